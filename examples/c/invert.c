#include <math.h>
#include <raytomo.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    // 24 geophones 2 m apart, shot from every fourth, on 4 m of soil over rock.
    double sensors[24][3] = {{0}}, times[6 * 24];
    int32_t pairs[6 * 24][2];
    for (int pick = 0; pick < 6 * 24; pick++) {
        int source = pairs[pick][0] = pick / 24 * 4, receiver = pairs[pick][1] = pick % 24;
        sensors[receiver][0] = 2.0 * receiver;
        times[pick] = fmin(2.0 * abs(source - receiver) / 600, 2.0 * abs(source - receiver) / 1800 + 0.0126);
    }

    raytomo_survey survey = {.size = sizeof survey, .sensors = sensors[0], .sensor_count = 24,
                             .pairs = pairs[0], .times = times, .pick_count = 6 * 24};
    raytomo_invert_options options = {.size = sizeof options, .error = 0.0003};
    raytomo_context context = {.size = sizeof context};
    raytomo_grid grid = {.size = sizeof grid};
    if (raytomo_plan(&survey, &options, &grid, &context) != RAYTOMO_OK) return puts(context.message), 1;

    size_t nz = grid.shape[0], nx = grid.shape[1];
    float *velocity = malloc(nz * nx * sizeof *velocity);
    raytomo_invert_arrays_f32 arrays = {.size = sizeof arrays, .node_count = nz * nx, .velocity = velocity};
    int32_t status;
    while ((status = raytomo_invert_f32(&survey, &options, &arrays, NULL, &context)) == RAYTOMO_SHORT_WORKSPACE)
        context.workspace = realloc(context.workspace, context.workspace_bytes = context.needed);
    if (status != RAYTOMO_OK) return puts(context.message), 1;

    for (size_t iz = 0; iz < nz; iz++)
        printf("%5.2f m %5.0f m/s\n", iz * grid.spacing[0], velocity[iz + nz * (nx / 2)]);
    free(velocity), free(context.workspace);
}
