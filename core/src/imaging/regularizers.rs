//! The named regularizers, set for a perturbation of RMS 1.

use super::Regularization;
use crate::Grid;
use crate::denoise::{AdaptiveTvOptions, NonLocalMeansOptions};
use crate::invert::{self, Tuning};

pub(super) fn tuning(grid: &Grid) -> Tuning {
    Tuning {
        rounding: 0.05,
        smoothness: 200.0,
        // Each renewal costs a modelling and a migration.
        refreshes: 1,
        // Reflectors run on for longer than they are thick.
        non_local_means: NonLocalMeansOptions { search_radius: [3, 5, 0], patch_radius: [1, 1, 0], strength: 0.5 },
        adaptive_tv: AdaptiveTvOptions { weight: 1.0, gamma: 2.0, iterations: 20, ..Default::default() },
        ..Tuning::new(grid, 1.0)
    }
}

impl Regularization {
    /// The entry of the same name in the table of regularizers.
    pub(super) fn entry(self) -> invert::Regularization {
        invert::Regularization::ALL.iter().copied().find(|entry| entry.name() == self.name()).unwrap_or_default()
    }
}
