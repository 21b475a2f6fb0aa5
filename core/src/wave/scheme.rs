//! The choices of a finite-difference run, and the time steps that follow from them.

use super::Wavelet;
use crate::error::{ensure, ensure_positive};
use crate::{Grid, Real, Result};
use num_traits::Float;

/// The order of the Laplacian's error in the cell size. In time it is always 2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Three nodes along each axis.
    Second,
    /// Nine nodes along each axis, which allows cells nearly four times the size.
    #[default]
    Eighth,
}

impl Order {
    /// The second difference's weights at distances 1 to 4. The centre balances them.
    pub(super) const fn weights(self) -> [f64; 4] {
        match self {
            Self::Second => [1.0, 0.0, 0.0, 0.0],
            Self::Eighth => [8.0 / 5.0, -1.0 / 5.0, 8.0 / 315.0, -1.0 / 560.0],
        }
    }

    /// The largest cell in which the wavelet's shortest waves, at the velocity `slowest`, run less than 1 % slow.
    pub fn cell_needed<T: Real>(self, slowest: f64, wavelet: &Wavelet<'_, T>) -> f64 {
        let nodes_per_wavelength = match self {
            Self::Second => 13.0,
            Self::Eighth => 3.5,
        };
        slowest / wavelet.highest_frequency() / nodes_per_wavelength
    }

    /// The time step from which a run on `grid` blows up, where the highest velocity is `fastest`.
    pub fn stability_limit(self, grid: &Grid, fastest: f64) -> f64 {
        // The checkerboard has the largest eigenvalue, and only the odd distances add to it.
        let ([first, _, third, _], [dz, dx, _]) = (self.weights(), grid.spacing());
        1.0 / (fastest * Float::sqrt((first + third) * (1.0 / (dz * dz) + 1.0 / (dx * dx))))
    }
}

/// What becomes of waves that reach the model's edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// A perfectly matched layer of this many nodes is added around the model. With none, the edges reflect everything.
    Layer(usize),
    /// The first-order condition of Engquist and Majda on the outermost nodes. It absorbs well only head-on.
    EngquistMajda,
}

impl Default for Edges {
    /// A layer of 24 nodes.
    fn default() -> Self {
        Self::Layer(24)
    }
}

/// The options of the finite differences.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scheme {
    /// The order in space.
    pub order: Order,
    /// The edges.
    pub edges: Edges,
    /// Holds the pressure at zero on the top node of ground in each column. Without it the top absorbs like the other
    /// edges, and air takes the velocity of the ground below it.
    pub free_surface: bool,
    /// `None` chooses one that is stable and accurate. One that is not below the stability limit is refused.
    pub time_step: Option<f64>,
}

impl Scheme {
    /// The time step of a run on `grid` whose highest velocity is `fastest`.
    pub(super) fn time_step_for<T: Real>(&self, grid: &Grid, fastest: f64, wavelet: &Wavelet<'_, T>) -> Result<f64> {
        ensure_positive("the highest velocity", fastest)?;
        wavelet.validate()?;
        let limit = self.order.stability_limit(grid, fastest);
        // Sixteen steps a period keep the shortest waves within 0.7 % of their speed.
        let step = self.time_step.unwrap_or((0.9 * limit).min(1.0 / (16.0 * wavelet.highest_frequency())));
        ensure_positive("time_step", step)?;
        ensure(step < limit, "time_step", "is unstable: it must be below the stability limit")?;
        Ok(step)
    }
}
