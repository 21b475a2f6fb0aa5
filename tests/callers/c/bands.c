// bands WEIGHTS: the band, the interfaces and the learned denoiser, on 4 m of soil at 600 m/s over rock of 1800 m/s.
#include "check.h"

enum { GEOPHONES = 24, PAIRS = 6 * GEOPHONES, ROOM = 4096 };
static raytomo_context context = {.size = sizeof context};

int main(int count, char **arguments) {
    static double sensors[GEOPHONES][3], times[PAIRS];
    static int32_t pairs[PAIRS][2];
    for (int pick = 0; pick < PAIRS; pick++) {
        int source = pairs[pick][0] = pick / GEOPHONES * 4, receiver = pairs[pick][1] = pick % GEOPHONES;
        sensors[receiver][0] = 2.0 * receiver;
        times[pick] = fmin(2.0 * abs(source - receiver) / 600, 2.0 * abs(source - receiver) / 1800 + 0.01257);
    }
    raytomo_survey survey = {.size = sizeof survey, .sensors = sensors[0], .sensor_count = GEOPHONES,
                             .pairs = pairs[0], .times = times, .pick_count = PAIRS};
    raytomo_invert_options options = {.size = sizeof options, .cell = 1, .cell_height = 0.25};
    raytomo_grid grid = {.size = sizeof grid};
    SUCCEEDS(raytomo_plan(&survey, &options, &grid, &context));
    static float velocity[ROOM], built_in[ROOM], low[ROOM], high[ROOM], interfaces[ROOM][3];
    size_t columns = grid.shape[1], nodes = grid.shape[0] * columns, middle = columns / 2;
    size_t soil = middle * grid.shape[0] + 8, rock = soil + 16;
    CHECK(nodes <= ROOM);
    raytomo_invert_arrays_f32 arrays = {.size = sizeof arrays, .node_count = nodes, .velocity = velocity,
                                        .low = low, .high = high, .interfaces = interfaces[0]};
    raytomo_outcome outcome = {.size = sizeof outcome};
#define INVERT raytomo_invert_f32(&survey, &options, &arrays, &outcome, &context)
    SUCCEEDS(INVERT);
    CHECK(outcome.has_band && outcome.sharp_weight > 0.5 && outcome.own_error > 0 && outcome.own_error < 2e-4);
    CHECK(low[soil] < 600 && 600 < high[soil] && high[soil] < low[rock] && low[rock] < 1800 && 1800 < high[rock]);
    CHECK(interfaces[middle][1] < -4 && -4 < interfaces[middle][2] && isnan(interfaces[columns + middle][0]));

    options.regularizer = RAYTOMO_REGULARIZER_RED_LEARNED;
    SUCCEEDS(INVERT);
    CHECK(!outcome.has_band && isnan(low[soil]) && outcome.own_error == 0);
    CHECK(fabs(velocity[soil] / 600 - 1) < 0.12 && fabs(velocity[rock] / 1800 - 1) < 0.12);

    static char network[256 * 1024];
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    CHECK(file);
    arrays.network = network, arrays.network_bytes = fread(network, 1, sizeof network, file);
    fclose(file);
    memcpy(built_in, velocity, sizeof velocity);
    SUCCEEDS(INVERT);
    CHECK(!memcmp(built_in, velocity, sizeof velocity));
    options.regularizer = RAYTOMO_REGULARIZER_FLAT;
    EXPECT(RAYTOMO_INVALID_OPTION, "weights serve only", INVERT);
    network[1000] ^= 1;
    EXPECT(RAYTOMO_INVALID_OPTION, "damaged", INVERT);

    arrays.network = NULL, arrays.network_bytes = 0, options.error_model = 1;
    SUCCEEDS(INVERT);
    CHECK(outcome.own_error > 0);
    puts("bands: passed");
}
