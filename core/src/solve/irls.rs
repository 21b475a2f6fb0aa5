//! Iteratively reweighted least squares for a sparse model.

use super::least_squares::LeastSquares;
use super::{ConjugateGradient, Outcome, SymmetricSystem};
use crate::operator::Operator;
use crate::vector::{norm, shrink};
use crate::{Need, Real, Result, Scratch};
use num_traits::Float;

/// The most steps of conjugate gradients for one set of weights.
const INNER_STEPS: usize = 30;

pub(super) fn need<T: Real>(rows: usize, columns: usize) -> Need {
    ConjugateGradient::<T>::need(columns) + Need::of::<T>(columns) + Need::of::<T>(rows)
}

/// `AᵀA + diag(weights)`.
struct Reweighted<'a, T> {
    operator: &'a mut dyn Operator<T>,
    weights: &'a [T],
    image: &'a mut [T],
    /// A typical size of `AᵀA`.
    curvature: T,
}

impl<T: Real> SymmetricSystem<T> for Reweighted<'_, T> {
    fn multiply(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        out.iter_mut().zip(x).zip(self.weights).for_each(|((out, &x), &weight)| *out = weight * x);
        self.image.fill(T::zero());
        self.operator.add_round_trip(x, self.image, out)
    }

    fn precondition(&mut self, residual: &[T], out: &mut [T]) -> Result<()> {
        for ((out, &residual), &weight) in out.iter_mut().zip(residual).zip(self.weights) {
            *out = residual / (self.curvature + weight);
        }
        Ok(())
    }
}

pub(super) fn solve<T: Real>(
    mut problem: LeastSquares<'_, T>,
    model: &mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Outcome> {
    let mut solver = ConjugateGradient::new(model.len(), &mut scratch)?;
    let (weights, image) = (scratch.take::<T>(model.len())?, scratch.take::<T>(problem.data.len())?);
    let enough = problem.start(model, image, solver.residual)?;
    let mut misfit = norm(image);
    let curvature =
        Some(problem.curvature(solver.residual, image)?).filter(|&curvature| curvature > 0.0).unwrap_or(1.0);
    let (step, half_sparsity) = (T::of(1.0 / curvature), T::of(0.5 * problem.options.sparsity));
    loop {
        // A step of ISTA is zero only at the minimum. Small changes of IRLS itself prove nothing.
        for ((change, &value), &downhill) in weights.iter_mut().zip(&*model).zip(&*solver.residual) {
            *change = shrink(value + step * downhill, step * half_sparsity) - value;
        }
        if let Some(outcome) = problem.judge(model, misfit, curvature * norm(weights) <= enough)? {
            return Ok(outcome);
        }
        // An unknown at zero would have an infinite weight and stay there, so its size includes where it is heading.
        let largest =
            model.iter().zip(&*weights).fold(T::zero(), |most, (&value, &change)| most.max(value.abs() + change.abs()));
        let floor = (largest * T::epsilon()).max(Float::sqrt(T::min_positive_value()));
        for ((weight, &value), downhill) in weights.iter_mut().zip(&*model).zip(&mut *solver.residual) {
            let pull = half_sparsity / value.abs().max((value + *weight).abs()).max(floor);
            *downhill -= pull * value;
            *weight = pull + T::of(problem.options.damping);
        }
        let mut system = Reweighted { operator: problem.operator, weights, image, curvature: T::of(curvature) };
        solver.restart(&mut system)?;
        solver.descend(&mut system, model, INNER_STEPS, 1e-4)?;
        problem.residual(model, image)?;
        misfit = norm(image);
        problem.downhill(model, image, solver.residual)?;
    }
}
