//! Denoisers, the engines of Regularization by Denoising.
//!
//! Radii and weights per axis are in the order of a grid's shape: depth, x, y. They count nodes, whatever the spacing.

mod adaptive_tv;
mod conditions;
mod ground;
mod median;
mod non_local_means;
mod shrinkage;
mod sorting;

pub use adaptive_tv::{AdaptiveTv, AdaptiveTvOptions};
pub use conditions::{Conditions, check_conditions, check_conditions_need};
pub use median::{Median, MedianOptions};
pub use non_local_means::{NonLocalMeans, NonLocalMeansOptions};
pub use shrinkage::{Shrinkage, ShrinkageOptions};

use crate::{Real, Result};

/// A filter `f(m)` on the models of one [`Domain`](crate::Domain). It owns whatever workspace it needs.
///
/// The denoisers here ignore the air, and copy it to the output as it is. They refuse ground that is not finite.
pub trait Denoiser<T: Real> {
    /// Writes the denoised `input` to `output`, which has the same length.
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()>;
}
