// The functions that come in both precisions. Each is exported twice, with `Real` as f32 and as f64.
// SAFETY, throughout: the header's contract is what `enter` asks for.

use super::*;
use crate::call::enter;

/// Inverts picks for velocities on the grid of `raytomo_plan`, as the command does.
#[unsafe(export_name = symbol!("raytomo_invert"))]
pub unsafe extern "C" fn raytomo_invert(
    survey: *const raytomo_survey,
    options: *const raytomo_invert_options,
    arrays: *const raytomo_invert_arrays<Real>,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    unsafe { enter(context, &|call| crate::invert::invert(call, survey, options, arrays, outcome)) }
}

/// Writes the traveltime of each of the survey's pairs through a velocity model.
#[unsafe(export_name = symbol!("raytomo_forward"))]
pub unsafe extern "C" fn raytomo_forward(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    velocity: *const Real,
    node_count: usize,
    options: *const raytomo_forward_options,
    times: *mut Real,
    time_count: usize,
    context: *mut raytomo_context,
) -> i32 {
    let scene = crate::rays::Scene { survey, grid, velocity, node_count, options };
    unsafe { enter(context, &|call| scene.forward(call, times, time_count)) }
}

/// Writes the first-arrival time at every node: one whole grid for each of the survey's sensors. It needs no pairs.
#[unsafe(export_name = symbol!("raytomo_time_fields"))]
pub unsafe extern "C" fn raytomo_time_fields(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    velocity: *const Real,
    node_count: usize,
    times: *mut Real,
    time_count: usize,
    context: *mut raytomo_context,
) -> i32 {
    let scene = crate::rays::Scene { survey, grid, velocity, node_count, options: core::ptr::null() };
    unsafe { enter(context, &|call| scene.time_fields(call, times, time_count)) }
}

/// Writes each pair's ray, from its source to its receiver. `starts` gets where each begins among the points and where
/// the last ends. `points` has room for `capacity` of x, y and elevation; with none, `context.needed` tells how many.
#[unsafe(export_name = symbol!("raytomo_rays"))]
pub unsafe extern "C" fn raytomo_rays(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    velocity: *const Real,
    node_count: usize,
    options: *const raytomo_forward_options,
    starts: *mut i32,
    start_count: usize,
    points: *mut f64,
    capacity: usize,
    context: *mut raytomo_context,
) -> i32 {
    let scene = crate::rays::Scene { survey, grid, velocity, node_count, options };
    unsafe { enter(context, &|call| scene.rays(call, (starts, start_count), (points, capacity))) }
}

/// Fills the sparse rows of `matrix` with the derivative of each pair's time by each node's slowness: lengths of ray,
/// whose product with the slowness is the times. With no capacity, `context.needed` tells how many entries there are.
#[unsafe(export_name = symbol!("raytomo_jacobian"))]
pub unsafe extern "C" fn raytomo_jacobian(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    velocity: *const Real,
    node_count: usize,
    options: *const raytomo_forward_options,
    matrix: *const raytomo_operator<Real>,
    context: *mut raytomo_context,
) -> i32 {
    let scene = crate::rays::Scene { survey, grid, velocity, node_count, options };
    unsafe { enter(context, &|call| scene.jacobian(call, matrix)) }
}

/// Denoises a model in place. Only the grid's shape matters.
#[unsafe(export_name = symbol!("raytomo_denoise"))]
pub unsafe extern "C" fn raytomo_denoise(
    grid: *const raytomo_grid,
    model: *mut Real,
    node_count: usize,
    options: *const raytomo_denoise_options,
    context: *mut raytomo_context,
) -> i32 {
    unsafe { enter(context, &|call| crate::denoise::denoise(call, grid, (model, node_count), options)) }
}

/// Writes `matrix` times `input`; or, where `transposed` is 1, its transpose times `input`.
#[unsafe(export_name = symbol!("raytomo_multiply"))]
pub unsafe extern "C" fn raytomo_multiply(
    matrix: *const raytomo_operator<Real>,
    transposed: i32,
    input: *const Real,
    input_count: usize,
    output: *mut Real,
    output_count: usize,
    context: *mut raytomo_context,
) -> i32 {
    let (input, output) = ((input, input_count), (output, output_count));
    unsafe { enter(context, &|call| crate::solve::multiply(call, matrix, transposed, input, output)) }
}

/// Minimizes `|matrix model - data|^2 + damping |model|^2 + sparsity |model|_1`. `model` holds the start, then the result.
#[unsafe(export_name = symbol!("raytomo_solve"))]
pub unsafe extern "C" fn raytomo_solve(
    matrix: *const raytomo_operator<Real>,
    data: *const Real,
    data_count: usize,
    model: *mut Real,
    node_count: usize,
    options: *const raytomo_solve_options,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    let (data, model) = ((data, data_count), (model, node_count));
    unsafe { enter(context, &|call| crate::solve::solve(call, matrix, data, model, options, outcome)) }
}

/// Inverts the caller's own physics, linear or not, for a model on a grid: regularized Levenberg-Marquardt.
#[unsafe(export_name = symbol!("raytomo_fit"))]
pub unsafe extern "C" fn raytomo_fit(
    matrix: *const raytomo_operator<Real>,
    grid: *const raytomo_grid,
    options: *const raytomo_fit_options,
    arrays: *const raytomo_fit_arrays<Real>,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    unsafe { enter(context, &|call| crate::fit::fit(call, matrix, grid, options, arrays, outcome)) }
}

/// Writes the acoustic pressure that each of the survey's pairs records. Sort the pairs by source.
#[unsafe(export_name = symbol!("raytomo_simulate"))]
pub unsafe extern "C" fn raytomo_simulate(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    options: *const raytomo_wave_options,
    arrays: *const raytomo_wave_arrays<Real>,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    let shoot = crate::waves::Shoot { survey, grid, options, arrays, outcome };
    unsafe { enter(context, &|call| shoot.simulate(call)) }
}

/// Images the reflectors that made the traces. Less workspace than it asks for may serve, at some cost in time.
#[unsafe(export_name = symbol!("raytomo_migrate"))]
pub unsafe extern "C" fn raytomo_migrate(
    survey: *const raytomo_survey,
    grid: *const raytomo_grid,
    options: *const raytomo_wave_options,
    arrays: *const raytomo_wave_arrays<Real>,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    let shoot = crate::waves::Shoot { survey, grid, options, arrays, outcome };
    unsafe { enter(context, &|call| shoot.migrate(call)) }
}

/// Picks the first break of each trace of one shot, as the command does before it checks them against a model.
#[unsafe(export_name = symbol!("raytomo_pick"))]
pub unsafe extern "C" fn raytomo_pick(
    gather: *const raytomo_gather<Real>,
    outcome: *mut raytomo_pick_outcome,
    context: *mut raytomo_context,
) -> i32 {
    unsafe { enter(context, &|call| crate::pick::pick(call, gather, outcome)) }
}
