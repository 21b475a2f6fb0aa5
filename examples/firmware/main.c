// A seismograph's firmware: inverts one spread with RED, in single precision and from static memory.
#include "board.h"
#include "spread.h"

#include <raytomo.h>

#ifndef WORKSPACE_KIB
#define WORKSPACE_KIB 160
#endif
#define MOST_NODES 1024

static unsigned char workspace[WORKSPACE_KIB * 1024];
static float velocity[MOST_NODES];
static struct spread spread;

static int32_t show_progress(void *user, const raytomo_progress *progress) {
    (void)user;
    print_text(progress->stage), print_number(progress->iteration), print_text("\n");
    return 0; // 1 would stop here, and keep the latest model.
}

int main(void) {
    record(&spread);
    raytomo_survey survey = {.size = sizeof survey, .sensors = spread.sensors[0], .sensor_count = SENSORS,
                             .pairs = spread.pairs[0], .times = spread.times, .pick_count = PICKS};
    raytomo_invert_options options = {.size = sizeof options, .regularizer = RAYTOMO_REGULARIZER_RED_MEDIAN,
                                      .lean = 1, .error = 0.0003};
    raytomo_context context = {.size = sizeof context, .workspace = workspace, .workspace_bytes = sizeof workspace,
                               .progress = show_progress};
    raytomo_grid grid = {.size = sizeof grid};
    raytomo_outcome outcome = {.size = sizeof outcome};

    int32_t status = raytomo_plan(&survey, &options, &grid, &context);
    raytomo_invert_arrays_f32 arrays = {.size = sizeof arrays, .node_count = grid.shape[0] * grid.shape[1],
                                        .velocity = velocity};
    if (arrays.node_count > MOST_NODES) return print_text("the grid is too large\n"), 1;
    if (status == RAYTOMO_OK) status = raytomo_invert_f32(&survey, &options, &arrays, &outcome, &context);
    if (status != RAYTOMO_OK) return print_text(context.message), print_text("\n"), 1;
    report(&spread, &grid, velocity, &outcome);
    return 0;
}
