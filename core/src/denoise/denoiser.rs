//! The trait of a denoiser.

use crate::{Real, Result};

/// A filter `f(m)` on the models of one [`Domain`](crate::Domain). It owns whatever workspace it needs.
///
/// The denoisers here ignore the air, and copy it to the output as it is. They refuse ground that is not finite.
///
/// ```
/// use raytomo_core::denoise::Denoiser;
/// use raytomo_core::tomography::{Options, Output, Plan, Survey, Tomography};
/// use raytomo_core::{Result, Scratch, Serial, Unobserved};
///
/// /// Draws each node halfway to the mean of its row.
/// struct Levelling {
///     rows: usize,
/// }
///
/// impl Denoiser<f32> for Levelling {
///     fn denoise(&mut self, input: &[f32], output: &mut [f32]) -> Result<()> {
///         for row in 0..self.rows {
///             let nodes = (row..input.len()).step_by(self.rows);
///             let mean = nodes.clone().map(|node| input[node]).sum::<f32>() / nodes.len() as f32;
///             nodes.for_each(|node| output[node] = 0.5 * (input[node] + mean));
///         }
///         Ok(())
///     }
/// }
///
/// let sensors: Vec<_> = (0..12).map(|n| [2.0 * n as f64, 0.0, 0.0]).collect();
/// let pairs: Vec<_> = (1..12).map(|receiver| [0, receiver]).collect();
/// let times: Vec<_> = (1..12).map(|n| 2.0 * n as f64 / 800.0).collect();
/// let survey = Survey::new(&sensors, &pairs, &times)?;
/// let plan = Plan::new(&survey, &Options::default())?;
/// let (tomography, mut denoiser) = (Tomography::new(survey, plan, &Serial), Levelling { rows: plan.grid.shape()[0] });
/// let mut buffer = vec![0; tomography.denoising_need().bytes()];
/// let outcome = tomography.run_denoising(&mut denoiser, Output::default(), &mut Unobserved, Scratch::new(&mut buffer))?;
/// assert!(outcome.is_sharpened && outcome.rms < 1e-4);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub trait Denoiser<T: Real> {
    /// Writes the denoised `input` to `output`, which has the same length.
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()>;
}
