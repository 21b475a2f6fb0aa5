//! The values of the fields that choose among a few.

/// `regularizer`: the picks choose. In a fit it is `FLAT`, and in a migration `DAMPED`.
pub const RAYTOMO_REGULARIZER_AUTO: i32 = 0;
/// Near the start or reference model: Tikhonov of order 0.
pub const RAYTOMO_REGULARIZER_DAMPED: i32 = 1;
/// Small gradients: Tikhonov of order 1.
pub const RAYTOMO_REGULARIZER_FLAT: i32 = 2;
/// Small curvature: Tikhonov of order 2.
pub const RAYTOMO_REGULARIZER_SMOOTH: i32 = 3;
/// Regularization by Denoising (RED) with the median.
pub const RAYTOMO_REGULARIZER_RED_MEDIAN: i32 = 4;
/// RED with non-local means.
pub const RAYTOMO_REGULARIZER_RED_NLM: i32 = 5;
/// RED with adaptive-weight total variation.
pub const RAYTOMO_REGULARIZER_RED_AWTV: i32 = 6;
/// Blocks with sharp edges: total variation.
pub const RAYTOMO_REGULARIZER_TV: i32 = 7;
/// Blocks on a smooth background: total variation plus Tikhonov of order 2.
pub const RAYTOMO_REGULARIZER_TIKHONOV_TV: i32 = 8;
/// Few wavelet details: L1 on them.
pub const RAYTOMO_REGULARIZER_WAVELET: i32 = 9;
/// RED with a network that was trained on tomograms of synthetic ground. Only `raytomo_invert` has it.
pub const RAYTOMO_REGULARIZER_RED_LEARNED: i32 = 10;

/// `misfit`: the default, which resists outliers.
pub const RAYTOMO_MISFIT_AUTO: i32 = 0;
/// Least squares.
pub const RAYTOMO_MISFIT_SQUARES: i32 = 1;
/// Squares that turn linear at two errors.
pub const RAYTOMO_MISFIT_HUBER: i32 = 2;
/// L1.
pub const RAYTOMO_MISFIT_ABSOLUTE: i32 = 3;
/// Squares that turn logarithmic, so that a gross error has almost no pull.
pub const RAYTOMO_MISFIT_REDESCENDING: i32 = 4;

/// `ground`: through the sensors, except those in boreholes and buried shots.
pub const RAYTOMO_GROUND_AUTO: i32 = 0;
/// Through the highest sensor at each place.
pub const RAYTOMO_GROUND_SENSORS: i32 = 1;
/// Level with the highest sensor.
pub const RAYTOMO_GROUND_FLAT: i32 = 2;
/// Through the `surface`, however few its points: sensors below it are buried. A profile's points go from left to right.
pub const RAYTOMO_GROUND_TOPOGRAPHY: i32 = 3;
/// All round a 2-D body, such as a pillar. The `surface` has its corners in order; with none, the sensors outline it.
pub const RAYTOMO_GROUND_BODY: i32 = 4;

/// `rays`: down the gradient of the eikonal equation's solution.
pub const RAYTOMO_RAYS_EIKONAL: i32 = 0;
/// By wavefront construction, in 2-D.
pub const RAYTOMO_RAYS_WAVEFRONT: i32 = 1;
/// Straight lines.
pub const RAYTOMO_RAYS_STRAIGHT: i32 = 2;

/// `scheme`: Levenberg-Marquardt, for any physics and any regularizer.
pub const RAYTOMO_SCHEME_MARQUARDT: i32 = 0;
/// RED of linear physics by steepest descent. This and the next two need a `trade_off`, and take no errors or bounds.
pub const RAYTOMO_SCHEME_STEEPEST_DESCENT: i32 = 1;
/// The same by its fixed point.
pub const RAYTOMO_SCHEME_FIXED_POINT: i32 = 2;
/// The same by the alternating direction method of multipliers.
pub const RAYTOMO_SCHEME_ADMM: i32 = 3;

/// `denoiser`: the median of a box.
pub const RAYTOMO_DENOISER_MEDIAN: i32 = 0;
/// Non-local means.
pub const RAYTOMO_DENOISER_NLM: i32 = 1;
/// Total variation, with adaptive weights where `gamma` is set.
pub const RAYTOMO_DENOISER_AWTV: i32 = 2;
/// Soft thresholding of wavelet details.
pub const RAYTOMO_DENOISER_SHRINKAGE: i32 = 3;

/// `wavelet`: Daubechies' four taps.
pub const RAYTOMO_WAVELET_D4: i32 = 0;
/// Steps.
pub const RAYTOMO_WAVELET_HAAR: i32 = 1;
/// Dual-tree complex wavelets, which are nearly shift-invariant.
pub const RAYTOMO_WAVELET_DUAL_TREE: i32 = 2;

/// `solver`: LSQR. Takes damping.
pub const RAYTOMO_SOLVER_LSQR: i32 = 0;
/// Conjugate gradients for least squares. Takes damping.
pub const RAYTOMO_SOLVER_CGLS: i32 = 1;
/// Conjugate gradients, for an operator that is itself symmetric and positive definite. Takes damping.
pub const RAYTOMO_SOLVER_CG: i32 = 2;
/// Steepest descent. Takes damping.
pub const RAYTOMO_SOLVER_STEEPEST_DESCENT: i32 = 3;
/// Factors the normal equations; its memory grows as the square of the columns. Takes damping.
pub const RAYTOMO_SOLVER_CHOLESKY: i32 = 4;
/// Projects on each row in turn. Takes relaxation and bounds.
pub const RAYTOMO_SOLVER_KACZMARZ: i32 = 5;
/// Spreads each row's residual evenly. Takes relaxation and bounds.
pub const RAYTOMO_SOLVER_ART: i32 = 6;
/// Corrects for all rows at once. Takes relaxation and bounds.
pub const RAYTOMO_SOLVER_SIRT: i32 = 7;
/// Iteratively reweighted least squares. Takes damping and sparsity.
pub const RAYTOMO_SOLVER_IRLS: i32 = 8;
/// Iterative soft thresholding. Takes damping, sparsity and bounds.
pub const RAYTOMO_SOLVER_ISTA: i32 = 9;
/// ISTA with momentum.
pub const RAYTOMO_SOLVER_FISTA: i32 = 10;

/// `method`: `FD` for a simulation, and `RTM` for a migration.
pub const RAYTOMO_METHOD_AUTO: i32 = 0;
/// Every wave, by finite differences.
pub const RAYTOMO_METHOD_FD: i32 = 1;
/// Reverse-time migration.
pub const RAYTOMO_METHOD_RTM: i32 = 2;
/// Waves that scatter once; in a migration, regularized least squares with them.
pub const RAYTOMO_METHOD_BORN: i32 = 3;

/// `edges`: a perfectly matched layer.
pub const RAYTOMO_EDGES_LAYER: i32 = 0;
/// The first-order condition of Engquist and Majda.
pub const RAYTOMO_EDGES_ENGQUIST_MAJDA: i32 = 1;

/// `direct_wave`: zeroes each trace until its first arrival has passed.
pub const RAYTOMO_DIRECT_WAVE_MUTE: i32 = 0;
/// Subtracts the traces of the migration model. It needs the true wavelet.
pub const RAYTOMO_DIRECT_WAVE_SUBTRACT: i32 = 1;
/// Does nothing, for data that have none.
pub const RAYTOMO_DIRECT_WAVE_KEEP: i32 = 2;

/// `structure`: the model of the smooth stage.
pub const RAYTOMO_STRUCTURE_SMOOTH: i32 = 1;
/// That model, sharpened by the regularizer that was asked for.
pub const RAYTOMO_STRUCTURE_SHARPENED: i32 = 2;
/// Uniform bodies with sharp edges.
pub const RAYTOMO_STRUCTURE_BLOCKS: i32 = 3;
/// Layers, which may have gradients.
pub const RAYTOMO_STRUCTURE_LAYERS: i32 = 4;

/// `stop`: the data are fitted to within their errors.
pub const RAYTOMO_STOP_FITTED: i32 = 1;
/// The tolerance is met, or all the work is done.
pub const RAYTOMO_STOP_CONVERGED: i32 = 2;
/// Further iterations no longer help.
pub const RAYTOMO_STOP_STALLED: i32 = 3;
/// The limit on iterations is reached.
pub const RAYTOMO_STOP_OUT_OF_ITERATIONS: i32 = 4;
/// The progress callback stopped the run. The latest model is the result.
pub const RAYTOMO_STOP_CANCELLED: i32 = 5;

/// `causes`: the trace has a pick.
pub const RAYTOMO_CAUSE_NONE: i32 = 0;
/// Its samples are all the same, or some are not finite.
pub const RAYTOMO_CAUSE_DEAD: i32 = 1;
/// No arrival stands out from its noise.
pub const RAYTOMO_CAUSE_NOISY: i32 = 2;
/// What stands out is too late to be the first arrival, or is faint and far from the predicted time.
pub const RAYTOMO_CAUSE_INCONSISTENT: i32 = 3;
