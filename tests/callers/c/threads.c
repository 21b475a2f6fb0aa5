// Calls at once, threads on request, shared inversions, and callbacks: all give the model of a plain call.
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <pthread.h>

struct job {
    int threads, stop_at, reports, rank, ranks, denoises;
    pthread_t caller;
    double velocity[1000];
    raytomo_grid grid;
    raytomo_outcome outcome;
};

static int32_t watch(void *user, const raytomo_progress *progress) {
    struct job *job = user;
    CHECK(pthread_equal(job->caller, pthread_self()) && progress->stage[0] != 0);
    return ++job->reports == job->stop_at;
}

// Two threads stand for two processes.
static pthread_barrier_t barrier;
static double *offered[2];

static int32_t sum(void *user, double *values, size_t count) {
    int rank = ((struct job *)user)->rank;
    offered[rank] = values;
    pthread_barrier_wait(&barrier);
    for (size_t at = 0; at < count && rank == 0; at++) offered[1][at] = offered[0][at] += offered[1][at];
    pthread_barrier_wait(&barrier);
    return 0;
}

static int32_t median(void *user, const double *input, double *output) {
    raytomo_context context = {.size = sizeof context};
    raytomo_grid *grid = &((struct job *)user)->grid;
    CHECK(memcmp(input, output, sizeof *input) == 0);
    SUCCEEDS(raytomo_denoise_f64(grid, output, grid->shape[0] * grid->shape[1], NULL, &context));
    return 0;
}

static void *invert(void *argument) {
    struct job *job = argument;
    struct line line;
    lay_out(&line, 0);
    for (int pick = 0; pick < PICKS; pick++) line.times[pick] = fmin(line.times[pick], line.times[pick] / 3 + 0.008);
    raytomo_context context = {.size = sizeof context, .threads = job->threads, .progress = watch, .user = job};
    raytomo_invert_options options = {
        .size = sizeof options, .cell = 1, .error = 2e-4, .regularizer = RAYTOMO_REGULARIZER_RED_MEDIAN};
    raytomo_grid grid = {.size = sizeof grid};
    SUCCEEDS(raytomo_plan(&line.survey, &options, &grid, &context));
    raytomo_invert_arrays_f64 arrays = {
        .size = sizeof arrays, .node_count = grid.shape[0] * grid.shape[1], .velocity = job->velocity};
    job->grid = grid, context.rank = job->rank, context.ranks = job->ranks, arrays.sum = job->ranks ? sum : NULL;
    if (job->denoises) options.regularizer = RAYTOMO_REGULARIZER_AUTO, arrays.denoise = median;
    job->caller = pthread_self(), job->outcome.size = sizeof job->outcome;
    CHECK(arrays.node_count <= COUNT(job->velocity));
    SUCCEEDS(raytomo_invert_f64(&line.survey, &options, &arrays, &job->outcome, &context));
    return NULL;
}

int main(void) {
    static struct job alone, cancelled = {.stop_at = 2},
                             together[3] = {{.denoises = 1}, {.threads = 2}, {.threads = 3}};
    invert(&alone), invert(&cancelled);
    CHECK(alone.outcome.stop == RAYTOMO_STOP_FITTED && alone.reports > 2);
    CHECK(cancelled.outcome.stop == RAYTOMO_STOP_CANCELLED && cancelled.reports == 2 && cancelled.velocity[0] > 100);
    pthread_t callers[COUNT(together)];
    for (size_t job = 0; job < COUNT(together); job++)
        CHECK(pthread_create(&callers[job], NULL, invert, &together[job]) == 0);
    for (size_t job = 0; job < COUNT(together); job++)
        CHECK(pthread_join(callers[job], NULL) == 0 &&
              memcmp(together[job].velocity, alone.velocity, sizeof alone.velocity) == 0);

    static struct job ranks[2] = {{.rank = 0, .ranks = 2}, {.rank = 1, .ranks = 2}};
    CHECK(pthread_barrier_init(&barrier, NULL, 2) == 0 && pthread_create(callers, NULL, invert, &ranks[1]) == 0);
    invert(&ranks[0]);
    CHECK(pthread_join(callers[0], NULL) == 0 &&
          memcmp(ranks[0].velocity, ranks[1].velocity, sizeof alone.velocity) == 0);
    for (size_t node = 0; node < COUNT(alone.velocity); node++)
        CHECK(fabs(ranks[0].velocity[node] - alone.velocity[node]) <= 0.01 * alone.velocity[node]);
    puts("threads: passed");
}
