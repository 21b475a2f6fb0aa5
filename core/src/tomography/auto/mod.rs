//! The default: a smooth model, then a sharp one, and the choice between them.

mod rivals;

use super::roughness::Roughness;
use super::stages::Stages;
use super::{Plan, Structure};
use crate::invert::{Data, Regularizer, TradeOff};
use crate::random::hash;
use crate::{Need, Real, Result, Scratch, Stop};
use num_traits::Float;
use rivals::{Sharpening, sharpening};

/// One pair of sensors in this many is withheld until the choice is made, to measure how well the model predicts.
const WITHHOLD_EVERY: u64 = 10;
/// Fewer picks than this cannot spare any, nor show layers.
const FEWEST_PICKS: f64 = 60.0;
/// Steps that take in the withheld picks.
const LAST_STEPS: usize = 3;
/// The share of the fitted gradient that the smooth stage counts as no roughness.
const TREND: f64 = 0.5;

/// The length of the errors with some picks withheld.
pub(super) fn training_len(plan: &Plan, picks: usize) -> usize {
    if plan.options.lean { 0 } else { picks }
}

pub(super) fn need<T: Real>(plan: &Plan, picks: usize, threads: usize) -> Need {
    Need::of::<T>(plan.grid.nodes()) + Roughness::<T>::need(&plan.grid) + rivals::need::<T>(plan, picks, threads)
}

/// The χ² to expect of picks that a model has not seen: generalized cross-validation.
fn score(robust_chi2: f64, freedom: f64, count: f64) -> f64 {
    robust_chi2 / Float::powi((1.0 - freedom / count).max(0.1), 2)
}

/// Leaves the function with the reason where a run must end.
macro_rules! go_on {
    ($ended:expr) => {
        if let Some(stop @ (Stop::Cancelled | Stop::OutOfIterations)) = $ended {
            return Ok(stop);
        }
    };
}

impl<'p, T: Real> Stages<'_, '_, 'p, T> {
    pub(super) fn auto(&mut self, mut scratch: Scratch<'_>) -> Result<Stop> {
        let all = self.run.problem.data;
        let stop = self.choose(all, scratch.reborrow());
        self.run.problem.data = all;
        stop
    }

    fn choose(&mut self, all: Data<'p, T>, mut scratch: Scratch<'_>) -> Result<Stop> {
        let (plan, domain, mut scratch) = (self.plan, self.run.problem.domain, scratch.reborrow());
        let trend = scratch.take::<T>(plan.grid.nodes())?;
        for column in 0..plan.grid.columns() {
            for (row, node) in domain.ground(column).enumerate() {
                trend[node] = T::of(-TREND) * T::of(plan.fitted_velocity(row as f64 * plan.grid.spacing()[0])).ln();
            }
        }
        let mut roughness =
            Roughness::new(domain, plan, if self.reference.is_empty() { trend } else { self.reference }, &mut scratch)?;
        if !self.has_start {
            self.scale_start()?;
        }
        self.withhold()?;
        // Stated errors give the picks their relative weights. How closely to fit them is for the picks to say.
        if self.run.options.trade_off == TradeOff::Discrepancy {
            self.run.options.trade_off = TradeOff::CrossValidation;
        }
        (self.run.engine.least_size, self.run.stage) = (0.0, "smooth");
        self.run.start(self.model)?;
        let stop = self.run.descend(&mut roughness, self.model)?;
        go_on!(Some(stop));
        let smooth_score = self.score(&mut roughness, 1.0, 0.0)?;
        self.choice.smooth_withheld_rms = self.withheld_rms(&all)?;

        let noise = self.run.noise();
        if plan.options.error.is_some() && plan.options.trade_off.is_none() && noise < 0.7 {
            // But an error that the user gives outright is one that they do not want fitted.
            (self.run.problem.data, self.noise) = (all, Some(noise));
            self.run.start(self.model)?;
            return self.run.hold(&mut roughness, self.model, 1.0, 2);
        }
        self.smooth.iter_mut().zip(&*self.model).for_each(|(smooth, &value)| *smooth = value);
        let smooth_state = (self.run.trade_off, self.run.freedom);
        let ended = match sharpening(plan) {
            _ if self.run.engine.fit.count < FEWEST_PICKS || !self.reference.is_empty() => None,
            Sharpening::None => None,
            Sharpening::Blocks => self.try_blocks(all, smooth_score, scratch.reborrow())?,
            Sharpening::Layers => self.try_layers(all, smooth_score, scratch.reborrow())?,
        };
        if self.choice.structure != Structure::Smooth {
            return Ok(ended.filter(|&ended| ended != Stop::OutOfIterations).unwrap_or(stop));
        }
        self.model.iter_mut().zip(&*self.smooth).for_each(|(value, &smooth)| *value = smooth);
        ((self.run.trade_off, self.run.freedom), self.run.stage) = (smooth_state, "smooth");
        self.choice.withheld_rms = self.choice.smooth_withheld_rms;
        go_on!(ended);
        go_on!(self.take_in(all, &mut roughness, LAST_STEPS)?);
        Ok(stop)
    }

    /// Scales a gradient to the picks. Steps would do that only where rays pass, and leave the start's mark on the rest.
    fn scale_start(&mut self) -> Result<()> {
        let (data, mut sums) = (self.run.problem.data, [0.0; 2]);
        for pick in (0..data.errors.len()).filter(|&pick| data.errors[pick].is_finite()) {
            sums = [sums[0] + data.observed[pick].f64(), sums[1] + self.run.engine.predicted[pick].f64()];
        }
        let [observed, predicted] = data.total(sums)?;
        let shift = T::of(observed / predicted).ln();
        if shift.is_finite() {
            self.run.problem.domain.ground_nodes().for_each(|node| self.model[node] += shift);
        }
        Ok(())
    }

    /// Leaves some pairs of sensors out of the problem. Reciprocal and repeated picks go together, or they would give each other away.
    fn withhold(&mut self) -> Result<()> {
        let (errors, training) = (self.run.problem.data.errors, core::mem::take(&mut self.training));
        if training.is_empty() || self.run.engine.fit.count < FEWEST_PICKS {
            return Ok(());
        }
        for ((training, &error), &[a, b]) in training.iter_mut().zip(errors).zip(self.acquisition.pairs) {
            let is_withheld = hash(u64::from(a.min(b)) << 32 | u64::from(a.max(b))).is_multiple_of(WITHHOLD_EVERY);
            *training = if is_withheld { T::infinity() } else { error };
        }
        let data = Data { errors: training, ..self.run.problem.data };
        let kept = data.fit(data.observed)?.count;
        // A few pairs, picked many times over, cannot spare one.
        if kept >= 0.7 * self.run.engine.fit.count {
            (self.choice.withheld_picks, self.run.problem.data) = ((self.run.engine.fit.count - kept) as usize, data);
        }
        Ok(())
    }

    fn withheld_rms(&self, all: &Data<'_, T>) -> Result<Option<f64>> {
        let is_withheld =
            |&pick: &usize| all.errors[pick].is_finite() && !self.run.problem.data.errors[pick].is_finite();
        let residuals = (0..all.errors.len())
            .filter(is_withheld)
            .map(|pick| (all.observed[pick] - self.run.engine.predicted[pick]).f64());
        let [squares] = all.total([residuals.map(|residual| residual * residual).sum()])?;
        Ok((self.choice.withheld_picks > 0).then(|| Float::sqrt(squares / self.choice.withheld_picks as f64)))
    }

    /// The current model's score, with `factor` times the regularizer's degrees of freedom and `more` besides.
    fn score(&mut self, regularizer: &mut dyn Regularizer<T>, factor: f64, more: f64) -> Result<f64> {
        self.run.count_freedom(regularizer, self.model, true)?;
        self.run.freedom = factor * self.run.freedom + more;
        Ok(score(self.run.engine.fit.robust_chi2, self.run.freedom, self.run.engine.fit.count))
    }

    /// Goes on with all the picks.
    fn take_in(
        &mut self,
        all: Data<'p, T>,
        regularizer: &mut dyn Regularizer<T>,
        steps: usize,
    ) -> Result<Option<Stop>> {
        self.run.problem.data = all;
        self.run.engine.forget_linearization();
        self.run.steps(regularizer, self.model, steps)
    }
}
