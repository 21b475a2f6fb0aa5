//! An inversion by RED with the caller's own denoiser.

use super::{Inversion, Processors, Settings, invert_by};
use crate::{Error, Picks, Result, Threads};
use raytomo_core::denoise::Denoiser;
use raytomo_core::{Domain, Observer};

pub type OwnDenoiser<'a> = dyn Denoiser<f32> + Send + 'a;

/// [`invert_with`](super::invert_with), by RED with a denoiser of your own in place of a regularizer.
///
/// `denoiser` makes it once the grid and its ground are known. It filters the logarithm of slowness.
pub fn invert_denoising<'a, D: Denoiser<f32> + Send>(
    picks: &'a Picks,
    settings: &Settings,
    threads: &Threads,
    observer: &mut (dyn Observer<f32> + Send),
    denoiser: impl FnOnce(&Domain<'_>) -> D,
) -> Result<Inversion<'a>> {
    if settings.regularizer.is_some() {
        return Err(Error::Refused("a denoiser takes the place of the regularizer: give only one of them".into()));
    }
    let mut inversion = invert_by(picks, settings, Processors::alone(threads), |job, site| {
        job.solve_by(Some(&mut denoiser(&site.domain()?)), observer)
    })?;
    inversion.remarks.assume("the regularizer is RED with the caller's own denoiser, which --repeat does not have");
    Ok(inversion)
}
