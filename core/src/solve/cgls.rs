//! Conjugate gradients for least squares, and steepest descent, which forgets its last direction.

use super::least_squares::LeastSquares;
use super::{Method, Outcome};
use crate::vector::{add_scaled, dot, norm, scale_and_add};
use crate::{Need, Real, Result, Scratch, Stop};

pub(super) fn need<T: Real>(rows: usize, columns: usize) -> Need {
    (Need::of::<T>(rows) + Need::of::<T>(columns)).times(2)
}

pub(super) fn solve<T: Real>(
    mut problem: LeastSquares<'_, T>,
    model: &mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Outcome> {
    let (residual, image) = (scratch.take::<T>(problem.data.len())?, scratch.take::<T>(problem.data.len())?);
    let (downhill, direction) = (scratch.take::<T>(model.len())?, scratch.take::<T>(model.len())?);
    let enough = problem.start(model, residual, downhill)?;
    let mut last_slope = f64::INFINITY;
    loop {
        let (misfit, slope) = (norm(residual), norm(downhill));
        if let Some(outcome) = problem.judge(model, misfit, slope <= enough)? {
            return Ok(outcome);
        }
        let kept = if problem.options.method == Method::Cgls { slope / last_slope } else { 0.0 };
        scale_and_add(direction, T::of(kept * kept), downhill);
        last_slope = slope;
        image.fill(T::zero());
        problem.operator.add_forward(direction, image)?;
        // The true line minimum: the textbook's ‖downhill‖² above the line diverges once rounding rules.
        let step = dot(direction, downhill) / (dot(image, image) + problem.options.damping * dot(direction, direction));
        if !(step > 0.0 && T::of(step).is_finite()) {
            return Ok(problem.end(Stop::Stalled, misfit));
        }
        add_scaled(model, T::of(step), direction);
        add_scaled(residual, T::of(-step), image);
        problem.downhill(model, residual, downhill)?;
    }
}
