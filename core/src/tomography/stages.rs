//! From a start model to the final one, for each regularization.

use super::{Choice, Plan, Regularization, Structure};
use crate::Join;
use crate::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Denoiser, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use crate::invert::{
    Red, Regularizer, Reweighted, Run, Tikhonov, TikhonovTv, TikhonovTvOptions, TradeOff, WaveletL1, WaveletL1Options,
};
use crate::operator::{WaveletFamily, WaveletOptions};
use crate::ray::Acquisition;
use crate::{Need, Real, Result, Scratch, Stop};

/// Denoisings per linearization.
const REFRESHES: usize = 5;
/// Linearizations with a sharpening regularizer, at least.
const SHARPENING_STEPS: usize = 8;

/// The weights of differences of `order` along depth, x and y, so that the penalty does not depend on the cells' shape.
pub(super) fn axis_weights(plan: &Plan, order: usize) -> [f64; 3] {
    let [dz, dx, dy] = plan.grid.spacing();
    let power = |ratio: f64| (0..order).fold(1.0, |product, _| product * ratio);
    [power(plan.vertical_weight * dx / dz), 1.0, power(dx / dy)]
}

fn nlm_options() -> NonLocalMeansOptions {
    NonLocalMeansOptions { search_radius: [2, 3, 3], patch_radius: [1; 3], strength: 0.08 }
}

fn awtv_options(plan: &Plan) -> AdaptiveTvOptions {
    AdaptiveTvOptions { weight: 0.1, gamma: 0.2, iterations: 20, axis_weights: axis_weights(plan, 1) }
}

fn tv_options(plan: &Plan) -> TikhonovTvOptions {
    let mut options = TikhonovTvOptions::default();
    options.blocky.axis_weights = axis_weights(plan, 1);
    options
}

fn wavelet_options(plan: &Plan) -> WaveletL1Options {
    // Whatever the last level leaves is free to drift, but in 3-D more levels cost too much in padding.
    let levels = if plan.grid.dimensions() == 2 { usize::MAX } else { 4 };
    let wavelet = WaveletOptions::new(WaveletFamily::DualTree, levels);
    WaveletL1Options { wavelet, axis_weights: axis_weights(plan, 1), refreshes: REFRESHES, ..Default::default() }
}

pub(super) fn need<T: Real>(plan: &Plan, picks: usize, threads: usize) -> Need {
    let (grid, red) = (&plan.grid, Red::<T>::need(&plan.grid));
    match plan.options.regularization {
        Regularization::Auto => super::auto::need::<T>(plan, picks, threads),
        Regularization::Damped | Regularization::Flat | Regularization::Smooth => Need::NONE,
        Regularization::Tv => Reweighted::<T>::need(grid, &tv_options(plan).blocky),
        Regularization::TikhonovTv => TikhonovTv::<T>::need(grid, &tv_options(plan)),
        Regularization::Wavelet => WaveletL1::<T>::need(grid, &wavelet_options(plan)),
        Regularization::RedMedian => red + Median::<T>::need(grid, &MedianOptions::default()),
        Regularization::RedNlm => red + NonLocalMeans::<T>::need(grid, &nlm_options()),
        Regularization::RedAwtv => red + AdaptiveTv::<T>::need(grid, &awtv_options(plan)),
    }
}

/// An inversion on its way through its stages.
pub(super) struct Stages<'s, 'r, 'p, T> {
    pub(super) run: &'s mut Run<'r, 'p, T>,
    pub(super) plan: &'s Plan,
    pub(super) model: &'s mut [T],
    /// Tikhonov's reference model; empty for none.
    pub(super) reference: &'s [T],
    /// Gets the model of the smooth stage where a sharper one follows. It may be empty.
    pub(super) smooth: &'s mut [T],
    pub(super) acquisition: Acquisition<'s>,
    /// The ground's fractional row in each column.
    pub(super) ground: &'s [T],
    pub(super) join: &'s dyn Join,
    /// Room for the errors with some picks withheld. It may be empty.
    pub(super) training: &'p mut [T],
    /// Whether the start is a model of the user's, and not a mere gradient.
    pub(super) has_start: bool,
    pub(super) choice: Choice,
    /// The size of the noise, in errors, where the last model's residuals do not show it.
    pub(super) noise: Option<f64>,
}

impl<T: Real> Stages<'_, '_, '_, T> {
    pub(super) fn run(&mut self, mut scratch: Scratch<'_>) -> Result<Stop> {
        let (domain, mut scratch) = (self.run.problem.domain, scratch.reborrow());
        crate::error::ensure_built(!self.plan.options.l_curve, "l_curve")?;
        match self.plan.options.regularization {
            Regularization::Tv
            | Regularization::TikhonovTv
            | Regularization::Wavelet
            | Regularization::RedNlm
            | Regularization::RedAwtv
                if !crate::COMPLETE =>
            {
                Err(crate::error::left_out("regularizer"))
            }
            Regularization::Damped => self.tikhonov(0),
            Regularization::Auto if !self.plan.options.l_curve => self.auto(scratch),
            Regularization::Auto | Regularization::Flat => self.tikhonov(1),
            Regularization::Smooth => self.tikhonov(2),
            Regularization::Tv => {
                self.smooth_then(&mut Reweighted::new(domain, &tv_options(self.plan).blocky, &mut scratch)?)
            }
            Regularization::TikhonovTv => {
                self.smooth_then(&mut TikhonovTv::new(domain, &tv_options(self.plan), &mut scratch)?)
            }
            Regularization::Wavelet => {
                self.smooth_then(&mut WaveletL1::new(domain, &wavelet_options(self.plan), &mut scratch)?)
            }
            Regularization::RedMedian => {
                self.red(&mut Median::new(domain, &MedianOptions::default(), &mut scratch)?, scratch)
            }
            Regularization::RedNlm => self.red(&mut NonLocalMeans::new(domain, &nlm_options(), &mut scratch)?, scratch),
            Regularization::RedAwtv => {
                self.red(&mut AdaptiveTv::new(domain, &awtv_options(self.plan), &mut scratch)?, scratch)
            }
        }
    }

    pub(super) fn tikhonov(&mut self, order: usize) -> Result<Stop> {
        let mut tikhonov = Tikhonov::new(self.run.problem.domain, order, axis_weights(self.plan, order))?;
        if !self.reference.is_empty() {
            tikhonov = tikhonov.about(self.reference)?;
        }
        self.run.stage = "smooth";
        let stop = self.run.descend(&mut tikhonov, self.model)?;
        let is_last = matches!(
            self.plan.options.regularization,
            Regularization::Auto | Regularization::Damped | Regularization::Flat | Regularization::Smooth
        );
        if is_last { self.finish(&mut tikhonov, stop) } else { Ok(stop) }
    }

    /// Goes on from the last stage to the corner of its L-curve, where that is asked for.
    fn finish(&mut self, regularizer: &mut dyn Regularizer<T>, stop: Stop) -> Result<Stop> {
        if crate::COMPLETE && self.plan.options.l_curve && !matches!(stop, Stop::Cancelled | Stop::OutOfIterations) {
            return self.run.move_to_corner(regularizer, self.model);
        }
        Ok(stop)
    }

    pub(super) fn red(&mut self, denoiser: &mut dyn Denoiser<T>, mut scratch: Scratch<'_>) -> Result<Stop> {
        self.smooth_then(&mut Red::new(self.run.problem.domain, denoiser, REFRESHES, &mut scratch)?)
    }

    /// Fits the picks smoothly first: a regularizer that keeps edges would hold interfaces at the start model's wrong depths.
    pub(super) fn smooth_then(&mut self, sharpener: &mut dyn Regularizer<T>) -> Result<Stop> {
        let trade_off = self.run.options.trade_off;
        if matches!(trade_off, TradeOff::Fixed(_)) {
            self.run.options.trade_off =
                if self.run.engine.least_size > 0.0 { TradeOff::Discrepancy } else { TradeOff::CrossValidation };
        }
        let smooth_stop = self.tikhonov(1)?;
        if matches!(smooth_stop, Stop::Cancelled | Stop::OutOfIterations) {
            return Ok(smooth_stop);
        }
        self.smooth.iter_mut().zip(&*self.model).for_each(|(smooth, &value)| *smooth = value);
        (self.run.stage, self.choice.structure) = ("sharpening", Structure::Sharpened);
        if let TradeOff::Fixed(weight) = trade_off {
            self.run.trade_off = weight;
            let stop = self.run.converge(sharpener, self.model, weight)?;
            return self.finish(sharpener, stop);
        }
        let target = self.run.chi2().max(self.run.engine.least_size);
        let stop = self.run.reshape(sharpener, self.model, target, SHARPENING_STEPS)?;
        self.finish(sharpener, if stop == Stop::Fitted { smooth_stop } else { stop })
    }
}
