//! A model that the default considers.

use super::Structure;
use crate::Real;
use crate::invert::{Fit, Iterate};

/// A model with its fit and its degrees of freedom.
pub(super) struct Candidate<'a, T> {
    /// The nodes, then the delays.
    pub(super) model: &'a mut [T],
    pub(super) structure: Structure,
    pub(super) interfaces: usize,
    pub(super) fit: Fit,
    pub(super) freedom: f64,
    pub(super) trade_off: f64,
}

impl<'a, T: Real> Candidate<'a, T> {
    /// A copy, in `model`, of where an inversion stands.
    pub(super) fn of(iterate: &Iterate<'_, T>, structure: Structure, model: &'a mut [T]) -> Self {
        model.iter_mut().zip(&*iterate.model).for_each(|(copy, &value)| *copy = value);
        Self {
            model,
            structure,
            interfaces: 0,
            fit: iterate.fit,
            freedom: iterate.freedom,
            trade_off: iterate.trade_off,
        }
    }

    /// The χ² to expect of picks that it has not seen.
    pub(super) fn score(&self) -> f64 {
        self.fit.robust_chi2 * self.fit.cross_validation_factor(self.freedom)
    }
}
