// An L-shaped wall of elliptical stone, and a later survey of it, against closed forms.
#include "check.h"

enum { ROUND = 16, PAIRS = ROUND * ROUND };
static raytomo_context context = {.size = sizeof context};
static const double corners[6][3] = {{0, 0, 0}, {4, 0, 0}, {4, 0, 2}, {2, 0, 2}, {2, 0, 4}, {0, 0, 4}};
static const double sensors[ROUND][3] = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {3, 0, 0}, {4, 0, 0}, {4, 0, 1},
                                         {4, 0, 2}, {3, 0, 2}, {2, 0, 2}, {2, 0, 3}, {2, 0, 4}, {1, 0, 4},
                                         {0, 0, 4}, {0, 0, 3}, {0, 0, 2}, {0, 0, 1}};

// The vertical velocity is 3000 m/s, and the horizontal one a tenth more.
static double straight(const double *a, const double *b) { return hypot((a[0] - b[0]) / 1.1, a[2] - b[2]) / 3000; }

static double in_the_wall(const double *a, const double *b) {
    for (double part = 0; part < 1; part += 0.01)
        if (fmin(a[0] + part * (b[0] - a[0]), a[2] + part * (b[2] - a[2])) > 2 + 1e-9)
            return straight(a, corners[3]) + straight(corners[3], b);
    return straight(a, b);
}

int main(void) {
    static double times[PAIRS], later[PAIRS];
    static int32_t pairs[PAIRS][2];
    for (int pick = 0; pick < PAIRS; pick++) {
        pairs[pick][0] = pick / ROUND, pairs[pick][1] = pick % ROUND;
        times[pick] = in_the_wall(sensors[pick / ROUND], sensors[pick % ROUND]);
        later[pick] = pick % 7 ? times[pick] * exp(0.05) : 0;
    }
    raytomo_survey survey = {.size = sizeof survey, .sensors = sensors[0], .sensor_count = ROUND, .pairs = pairs[0],
                             .times = times, .pick_count = PAIRS, .surface = corners[0], .surface_count = 6};
    raytomo_invert_options options = {.size = sizeof options, .regularizer = RAYTOMO_REGULARIZER_FLAT, .cell = 0.4,
                                      .error = 2e-6, .ground = RAYTOMO_GROUND_BODY, .anisotropy = 1};
    raytomo_grid grid = {.size = sizeof grid};
    SUCCEEDS(raytomo_plan(&survey, &options, &grid, &context));
    static float velocity[400], change[400], predicted[PAIRS];
    static int32_t regions[400] = {255};
    size_t nodes = grid.shape[0] * grid.shape[1];
    CHECK(nodes <= COUNT(velocity));
    raytomo_invert_arrays_f32 arrays = {.size = sizeof arrays, .node_count = nodes, .velocity = velocity,
                                        .regions = regions, .later_times = later, .change = change};
    raytomo_outcome outcome = {.size = sizeof outcome};
#define INVERT raytomo_invert_f32(&survey, &options, &arrays, &outcome, &context)
    EXPECT(RAYTOMO_INVALID_VALUE, "regions[0]", INVERT);
    regions[0] = 0;
    EXPECT(RAYTOMO_INVALID_OPTION, "later_count", INVERT);
    arrays.later_count = 1;
    SUCCEEDS(INVERT);
    CHECK(fabs(outcome.anisotropy - 0.1) < 0.003 && outcome.anisotropy_error > 0);
    for (size_t node = 0; node < nodes; node++) {
        double x = grid.origin[0] + 0.4 * (node / grid.shape[0]), z = grid.origin[2] - 0.4 * (node % grid.shape[0]);
        if (fmin(x, z) > 2.1) CHECK(isnan(velocity[node]) && isnan(change[node]));
        if (!isnan(velocity[node])) CHECK(fabs(velocity[node] / 3000 - 1) < 0.01 && fabs(change[node] + 5) < 0.5);
    }

    raytomo_forward_options ground = {.size = sizeof ground, .anisotropy = outcome.anisotropy};
#define FORWARD raytomo_forward_f32(&survey, &grid, velocity, nodes, &ground, predicted, PAIRS, &context)
    EXPECT(RAYTOMO_INVALID_VALUE, "velocity", FORWARD);
    ground.ground = RAYTOMO_GROUND_BODY;
    SUCCEEDS(FORWARD);
    for (int pick = 0; pick < PAIRS; pick++) CHECK(fabs(predicted[pick] - times[pick]) <= 0.005 * times[pick]);
    puts("bodies: passed");
}
