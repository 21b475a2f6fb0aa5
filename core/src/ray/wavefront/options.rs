//! The choices of wavefront construction.

use crate::error::{ensure, ensure_not_negative};
use crate::{Grid, Result};

/// How wavefronts are built. A cell here is the lesser of the grid's two spacings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WavefrontOptions {
    /// How far the fastest ray moves in one step, in cells: from 0.01 to 2. Default 0.7.
    pub step: f64,
    /// A ray is inserted between neighbours that are this many cells apart: from 0.01 to 10. Default 1.
    pub spacing: f64,
    /// Or whose directions differ by this many radians: from 0.001 to 0.5. Default 0.1.
    pub angle: f64,
    /// How many arrivals are kept for each pair, earliest first. Default 1.
    pub arrivals: usize,
    /// For how many seconds behind the first arrival a front that has crossed another is followed. Default 0.
    pub lag: f64,
    /// Room for the rays of one front. Default 0, which stands for what first arrivals need in practice.
    pub most_rays: usize,
}

impl Default for WavefrontOptions {
    fn default() -> Self {
        Self { step: 0.7, spacing: 1.0, angle: 0.1, arrivals: 1, lag: 0.0, most_rays: 0 }
    }
}

impl WavefrontOptions {
    pub(in crate::ray) fn validate(&self, grid: &Grid) -> Result<()> {
        ensure(grid.dimensions() == 2, "wavefront construction", "works only in 2-D")?;
        ensure((0.01..=2.0).contains(&self.step), "step", "must be from 0.01 to 2")?;
        ensure((0.01..=10.0).contains(&self.spacing), "spacing", "must be from 0.01 to 10")?;
        ensure((0.001..=0.5).contains(&self.angle), "angle", "must be from 0.001 to 0.5")?;
        ensure((1..=1000).contains(&self.arrivals), "arrivals", "must be from 1 to 1000")?;
        ensure_not_negative("lag", self.lag)?;
        ensure(
            (self.arrivals > 1) == (self.lag > 0.0),
            "lag",
            "must be positive for later arrivals, and 0 without them",
        )
    }
}
