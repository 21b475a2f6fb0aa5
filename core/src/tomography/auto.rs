//! The default: a smooth model, then a sharp one, and the choice between them.

use super::layers::{LayerFit, MOST_INTERFACES};
use super::roughness::Roughness;
use super::stages::{Stages, axis_weights};
use super::{Choice, Plan, Structure};
use crate::invert::{Data, Penalty, Regularizer, Reweighted, ReweightedOptions, TradeOff};
use crate::random::hash;
use crate::ray::RayMethod;
use crate::{Axis, Domain, Need, Real, Result, Scratch, Stop};
use num_traits::Float;

/// One pair of sensors in this many is withheld until the choice is made, to measure how well the model predicts.
const WITHHOLD_EVERY: u64 = 10;
/// Fewer picks than this cannot spare any, nor show layers.
const FEWEST_PICKS: f64 = 60.0;
/// Steps that take in the withheld picks.
const LAST_STEPS: usize = 3;
/// The share of the fitted gradient that the smooth stage counts as no roughness.
const TREND: f64 = 0.5;
/// An interface must raise the velocity by this factor; anything less is a kink in a gradient.
const LEAST_CONTRAST: f64 = 1.35;
/// One more interface must lower the score to this share. A smaller gain comes from mimicking a lens or the grid's errors.
const GAIN_PER_INTERFACE: f64 = 0.87;
/// Layers that score worse than this many times the smooth model are not worth a correction.
const HOPELESS: f64 = 2.0;
/// The correction to layers is this much stiffer than the smooth model was.
const CORRECTION_STIFFNESS: f64 = 10.0;
/// Blocks choose their own edges, which their degrees of freedom leave out. This factor stands in for that.
const FREEDOM_OF_EDGES: f64 = 1.5;
/// The least change in the logarithm of velocity at a typical edge of blocks. Smaller steps are terraces on a slope.
const LEAST_STEP: f64 = 0.07;

/// What may follow the smooth stage.
#[derive(Clone, Copy, PartialEq)]
enum Sharpening {
    None,
    Blocks,
    Layers,
}

fn sharpening(plan: &Plan) -> Sharpening {
    // Bare metal never has the memory, and this keeps the code out of its flash.
    if plan.options.lean || cfg!(target_os = "none") {
        Sharpening::None
    } else if plan.is_crosshole {
        Sharpening::Blocks
    } else if plan.grid.dimensions() == 2 && plan.options.rays.method == RayMethod::Eikonal {
        Sharpening::Layers
    } else {
        Sharpening::None
    }
}

fn block_options(plan: &Plan) -> ReweightedOptions {
    ReweightedOptions {
        penalty: Penalty::Logarithmic,
        rounding: 1e-3,
        axis_weights: axis_weights(plan, 1),
        refreshes: 3,
    }
}

fn knot_spacing(plan: &Plan) -> f64 {
    plan.sensor_spacing / plan.grid.spacing()[1]
}

/// The length of the errors with some picks withheld.
pub(super) fn training_len(plan: &Plan, picks: usize) -> usize {
    if plan.options.lean { 0 } else { picks }
}

pub(super) fn need<T: Real>(plan: &Plan, picks: usize, threads: usize) -> Need {
    let (grid, model) = (&plan.grid, Need::of::<T>(plan.grid.nodes()));
    let sharp = match sharpening(plan) {
        Sharpening::None => Need::NONE,
        Sharpening::Blocks => Reweighted::<T>::need(grid, &block_options(plan)),
        Sharpening::Layers => {
            model + Roughness::<T>::need(grid) + LayerFit::<T>::need(grid, picks, knot_spacing(plan), threads)
        }
    };
    model + Roughness::<T>::need(grid) + sharp
}

/// The χ² to expect of picks that a model has not seen: generalized cross-validation.
fn score(robust_chi2: f64, freedom: f64, count: f64) -> f64 {
    robust_chi2 / Float::powi((1.0 - freedom / count).max(0.1), 2)
}

/// The mean size of the differences between neighbours, each weighted by that size.
fn typical_step<T: Real>(domain: &Domain<'_>, model: &[T]) -> f64 {
    let (mut squares, mut sizes) = (0.0, f64::MIN_POSITIVE);
    for (axis, stride) in Axis::ALL.into_iter().zip(domain.grid().strides()) {
        domain.for_runs(axis, 1, |run| {
            for size in run.map(|node| (model[node + stride] - model[node]).abs().f64()) {
                (squares, sizes) = (squares + size * size, sizes + size);
            }
        });
    }
    squares / sizes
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

    /// Keeps the current model if it beats the smooth one, and then finishes it.
    fn keep_if_better(
        &mut self,
        all: Data<'p, T>,
        regularizer: &mut dyn Regularizer<T>,
        found: Choice,
    ) -> Result<Option<Stop>> {
        self.choice.sharp_score = found.sharp_score;
        if found.sharp_score.is_none_or(|score| score >= 1.0) {
            return Ok(None);
        }
        self.choice = Choice { withheld_rms: self.withheld_rms(&all)?, ..found };
        self.take_in(all, regularizer, LAST_STEPS - 1)
    }

    fn try_blocks(&mut self, all: Data<'p, T>, smooth_score: f64, mut scratch: Scratch<'_>) -> Result<Option<Stop>> {
        const STEPS: usize = 12;
        let mut blocks = Reweighted::new(self.run.problem.domain, &block_options(self.plan), &mut scratch)?;
        self.run.stage = "blocks";
        // Blocks take up little of the noise, so they aim at all of it.
        let stop = self.run.reshape(&mut blocks, self.model, Float::powi(self.run.noise(), 2), STEPS)?;
        if matches!(stop, Stop::Cancelled | Stop::OutOfIterations) {
            return Ok(Some(stop));
        }
        if typical_step(&self.run.problem.domain, self.model) < LEAST_STEP {
            return Ok(None);
        }
        let sharp_score = Some(self.score(&mut blocks, FREEDOM_OF_EDGES, 0.0)? / smooth_score);
        self.keep_if_better(all, &mut blocks, Choice { structure: Structure::Blocks, sharp_score, ..self.choice })
    }

    fn try_layers(&mut self, all: Data<'p, T>, smooth_score: f64, mut scratch: Scratch<'_>) -> Result<Option<Stop>> {
        let (plan, data, mut scratch) = (self.plan, self.run.problem.data, scratch.reborrow());
        let (domain, layered) = (self.run.problem.domain, scratch.take::<T>(plan.grid.nodes())?);
        let settings = (knot_spacing(plan), plan.options.shot_delays);
        let mut fit = LayerFit::new(
            (self.acquisition, self.ground),
            (&data, self.run.engine.predicted),
            settings,
            self.join,
            &mut scratch,
        )?;
        let (mut best_score, mut best_freedom, mut best_interfaces) = (f64::INFINITY, 0.0, 0);
        self.run.stage = "layers";
        for interfaces in 1..=MOST_INTERFACES {
            let found = match fit.fit(
                interfaces,
                &data,
                &mut |chi2| self.run.report_within_limit(self.model, chi2),
                scratch.reborrow(),
            )? {
                Ok(Some(found)) => found,
                Ok(None) => break,
                Err(stop) => return Ok(Some(stop)),
            };
            let score = score(found.fit.robust_chi2, found.freedom, found.fit.count);
            if found.least_contrast >= LEAST_CONTRAST && score < GAIN_PER_INTERFACE * best_score {
                (best_score, best_freedom, best_interfaces) = (score, found.freedom, interfaces);
                domain.ground_nodes().for_each(|node| layered[node] = fit.slowness[node].ln());
            } else if interfaces > 1 {
                break;
            }
        }
        if best_score > HOPELESS * smooth_score {
            self.choice.sharp_score = Some(best_score / smooth_score).filter(|score| score.is_finite());
            return Ok(None);
        }
        // A smooth correction takes up what layers cannot be, such as a lens, and the user's bounds.
        let mut correction = Roughness::new(domain, plan, layered, &mut scratch)?;
        self.model.copy_from_slice(layered);
        self.run.start(self.model)?;
        self.run.trade_off *= CORRECTION_STIFFNESS;
        if let Some(stop) = self.run.steps(&mut correction, self.model, LAST_STEPS)? {
            return Ok(Some(stop));
        }
        let sharp_score = Some(self.score(&mut correction, 1.0, best_freedom)? / smooth_score);
        let found = Choice { structure: Structure::Layers, interfaces: best_interfaces, sharp_score, ..self.choice };
        self.keep_if_better(all, &mut correction, found)
    }
}
