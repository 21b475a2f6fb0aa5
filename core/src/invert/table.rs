//! The regularizers that have names: one table for every job and every language.

use super::{
    Red, Regularizer, Reweighted, ReweightedOptions, Tikhonov, TikhonovTv, TikhonovTvOptions, WaveletL1,
    WaveletL1Options,
};
use crate::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Denoiser, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use crate::error::left_out;
use crate::operator::WaveletOptions;
use crate::{COMPLETE, Domain, Error, Grid, Need, Real, Result, Scratch};
use num_traits::Float;

/// What kind of ground the inversion prefers among those that fit the picks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regularization {
    /// The picks choose. Where a job has no way to let them, it stands for `Flat`.
    #[default]
    Auto,
    /// Near the start model: Tikhonov of order 0.
    Damped,
    /// Small gradients: Tikhonov of order 1.
    Flat,
    /// Small curvature: Tikhonov of order 2.
    Smooth,
    /// Blocks with sharp edges: total variation.
    Tv,
    /// Blocks on a smooth background: total variation plus Tikhonov of order 2.
    TikhonovTv,
    /// Few wavelets: the L1 norm of the details.
    Wavelet,
    /// RED with the median.
    RedMedian,
    /// RED with non-local means.
    RedNlm,
    /// RED with adaptive-weight total variation.
    RedAwtv,
    /// RED with a network that was trained on tomograms of synthetic ground. Only a tomography has it.
    RedLearned,
}

impl Regularization {
    /// Every kind.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::Damped,
        Self::Flat,
        Self::Smooth,
        Self::Tv,
        Self::TikhonovTv,
        Self::Wavelet,
        Self::RedMedian,
        Self::RedNlm,
        Self::RedAwtv,
        Self::RedLearned,
    ];

    /// Its name on the command line and in files.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Damped => "damped",
            Self::Flat => "flat",
            Self::Smooth => "smooth",
            Self::Tv => "tv",
            Self::TikhonovTv => "tikhonov-tv",
            Self::Wavelet => "wavelet",
            Self::RedMedian => "red-median",
            Self::RedNlm => "red-nlm",
            Self::RedAwtv => "red-awtv",
            Self::RedLearned => "red-learned",
        }
    }
}

/// What suits the named regularizers to one job: the shape of its cells and the size of its model's values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// Multiply first differences along depth, x and y. Second differences take their squares.
    pub axis_weights: [f64; 3],
    /// The size, in the model's units, below which TV and the wavelets' L1 norm turn quadratic.
    pub rounding: f64,
    /// [`TikhonovTvOptions::smoothness`].
    pub smoothness: f64,
    /// Renewals of weights or denoisings per linearization.
    pub refreshes: usize,
    /// The transform of [`Regularization::Wavelet`].
    pub wavelet: WaveletOptions,
    /// The denoiser of [`Regularization::RedNlm`].
    pub non_local_means: NonLocalMeansOptions,
    /// The denoiser of [`Regularization::RedAwtv`], which takes the axis weights above.
    pub adaptive_tv: AdaptiveTvOptions,
}

impl Tuning {
    /// Enough for the weights to follow a step, and few enough that the physics still takes most of the time.
    const REFRESHES: usize = 5;

    /// Each regularizer's own defaults, with penalties that do not depend on the cells' shape.
    /// A `vertical_weight` below 1 makes vertical changes cheaper than horizontal ones.
    pub fn new(grid: &Grid, vertical_weight: f64) -> Self {
        let ([dz, dx, dy], both) = (grid.spacing(), TikhonovTvOptions::default());
        Self {
            axis_weights: [vertical_weight * dx / dz, 1.0, dx / dy],
            rounding: both.blocky.rounding,
            smoothness: both.smoothness,
            refreshes: Self::REFRESHES,
            wavelet: WaveletOptions::default(),
            non_local_means: NonLocalMeansOptions::default(),
            adaptive_tv: AdaptiveTvOptions::default(),
        }
    }

    pub(crate) fn tikhonov<'a, T: Real>(&self, domain: Domain<'a>, order: usize) -> Result<Tikhonov<'a, T>> {
        Tikhonov::new(domain, order, self.axis_weights.map(|weight| Float::powi(weight, order as i32)))
    }

    pub(crate) fn tv(&self) -> ReweightedOptions {
        let Self { rounding, axis_weights, refreshes, .. } = *self;
        ReweightedOptions { rounding, axis_weights, refreshes, ..Default::default() }
    }

    pub(crate) fn tikhonov_tv(&self) -> TikhonovTvOptions {
        // The two parts take turns, and each must have as many.
        let blocky = ReweightedOptions {
            refreshes: self.refreshes + usize::from(self.refreshes > 1) * (self.refreshes % 2),
            ..self.tv()
        };
        TikhonovTvOptions { blocky, smoothness: self.smoothness }
    }

    fn wavelet_l1(&self) -> WaveletL1Options {
        let Self { wavelet, rounding, axis_weights, refreshes, .. } = *self;
        WaveletL1Options { wavelet, rounding, axis_weights, refreshes }
    }

    fn adaptive_tv(&self) -> AdaptiveTvOptions {
        AdaptiveTvOptions { axis_weights: self.axis_weights, ..self.adaptive_tv }
    }
}

impl Regularization {
    /// Whether its penalty is the same quadratic at every model.
    pub const fn is_quadratic(self) -> bool {
        matches!(self, Self::Auto | Self::Damped | Self::Flat | Self::Smooth)
    }

    /// The memory of [`with`](Self::with) and of [`with_denoiser`](Self::with_denoiser).
    pub fn need<T: Real>(self, grid: &Grid, tuning: &Tuning) -> Need {
        let red = Red::<T>::need(grid);
        match self {
            Self::Auto | Self::Damped | Self::Flat | Self::Smooth | Self::RedLearned => Need::NONE,
            Self::RedMedian => red + Median::<T>::need(grid, &MedianOptions::default()),
            _ if !COMPLETE => Need::NONE,
            Self::Tv => Reweighted::<T>::need(grid, &tuning.tv()),
            Self::TikhonovTv => TikhonovTv::<T>::need(grid, &tuning.tikhonov_tv()),
            Self::Wavelet => WaveletL1::<T>::need(grid, &tuning.wavelet_l1()),
            Self::RedNlm => red + NonLocalMeans::<T>::need(grid, &tuning.non_local_means),
            Self::RedAwtv => red + AdaptiveTv::<T>::need(grid, &tuning.adaptive_tv()),
        }
    }

    /// Builds the regularizer, and lends it to `work` with the rest of the workspace.
    /// Tikhonov and TV penalize the departure from `reference`, unless that is empty.
    pub fn with<T: Real, R>(
        self,
        domain: Domain<'_>,
        tuning: &Tuning,
        reference: &[T],
        mut scratch: Scratch<'_>,
        work: &mut dyn FnMut(&mut dyn Regularizer<T>, Scratch<'_>) -> Result<R>,
    ) -> Result<R> {
        let mut scratch = scratch.reborrow();
        let order = match self {
            Self::Damped => 0,
            Self::Auto | Self::Flat => 1,
            Self::Smooth => 2,
            Self::RedMedian | Self::RedNlm | Self::RedAwtv | Self::RedLearned => {
                return self.with_denoiser(domain, tuning, scratch, &mut |denoiser, mut scratch| {
                    work(&mut Red::new(domain, denoiser, tuning.refreshes, &mut scratch)?, scratch)
                });
            }
            _ if !COMPLETE => return Err(left_out("regularizer")),
            Self::Tv => {
                let tv = Reweighted::new(domain, &tuning.tv(), &mut scratch)?;
                return work(&mut if reference.is_empty() { tv } else { tv.about(reference)? }, scratch);
            }
            Self::TikhonovTv => {
                return work(&mut TikhonovTv::new(domain, &tuning.tikhonov_tv(), &mut scratch)?, scratch);
            }
            Self::Wavelet => return work(&mut WaveletL1::new(domain, &tuning.wavelet_l1(), &mut scratch)?, scratch),
        };
        let tikhonov = tuning.tikhonov(domain, order)?;
        work(&mut if reference.is_empty() { tikhonov } else { tikhonov.about(reference)? }, scratch)
    }

    /// Builds the denoiser of a RED regularizer, and lends it to `work` with the rest of the workspace.
    pub fn with_denoiser<T: Real, R>(
        self,
        domain: Domain<'_>,
        tuning: &Tuning,
        mut scratch: Scratch<'_>,
        work: &mut dyn FnMut(&mut dyn Denoiser<T>, Scratch<'_>) -> Result<R>,
    ) -> Result<R> {
        let mut scratch = scratch.reborrow();
        match self {
            Self::RedMedian => work(&mut Median::new(domain, &MedianOptions::default(), &mut scratch)?, scratch),
            Self::RedNlm | Self::RedAwtv | Self::RedLearned if !COMPLETE => Err(left_out("regularizer")),
            Self::RedNlm => work(&mut NonLocalMeans::new(domain, &tuning.non_local_means, &mut scratch)?, scratch),
            Self::RedAwtv => work(&mut AdaptiveTv::new(domain, &tuning.adaptive_tv(), &mut scratch)?, scratch),
            Self::RedLearned => Err(Error::InvalidOption { name: "red-learned", reason: "serves only a tomography" }),
            _ => Err(Error::InvalidOption { name: "scheme", reason: "applies only to RED" }),
        }
    }
}
