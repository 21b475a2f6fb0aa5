// An inversion from static memory. The suite has valgrind count its allocations.
#include "check.h"

int main(void) {
    static char workspace[1 << 20];
    static float velocity[1000];
    struct line line;
    lay_out(&line, 1);
    raytomo_context context = {
        .size = sizeof context, .workspace = workspace, .workspace_bytes = sizeof workspace, .index_base = 1};
    raytomo_invert_options options = {.size = sizeof options, .cell = 2};
    raytomo_grid grid = {.size = sizeof grid};
    CHECK(raytomo_plan(&line.survey, &options, &grid, &context) == RAYTOMO_OK);
    raytomo_invert_arrays_f32 arrays = {
        .size = sizeof arrays, .node_count = grid.shape[0] * grid.shape[1], .velocity = velocity};
    CHECK(raytomo_invert_f32(&line.survey, &options, &arrays, NULL, &context) == RAYTOMO_OK &&
          fabs(velocity[0] - 500) < 10);
}
