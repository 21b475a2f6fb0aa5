//! Denoisers, the engines of Regularization by Denoising.

use crate::{Real, Result};

/// A filter `f(m)` on the models of one [`Domain`](crate::Domain). It owns whatever workspace it needs.
///
/// The denoisers here never read the air, and copy it to the output as it is.
pub trait Denoiser<T: Real> {
    /// Writes the denoised `input` to `output`, which has the same length.
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()>;
}
