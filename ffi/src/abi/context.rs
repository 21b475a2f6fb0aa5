//! What every call is given besides its data, and what it tells of its run.

use core::ffi::{c_char, c_void};

/// The state of a run after one of its iterations.
#[repr(C)]
pub struct raytomo_progress {
    pub size: usize,
    /// Chi-squared per datum for an inversion; the residual's norm for a linear solver.
    pub misfit: f64,
    /// Iterations done.
    pub iteration: i32,
    /// The most iterations that the run will do.
    pub limit: i32,
    /// What the run is doing, in a word or two.
    pub stage: [c_char; 32],
}

/// The memory, threads and callbacks of a call, and the cause of its failure. One call uses a context at a time.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_context {
    pub size: usize,
    /// Memory for the call to work in, at any alignment. Nothing in it is kept from call to call.
    pub workspace: *mut c_void,
    pub workspace_bytes: usize,
    /// Out: what would have sufficed, after `RAYTOMO_SHORT_WORKSPACE` or `RAYTOMO_WRONG_LENGTH`; otherwise 0.
    pub needed: usize,
    /// The first argument of every callback.
    pub user: *mut c_void,
    /// Optional. Called after each iteration; a return other than 0 stops the run, which keeps its latest model.
    pub progress: Option<unsafe extern "C" fn(user: *mut c_void, progress: *const raytomo_progress) -> i32>,
    /// The number of the first sensor, row or column in index arrays and in messages: 0 or 1.
    pub index_base: i32,
    /// More than 1 starts this many threads for the length of the call. It never changes a result.
    pub threads: i32,
    /// How many processes share the data of an inversion, through its `sum` callback.
    pub ranks: i32,
    /// This process's number among them, from 0.
    pub rank: i32,
    /// Out: the cause of a failure, which names the field or the element; empty after success.
    pub message: [c_char; 256],
}

/// How a run ended. What does not apply to it is 0.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_outcome {
    pub size: usize,
    /// The picks that were fitted.
    pub picks_used: usize,
    /// Those of them that the model is far from explaining.
    pub outliers: usize,
    /// The root mean square of the residuals.
    pub rms: f64,
    /// The mean square of the residuals over their errors.
    pub chi2: f64,
    /// The same without the outliers.
    pub robust_chi2: f64,
    /// The typical pick error that the fit was measured in: as stated, or else as estimated.
    pub error: f64,
    /// The typical pick error that the residuals suggest.
    pub estimated_error: f64,
    /// The last weight of the regularizer.
    pub trade_off: f64,
    /// The root mean square of the residuals that the default expects of picks which it has not seen.
    pub withheld_rms: f64,
    /// A `RAYTOMO_STRUCTURE_`: the kind of model that a tomography ended with.
    pub structure: i32,
    /// How many interfaces its layers have.
    pub interfaces: i32,
    /// A `RAYTOMO_STOP_`.
    pub stop: i32,
    /// Iterations done.
    pub iterations: i32,
    /// The anisotropy of a tomography's model: horizontal over vertical velocity, less 1.
    pub anisotropy: f64,
    /// Its standard error, where it was solved for; infinite where the picks could not tell.
    pub anisotropy_error: f64,
    /// The learned denoiser's share of the default's model, and the share of the rest that layers or blocks have.
    pub learned_weight: f64,
    pub sharp_weight: f64,
    /// Where the picks' errors were modelled, the standard deviations of their parts: each pick's own, the one that
    /// neighbours share, and the delays of shots and of geophones.
    pub own_error: f64,
    pub shared_error: f64,
    pub shot_error: f64,
    pub geophone_error: f64,
    /// The distance over which neighbours share their error.
    pub correlation_length: f64,
    /// 1 where `low` and `high` hold a band, as they do after the default.
    pub has_band: i32,
}

/// What the picker makes of a gather as a whole. Where it finds either fault, do not invert the picks.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_pick_outcome {
    pub size: usize,
    /// The period of the first arrivals, in seconds.
    pub period: f64,
    /// How late all the times seem to be, where the trigger seems faulty; otherwise 0.
    pub trigger_delay: f64,
    /// 1 where the shot is not where the offsets put it. They are then not used.
    pub misplaced: i32,
    /// In that case, the trace beside the shot.
    pub earliest_trace: i32,
}
