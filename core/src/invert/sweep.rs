//! Solutions at one weight after another.

use super::{Regularizer, Run};
use crate::{Real, Result, Stop};
use num_traits::Float;

impl<T: Real> Run<'_, '_, T> {
    /// Takes at most `steps` steps at `weight`, until one gains little. Returns why the run must end, if it must.
    pub(crate) fn settle(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
        weight: f64,
        steps: usize,
    ) -> Result<Option<Stop>> {
        self.trade_off = weight;
        for step in 0..steps {
            match self.step(regularizer, model)? {
                Ok(gain) if gain <= self.options.tolerance && step > 0 => break,
                Ok(_) => {}
                Err(stop) => return Ok(Some(stop)),
            }
        }
        Ok(None)
    }

    /// Traces the L-curve on both sides of the present weight, and ends at its corner; without one, where it began.
    pub(crate) fn move_to_corner(&mut self, regularizer: &mut dyn Regularizer<T>, model: &mut [T]) -> Result<Stop> {
        let present = self.trade_off;
        self.stage = "l-curve";
        for power in (-5..=5).rev() {
            let weight = present * Float::powi(2.5, power);
            if let Some(stop) = self.settle(regularizer, model, weight, if power == 5 { 10 } else { 5 })? {
                return Ok(stop);
            }
            regularizer.refresh(model)?;
            self.curve.push(weight, [self.chi2(), regularizer.penalty(model)?]);
        }
        self.stage = "corner";
        let corner = self.curve.corner().map_or(present, |corner| corner.trade_off);
        Ok(self.settle(regularizer, model, corner, 12)?.unwrap_or(Stop::Converged))
    }
}
