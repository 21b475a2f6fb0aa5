// Each misuse gives its status, names its cause, and writes no output.
#include "check.h"

static struct line line;
static raytomo_context context;
static raytomo_invert_options options;
static raytomo_invert_arrays_f32 arrays;
static raytomo_outcome outcome;
static float velocity[1000];
static const float UNTOUCHED = -7;

static void reset(void) {
    lay_out(&line, 0);
    CHECK(raytomo_defaults(&context, sizeof context) == RAYTOMO_OK &&
          raytomo_defaults(&options, sizeof options) == RAYTOMO_OK);
    options.cell = 2;
    raytomo_grid grid = {.size = sizeof grid};
    SUCCEEDS(raytomo_plan(&line.survey, &options, &grid, &context));
    arrays = (raytomo_invert_arrays_f32){
        .size = sizeof arrays, .node_count = grid.shape[0] * grid.shape[1], .velocity = velocity};
    outcome = (raytomo_outcome){.size = sizeof outcome, .iterations = -7};
    for (size_t node = 0; node < COUNT(velocity); node++) velocity[node] = UNTOUCHED;
}

static void check_untouched(void) {
    for (size_t node = 0; node < COUNT(velocity); node++) CHECK(velocity[node] == UNTOUCHED);
    CHECK(outcome.iterations == -7);
}

static int32_t invert(void) { return raytomo_invert_f32(&line.survey, &options, &arrays, &outcome, &context); }
#define REFUSED(misuse, wanted, words)   \
    do {                                 \
        reset();                         \
        misuse;                          \
        EXPECT(wanted, words, invert()); \
        check_untouched();               \
    } while (0)

static void pointers_and_sizes(void) {
    REFUSED(line.survey.times = NULL, RAYTOMO_BAD_POINTER, "times is null");
    REFUSED(arrays.velocity = NULL, RAYTOMO_BAD_POINTER, "velocity is null");
    REFUSED(context.workspace_bytes = 100, RAYTOMO_BAD_POINTER, "workspace is null");
    REFUSED(line.survey.surface_count = 2, RAYTOMO_BAD_POINTER, "surface is null");
    REFUSED(arrays.velocity = (float *)((uintptr_t)velocity + 1), RAYTOMO_BAD_POINTER, "velocity is misaligned");
    REFUSED(line.survey.sensors = (double *)((uintptr_t)line.sensors + 2), RAYTOMO_BAD_POINTER,
            "sensors is misaligned");
    REFUSED(arrays.start = velocity + 3, RAYTOMO_BAD_POINTER, "start and velocity overlap");
    REFUSED(line.survey.sensor_count = (size_t)-1, RAYTOMO_BAD_POINTER, "sensors is longer than any memory");
    REFUSED(arrays.node_count--, RAYTOMO_WRONG_LENGTH, "velocity has");
    CHECK(context.needed == arrays.node_count + 1);
    REFUSED((arrays.weights = velocity + 900, arrays.pick_count = PICKS - 1), RAYTOMO_WRONG_LENGTH, "but needs 16");
    REFUSED(options.size = 0, RAYTOMO_BAD_SIZE, "options");
    REFUSED(line.survey.size = sizeof(void *), RAYTOMO_BAD_SIZE, "survey");
    REFUSED(outcome.size = 1u << 30, RAYTOMO_BAD_SIZE, "outcome");
    REFUSED(context.size = 0, RAYTOMO_BAD_SIZE, "");
    reset();
    EXPECT(RAYTOMO_BAD_POINTER, "survey is null", raytomo_invert_f32(NULL, NULL, &arrays, NULL, &context));
    CHECK(raytomo_invert_f32(&line.survey, NULL, &arrays, NULL, NULL) == RAYTOMO_BAD_POINTER);
    CHECK(raytomo_defaults(NULL, sizeof options) == RAYTOMO_BAD_POINTER &&
          raytomo_defaults(&options, 1) == RAYTOMO_BAD_SIZE);
}

static void values_and_options(void) {
    REFUSED(line.times[3] = NAN, RAYTOMO_INVALID_VALUE, "times[3] is not finite");
    REFUSED(line.sensors[2][2] = INFINITY, RAYTOMO_INVALID_VALUE, "sensors[2]");
    REFUSED(line.pairs[5][1] = SENSORS, RAYTOMO_INVALID_VALUE, "pairs[5] names a sensor");
    REFUSED(line.pairs[5][0] = -1, RAYTOMO_INVALID_VALUE, "pairs[5] names a sensor");
    REFUSED(context.index_base = 1, RAYTOMO_INVALID_VALUE, "pairs(1) names a sensor");
    REFUSED(line.survey.pick_count = 0, RAYTOMO_INVALID_OPTION, "no pick");
    REFUSED(context.index_base = 2, RAYTOMO_INVALID_OPTION, "index_base");
    REFUSED(context.threads = -1, RAYTOMO_INVALID_OPTION, "threads");
    REFUSED(options.cell = NAN, RAYTOMO_INVALID_OPTION, "cell");
    REFUSED(options.error = -1, RAYTOMO_INVALID_OPTION, "error");
    REFUSED(options.regularizer = 99, RAYTOMO_INVALID_OPTION, "regularizer");
    REFUSED(options.iterations = -1, RAYTOMO_INVALID_OPTION, "iterations");
    REFUSED(options.lean = 2, RAYTOMO_INVALID_OPTION, "lean");
}

static void workspace_is_exact_at_any_alignment(void) {
    reset();
    CHECK(invert() == RAYTOMO_SHORT_WORKSPACE);
    size_t needed = context.needed;
    char *memory = malloc(needed + 3);
    context.workspace = memory + 3, context.workspace_bytes = needed - 1;
    CHECK(invert() == RAYTOMO_SHORT_WORKSPACE && context.needed == needed);
    check_untouched();
    context.workspace_bytes = needed;
    CHECK(invert() == RAYTOMO_OK && fabs(velocity[0] - 500) < 10 && velocity[arrays.node_count] == UNTOUCHED);
    CHECK(outcome.picks_used == PICKS && context.message[0] == 0 && context.needed == 0);
    free(memory);
}

static void structs_of_a_later_header(void) {
    reset();
    struct {
        raytomo_invert_options known;
        double added;
    } later;
    struct {
        raytomo_outcome known;
        double added;
    } ending = {{.size = sizeof ending}, 5};
    raytomo_defaults(&later, sizeof later);
    later.known.cell = 2, later.added = 1;
    EXPECT(RAYTOMO_BAD_SIZE, "lacks", raytomo_invert_f32(&line.survey, &later.known, &arrays, NULL, &context));
    later.added = 0;
    SUCCEEDS(raytomo_invert_f32(&line.survey, &later.known, &arrays, &ending.known, &context));
    CHECK(ending.known.size == sizeof ending && ending.known.picks_used == PICKS && ending.added == 5);
}

static int32_t fail_late(void *calls, const float *input, float *output) {
    output[0] = input[0];
    return ++*(int *)calls > 2 ? 42 : 0;
}

static void matrices(void) {
    reset();
    int calls = 0;
    int32_t starts[] = {0, 1, 2}, indices[] = {0, 1};
    float values[] = {1, 2}, data[] = {1, 1};
    raytomo_operator_f32 matrix = {.size = sizeof matrix,
                                   .rows = 2,
                                   .columns = 2,
                                   .starts = starts,
                                   .indices = indices,
                                   .values = values,
                                   .capacity = 2};
    raytomo_solve_options settings = {.size = sizeof settings};
#define SOLVE raytomo_solve_f32(&matrix, data, 2, velocity, 2, &settings, &outcome, &context)
    indices[1] = 2;
    EXPECT(RAYTOMO_INVALID_VALUE, "indices[1]", SOLVE);
    indices[1] = 1;
    starts[2] = 3;
    EXPECT(RAYTOMO_INVALID_VALUE, "starts[2]", SOLVE);
    starts[2] = 2;
    starts[1] = -1;
    EXPECT(RAYTOMO_INVALID_VALUE, "starts[1]", SOLVE);
    starts[1] = 1;
    values[0] = NAN;
    EXPECT(RAYTOMO_INVALID_VALUE, "values[0]", SOLVE);
    values[0] = 1;
    data[1] = NAN;
    EXPECT(RAYTOMO_INVALID_VALUE, "data[1]", SOLVE);
    data[1] = 1;
    settings.bounds[1] = 1;
    EXPECT(RAYTOMO_INVALID_OPTION, "bounds", SOLVE);
    settings.bounds[1] = 0;
    matrix.rows = 3;
    EXPECT(RAYTOMO_WRONG_LENGTH, "data", SOLVE);
    matrix.rows = 2;
    matrix.forward = matrix.adjoint = fail_late;
    EXPECT(RAYTOMO_INVALID_OPTION, "one of", SOLVE);
    matrix.starts = matrix.indices = NULL, matrix.values = NULL, context.user = &calls;
    EXPECT(RAYTOMO_CALLBACK_FAILED, "42", SOLVE);
    check_untouched();
}

static void models(void) {
    reset();
    float model[2 * 9];
    for (size_t node = 0; node < COUNT(model); node++) model[node] = 500;
    raytomo_grid grid = {.size = sizeof grid, .shape = {2, 9}, .spacing = {2, 2}};
#define FORWARD raytomo_forward_f32(&line.survey, &grid, model, COUNT(model), NULL, velocity, PICKS, &context)
    model[3] = NAN;
    EXPECT(RAYTOMO_INVALID_VALUE, "velocity[3]", FORWARD);
    model[3] = -1;
    EXPECT(RAYTOMO_INVALID_VALUE, "velocity[3]", FORWARD);
    model[3] = 500;
    grid.spacing[1] = 1;
    EXPECT(RAYTOMO_INVALID_VALUE, "outside the grid", FORWARD);
    grid.spacing[1] = 0;
    EXPECT(RAYTOMO_INVALID_OPTION, "spacing", FORWARD);
    raytomo_denoise_options settings = {.size = sizeof settings, .gamma = 1};
    EXPECT(RAYTOMO_INVALID_OPTION, "gamma does not apply",
           raytomo_denoise_f32(&grid, velocity, 18, &settings, &context));
    check_untouched();
}

// Released programs state these sizes. Before one grows, its Record::FIRST_SIZE in ffi/src/abi must keep the old one.
static void released_sizes(void) {
    if (sizeof(void *) != 8) return;
    CHECK(sizeof(raytomo_survey) == 72);
    CHECK(offsetof(raytomo_invert_options, known_anisotropy) == 128);
    CHECK(sizeof(raytomo_grid) == 80);
    CHECK(sizeof(raytomo_progress) == 56);
    CHECK(sizeof(raytomo_context) == 320);
    CHECK(sizeof(raytomo_vsp_options) == 40);
    CHECK(offsetof(raytomo_outcome, anisotropy) == 96);
    CHECK(offsetof(raytomo_invert_arrays_f32, regions) == 128);
    CHECK(offsetof(raytomo_forward_options, anisotropy) == 24);
    CHECK(sizeof(raytomo_operator_f32) == 104);
    CHECK(sizeof(raytomo_denoise_options) == 88);
    CHECK(sizeof(raytomo_solve_options) == 72);
    CHECK(sizeof(raytomo_fit_options) == 72);
    CHECK(sizeof(raytomo_fit_arrays_f32) == 96);
    CHECK(sizeof(raytomo_wave_options) == 96);
    CHECK(sizeof(raytomo_wave_arrays_f32) == 88);
}

int main(void) {
    CHECK(raytomo_library_version() == RAYTOMO_VERSION);
    for (int32_t status = RAYTOMO_OK; status <= RAYTOMO_INTERNAL_ERROR; status++)
        CHECK(strcmp(raytomo_status_message(status), raytomo_status_message(-1)) != 0);
    released_sizes();
    pointers_and_sizes();
    values_and_options();
    workspace_is_exact_at_any_alignment();
    structs_of_a_later_header();
    matrices();
    models();
    puts("misuse: passed");
}
