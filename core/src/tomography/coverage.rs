//! Where the rays pass.

use crate::invert::Data;
use crate::operator::ForwardModel;
use crate::{Real, Result};

/// The length of ray at each node is the time that the used picks spend there, times its velocity.
pub(super) fn write_coverage<T: Real>(
    times: &mut dyn ForwardModel<T>,
    data: Data<'_, T>,
    model: &[T],
    is_used: &mut [T],
    coverage: &mut [T],
) -> Result<()> {
    is_used.iter_mut().zip(data.errors).for_each(|(is_used, error)| *is_used = T::of_index(error.is_finite().into()));
    coverage.fill(T::zero());
    times.jacobian().add_adjoint(is_used, coverage)?;
    data.reduce.sum(coverage)?;
    coverage
        .iter_mut()
        .zip(model)
        .for_each(|(length, &log_slowness)| *length = length.max(T::zero()) * (-log_slowness).exp());
    Ok(())
}
