// Floors under the kernels' times: bare loops with only the arithmetic, or only the memory traffic, that each must have.
// gcc -O3 -march=native -fno-math-errno benchmarks/floors.c -lm -o target/floors && target/floors
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { IN_CACHE = 2048, IMAGE = 512 * 512, WAVES = 1000 * 300, COLUMNS = 40000, ENTRIES = 4000000 };

// Not static, so that the compiler must keep the work.
float a[2 * IMAGE], b[2 * IMAGE], c[2 * IMAGE];
double model[COLUMNS], sums[COLUMNS], values[ENTRIES];
unsigned indices[ENTRIES];

static void root_and_three_quotients(void) {
    for (int i = 0; i < IN_CACHE; i++) a[i] = sqrtf(b[i] / c[i] + c[i] / b[i]) / c[i];
}

static void root_and_quotient(void) {
    for (int i = 0; i < IN_CACHE; i++) a[i] = c[i] / sqrtf(b[i]);
}

static void sixteen_operations(void) {
    for (int i = 0; i < IN_CACHE; i++) {
        float first = b[i], second = c[i];
        for (int step = 0; step < 8; step++) {
            float larger = first > second ? first : second;
            first = second * first, second = larger;
        }
        a[i] = first + second;
    }
}

static void copy_image(void) { memcpy(a, b, IMAGE * sizeof *a); }

static void copy_volume(void) { memcpy(a, b, sizeof a); }

static void stream_three_fields(void) {
    for (int i = 0; i < WAVES; i++) a[i] = b[i] * c[i] - a[i];
}

static void gather_and_scatter(void) {
    for (int i = 0; i < ENTRIES; i++) sums[indices[i]] += values[i] * model[indices[i]];
}

static double now(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

// Prints the milliseconds of `count` calls, from the fastest batch of many.
static void report(const char *name, void (*volatile work)(void), double count) {
    double best = INFINITY;
    for (double began = now(); now() - began < 1;) {
        double started = now();
        for (int call = 0; call < 8; call++) work();
        best = fmin(best, (now() - started) / 8);
    }
    printf("%-64s %7.3f ms\n", name, 1e3 * best * count);
}

int main(void) {
    for (int i = 0; i < 2 * IMAGE; i++) b[i] = c[i] = 1;
    for (unsigned i = 0, state = 1; i < ENTRIES; i++) indices[i] = ((state = state * 1664525 + 1013904223) >> 8) % COLUMNS, values[i] = 1;
    report("Traveltimes at 5 m: a root and three quotients for each node", root_and_three_quotients, 21.0 * 401 * 201 / IN_CACHE);
    report("Median, 3 x 3: a copy", copy_image, 1);
    report("Median, 5 x 5: 100 comparisons for each node", sixteen_operations, 100.0 / 16 * IMAGE / IN_CACHE);
    report("Non-local means: 30 operations for each node and 220 offsets", sixteen_operations, 30.0 / 16 * 220 * IMAGE / IN_CACHE);
    report("TV: a root and a quotient for each node and iteration", root_and_quotient, 50.0 * IMAGE / IN_CACHE);
    report("D4: a copy for each axis, level and direction", copy_volume, 6 * (1 + 1.0 / 8 + 1.0 / 64));
    report("LSQR: a gather and a scatter for each entry and iteration", gather_and_scatter, 20);
    report("Acoustic stepping: three fields through the cache", stream_three_fields, 1000);
}
