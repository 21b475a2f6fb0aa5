//! An inversion's choices, results and warnings, in words.

use super::{Guess, Inversion};
use crate::check::TRIGGER_WARNING;
use crate::number::{quantile, rounded};
use crate::values::Named;
use raytomo_core::Stop;
use raytomo_core::tomography::{Ground, Regularization, Structure};

/// A name, its value in words, and the flag that sets it or nothing.
pub(crate) type Line = (&'static str, String, &'static str);

impl Inversion<'_> {
    /// Each choice that was made, with its flag.
    pub(crate) fn choices(&self) -> Vec<Line> {
        let (plan, outcome, settings, unit) = (self.plan(), &self.outcome, &self.settings, self.picks.time_unit());
        let ([nz, nx, ny], [dz, dx, _]) = (plan.grid.shape(), plan.grid.spacing());
        let shape = if ny > 1 { format!("{nx} × {ny} × {nz}") } else { format!("{nx} × {nz}") };
        let [top, bottom] = plan.start_velocities.map(|velocity| rounded(velocity, 3));
        let start = match &settings.start {
            None => format!("{top} to {bottom} m/s, fitted to the picks"),
            Some(Guess::Gradient(_)) if plan.options.regularization == Regularization::Auto && !settings.l_curve => {
                format!("{top} to {bottom} m/s, then scaled to the picks")
            }
            Some(Guess::Gradient(_)) => format!("{top} to {bottom} m/s"),
            Some(Guess::Layers { velocities, .. }) => format!("{} layers", velocities.len()),
            Some(Guess::File(path)) => path.display().to_string(),
        };
        let ground = match plan.options.ground {
            Ground::Flat => "level with the highest sensor",
            Ground::Sensors => "through the highest sensor at each place",
            Ground::Topography => "as the topography says",
            Ground::Body if self.picks.surface().is_empty() => "inside the sensors",
            Ground::Body => "inside the outline",
            _ if !self.picks.topography().is_empty() => "through the topography and the sensors that are not buried",
            _ if plan.is_crosshole => "through the tops of the boreholes",
            _ => "through the sensors that are not buried",
        };
        let error_source = match (settings.error, self.picks.errors()) {
            (Some(_), _) => "as given",
            (None, Some(_)) => "the file's mean",
            (None, None) => "estimated from the residuals",
        };
        let how = match (settings.trade_off, settings.error.is_some() || self.picks.errors().is_some()) {
            (Some(_), _) => "as given",
            (None, _) if outcome.choice.withheld_rms.is_some() => "by cross-validation",
            (None, true) => "to fit the picks within their errors",
            (None, false) => "by cross-validation",
        };

        vec![
            ("Grid", format!("{shape} nodes, {} m apart and {} m high", rounded(dx, 3), rounded(dz, 3)), "--cell"),
            ("Depth", format!("{} m", rounded(plan.depth, 3)), "--depth"),
            ("Ground", ground.into(), "--ground"),
            ("Start", start, "--start"),
            ("Pick error", format!("{}, {error_source}", unit.show(outcome.error)), "--error"),
            ("Regularizer", format!("{}: {}", plan.options.regularization.name(), self.form()), "--regularizer"),
            ("Trade-off", format!("{}, {how}", rounded(outcome.trade_off, 3)), "--trade-off"),
            ("Vertical", format!("{} of the horizontal weight", rounded(plan.vertical_weight, 3)), "--vertical-weight"),
            ("Misfit", outcome.misfit.label().into(), "--misfit"),
        ]
    }

    /// The kind of model.
    fn form(&self) -> String {
        match (self.outcome.choice.structure, self.outcome.choice.interfaces + 1) {
            (Structure::Layers, layers) => format!("{layers} layers"),
            (Structure::Sharpened, _) => "smooth, then sharpened".into(),
            (structure, _) => structure.name().into(),
        }
    }

    /// Why the default chose that kind, and how well it predicts.
    fn evidence(&self) -> Vec<Line> {
        let (choice, unit) = (&self.outcome.choice, self.picks.time_unit());
        let Some(smooth_rms) = choice.smooth_withheld_rms else { return Vec::new() };
        let rival = if self.plan().is_crosshole { "blocks" } else { "layers" };
        let why = match choice.sharp_score {
            Some(score) => {
                let tie = if score >= 1.0 && self.outcome.is_sharpened { ", and leave only noise" } else { "" };
                format!(
                    "{rival} promise {} times the smooth model's squared error on new picks{tie}",
                    rounded(score, 3)
                )
            }
            None => "no sharp model came into question".into(),
        };
        let withheld = choice.withheld_rms.map(|rms| {
            let beside = if self.outcome.is_sharpened {
                format!("; the smooth model's is {}", unit.show(smooth_rms))
            } else {
                String::new()
            };
            (
                "Withheld",
                format!("RMS {} on {} picks before they were fitted{beside}", unit.show(rms), choice.withheld_picks),
                "",
            )
        });
        std::iter::once(("Why", why, "")).chain(withheld).collect()
    }

    /// What came of it.
    pub(crate) fn results(&self) -> Vec<Line> {
        let (outcome, unit) = (&self.outcome, self.picks.time_unit());
        let [low, high] = self.velocity_range().map(|velocity| rounded(velocity, 3));
        let (stop, seconds) = (outcome.stop.name(), rounded(self.seconds, 2));
        let mut lines = vec![
            ("Fit", format!("RMS {}, χ² {}", unit.show(outcome.rms), rounded(outcome.chi2, 3)), ""),
            ("Outliers", format!("{} of {} picks, flagged in residuals.csv", outcome.outliers, outcome.picks_used), ""),
            ("Velocities", format!("{low} to {high} m/s where rays pass"), ""),
            ("Ended", format!("{stop} after {} iterations, in {seconds} s", outcome.iterations), ""),
        ];
        if let Some((shot, delay)) = self.shot_delays().into_iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
            lines.insert(2, ("Delays", format!("the largest is shot {shot}'s, {}", unit.show(delay)), ""));
        }
        lines.extend(self.anisotropy_in_words().map(|words| ("Anisotropy", words, "")));
        [self.evidence(), lines].concat()
    }

    /// Each shot's number and delay, where delays were solved for.
    pub(crate) fn shot_delays(&self) -> Vec<(u32, f64)> {
        let picks = self.picks.used().filter(|_| self.settings.shot_delays);
        let by_sensor: std::collections::BTreeMap<_, _> =
            picks.map(|pick| (self.picks.pairs()[pick][0], self.delays[pick])).collect();
        by_sensor.into_iter().map(|(sensor, delay)| (self.picks.shot_number(sensor), delay)).collect()
    }

    /// All but the extremes of the velocities where rays pass.
    pub(crate) fn velocity_range(&self) -> [f64; 2] {
        [0.005, 0.995].map(|fraction| quantile(self.covered_velocities(), fraction).unwrap_or(self.model.velocity()[0]))
    }

    /// Adds the warnings that the result calls for.
    pub(super) fn review(&mut self) {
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
        self.remarks.warnings.retain(|warning| !(self.settings.shot_delays && warning.starts_with(TRIGGER_WARNING)));
        self.remarks.warnings.extend(warnings.into_iter().filter(|(holds, _)| *holds).map(|(_, warning)| warning));
        self.remarks.warnings.extend(self.anisotropy_warning());
    }

    fn rays_reach_the_bottom(&self) -> bool {
        let (rows, coverage) = (self.model.grid().shape()[0], self.model.coverage().unwrap_or_default());
        let along_bottom: f64 = coverage.iter().skip(rows - 1).step_by(rows).sum();
        !self.plan().is_crosshole && along_bottom > 0.02 * coverage.iter().sum::<f64>()
    }
}

/// The survey, the choices and the results, a line each.
impl std::fmt::Display for Inversion<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:12}{}", "Survey", self.picks)?;
        self.choices().into_iter().chain(self.results()).try_for_each(|(name, value, flag)| match flag {
            "" => write!(f, "\n{name:12}{value}"),
            _ => write!(f, "\n{name:12}{value:48} {flag}"),
        })
    }
}
