//! How long loops report, and why they end.

use core::ops::ControlFlow;

/// The state of a run after one of its iterations.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a, T> {
    /// What the run is doing, in a word or two.
    pub stage: &'static str,
    /// Iterations done.
    pub iteration: usize,
    /// The most iterations that the run will do.
    pub limit: usize,
    /// The residual's norm for a linear solver, χ² per datum for an inversion.
    pub misfit: f64,
    /// The current model, in the routine's own unknowns. Empty where it has none.
    pub model: &'a [T],
}

impl<T> Progress<'_, T> {
    /// A step of a loop that has no model and no misfit.
    pub const fn step(stage: &'static str, iteration: usize, limit: usize) -> Self {
        Self { stage, iteration, limit, misfit: 0.0, model: &[] }
    }
}

/// Watches a run, and can stop it; the run then keeps its last model. Any `FnMut(&Progress<T>) -> ControlFlow<()>` is one.
pub trait Observer<T> {
    /// Called on the caller's thread after each iteration.
    fn observe(&mut self, progress: &Progress<'_, T>) -> ControlFlow<()>;
}

impl<T, F: FnMut(&Progress<'_, T>) -> ControlFlow<()>> Observer<T> for F {
    fn observe(&mut self, progress: &Progress<'_, T>) -> ControlFlow<()> {
        self(progress)
    }
}

/// The observer of a run that nobody watches.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unobserved;

impl<T> Observer<T> for Unobserved {
    fn observe(&mut self, _progress: &Progress<'_, T>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The data are fitted to within their errors.
    Fitted,
    /// The tolerance is met, or all the work is done.
    Converged,
    /// Further iterations no longer help.
    Stalled,
    /// The limit on iterations is reached.
    OutOfIterations,
    /// The observer stopped the run.
    Cancelled,
}

impl Stop {
    /// The reason's name in files and messages.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Fitted => "fitted",
            Self::Converged => "converged",
            Self::Stalled => "stalled",
            Self::OutOfIterations => "out-of-iterations",
            Self::Cancelled => "cancelled",
        }
    }
}
