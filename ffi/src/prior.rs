//! The regularizers of the caller's own physics.

use crate::abi::*;
use crate::callbacks::{Map, OwnDenoiser};
use crate::denoise::DenoiserJob;
use crate::fault::{Result, ensure};
use crate::settings::{self, ensure_unset, given};
use core::ffi::c_void;
use raytomo_core::invert::{Red, Regularization, Regularizer, Tuning};
use raytomo_core::{Domain, Error, Grid, Need, Real, Scratch};

/// A regularizer from core's table, or RED with the caller's denoiser.
pub struct Prior<T> {
    pub kind: Regularization,
    tuning: Tuning,
    own: Option<(Map<T>, *mut c_void)>,
}

pub type Job<'j, T, R> = dyn FnMut(&mut dyn Regularizer<T>, Scratch<'_>) -> Result<R> + 'j;

impl<T: Real> Prior<T> {
    pub fn new(fields: &raytomo_fit_options, grid: &Grid, own: Option<Map<T>>, user: *mut c_void) -> Result<Self> {
        use Regularization::{Auto, Damped, RedMedian, RedNlm};
        let (kind, vertical) =
            (settings::regularizer(fields.regularizer)?, given(fields.vertical_weight).unwrap_or(1.0));
        ensure(vertical > 0.0 && vertical.is_finite(), "vertical_weight", "must be positive and finite")?;
        if own.is_some() && kind != Auto {
            return Err(OWN_DENOISER.into());
        }
        let mut tuning = Tuning::new(grid, vertical);
        if let Some(strength) = given(fields.strength) {
            ensure(strength > 0.0 && strength.is_finite(), "strength", "must be positive and finite")?;
            (tuning.rounding, tuning.non_local_means.strength, tuning.adaptive_tv.weight) =
                (strength, strength, strength);
        }
        let strays = [
            ("strength", fields.strength != 0.0 && (kind.is_quadratic() || kind == RedMedian)),
            (
                "vertical_weight",
                fields.vertical_weight != 0.0 && (own.is_some() || matches!(kind, Damped | RedMedian | RedNlm)),
            ),
        ];
        ensure_unset(&strays, "does not apply to this regularizer")?;
        Ok(Self { kind, tuning, own: own.map(|callback| (callback, user)) })
    }

    pub fn takes_reference(&self) -> bool {
        self.own.is_none() && (self.kind.is_quadratic() || self.kind == Regularization::Tv)
    }

    pub fn need(&self, grid: &Grid) -> Need {
        if self.own.is_some() { Red::<T>::need(grid) } else { self.kind.need::<T>(grid, &self.tuning) }
    }

    /// Calls `job` with RED's denoiser, and with the rest of the workspace.
    pub fn with_denoiser<R>(
        &self,
        domain: Domain<'_>,
        scratch: Scratch<'_>,
        job: &mut DenoiserJob<'_, T, R>,
    ) -> Result<R> {
        match self.own {
            Some((callback, user)) => job(&mut OwnDenoiser { callback, user }, scratch),
            None => self
                .kind
                .with_denoiser(domain, &self.tuning, scratch, &mut |denoiser, scratch| Ok(job(denoiser, scratch)))?,
        }
    }

    /// Calls `job` with the regularizer, and with the rest of the workspace.
    pub fn with<R>(
        &self,
        domain: Domain<'_>,
        reference: &[T],
        scratch: Scratch<'_>,
        job: &mut Job<'_, T, R>,
    ) -> Result<R> {
        if self.own.is_none() {
            return self.kind.with(domain, &self.tuning, reference, scratch, &mut |regularizer, scratch| {
                Ok(job(regularizer, scratch))
            })?;
        }
        self.with_denoiser(domain, scratch, &mut |denoiser, mut scratch| {
            job(&mut Red::new(domain, denoiser, self.tuning.refreshes, &mut scratch)?, scratch)
        })
    }
}

pub const OWN_DENOISER: Error =
    Error::InvalidOption { name: "regularizer", reason: "must be left to its default where denoise is given" };
