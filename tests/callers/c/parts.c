// Rays, denoisers, solvers and the caller's own physics, against closed forms.
#include "check.h"

enum { NZ = 21, NX = 17, NODES = NZ * NX };
static raytomo_context context = {.size = sizeof context};

// In v = 500 + 50 depth, the time between two points of the surface.
static double diving_time(double offset) { return 2 / 50.0 * asinh(50 * offset / (2 * 500)); }

static void rays_in_a_gradient(int index_base) {
    struct line line;
    lay_out(&line, context.index_base = index_base);
    raytomo_grid grid = {.size = sizeof grid, .shape = {NZ, NX}, .spacing = {0.5, 1}};
    static double velocity[NODES], slowness[NODES], fields[SENSORS][NODES];
    for (int node = 0; node < NODES; node++)
        velocity[node] = 500 + 25 * (node % NZ), slowness[node] = 1 / velocity[node];
    double times[PICKS];
    raytomo_forward_options options = {.size = sizeof options};
    for (options.rays = RAYTOMO_RAYS_STRAIGHT; options.rays >= RAYTOMO_RAYS_EIKONAL; options.rays--) {
        SUCCEEDS(raytomo_forward_f64(&line.survey, &grid, velocity, NODES, &options, times, PICKS, &context));
        CHECK(fabs(times[7] / (options.rays == RAYTOMO_RAYS_STRAIGHT ? 16.0 / 500 : diving_time(16)) - 1) < 0.005);
    }
    SUCCEEDS(raytomo_time_fields_f64(&line.survey, &grid, velocity, NODES, fields[0], SENSORS * NODES, &context));
    CHECK(fabs(fields[1][NZ * 12] / diving_time(10) - 1) < 0.005);

    int32_t starts[PICKS + 1] = {-7};
#define RAYS(points, capacity) \
    raytomo_rays_f64(&line.survey, &grid, velocity, NODES, NULL, starts, PICKS + 1, points, capacity, &context)
    EXPECT(RAYTOMO_WRONG_LENGTH, "capacity", RAYS(NULL, 0));
    size_t count = context.needed;
    double (*points)[3] = malloc(count * sizeof *points), deepest = 0;
    CHECK(starts[0] == -7);
    SUCCEEDS(RAYS(points[0], count));
    int first = starts[7] - index_base, end = starts[8] - index_base;
    for (int point = first; point < end; point++) deepest = fmax(deepest, -points[point][2]);
    CHECK(points[first][0] == 0 && points[end - 1][0] == 16 && fabs(deepest - (hypot(8, 10) - 10)) < 0.1);
    free(points);

    raytomo_operator_f64 matrix = {.size = sizeof matrix, .rows = PICKS, .columns = NODES, .starts = starts};
#define JACOBIAN raytomo_jacobian_f64(&line.survey, &grid, velocity, NODES, NULL, &matrix, &context)
    EXPECT(RAYTOMO_WRONG_LENGTH, "capacity", JACOBIAN);
    matrix.capacity = context.needed;
    matrix.indices = malloc(matrix.capacity * sizeof(int32_t)),
    matrix.values = malloc(matrix.capacity * sizeof(double));
    SUCCEEDS(JACOBIAN);
    SUCCEEDS(raytomo_multiply_f64(&matrix, 0, slowness, NODES, times, PICKS, &context));
    for (int pick = 0; pick < PICKS; pick++) CHECK(fabs(times[pick] / diving_time(500 * line.times[pick]) - 1) < 0.005);
    free(matrix.indices), free(matrix.values);
    context.index_base = 0;
}

static void denoisers(void) {
    raytomo_grid grid = {.size = sizeof grid, .shape = {16, 1}};
    raytomo_denoise_options options = {.size = sizeof options};
    for (; options.denoiser <= RAYTOMO_DENOISER_SHRINKAGE; options.denoiser++, options.strength = 0.5) {
        float model[16] = {NAN, [8] = 0.25};
        SUCCEEDS(raytomo_denoise_f32(&grid, model, 16, &options, &context));
        CHECK(isnan(model[0]) && model[8] < 0.125 && model[8] >= 0 && (options.denoiser || model[8] == 0));
    }
}

// The matrix [2 1; 1 3], which is its own transpose.
static int32_t product(void *user, const double *input, double *output) {
    output[0] += 2 * input[0] + input[1], output[1] += input[0] + 3 * input[1];
    return ++*(int *)user, 0;
}

static void solvers(void) {
    int calls = 0;
    context.user = &calls;
    raytomo_operator_f64 matrices[] = {
        {.size = sizeof *matrices, .rows = 2, .columns = 2, .forward = product, .adjoint = product},
        {.size = sizeof *matrices,
         .rows = 2,
         .columns = 2,
         .starts = (int32_t[]){0, 2, 4},
         .indices = (int32_t[]){0, 1, 0, 1},
         .values = (double[]){2, 1, 1, 3},
         .capacity = 4}};
    raytomo_solve_options options = {.size = sizeof options, .tolerance = 1e-10, .iterations = 2000};
    double data[] = {0, -5};
    for (; options.solver <= RAYTOMO_SOLVER_FISTA; options.solver++)
        // ART moves all of a row's unknowns alike, so it cannot tell these two apart.
        for (int form = 0; form < 2 && options.solver != RAYTOMO_SOLVER_ART; form++) {
            double model[2] = {0};
            SUCCEEDS(raytomo_solve_f64(&matrices[form], data, 2, model, 2, &options, NULL, &context));
            CHECK(fabs(model[0] - 1) < 1e-6 && fabs(model[1] + 2) < 1e-6);
        }
    double model[2] = {0};
    options.solver = RAYTOMO_SOLVER_FISTA, options.bounds[0] = -INFINITY;
    SUCCEEDS(raytomo_solve_f64(matrices, data, 2, model, 2, &options, NULL, &context));
    CHECK(calls > 0 && model[0] == 0 && fabs(model[1] + 1.5) < 1e-6);
}

// An old code's physics: it sees the exponential of each node, and refills its own sparse rows.
enum { DEPTH = 24 };
static int32_t starts[DEPTH + 1], indices[DEPTH];
static double values[DEPTH];

static int32_t exponential(void *user, const double *model, double *data, int32_t linearize) {
    for (int node = 0; node < DEPTH; node++) {
        data[node] = exp(model[node]);
        if (linearize) starts[node + 1] = node + 1, indices[node] = node, values[node] = data[node];
    }
    return (void)user, 0;
}

// The best model with one step in the middle.
static int32_t two_layers(void *calls, const double *input, double *output) {
    double means[2] = {0};
    for (int node = 0; node < DEPTH; node++) means[node >= DEPTH / 2] += input[node] / (DEPTH / 2);
    for (int node = 0; node < DEPTH; node++) output[node] = means[node >= DEPTH / 2];
    return ++*(int *)calls, 0;
}

static void own_physics(void) {
    int calls = 0;
    double data[DEPTH], errors[DEPTH], model[DEPTH], predicted[DEPTH];
    for (int node = 0; node < DEPTH; node++)
        errors[node] = 0.05, data[node] = exp(node >= DEPTH / 2) + (node % 2 ? 0.05 : -0.05);
    raytomo_operator_f64 matrix = {.size = sizeof matrix,
                                   .rows = DEPTH,
                                   .columns = DEPTH,
                                   .starts = starts,
                                   .indices = indices,
                                   .values = values,
                                   .capacity = DEPTH,
                                   .predict = exponential};
    raytomo_grid grid = {.size = sizeof grid, .shape = {DEPTH, 1}, .spacing = {1, 1}};
    raytomo_fit_arrays_f64 arrays = {.size = sizeof arrays,
                                     .data_count = DEPTH,
                                     .data = data,
                                     .errors = errors,
                                     .predicted = predicted,
                                     .node_count = DEPTH,
                                     .model = model};
    raytomo_fit_options options = {.size = sizeof options, .misfit = RAYTOMO_MISFIT_SQUARES};
    raytomo_outcome outcome = {.size = sizeof outcome};
    context.user = &calls;
    memset(model, 0, sizeof model);
    SUCCEEDS(raytomo_fit_f64(&matrix, &grid, &options, &arrays, &outcome, &context));
    CHECK(outcome.stop == RAYTOMO_STOP_FITTED && outcome.chi2 <= 1.02);
    CHECK(fabs(pow(outcome.rms / 0.05, 2) - outcome.chi2) < 1e-9);
    // A light weight leaves each regularizer near the data.
    for (options.trade_off = 10; options.regularizer <= RAYTOMO_REGULARIZER_WAVELET; options.regularizer++) {
        memset(model, 0, sizeof model);
        SUCCEEDS(raytomo_fit_f64(&matrix, &grid, &options, &arrays, &outcome, &context));
        CHECK(outcome.rms < 0.08 && fabs(model[3]) < 0.1 && fabs(model[20] - 1) < 0.1 && predicted[5] == exp(model[5]));
    }
    // The caller's denoiser knows the truth's form, so RED averages the noise away.
    memset(model, 0, sizeof model);
    options.regularizer = RAYTOMO_REGULARIZER_AUTO, options.trade_off = 4000, arrays.denoise = two_layers;
    SUCCEEDS(raytomo_fit_f64(&matrix, &grid, &options, &arrays, &outcome, &context));
    for (int node = 0; node < DEPTH; node++) CHECK(calls > 0 && fabs(model[node] - (node >= DEPTH / 2)) < 0.01);
}

// A kernel is the same from either end, and its two products pass the dot test.
static void kernels(void) {
    raytomo_grid grid = {.size = sizeof grid, .shape = {8, 12, 8}, .spacing = {1, 1, 1}, .origin = {-5.5, -3.5, 3.5}};
    double paths[2][7] = {{-2, 0, 0, 2, 0, 0, 1}, {2, 0, 0, -2, 0, 0, 1}}, model[768], back[768], data[2], sum = 0;
    raytomo_operator_f64 matrix = {
        .size = sizeof matrix, .rows = 2, .columns = 768, .paths = paths[0], .grid = &grid, .samples = 2};
    for (int node = 0; node < 768; node++) model[node] = 2 + sin(node);
    SUCCEEDS(raytomo_multiply_f64(&matrix, 0, model, 768, data, 2, &context));
    SUCCEEDS(raytomo_multiply_f64(&matrix, 1, (double[]){1, 0}, 2, back, 768, &context));
    for (int node = 0; node < 768; node++) sum += back[node] * model[node];
    CHECK(data[0] != 0 && fabs(data[1] / data[0] - 1) < 1e-9 && fabs(sum / data[0] - 1) < 1e-9);
}

int main(void) {
    rays_in_a_gradient(0);
    rays_in_a_gradient(1);
    denoisers();
    solvers();
    own_physics();
    kernels();
    puts("parts: passed");
}
