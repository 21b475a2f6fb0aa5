//! The functions that have no precision.

use super::*;
use crate::call::enter;
use core::ffi::{c_char, c_void};

/// The library's version, as `RAYTOMO_VERSION` counts it.
#[unsafe(no_mangle)]
pub extern "C" fn raytomo_library_version() -> i32 {
    RAYTOMO_VERSION
}

/// What a status means, as a constant string. The context's `message` says more.
#[unsafe(no_mangle)]
pub extern "C" fn raytomo_status_message(status: i32) -> *const c_char {
    status_message(status).as_ptr()
}

/// Gives any struct of this header its defaults and its size: `raytomo_defaults(&options, sizeof options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raytomo_defaults(any_struct: *mut c_void, size: usize) -> i32 {
    // SAFETY: the header's contract.
    unsafe { crate::loans::write_defaults(any_struct.cast(), size) }
        .map_or_else(|fault| fault.status(), |()| RAYTOMO_OK)
}

/// Writes the grid that `raytomo_invert` uses for this survey and these options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raytomo_plan(
    survey: *const raytomo_survey,
    options: *const raytomo_invert_options,
    grid: *mut raytomo_grid,
    context: *mut raytomo_context,
) -> i32 {
    // SAFETY: the header's contract.
    unsafe { enter(context, &|call| crate::invert::plan(call, survey, options, grid)) }
}

/// Inverts one-way times to stations in a well for the velocities of layers of equal thickness, from the source's level
/// down to the deepest station. With the wrong `layer_count`, such as 0, `context.needed` tells the right one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn raytomo_vsp(
    depths: *const f64,
    times: *const f64,
    station_count: usize,
    options: *const raytomo_vsp_options,
    velocity: *mut f64,
    layer_count: usize,
    outcome: *mut raytomo_outcome,
    context: *mut raytomo_context,
) -> i32 {
    let (stations, layers) = (([depths, times], station_count), (velocity, layer_count));
    // SAFETY: the header's contract.
    unsafe { enter(context, &|call| crate::vsp::vsp(call, stations, options, layers, outcome)) }
}
