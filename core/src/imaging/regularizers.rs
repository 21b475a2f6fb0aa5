//! The regularizers of least-squares migration, set for a perturbation of RMS 1.

use super::Regularization;
use crate::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Denoiser, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use crate::invert::{Red, Regularizer, Reweighted, ReweightedOptions, Tikhonov, TikhonovTv, TikhonovTvOptions};
use crate::{Domain, Grid, Need, Real, Result, Scratch};
use num_traits::Float;

/// The weights that make differences of `order` count alike along both axes.
fn axis_weights(grid: &Grid, order: usize) -> [f64; 3] {
    [Float::powi(grid.spacing()[1] / grid.spacing()[0], order as i32), 1.0, 1.0]
}

const NLM: NonLocalMeansOptions =
    NonLocalMeansOptions { search_radius: [3, 5, 0], patch_radius: [1, 1, 0], strength: 0.5 };

fn awtv(grid: &Grid) -> AdaptiveTvOptions {
    AdaptiveTvOptions { weight: 1.0, gamma: 2.0, iterations: 20, axis_weights: axis_weights(grid, 1) }
}

fn tv(grid: &Grid) -> ReweightedOptions {
    ReweightedOptions { rounding: 0.05, axis_weights: axis_weights(grid, 1), ..Default::default() }
}

fn tikhonov_tv(grid: &Grid) -> TikhonovTvOptions {
    TikhonovTvOptions { blocky: tv(grid), smoothness: 200.0 }
}

impl Regularization {
    /// Whether its quadratic is the same at every model.
    pub(super) fn is_quadratic(self) -> bool {
        matches!(self, Self::Damped | Self::Flat | Self::Smooth)
    }

    pub(super) fn need<T: Real>(self, grid: &Grid) -> Need {
        let red = Red::<T>::need(grid);
        match self {
            Self::Damped | Self::Flat | Self::Smooth => Need::NONE,
            Self::Tv => Reweighted::<T>::need(grid, &tv(grid)),
            Self::TikhonovTv => TikhonovTv::<T>::need(grid, &tikhonov_tv(grid)),
            Self::RedMedian => red + Median::<T>::need(grid, &MedianOptions::default()),
            Self::RedNlm => red + NonLocalMeans::<T>::need(grid, &NLM),
            Self::RedAwtv => red + AdaptiveTv::<T>::need(grid, &awtv(grid)),
        }
    }

    /// Builds the regularizer, and lends it to `work`.
    pub(super) fn with<T: Real, R>(
        self,
        domain: Domain<'_>,
        mut scratch: Scratch<'_>,
        work: &mut dyn FnMut(&mut dyn Regularizer<T>) -> Result<R>,
    ) -> Result<R> {
        let (grid, mut scratch) = (domain.grid(), scratch.reborrow());
        let tikhonov = |order| Tikhonov::new(domain, order, axis_weights(grid, order));
        let mut red = |denoiser: &mut dyn Denoiser<T>, mut scratch: Scratch<'_>| {
            work(&mut Red::new(domain, denoiser, 1, &mut scratch)?)
        };
        match self {
            Self::RedMedian => red(&mut Median::new(domain, &MedianOptions::default(), &mut scratch)?, scratch),
            Self::RedNlm => red(&mut NonLocalMeans::new(domain, &NLM, &mut scratch)?, scratch),
            Self::RedAwtv => red(&mut AdaptiveTv::new(domain, &awtv(grid), &mut scratch)?, scratch),
            Self::Tv => work(&mut Reweighted::new(domain, &tv(grid), &mut scratch)?),
            Self::TikhonovTv => work(&mut TikhonovTv::new(domain, &tikhonov_tv(grid), &mut scratch)?),
            Self::Damped => work(&mut tikhonov(0)?),
            Self::Flat => work(&mut tikhonov(1)?),
            Self::Smooth => work(&mut tikhonov(2)?),
        }
    }
}
