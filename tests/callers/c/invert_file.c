// invert_file DIMENSIONS REGULARIZER THREADS < survey.awk's picks: prints x, y, z and velocity.
#include "check.h"

int main(int count, char **arguments) {
    CHECK(count == 4);
    double sensors[16][3] = {{0}}, times[60], errors[60];
    int32_t pairs[60][2];
    CHECK(scanf("16 #%*[^\n] #%*[^\n]") == 0);
    for (int sensor = 0; sensor < 16; sensor++)
        for (int axis = 0; axis < 3; axis += atoi(arguments[1]) == 3 ? 1 : 2)
            CHECK(scanf("%lf", &sensors[sensor][axis]) == 1);
    CHECK(scanf(" 60 #%*[^\n] #%*[^\n]") == 0);
    for (int pick = 0; pick < 60; pick++)
        CHECK(scanf("%d %d %lf %lf", pairs[pick], pairs[pick] + 1, times + pick, errors + pick) == 4);

    raytomo_survey survey = {.size = sizeof survey,
                             .sensors = sensors[0],
                             .sensor_count = 16,
                             .pairs = pairs[0],
                             .times = times,
                             .errors = errors,
                             .pick_count = 60};
    raytomo_invert_options options = {.size = sizeof options, .regularizer = atoi(arguments[2]), .cell = 2};
    raytomo_context context = {.size = sizeof context, .index_base = 1, .threads = atoi(arguments[3])};
    raytomo_grid grid = {.size = sizeof grid};
    SUCCEEDS(raytomo_plan(&survey, &options, &grid, &context));
    size_t nz = grid.shape[0], nx = grid.shape[1], nodes = nz * nx * grid.shape[2];
    raytomo_invert_arrays_f32 arrays = {
        .size = sizeof arrays, .node_count = nodes, .velocity = malloc(nodes * sizeof(float))};
    SUCCEEDS(raytomo_invert_f32(&survey, &options, &arrays, NULL, &context));
    for (size_t node = 0; node < nodes; node++)
        if (!isnan(arrays.velocity[node]))
            printf("%.9f %.9f %.9f %.9g\n", grid.origin[0] + node / nz % nx * grid.spacing[1],
                   grid.origin[1] + node / nz / nx * grid.spacing[2], grid.origin[2] - node % nz * grid.spacing[0],
                   arrays.velocity[node]);
    free(arrays.velocity);
}
