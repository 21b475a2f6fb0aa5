//! What all solvers share: the problem, and the rules for stopping.

use super::{Options, Outcome};
use crate::operator::Operator;
use crate::vector::{add_scaled, norm, scale_and_add};
use crate::{Error, Observer, Progress, Real, Result, Stop};

/// A least-squares problem, and how far its solver has come.
pub(super) struct LeastSquares<'a, T> {
    pub(super) operator: &'a mut dyn Operator<T>,
    pub(super) data: &'a [T],
    pub(super) options: &'a Options,
    observer: &'a mut dyn Observer<T>,
    /// `None` until the start model has been judged.
    iterations: Option<usize>,
}

impl<'a, T: Real> LeastSquares<'a, T> {
    pub(super) fn new(
        operator: &'a mut dyn Operator<T>,
        data: &'a [T],
        options: &'a Options,
        observer: &'a mut dyn Observer<T>,
    ) -> Self {
        Self { operator, data, options, observer, iterations: None }
    }

    /// `residual = d − A model`.
    pub(super) fn residual(&mut self, model: &[T], residual: &mut [T]) -> Result<()> {
        residual.fill(T::zero());
        if !is_zero(model) {
            self.operator.add_forward(model, residual)?;
        }
        scale_and_add(residual, -T::one(), self.data);
        Ok(())
    }

    /// `downhill = Aᵀ residual − damping model`, which is minus half the gradient of the cost's smooth part.
    pub(super) fn downhill(&mut self, model: &[T], residual: &[T], downhill: &mut [T]) -> Result<()> {
        downhill.fill(T::zero());
        self.operator.add_adjoint(residual, downhill)?;
        add_scaled(downhill, T::of(-self.options.damping), model);
        Ok(())
    }

    /// Fills `residual` and `downhill` for the start model, and returns the length of `downhill` that means convergence.
    pub(super) fn start(&mut self, model: &[T], residual: &mut [T], downhill: &mut [T]) -> Result<f64> {
        let mut at_zero = 0.0;
        if !is_zero(model) {
            downhill.fill(T::zero());
            self.operator.add_adjoint(self.data, downhill)?;
            at_zero = norm(downhill);
        }
        self.residual(model, residual)?;
        self.downhill(model, residual, downhill)?;
        let scale = if at_zero > 0.0 { at_zero } else { norm(downhill) };
        if scale.is_finite() { Ok(self.options.tolerance * scale) } else { Err(NOT_FINITE) }
    }

    /// Judges the start model, then each iterate, and gives the outcome if the run is over.
    pub(super) fn judge(&mut self, model: &[T], misfit: f64, converged: bool) -> Result<Option<Outcome>> {
        if !misfit.is_finite() {
            return Err(NOT_FINITE);
        }
        let (iteration, limit) = (self.iterations.map_or(0, |done| done + 1), self.options.iterations);
        self.iterations = Some(iteration);
        let progress = Progress { stage: self.options.method.name(), iteration, limit, misfit, model };
        let stop = if iteration > 0 && self.observer.observe(&progress).is_break() {
            Stop::Cancelled
        } else if misfit < self.options.target_misfit {
            Stop::Fitted
        } else if converged {
            Stop::Converged
        } else if iteration >= limit {
            Stop::OutOfIterations
        } else {
            return Ok(None);
        };
        Ok(Some(self.end(stop, misfit)))
    }

    pub(super) fn iterations(&self) -> usize {
        self.iterations.unwrap_or(0)
    }

    pub(super) fn end(&self, stop: Stop, misfit: f64) -> Outcome {
        Outcome { stop, iterations: self.iterations(), misfit }
    }

    /// The nearest value within the bounds.
    pub(super) fn clamp(&self) -> impl Fn(T) -> T + Copy + use<T> {
        let (lower, upper) = (T::of(self.options.lower), T::of(self.options.upper));
        // Unlike min and max, this lets a NaN through to be reported.
        move |value| {
            if value < lower {
                lower
            } else if value > upper {
                upper
            } else {
                value
            }
        }
    }
}

pub(super) const NOT_FINITE: Error = Error::Breakdown("the operator's products are not finite");

fn is_zero<T: Real>(values: &[T]) -> bool {
    values.iter().all(|value| value.is_zero())
}
