//! The choices of a finite-difference run, and the time steps that follow from them.

use super::mesh::Mesh;
use super::sinc::Sinc;
use super::{Recording, Wavelet};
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
    fn time_step_for<T: Real>(&self, grid: &Grid, fastest: f64, wavelet: &Wavelet<'_, T>) -> Result<f64> {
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

/// The sizes of a run in space and time, from which all needs follow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(super) mesh: Mesh,
    pub(super) fastest: f64,
    pub(super) time_step: f64,
    /// The time of the first step's source term. The field that step `n` writes is at `begin + (n + 1) time_step`.
    pub(super) begin: f64,
    pub(super) steps: usize,
    pub(super) sensors: usize,
    pub(super) samples: usize,
    pub(super) shots: usize,
    /// The traces of the largest shot.
    pub(super) channels: usize,
}

impl Plan {
    const MOST_STEPS: f64 = 1e8;

    pub(crate) fn new<T: Real>(
        grid: &Grid,
        fastest: f64,
        recording: &Recording<'_, T>,
        scheme: &Scheme,
    ) -> Result<Self> {
        recording.ensure_within(grid)?;
        let time_step = scheme.time_step_for(grid, fastest, &recording.wavelet)?;
        let (sampling, [begin, _]) = (recording.sampling, recording.wavelet.span());
        ensure(sampling.end() > begin, "the wavelet", "begins after the traces end")?;
        // The last sample is interpolated from both sides, like the others.
        let end = sampling.end() + Sinc::TIME.radius as f64 * sampling.interval.max(time_step);
        let steps = Float::ceil((end - begin) / time_step);
        ensure(steps <= Self::MOST_STEPS, "the traces", "last more than 100 million time steps")?;
        Ok(Self {
            mesh: Mesh::new(grid, scheme)?,
            fastest,
            time_step,
            begin,
            steps: (steps as usize).max(1),
            sensors: recording.sensors.len(),
            samples: sampling.samples,
            shots: recording.shots().count(),
            channels: recording.shots().map(|shot| shot.len()).max().unwrap_or(0),
        })
    }

    /// How many steps may pass between two products of fields whose band ends at `frequency`, with no aliasing of their sum.
    pub(crate) fn stride_for(&self, frequency: f64) -> usize {
        ((1.0 / (3.0 * frequency * self.time_step)) as usize).clamp(1, self.steps)
    }
}
