//! Tikhonov regularization of order 0, 1 and 2.

use super::{Regularizer, Stencil};
use crate::error::ensure_length;
use crate::operator::Difference;
use crate::{Domain, Real, Result};

/// The penalty `½ ‖D (m - reference)‖²`, with `D` the weighted [`Difference`]s between nodes. It needs no memory.
#[derive(Clone, Copy, Debug)]
pub struct Tikhonov<'a, T> {
    difference: Difference<'a, T>,
    /// The weight of a node and of each link in a stencil like it.
    likeness: (f64, [f64; 3]),
    /// Empty for zero.
    reference: &'a [T],
}

impl<'a, T: Real> Tikhonov<'a, T> {
    /// Order 0 damps, 1 flattens and 2 smooths. `weights` multiply the differences along depth, x and y.
    pub fn new(domain: Domain<'a>, order: usize, weights: [f64; 3]) -> Result<Self> {
        let squares = weights.map(|weight| weight * weight);
        let likeness = if order == 0 { (squares[0], [0.0; 3]) } else { (0.0, squares) };
        Ok(Self { difference: Difference::new(domain, order, weights)?, likeness, reference: &[] })
    }

    /// The same penalty on the departure from `reference`.
    pub fn about(self, reference: &'a [T]) -> Result<Self> {
        ensure_length("reference", reference.len(), crate::operator::Operator::columns(&self.difference))?;
        Ok(Self { reference, ..self })
    }
}

impl<T: Real> Regularizer<T> for Tikhonov<'_, T> {
    fn penalty(&mut self, model: &[T]) -> Result<f64> {
        Ok(0.5 * self.difference.squared_norm(model, self.reference)?)
    }

    fn add_gradient(&mut self, model: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.difference.add_gram(model, scale, out)?;
        if self.reference.is_empty() { Ok(()) } else { self.difference.add_gram(self.reference, -scale, out) }
    }

    fn add_curvature(&mut self, direction: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.difference.add_gram(direction, scale, out)
    }

    fn add_likeness(&mut self, scale: T, stencil: &mut Stencil<'_, T>) -> Result<()> {
        stencil.add_uniform(scale * T::of(self.likeness.0), self.likeness.1.map(|link| scale * T::of(link)));
        Ok(())
    }
}
