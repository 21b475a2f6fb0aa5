//! The settings and the outcome of an inversion.

use super::Misfit;
use crate::error::{ensure, ensure_not_negative, ensure_positive};
use crate::{Result, Stop};

/// How the weight μ of the regularizer is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum TradeOff {
    /// From very high, down until the data are fitted to within their errors, or until fitting them closer would only fit noise.
    #[default]
    Discrepancy,
    /// From very high, down while generalized cross-validation improves. Only the ratios of the errors matter.
    CrossValidation,
    /// This weight.
    Fixed(f64),
}

/// The settings of [`invert`](super::invert).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How the regularizer is weighed.
    pub trade_off: TradeOff,
    /// How the residuals are weighed.
    pub misfit: Misfit,
    /// The most linearizations.
    pub iterations: usize,
    /// The most conjugate-gradient iterations for one step; a regularizer that is refreshed shares about twice as many.
    pub inner_iterations: usize,
    /// Two inner iterations that add less than this share to the gain so far end them.
    pub inner_tolerance: f64,
    /// Marquardt's damping of the first step, as a multiple of the data's own curvature.
    pub first_damping: f64,
    /// Over how many nodes the damping keeps a step straight. Rays need 1 or 2, or each draws a channel of its own.
    pub step_stiffness: f64,
    /// The most that any node may change in one step.
    pub largest_step: f64,
    /// A fixed trade-off has converged when a step lowers the cost by less than this share.
    pub tolerance: f64,
    /// Whether the errors' sizes are known, and not only their ratios.
    pub(crate) errors_are_known: bool,
    /// What the damping is multiplied by after a whole step, and after a shortened one.
    pub(crate) damping_factors: [f64; 2],
    /// A step stands unless it raises the cost by this share. With some slack, rounding cannot tip a run onto another path.
    pub(crate) slack: f64,
    /// The share of the degrees of freedom that cross-validation counts. Below 1 for physics that fits less noise than its Jacobian promises.
    pub(crate) freedom_share: f64,
    /// Whether each inner iteration is reported and counted, for physics whose every product is dear.
    pub(crate) counts_inner_iterations: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            trade_off: TradeOff::Discrepancy,
            misfit: Misfit::Huber,
            iterations: 50,
            inner_iterations: 40,
            inner_tolerance: 2e-3,
            first_damping: 1.0,
            step_stiffness: 0.0,
            largest_step: f64::INFINITY,
            tolerance: 1e-3,
            errors_are_known: true,
            damping_factors: [0.4, 4.0],
            slack: 0.0,
            freedom_share: 1.0,
            counts_inner_iterations: false,
        }
    }
}

impl Options {
    pub(crate) fn ensure_valid(&self) -> Result<()> {
        if let TradeOff::Fixed(weight) = self.trade_off {
            ensure_positive("trade_off", weight)?;
        }
        ensure(self.inner_iterations > 0, "inner_iterations", "must be at least 1")?;
        ensure_not_negative("inner_tolerance", self.inner_tolerance)?;
        ensure_positive("first_damping", self.first_damping)?;
        ensure_not_negative("step_stiffness", self.step_stiffness)?;
        ensure(self.largest_step > 0.0, "largest_step", "must be positive")?;
        ensure(self.tolerance >= 0.0, "tolerance", "must not be negative")
    }
}

/// How an inversion ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub stop: Stop,
    /// Linearizations done.
    pub iterations: usize,
    /// The last weight of the regularizer.
    pub trade_off: f64,
    /// The mean square of the residuals over their errors.
    pub chi2: f64,
    /// The same without the outliers.
    pub robust_chi2: f64,
}
