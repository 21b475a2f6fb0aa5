//! The check that an adjoint is one.

use super::Operator;
use crate::random::fill_uniform;
use crate::vector::{dot, norm};
use crate::{Need, Real, Result, Scratch};

/// The memory of [`dot_test`].
pub fn dot_test_need<T: Real>(rows: usize, columns: usize) -> Need {
    (Need::of::<T>(rows) + Need::of::<T>(columns)).times(2)
}

/// Compares `⟨A m, d⟩` with `⟨m, Aᵀ d⟩` for random `m` and `d`, and returns their difference over the size
/// that such products typically have. A true adjoint gives a small multiple of the rounding error.
pub fn dot_test<T: Real>(operator: &mut dyn Operator<T>, seed: u64, mut scratch: Scratch<'_>) -> Result<f64> {
    let (rows, columns) = (operator.rows(), operator.columns());
    scratch.require(dot_test_need::<T>(rows, columns))?;
    let (model, adjoint) = (scratch.take::<T>(columns)?, scratch.take::<T>(columns)?);
    let (data, forward) = (scratch.take::<T>(rows)?, scratch.take::<T>(rows)?);
    fill_uniform(model, seed);
    fill_uniform(data, !seed);
    operator.add_forward(model, forward)?;
    operator.add_adjoint(data, adjoint)?;
    // The product itself can be near zero by chance; with entries of order one, these norms are its expected size.
    let size = norm(forward).max(norm(adjoint));
    Ok(if size == 0.0 { 0.0 } else { (dot(forward, data) - dot(model, adjoint)).abs() / size })
}
