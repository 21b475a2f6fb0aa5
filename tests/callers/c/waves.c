// A reflection comes at its time, and migrates to its interface.
#include "check.h"

enum { NZ = 45, NX = 41, SAMPLES = 150, TRACES = 21 };

static int brightest(const float *values, int first, int end) {
    int best = first;
    for (int at = first; at < end; at++) best = values[at] > values[best] ? at : best;
    return best;
}

int main(void) {
    static float velocity[NX][NZ], image[NX][NZ], data[TRACES][SAMPLES];
    double sensors[TRACES][3] = {{0}};
    int32_t pairs[TRACES][2];
    for (int trace = 0; trace < TRACES; trace++)
        sensors[trace][0] = 10 * trace, pairs[trace][0] = 10, pairs[trace][1] = trace;
    for (int node = 0; node < NX * NZ; node++) velocity[node / NZ][node % NZ] = node % NZ < 30 ? 2000 : 2400;
    raytomo_survey survey = {
        .size = sizeof survey, .sensors = sensors[0], .sensor_count = TRACES, .pairs = pairs[0], .pick_count = TRACES};
    raytomo_grid grid = {.size = sizeof grid, .shape = {NZ, NX}, .spacing = {5, 5}};
    raytomo_wave_options options = {.size = sizeof options, .interval = 0.002, .frequency = 30, .delay = 0.05};
    raytomo_wave_arrays_f32 arrays = {.size = sizeof arrays,
                                      .node_count = NZ * NX,
                                      .velocity = velocity[0],
                                      .data = data[0],
                                      .sample_count = SAMPLES,
                                      .trace_count = TRACES};
    raytomo_context context = {.size = sizeof context};
    SUCCEEDS(raytomo_simulate_f32(&survey, &grid, &options, &arrays, NULL, &context));
    // A line source's pulse peaks a tenth of a period late.
    CHECK(fabs(0.002 * brightest(data[10], 80, SAMPLES) - (0.05 + 2 * 147.5 / 2000 + 0.1 / 30)) < 0.003);

    for (int node = 0; node < NX * NZ; node++) velocity[node / NZ][node % NZ] = 2000;
    arrays.reflectivity = image[0];
    SUCCEEDS(raytomo_migrate_f32(&survey, &grid, &options, &arrays, NULL, &context));
    CHECK(fabs(brightest(image[20], 0, NZ) - 29.5) < 1);
    options.trade_off = 1;
    EXPECT(RAYTOMO_INVALID_OPTION, "trade_off", raytomo_migrate_f32(&survey, &grid, &options, &arrays, NULL, &context));
    puts("waves: passed");
}
