//! What a solver is asked, and what it answers.

use crate::error::{ensure, ensure_not_negative};
use crate::{Result, Stop};

/// A linear solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Factors the normal equations in `f64`. Its memory grows as the square of the columns. Takes damping.
    Cholesky,
    /// Projects the model on each row's equation in turn. Takes relaxation and bounds.
    Kaczmarz,
    /// As Kaczmarz, but spreads a row's residual evenly over its entries, whatever their sizes. It is crude, and sure
    /// to converge only where those sizes are alike. Takes relaxation and bounds.
    Art,
    /// Corrects for all rows at once, and so minimizes the squared residuals over their rows' sums of magnitudes.
    /// Takes relaxation and bounds.
    Sirt,
    /// Steepest descent with the best step. Takes damping.
    SteepestDescent,
    /// Solves `(A + damping I) m = d`, where `A` itself is symmetric and positive definite.
    ConjugateGradient,
    /// Conjugate gradients for least squares. Takes damping.
    Cgls,
    /// Paige and Saunders' bidiagonalization, which reads a stored matrix once an iteration. Takes damping.
    #[default]
    Lsqr,
    /// Iteratively reweighted least squares. Takes damping and sparsity.
    Irls,
    /// Iterative soft thresholding. Takes damping, sparsity and bounds.
    Ista,
    /// ISTA with momentum, which restarts where it leads uphill. With `lower = 0` it is non-negative least squares.
    Fista,
}

impl Method {
    /// The method's name in lower case.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Cholesky => "cholesky",
            Self::Kaczmarz => "kaczmarz",
            Self::Art => "art",
            Self::Sirt => "sirt",
            Self::SteepestDescent => "steepest-descent",
            Self::ConjugateGradient => "cg",
            Self::Cgls => "cgls",
            Self::Lsqr => "lsqr",
            Self::Irls => "irls",
            Self::Ista => "ista",
            Self::Fista => "fista",
        }
    }
}

/// The settings of [`solve`](super::solve). One that the method cannot honour is refused, not ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The solver.
    pub method: Method,
    /// The most iterations, or sweeps over the rows. Default 200.
    pub iterations: usize,
    /// The run has converged when the cost's gradient is this fraction of that of a zero model; for Kaczmarz, ART and
    /// SIRT, when a sweep changes the model by this fraction. Default 1e-6.
    pub tolerance: f64,
    /// The run ends as fitted once `‖A m − d‖` is below this: the discrepancy principle. Default 0.
    pub target_misfit: f64,
    /// The weight of `‖m‖²`. Default 0.
    pub damping: f64,
    /// The weight of `‖m‖₁`. Default 0.
    pub sparsity: f64,
    /// The fraction of each correction that is applied, between 0 and 2. Default 1.
    pub relaxation: f64,
    /// The least value of any unknown. Default −∞.
    pub lower: f64,
    /// The greatest value of any unknown. Default +∞.
    pub upper: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Options {
    /// The defaults, with this method.
    pub const fn new(method: Method) -> Self {
        Self {
            method,
            iterations: 200,
            tolerance: 1e-6,
            target_misfit: 0.0,
            damping: 0.0,
            sparsity: 0.0,
            relaxation: 1.0,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure_not_negative("tolerance", self.tolerance)?;
        ensure_not_negative("target_misfit", self.target_misfit)?;
        ensure_not_negative("damping", self.damping)?;
        ensure_not_negative("sparsity", self.sparsity)?;
        ensure(self.relaxation > 0.0 && self.relaxation < 2.0, "relaxation", "must lie between 0 and 2")?;
        let has_room = self.lower <= self.upper && self.lower < f64::INFINITY && self.upper > f64::NEG_INFINITY;
        ensure(has_room, "lower and upper", "must enclose a finite value")?;

        let by_rows = matches!(self.method, Method::Kaczmarz | Method::Art | Method::Sirt);
        let thresholds = matches!(self.method, Method::Ista | Method::Fista);
        let bounded = self.lower.is_finite() || self.upper.is_finite();
        let takes_sparsity = thresholds || self.method == Method::Irls;
        ensure(self.damping == 0.0 || !by_rows, "damping", "does not apply to Kaczmarz, ART or SIRT")?;
        ensure(self.sparsity == 0.0 || takes_sparsity, "sparsity", "applies only to IRLS, ISTA and FISTA")?;
        ensure(self.relaxation == 1.0 || by_rows, "relaxation", "applies only to Kaczmarz, ART and SIRT")?;
        ensure(
            !bounded || by_rows || thresholds,
            "lower and upper",
            "apply only to Kaczmarz, ART, SIRT, ISTA and FISTA",
        )
    }
}

/// How a solver's run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why.
    pub stop: Stop,
    /// Iterations done.
    pub iterations: usize,
    /// `‖A m − d‖`; for [`Method::ConjugateGradient`], with the damping in `A`.
    pub misfit: f64,
}
