//! The sharp models that the default sets against the smooth one: layers under a spread, and blocks between holes.

use super::{LAST_STEPS, score};
use crate::invert::{Data, Fit, OUTLIER, Penalty, Regularizer, Reweighted, ReweightedOptions};
use crate::ray::RayMethod;
use crate::tomography::layers::{Found, LayerFit, MOST_INTERFACES};
use crate::tomography::roughness::Roughness;
use crate::tomography::stages::{Stages, axis_weights};
use crate::tomography::{Choice, Plan, Structure};
use crate::{Axis, Domain, Need, Real, Result, Scratch, Stop};
use num_traits::Float;

/// An interface must raise the velocity by this factor; anything less is a kink in a gradient.
const LEAST_CONTRAST: f64 = 1.35;
/// One more interface must lower the score to this share. A smaller gain comes from mimicking a lens or the grid's errors.
const GAIN_PER_INTERFACE: f64 = 0.87;
/// Layers that score worse than this many times the smooth model are not worth a correction.
const HOPELESS: f64 = 2.0;
/// Layers that are of no use themselves, but lower the score to this share, show that one more interface may be.
const PROMISE: f64 = 0.7;
/// Layers that leave only noise are enough if they score below this many times the smooth model, which needs far more numbers.
const NEAR_TIE: f64 = 1.1;
/// Residuals are noise while neighbours correlate less than this. The grid's own errors give some correlation.
const MOST_CORRELATION: f64 = 0.4;
/// The correction to layers is this much stiffer than the smooth model was: where they need it, and where they are enough.
const CORRECTION_STIFFNESS: [f64; 2] = [10.0, 100.0];
/// Blocks choose their own edges, which their degrees of freedom leave out. This factor stands in for that.
const FREEDOM_OF_EDGES: f64 = 1.5;
/// The least change in the logarithm of velocity at a typical edge of blocks. Smaller steps are terraces on a slope.
const LEAST_STEP: f64 = 0.07;

/// What may follow the smooth stage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sharpening {
    None,
    Blocks,
    Layers,
}

pub(super) fn sharpening(plan: &Plan) -> Sharpening {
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

pub(super) fn need<T: Real>(plan: &Plan, picks: usize, threads: usize) -> Need {
    let (grid, model) = (&plan.grid, Need::of::<T>(plan.grid.nodes()));
    match sharpening(plan) {
        Sharpening::None => Need::NONE,
        Sharpening::Blocks => Reweighted::<T>::need(grid, &block_options(plan)),
        Sharpening::Layers => {
            model + Roughness::<T>::need(grid) + LayerFit::<T>::need(grid, picks, knot_spacing(plan), threads)
        }
    }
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

impl<'p, T: Real> Stages<'_, '_, 'p, T> {
    /// Keeps the current model if it scores below `limit` times the smooth one, and then finishes it.
    fn keep_if_better(
        &mut self,
        all: Data<'p, T>,
        regularizer: &mut dyn Regularizer<T>,
        (found, limit): (Choice, f64),
    ) -> Result<Option<Stop>> {
        self.choice.sharp_score = found.sharp_score;
        if found.sharp_score.is_none_or(|score| score >= limit) {
            return Ok(None);
        }
        self.choice = Choice { withheld_rms: self.withheld_rms(&all)?, ..found };
        self.take_in(all, regularizer, LAST_STEPS - 1)
    }

    pub(super) fn try_blocks(
        &mut self,
        all: Data<'p, T>,
        smooth_score: f64,
        mut scratch: Scratch<'_>,
    ) -> Result<Option<Stop>> {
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
        self.keep_if_better(
            all,
            &mut blocks,
            (Choice { structure: Structure::Blocks, sharp_score, ..self.choice }, 1.0),
        )
    }

    pub(super) fn try_layers(
        &mut self,
        all: Data<'p, T>,
        smooth_score: f64,
        mut scratch: Scratch<'_>,
    ) -> Result<Option<Stop>> {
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
        let (smooth_outliers, mut last_score) = (self.run.engine.fit.outliers, f64::INFINITY);
        let mut best: Option<(f64, usize, Found)> = None;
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
            // Layers must not win by setting aside picks that the smooth model fits.
            let Fit { robust_chi2, outliers, count, .. } = found.fit;
            let charge = 1.0 + OUTLIER * OUTLIER * (outliers - smooth_outliers).max(0.0) / count;
            let score = score(charge * robust_chi2, found.freedom, count) / smooth_score;
            let is_better = best.as_ref().is_none_or(|&(best, ..)| score < GAIN_PER_INTERFACE * best);
            if found.least_contrast >= LEAST_CONTRAST && is_better {
                domain.ground_nodes().for_each(|node| layered[node] = fit.slowness[node].ln());
                best = Some((score, interfaces, found));
            } else if score > PROMISE * last_score {
                break;
            }
            last_score = score;
        }
        self.choice.sharp_score = best.as_ref().map(|&(score, ..)| score);
        let Some((bare_score, interfaces, found)) = best.filter(|&(score, ..)| score <= HOPELESS) else {
            return Ok(None);
        };

        // A smooth correction takes up what layers cannot be, such as a lens, and the user's bounds.
        let is_noise = found.correlation + 2.0 / Float::sqrt(found.fit.count) < MOST_CORRELATION;
        let is_enough = is_noise && bare_score < NEAR_TIE;
        let mut correction = Roughness::new(domain, plan, layered, &mut scratch)?;
        self.model.copy_from_slice(layered);
        self.run.start(self.model)?;
        self.run.trade_off *= CORRECTION_STIFFNESS[usize::from(is_enough)];
        if let Some(stop) = self.run.steps(&mut correction, self.model, LAST_STEPS)? {
            return Ok(Some(stop));
        }
        let score = self.score(&mut correction, 1.0, found.freedom)? / smooth_score;
        let found = Choice { structure: Structure::Layers, interfaces, sharp_score: Some(score), ..self.choice };
        // Beyond the tie, the bounds have spoilt the layers.
        self.keep_if_better(all, &mut correction, (found, if is_enough { NEAR_TIE * NEAR_TIE } else { 1.0 }))
    }
}
