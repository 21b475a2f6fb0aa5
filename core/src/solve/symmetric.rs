//! Conjugate gradients on an operator that is itself symmetric and positive definite.

use super::least_squares::LeastSquares;
use super::least_squares::NOT_FINITE;
use super::{ConjugateGradient, Outcome, SymmetricSystem};
use crate::error::ensure;
use crate::vector::{add_scaled, dot, norm};
use crate::{Error, Real, Result, Scratch, Stop};

struct Damped<'r, 'a, T>(&'r mut LeastSquares<'a, T>);

impl<T: Real> SymmetricSystem<T> for Damped<'_, '_, T> {
    fn multiply(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        out.fill(T::zero());
        self.0.operator.add_forward(x, out)?;
        add_scaled(out, T::of(self.0.options.damping), x);
        match dot(x, out) {
            energy if energy < 0.0 => Err(Error::Breakdown("the operator is not positive definite")),
            energy if energy.is_finite() => Ok(()),
            _ => Err(NOT_FINITE),
        }
    }
}

pub(super) fn solve<T: Real>(
    mut problem: LeastSquares<'_, T>,
    model: &mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Outcome> {
    ensure(
        problem.data.len() == model.len(),
        "operator",
        "must be square for conjugate gradients; CGLS takes any shape",
    )?;
    let mut solver = ConjugateGradient::new(model.len(), &mut scratch)?;
    problem.residual(model, solver.residual)?;
    add_scaled(solver.residual, T::of(-problem.options.damping), model);
    let scale = Some(norm(problem.data)).filter(|&size| size > 0.0).unwrap_or_else(|| norm(solver.residual));
    solver.restart(&mut Damped(&mut problem))?;
    loop {
        let misfit = norm(solver.residual);
        if let Some(outcome) = problem.judge(model, misfit, misfit <= problem.options.tolerance * scale)? {
            return Ok(outcome);
        }
        if solver.step(&mut Damped(&mut problem), model)?.is_none() {
            return Ok(problem.end(Stop::Stalled, misfit));
        }
    }
}
