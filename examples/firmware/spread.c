// Stands for the geophones and the display: picks from a closed form, and results as lines of text.
#include "spread.h"

#include "board.h"

// Soil of 600 m/s on rock of 1800 m/s, whose top dips at 2 degrees.
static double first_arrival(double from, double to) {
    const double soil = 600, sin_critical = 1.0 / 3, cos_critical = 0.942809, sin_dip = 0.034899, cos_dip = 0.999391;
    double offset = from < to ? to - from : from - to, depths = 2 * 3.5 + (from + to) * sin_dip;
    double refracted = offset * cos_dip * sin_critical + depths * cos_critical;
    return (offset < refracted ? offset : refracted) / soil;
}

// Geophones 2 m apart, with a shot before the first, after every fourth, and so after the last.
void record(struct spread *spread) {
    uint32_t random = 1;
    for (int channel = 0; channel < CHANNELS; channel++) spread->sensors[channel][0] = 1 + 2 * channel;
    for (int pick = 0; pick < PICKS; pick++) {
        int shot = pick / CHANNELS, channel = pick % CHANNELS;
        double from = spread->sensors[CHANNELS + shot][0] = 2 * (shot * CHANNELS / (SHOTS - 1));
        random = random * 1664525 + 1013904223;
        int32_t noise = (int32_t)(random >> 22) - 512;
        spread->pairs[pick][0] = CHANNELS + shot, spread->pairs[pick][1] = channel;
        spread->times[pick] = ((int32_t)(1e6 * first_arrival(from, spread->sensors[channel][0])) + noise) / 1e6;
    }
}

static int32_t rounded(double value) { return (int32_t)(value < 0 ? value - 0.5 : value + 0.5); }

static void print_line(const char *name, int count, const double *values) {
    print_text(name);
    while (count--) print_number(rounded(*values++));
    print_text("\n");
}

// Lengths are in millimetres and times in microseconds.
void report(const struct spread *spread, const raytomo_grid *grid, const float *velocity,
            const raytomo_outcome *outcome) {
    print_line("kilocycles", 1, (double[]){kilocycles()});
    print_line("stack", 1, (double[]){stack_used()});
    print_line("rms", 1, (double[]){1e6 * outcome->rms});
    for (int pick = 0; pick < PICKS; pick++) {
        const int32_t *pair = spread->pairs[pick];
        print_line("pick", 3,
                   (double[]){1e3 * spread->sensors[pair[0]][0], 1e3 * spread->sensors[pair[1]][0],
                              1e6 * spread->times[pick]});
    }
    for (size_t node = 0; node < grid->shape[0] * grid->shape[1]; node++) {
        double x = grid->origin[0] + node / grid->shape[0] * grid->spacing[1];
        double z = grid->origin[2] - node % grid->shape[0] * grid->spacing[0];
        if (velocity[node] > 0) print_line("node", 3, (double[]){1e3 * x, 1e3 * z, velocity[node]});
    }
}
