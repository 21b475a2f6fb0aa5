//! The check that a denoiser suits Regularization by Denoising.

use super::Denoiser;
use super::ground::ensure_models;
use crate::error::ensure;
use crate::random::fill_uniform;
use crate::vector::{add_scaled, norm};
use crate::{Domain, Error, Grid, Need, Real, Result, Scratch};
use num_traits::Float;

/// The change of scale that tests homogeneity.
const STRETCH: f64 = 0.01;

const POWER_ITERATIONS: usize = 60;

/// How well a denoiser `f` meets RED's two conditions near one model `m` (Ambros 2020, eq. 2.38 to 2.42).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// `‖f(1.01 m) − 1.01 f(m)‖ / ‖0.01 m‖`. Local homogeneity asks for 0.
    pub inhomogeneity: f64,
    /// The spectral radius of the Jacobian of `f`, as power iteration estimates it. Strong passivity asks for at most 1.
    pub spectral_radius: f64,
    /// `‖f(m)‖ / ‖m‖`, which is at most 1 where both conditions hold and the Jacobian is symmetric.
    pub gain: f64,
}

impl Conditions {
    /// Whether the denoiser is locally homogeneous, to within `tolerance`.
    pub fn is_homogeneous(&self, tolerance: f64) -> bool {
        self.inhomogeneity <= tolerance
    }

    /// Whether the denoiser is strongly passive, to within `tolerance`.
    pub fn is_passive(&self, tolerance: f64) -> bool {
        self.spectral_radius <= 1.0 + tolerance
    }
}

/// The memory of [`check_conditions`].
pub fn check_conditions_need<T: Real>(grid: &Grid) -> Need {
    Need::of::<T>(grid.nodes()).times(3)
}

/// Measures RED's conditions on the ground of `model`, in 62 calls of the denoiser.
///
/// The Jacobian comes from finite differences, so a denoiser with kinks, such as the median, is best checked in `f64`.
///
/// ```
/// use raytomo_core::denoise::{Median, check_conditions, check_conditions_need};
/// use raytomo_core::{Grid, Scratch};
///
/// let (grid, options) = (Grid::unit([8, 8, 1])?, Default::default());
/// let model: Vec<f64> = (0..64).map(|node| f64::from(node).sin()).collect();
/// let mut buffer = vec![0; (Median::<f64>::need(&grid, &options) + check_conditions_need::<f64>(&grid)).bytes()];
/// let mut scratch = Scratch::new(&mut buffer);
/// let mut median = Median::new(grid.into(), &options, &mut scratch)?;
/// let conditions = check_conditions(&mut median, grid.into(), &model, scratch)?;
/// assert!(conditions.is_homogeneous(1e-9) && conditions.is_passive(0.01));
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub fn check_conditions<T: Real>(
    denoiser: &mut dyn Denoiser<T>,
    domain: Domain<'_>,
    model: &[T],
    mut scratch: Scratch<'_>,
) -> Result<Conditions> {
    ensure_models(&domain, model, model)?;
    scratch.require(check_conditions_need::<T>(domain.grid()))?;
    let (denoised, probe) = (scratch.take::<T>(model.len())?, scratch.take::<T>(model.len())?);
    let change = scratch.take::<T>(model.len())?;
    change.copy_from_slice(model);
    let size = ground_norm(&domain, change)?;
    ensure(size > 0.0, "model", "must not be zero throughout the ground")?;
    denoiser.denoise(model, denoised)?;
    let gain = ground_norm(&domain, denoised)? / size;

    // Steps along `change`, and replaces it by how far the output then is from `scale` times the model's.
    let mut respond = |change: &mut [T], step: f64, scale: f64| {
        probe.copy_from_slice(model);
        add_scaled(probe, T::of(step), change);
        denoiser.denoise(probe, change)?;
        add_scaled(change, T::of(-scale), denoised);
        ground_norm(&domain, change)
    };
    let inhomogeneity = respond(change, STRETCH, 1.0 + STRETCH)? / (STRETCH * size);

    fill_uniform(change, 0);
    let (mut length, step) = (ground_norm(&domain, change)?, size * Float::sqrt(T::epsilon().f64()));
    // A mean over the later iterations also serves where the leading eigenvalues are complex.
    let (averaged, mut spectral_radius) = (POWER_ITERATIONS / 3, 1.0);
    for left in (0..POWER_ITERATIONS).rev() {
        length = if length > 0.0 { respond(change, step / length, 1.0)? } else { 0.0 };
        if left < averaged {
            spectral_radius *= Float::powf(length / step, 1.0 / averaged as f64);
        }
    }
    Ok(Conditions { inhomogeneity, spectral_radius, gain })
}

/// Clears the air, and returns the length of what is left.
fn ground_norm<T: Real>(domain: &Domain<'_>, values: &mut [T]) -> Result<f64> {
    domain.for_air(|air| values[air].fill(T::zero()));
    Some(norm(values)).filter(|length| length.is_finite()).ok_or(Error::Breakdown("the denoised model is not finite"))
}
