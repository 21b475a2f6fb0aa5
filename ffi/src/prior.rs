//! The regularizers of the caller's own physics.

use crate::abi::*;
use crate::callbacks::{Map, OwnDenoiser};
use crate::denoise::{DenoiserJob, Filter};
use crate::fault::{Result, ensure};
use crate::settings::{ensure_unset, given, unknown_choice};
use core::ffi::c_void;
use num_traits::Float;
use raytomo_core::invert::*;
use raytomo_core::{Domain, Error, Grid, Need, Real, Scratch};

/// Denoisings per linearization.
const REFRESHES: usize = 5;

/// A regularizer's settings.
pub enum Prior<T> {
    Tikhonov(usize, [f64; 3]),
    Tv(ReweightedOptions),
    TikhonovTv(TikhonovTvOptions),
    Wavelet(WaveletL1Options),
    Red(Filter),
    OwnRed(Map<T>, *mut c_void),
}

pub type Job<'j, T, R> = dyn FnMut(&mut dyn Regularizer<T>, Scratch<'_>) -> Result<R> + 'j;

impl<T: Real> Prior<T> {
    pub fn new(fields: &raytomo_fit_options, grid: &Grid, own: Option<Map<T>>, user: *mut c_void) -> Result<Self> {
        let ([dz, dx, dy], vertical) = (grid.spacing(), given(fields.vertical_weight).unwrap_or(1.0));
        ensure(vertical > 0.0 && vertical.is_finite(), "vertical_weight", "must be positive and finite")?;
        // So that a penalty does not depend on the cells' shape.
        let weights = |order: usize| [vertical * dx / dz, 1.0, dx / dy].map(|ratio| Float::powi(ratio, order as i32));
        let red = |denoiser: i32, axis_weights: [f64; 3]| {
            Filter::new(&raytomo_denoise_options {
                denoiser,
                axis_weights,
                strength: fields.strength,
                ..Record::zeroed()
            })
        };
        let mut tv = TikhonovTvOptions::default();
        (tv.blocky.rounding, tv.blocky.axis_weights) =
            (given(fields.strength).unwrap_or(tv.blocky.rounding), weights(1));
        ensure(tv.blocky.rounding > 0.0 && tv.blocky.rounding.is_finite(), "strength", "must be positive and finite")?;
        let prior = match (fields.regularizer, own) {
            (RAYTOMO_REGULARIZER_AUTO, Some(callback)) => Self::OwnRed(callback, user),
            (_, Some(_)) => return Err(OWN_DENOISER.into()),
            (RAYTOMO_REGULARIZER_DAMPED, _) => Self::Tikhonov(0, weights(0)),
            (RAYTOMO_REGULARIZER_AUTO | RAYTOMO_REGULARIZER_FLAT, _) => Self::Tikhonov(1, weights(1)),
            (RAYTOMO_REGULARIZER_SMOOTH, _) => Self::Tikhonov(2, weights(2)),
            (RAYTOMO_REGULARIZER_TV, _) => Self::Tv(tv.blocky),
            (RAYTOMO_REGULARIZER_TIKHONOV_TV, _) => Self::TikhonovTv(tv),
            (RAYTOMO_REGULARIZER_WAVELET, _) => {
                let mut options = WaveletL1Options::default();
                (options.rounding, options.axis_weights) = (tv.blocky.rounding, weights(1));
                Self::Wavelet(options)
            }
            (RAYTOMO_REGULARIZER_RED_MEDIAN, _) => Self::Red(red(RAYTOMO_DENOISER_MEDIAN, [0.0; 3])?),
            (RAYTOMO_REGULARIZER_RED_NLM, _) => Self::Red(red(RAYTOMO_DENOISER_NLM, [0.0; 3])?),
            (RAYTOMO_REGULARIZER_RED_AWTV, _) => Self::Red(red(RAYTOMO_DENOISER_AWTV, weights(1))?),
            _ => return unknown_choice("regularizer"),
        };
        let has_axes = !matches!(
            prior,
            Self::Tikhonov(0, _) | Self::OwnRed(..) | Self::Red(Filter::Median(_) | Filter::NonLocalMeans(_))
        );
        let strays = [
            ("strength", fields.strength != 0.0 && matches!(prior, Self::Tikhonov(..) | Self::OwnRed(..))),
            ("vertical_weight", fields.vertical_weight != 0.0 && !has_axes),
        ];
        ensure_unset(&strays, "does not apply to this regularizer").map(|()| prior)
    }

    pub fn takes_reference(&self) -> bool {
        matches!(self, Self::Tikhonov(..) | Self::Tv(_))
    }

    pub fn need(&self, grid: &Grid) -> Need {
        match self {
            Self::Tikhonov(..) => Need::NONE,
            Self::Tv(options) => Reweighted::<T>::need(grid, options),
            Self::TikhonovTv(options) => TikhonovTv::<T>::need(grid, options),
            Self::Wavelet(options) => WaveletL1::<T>::need(grid, options),
            Self::Red(filter) => Red::<T>::need(grid) + filter.need::<T>(grid),
            Self::OwnRed(..) => Red::<T>::need(grid),
        }
    }

    /// Calls `job` with RED's denoiser, and with the rest of the workspace.
    pub fn with_denoiser<'a, R>(
        &self,
        domain: Domain<'a>,
        scratch: Scratch<'a>,
        job: &mut DenoiserJob<'_, T, R>,
    ) -> Result<R> {
        match *self {
            Self::Red(ref filter) => filter.with(domain, scratch, job),
            Self::OwnRed(callback, user) => job(&mut OwnDenoiser { callback, user }, scratch),
            _ => Err(Error::InvalidOption { name: "scheme", reason: "applies only to RED" }.into()),
        }
    }

    /// Calls `job` with the regularizer, and with the rest of the workspace.
    pub fn with<'a, R>(
        &self,
        domain: Domain<'a>,
        reference: &'a [T],
        mut scratch: Scratch<'a>,
        job: &mut Job<'_, T, R>,
    ) -> Result<R> {
        match *self {
            Self::Tv(ref options) => {
                job(&mut Reweighted::new(domain, options, &mut scratch)?.about(reference)?, scratch)
            }
            Self::TikhonovTv(ref options) => job(&mut TikhonovTv::new(domain, options, &mut scratch)?, scratch),
            Self::Wavelet(ref options) => job(&mut WaveletL1::new(domain, options, &mut scratch)?, scratch),
            Self::Red(_) | Self::OwnRed(..) => self.with_denoiser(domain, scratch, &mut |denoiser, mut scratch| {
                job(&mut Red::new(domain, denoiser, REFRESHES, &mut scratch)?, scratch)
            }),
            Self::Tikhonov(order, weights) => {
                job(&mut Tikhonov::new(domain, order, weights)?.about(reference)?, scratch)
            }
        }
    }
}

pub const OWN_DENOISER: Error =
    Error::InvalidOption { name: "regularizer", reason: "must be left to its default where denoise is given" };
