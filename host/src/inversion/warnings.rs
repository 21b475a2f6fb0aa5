//! What looks wrong in an inversion's result.

use super::Inversion;
use crate::check::TRIGGER_WARNING;
use crate::number::{quantile, rounded};
use raytomo_core::Stop;
use raytomo_core::tomography::Quality;

/// Beyond this many m/s, waves are radar's.
pub(crate) const RADAR: f64 = 1e6;
/// The slowest and the fastest ground, in m/s. The first is for shear waves in peat, and the second for fresh gabbro.
const GROUND_VELOCITIES: [f64; 2] = [30.0, 7500.0];
/// A model that is deeper than this many metres may reach the mantle, which may be this fast.
const MANTLE: [f64; 2] = [5000.0, 9000.0];
/// Radar is no slower than in water, and no faster than in air.
const RADAR_VELOCITIES: [f64; 2] = [3e7, 3.1e8];
/// So many reciprocal pairs show the picks' precision.
const FEWEST_RECIPROCALS: usize = 10;
/// The median size of the difference of two normal errors, in their standard deviation.
const MEDIAN_DIFFERENCE: f64 = 0.954;
/// A fit is far worse than the reciprocals allow at this many times their error, unless it is within this share of the
/// usual time, as the grid's own errors may be.
const FAR_WORSE: [f64; 2] = [3.0, 0.015];

impl Inversion<'_> {
    /// Adds the warnings that the result calls for.
    pub(super) fn review(&mut self, quality: &Quality) {
        let (outcome, unit) = (self.outcome, self.picks.time_unit());
        let (stated, estimated) = (unit.show(outcome.error), unit.show(outcome.estimated_error));
        let (ratio, is_finished) = (outcome.estimated_error / outcome.error, self.is_finished());
        let warnings = [
            (!is_finished, "the run was interrupted, and this model is unfinished".to_owned()),
            (
                outcome.stop == Stop::OutOfIterations,
                "the run ended at the limit of --iterations, and may not have settled".into(),
            ),
            (
                is_finished && ratio > 2.0,
                format!(
                    "the picks scatter by {estimated} about the model, far more than their stated error of {stated}: see --error"
                ),
            ),
            (
                is_finished && ratio < 0.5,
                format!(
                    "the picks scatter by only {estimated}, far less than their stated error of {stated}: a smaller --error may show more"
                ),
            ),
            (
                is_finished && 10 * outcome.outliers > outcome.picks_used,
                format!("{} of {} picks are outliers: see residuals.csv", outcome.outliers, outcome.picks_used),
            ),
            (
                is_finished && ratio <= 2.0 && outcome.chi2 > 4.0,
                format!(
                    "some picks are fitted far worse than their errors (χ² {}): see the report's residuals",
                    rounded(outcome.chi2, 3)
                ),
            ),
            (self.rays_reach_the_bottom(), "rays run along the bottom of the model: give a greater --depth".into()),
            (self.picks.shots().len() == 1, "one shot cannot tell a dip from a change of velocity with depth".into()),
        ];
        let further = [self.impossible_velocities(), self.worse_than_reciprocals(quality)]
            .into_iter()
            .flatten()
            .filter(|_| is_finished);
        self.remarks.warnings.retain(|warning| !(self.settings.shot_delays && warning.starts_with(TRIGGER_WARNING)));
        self.remarks
            .warnings
            .extend(warnings.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning).chain(further));
        self.remarks.warnings.extend(self.anisotropy_warning());
    }

    fn rays_reach_the_bottom(&self) -> bool {
        let (rows, coverage) = (self.model.grid().shape()[0], self.model.coverage().unwrap_or_default());
        let along_bottom: f64 = coverage.iter().skip(rows - 1).step_by(rows).sum();
        !self.plan().is_crosshole && along_bottom > 0.02 * coverage.iter().sum::<f64>()
    }

    fn impossible_velocities(&self) -> Option<String> {
        let [low, high] = self.velocity_range();
        let [least, most] = match () {
            () if low > RADAR => RADAR_VELOCITIES,
            () if self.plan().depth > MANTLE[0] => [GROUND_VELOCITIES[0], MANTLE[1]],
            () => GROUND_VELOCITIES,
        };
        let (velocity, side, flag) = if high > most { (high, "faster", "max") } else { (low, "slower", "min") };
        (high > most || low < least).then(|| {
            format!(
                "the velocity reaches {} m/s, which is {side} than any ground: check the units, the positions and the picks, or give --{flag}-velocity",
                rounded(velocity, 3)
            )
        })
    }

    fn worse_than_reciprocals(&self, quality: &Quality) -> Option<String> {
        let precision = quality.reciprocal_difference.filter(|_| quality.reciprocal_pairs >= FEWEST_RECIPROCALS)?
            / MEDIAN_DIFFERENCE;
        let (scatter, unit) = (self.outcome.error * self.outcome.robust_chi2.sqrt(), self.picks.time_unit());
        let usual_time = quantile(self.picks.used().map(|pick| self.picks.times()[pick]), 0.5)?;
        (scatter > FAR_WORSE[0] * precision && scatter > FAR_WORSE[1] * usual_time).then(|| {
            format!(
                "the model misses the picks by {}, though reciprocal picks agree to {}: positions may be wrong, or the ground may change across the line",
                unit.show(scatter),
                unit.show(precision)
            )
        })
    }
}
