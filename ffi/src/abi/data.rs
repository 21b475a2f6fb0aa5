//! The structs that describe the caller's arrays.

use core::ffi::c_void;

/// A regular grid of nodes, which hangs from its first.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_grid {
    pub size: usize,
    /// The nodes along depth, x and y. The grid is 2-D where the last is 0 or 1.
    pub shape: [usize; 3],
    /// The distance between them along depth, x and y. A 2-D grid ignores the last.
    pub spacing: [f64; 3],
    /// The x, y and elevation of the first node: the top one with the least x and y.
    pub origin: [f64; 3],
}

/// Sensors, the pairs of them that were recorded, and their picks. It is 2-D where all sensors have the same y.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_survey {
    pub size: usize,
    /// The x, y and elevation of each shot and receiver: 3 `sensor_count` numbers.
    pub sensors: *const f64,
    pub sensor_count: usize,
    /// The source and the receiver of each pick, as numbers of sensors: 2 `pick_count` numbers.
    pub pairs: *const i32,
    /// The time of each pick. One that is not positive is left out. Only an inversion reads this and the next.
    pub times: *const f64,
    /// Optional. The standard error of each pick.
    pub errors: *const f64,
    pub pick_count: usize,
    /// Optional. The x, y and elevation of further points of the ground: 3 `surface_count` numbers. The options'
    /// `ground` says what they mean.
    pub surface: *const f64,
    pub surface_count: usize,
}

/// The results of a tomography, and what the caller knows beforehand. Only `velocity` is required.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_invert_arrays<T> {
    pub size: usize,
    /// The length of the next seven arrays: the nodes of `raytomo_plan`'s grid.
    pub node_count: usize,
    /// Out: the velocity of each node; NaN in the air.
    pub velocity: *mut T,
    /// Out: the same before any sharpening.
    pub smooth_velocity: *mut T,
    /// Out: the length of ray that each node stands for; 0 where none passes.
    pub coverage: *mut T,
    /// The velocities to start from.
    pub start: *const T,
    /// The velocities whose departures the smooth stage penalizes.
    pub reference: *const T,
    /// The least velocity of each node; 0 for no bound. Where it equals `upper`, the node is fixed.
    pub lower: *const T,
    /// The greatest velocity of each node; infinite for no bound.
    pub upper: *const T,
    /// The length of the next four arrays: that of the survey.
    pub pick_count: usize,
    /// Out: the time of each pick through the model, with its delay.
    pub predicted: *mut T,
    /// Out: the error of each pick, as stated or as estimated.
    pub pick_errors: *mut T,
    /// Out: 1 for an ordinary pick, less for an outlier, 0 for one that is left out.
    pub weights: *mut T,
    /// Out: the delay of each pick: its shot's, and with a model of the errors its geophone's too.
    pub delays: *mut T,
    /// The caller's own denoiser, for RED in place of `regularizer`. It filters the logarithm of slowness.
    pub denoise: Option<unsafe extern "C" fn(user: *mut c_void, input: *const T, output: *mut T) -> i32>,
    /// Replaces each value by its sum over the context's `ranks`, as `MPI_Allreduce` does. Each rank makes this call
    /// with the same survey, traces its share of the shots, and gets the whole result.
    pub sum: Option<unsafe extern "C" fn(user: *mut c_void, values: *mut T, count: usize) -> i32>,
    /// A number from 0 to 254 for each node. The velocity is free to jump where they differ, as at a known interface.
    pub regions: *const i32,
    /// How often the survey was repeated. The next three arrays hold one repeat after another.
    pub later_count: usize,
    /// The later time of each pick. A pick that a survey lacks, the first one too, has the time 0 there.
    pub later_times: *const f64,
    /// The standard error of each later time.
    pub later_errors: *const f64,
    /// Out: 100 ln(later / first velocity) at each node. Errors that the surveys share cancel in it.
    pub change: *mut T,
    /// Out: the true velocity of each node lies between this and `high` nine times in ten. NaN in the air, and everywhere
    /// unless the outcome's `has_band` is 1.
    pub low: *mut T,
    pub high: *mut T,
    /// Out: 9 numbers for each column of the grid, as `[interface][column][3]`. Each of up to three interfaces, from the
    /// top, has its elevation, and the lowest and the highest that are likely. NaN where there is none.
    pub interfaces: *mut T,
    /// The contents of a file of weights for the learned denoiser, in place of those that are built in.
    pub network: *const c_void,
    pub network_bytes: usize,
}

/// A matrix of `rows` data by `columns` unknowns. Give one of: sparse rows, two callbacks, or wave paths.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_operator<T> {
    pub size: usize,
    pub rows: usize,
    pub columns: usize,
    /// Sparse rows (CSR): where each row starts among the entries, and where the last ends: `rows` + 1 numbers.
    pub starts: *mut i32,
    /// The column of each entry. A row may list them in any order, and entries in one column add up.
    pub indices: *mut i32,
    /// The value of each entry.
    pub values: *mut T,
    /// The room for entries in `indices` and in `values`.
    pub capacity: usize,
    /// Writes the matrix times `model` to `data`, which comes zeroed.
    pub forward: Option<unsafe extern "C" fn(user: *mut c_void, model: *const T, data: *mut T) -> i32>,
    /// Writes the transpose times `data` to `model`, which comes zeroed.
    pub adjoint: Option<unsafe extern "C" fn(user: *mut c_void, data: *const T, model: *mut T) -> i32>,
    /// Optional, for `raytomo_fit`: physics that is not linear. Writes the data of `model`. Where `linearize` is 1 it
    /// also makes this matrix the Jacobian there, by refilling the sparse rows or for the two callbacks.
    pub predict: Option<unsafe extern "C" fn(user: *mut c_void, model: *const T, data: *mut T, linearize: i32) -> i32>,
    /// Finite-frequency kernels. For each row, the source's and the receiver's x, y and elevation, and the wavelength.
    pub paths: *const f64,
    /// The 3-D grid of those kernels, which has a voxel about each node.
    pub grid: *const raytomo_grid,
    /// The points along each side of a voxel at which a kernel is integrated. Default 4.
    pub samples: usize,
}

/// The data and the model of `raytomo_fit`. Only `data` and `model` are required.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_fit_arrays<T> {
    pub size: usize,
    /// The length of the next three arrays: the operator's rows.
    pub data_count: usize,
    /// What was observed.
    pub data: *const T,
    /// The standard error of each datum; infinite to leave it out. Without them, cross-validation sets the trade-off.
    pub errors: *const T,
    /// Out: the data of the result.
    pub predicted: *mut T,
    /// The length of the next four arrays: the operator's columns, and the grid's nodes.
    pub node_count: usize,
    /// In: the start, with NaN in any air. Out: the result. Callbacks see 0 in the air.
    pub model: *mut T,
    /// The model whose departures Tikhonov or total variation penalizes. `DAMPED` defaults to the start.
    pub reference: *const T,
    /// The least value of each node.
    pub lower: *const T,
    /// The greatest value of each node.
    pub upper: *const T,
    /// The caller's own denoiser, for RED in place of `regularizer`.
    pub denoise: Option<unsafe extern "C" fn(user: *mut c_void, input: *const T, output: *mut T) -> i32>,
    /// Replaces each value by its sum over the context's `ranks`, each of which has its own rows and the whole model.
    pub sum: Option<unsafe extern "C" fn(user: *mut c_void, values: *mut T, count: usize) -> i32>,
}

/// The models and traces of a simulation or a migration, in 2-D.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_wave_arrays<T> {
    pub size: usize,
    /// The length of the next four arrays: the grid's nodes.
    pub node_count: usize,
    /// The velocities; for a migration, smooth ones.
    pub velocity: *const T,
    /// Optional, for a simulation by `BORN`: the velocities that its waves travel in. By default `velocity`, smoothed.
    pub background: *const T,
    /// Out of a migration: a pulse on each interface, positive where the velocity rises downward; 0 in the air.
    pub reflectivity: *mut T,
    /// Optional, out of a migration by `BORN`: the relative change of velocity.
    pub perturbation: *mut T,
    /// A trace for each of the survey's pairs, time-fastest. A simulation writes them, and a migration only reads them.
    pub data: *mut T,
    pub sample_count: usize,
    pub trace_count: usize,
    /// Optional: the source's own wavelet, in place of Ricker's.
    pub signal: *const T,
    pub signal_count: usize,
}

/// The traces of one shot, in their order along the spread, and their first breaks.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct raytomo_gather<T> {
    pub size: usize,
    /// The traces, time-fastest.
    pub data: *const T,
    pub sample_count: usize,
    /// The length of the next five arrays too.
    pub trace_count: usize,
    /// Optional. Each trace's distance from the shot. Without them the traces count as evenly spaced.
    pub offsets: *const f64,
    /// Optional. Each trace's time through a model, or NaN. A break near it is preferred.
    pub predicted: *const f64,
    /// Out: each trace's first break, in seconds after the shot; NaN where it has none.
    pub times: *mut f64,
    /// Optional, out: the standard error of each; NaN where there is no pick.
    pub errors: *mut f64,
    /// Optional, out: a `RAYTOMO_CAUSE_` for each trace.
    pub causes: *mut i32,
    /// The seconds between samples.
    pub interval: f64,
    /// The time of the first sample after the shot; negative where recording starts before it.
    pub start_time: f64,
}
