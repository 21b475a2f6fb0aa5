//! What the learned denoiser is told of a survey.

use super::weights::Weights;
use crate::Grid;

/// What scales contrasts to about 1 for the network: under a spread, and between boreholes, where they are far weaker.
const GAINS: [f32; 2] = [1.5, 6.0];
/// The usual residual, as a share of the mean time.
pub(super) const USUAL_NOISE: f64 = 0.01;

/// What the [`Learned`](super::Learned) denoiser is told besides the model. Any array may be empty.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LearnedOptions<'a, T> {
    /// The network.
    pub weights: Weights<'a>,
    /// Whether the rays run between boreholes, and not from the surface.
    pub is_crosshole: bool,
    /// The survey's longest offset. Zero stands for the grid's length along x.
    pub longest_offset: f64,
    /// The residuals' root mean square, as a share of the mean time.
    pub noise: f64,
    /// The fractional row of the ground in each column, where that is known better than the domain has it.
    pub ground: &'a [T],
    /// The length of ray at each node. Without it, all ground counts as well covered.
    pub coverage: &'a [T],
    /// After the first round of denoising and fitting: the smooth model that the rounds began with.
    pub smooth: &'a [T],
    /// And the last round's denoised model, so that it sees what the picks have had to change.
    pub previous: &'a [T],
}

impl<T> Default for LearnedOptions<'_, T> {
    fn default() -> Self {
        Self {
            weights: Weights::default(),
            is_crosshole: false,
            longest_offset: 0.0,
            noise: USUAL_NOISE,
            ground: &[],
            coverage: &[],
            smooth: &[],
            previous: &[],
        }
    }
}

impl<T> LearnedOptions<'_, T> {
    pub(super) fn reach(&self, grid: &Grid) -> f64 {
        if self.longest_offset > 0.0 { self.longest_offset } else { (grid.shape()[1] - 1) as f64 * grid.spacing()[1] }
    }

    pub(super) fn gain(&self) -> f32 {
        GAINS[usize::from(self.is_crosshole)]
    }
}
