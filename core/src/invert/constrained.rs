//! Equality constraints.

use super::{Regularizer, Stencil};
use crate::error::{ensure_finite, ensure_length, ensure_positive};
use crate::operator::Operator;
use crate::vector::{add_scaled, dot};
use crate::{Need, Real, Result, Scratch};

/// A regularizer that also brings the model to `H m = h`, by the method of multipliers.
///
/// It adds `½ stiffness ‖H m - h + u‖²` to another penalty, and each refresh adds what is left of `H m - h` to `u`.
/// So the constraints end up met whatever the stiffness and the trade-off. To fix single nodes, give
/// [`Problem::within`](super::Problem::within) equal bounds instead.
pub struct Constrained<'a, T> {
    regularizer: &'a mut dyn Regularizer<T>,
    operator: &'a mut dyn Operator<T>,
    values: &'a [T],
    stiffness: T,
    multipliers: &'a mut [T],
    gaps: &'a mut [T],
}

impl<'a, T: Real> Constrained<'a, T> {
    /// The memory of [`new`](Self::new).
    pub fn need(constraints: usize) -> Need {
        Need::of::<T>(constraints).times(2)
    }

    /// `regularizer`, subject to `operator · model = values`. A good `stiffness` makes a breach cost about a hundred
    /// times what the regularizer charges for a change of that size.
    pub fn new<'b: 'a>(
        regularizer: &'a mut dyn Regularizer<T>,
        operator: &'a mut dyn Operator<T>,
        values: &'a [T],
        stiffness: f64,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        ensure_length("values", values.len(), operator.rows())?;
        ensure_finite("values", values)?;
        ensure_positive("stiffness", T::of(stiffness).f64())?;
        scratch.require(Self::need(values.len()))?;
        let (multipliers, gaps) = (scratch.take(values.len())?, scratch.take(values.len())?);
        Ok(Self { regularizer, operator, values, stiffness: T::of(stiffness), multipliers, gaps })
    }

    /// `gaps = H m - h + u`.
    fn measure(&mut self, model: &[T]) -> Result<()> {
        self.gaps.copy_from_slice(self.multipliers);
        add_scaled(self.gaps, -T::one(), self.values);
        self.operator.add_forward(model, self.gaps)
    }

    fn spread_gaps(&mut self, scale: T, out: &mut [T]) -> Result<()> {
        self.gaps.iter_mut().for_each(|gap| *gap *= scale * self.stiffness);
        self.operator.add_adjoint(self.gaps, out)
    }
}

impl<T: Real> Regularizer<T> for Constrained<'_, T> {
    fn refresh(&mut self, model: &[T]) -> Result<()> {
        self.measure(model)?;
        core::mem::swap(&mut self.multipliers, &mut self.gaps);
        self.regularizer.refresh(model)
    }

    fn refreshes(&self) -> usize {
        self.regularizer.refreshes().max(3)
    }

    fn penalty(&mut self, model: &[T]) -> Result<f64> {
        self.measure(model)?;
        Ok(0.5 * self.stiffness.f64() * dot(self.gaps, self.gaps) + self.regularizer.penalty(model)?)
    }

    fn add_gradient(&mut self, model: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.measure(model)?;
        self.spread_gaps(scale, out)?;
        self.regularizer.add_gradient(model, scale, out)
    }

    fn add_curvature(&mut self, direction: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.gaps.fill(T::zero());
        self.operator.add_forward(direction, self.gaps)?;
        self.spread_gaps(scale, out)?;
        self.regularizer.add_curvature(direction, scale, out)
    }

    fn add_likeness(&mut self, scale: T, stencil: &mut Stencil<'_, T>) -> Result<()> {
        self.regularizer.add_likeness(scale, stencil)
    }
}
