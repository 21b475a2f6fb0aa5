//! The change of the ground since an inversion's survey.

mod matching;
mod save;

use super::inputs::Knowledge;
use super::{Inversion, Job, Processors};
use crate::number::{extent, quantile, rounded};
use crate::{Error, Picks, Remarks, Result, Threads};
use matching::Matched;
use raytomo_core::tomography::{self, LapseOutcome, LapseOutput};
use raytomo_core::{Observer, Stop};
use std::path::PathBuf;

/// Ground seldom changes its times by more than this factor, but a wrong unit does.
const GREATEST_RATIO: f64 = 3.0;

/// How the velocities of an [`Inversion`] changed up to each later survey.
#[derive(Debug)]
pub struct Lapse<'a> {
    first: &'a Inversion<'a>,
    /// At least one.
    repeats: Vec<Repeat>,
    remarks: Remarks,
}

/// One later survey.
#[derive(Debug)]
struct Repeat {
    name: String,
    files: Vec<PathBuf>,
    change: Vec<f64>,
    outcome: LapseOutcome,
    /// For each pick that both surveys have: how much later the change makes it, and how much later it is.
    differences: Vec<[f64; 2]>,
}

impl<'a> Inversion<'a> {
    /// Inverts for the change from this model to each of some later surveys, in their order.
    ///
    /// Errors that they share with this inversion's picks cancel. Picks may be missing from any survey.
    pub fn lapse(
        &'a self,
        later: &[&Picks],
        threads: &Threads,
        observer: &mut (dyn Observer<f32> + Send),
    ) -> Result<Lapse<'a>> {
        if later.is_empty() {
            return Err(Error::Refused("a change needs a later survey".into()));
        }
        let knowledge = Knowledge::new(&self.settings, &self.site, self.picks)?;
        let mut lapse = Lapse { first: self, repeats: Vec::new(), remarks: Remarks::default() };
        for picks in later {
            let matched = Matched::new(self, picks)?;
            let (processors, limit) = (Processors::alone(threads), self.settings.memory);
            let job = Job {
                arrays: &matched.first,
                plan: *self.plan(),
                knowledge: &knowledge,
                processors,
                limit,
                finds_anisotropy: false,
            };
            let repeat = job.with_ray_room(|job| self.repeat(job, &matched, picks, observer))?;
            lapse.review(picks, &matched, &repeat.outcome);
            lapse.repeats.push(repeat);
            if !lapse.is_finished() {
                break;
            }
        }
        Ok(lapse)
    }

    fn repeat(
        &self,
        job: &Job<'_>,
        matched: &Matched,
        picks: &Picks,
        observer: &mut (dyn Observer<f32> + Send),
    ) -> Result<Repeat> {
        let lapse = || {
            let lapse = tomography::Lapse::new(job.tomography()?, &matched.later_times)?;
            Ok::<_, Error>(matched.later_errors.as_ref().map_or(Ok(lapse), |errors| lapse.with_errors(errors))?)
        };
        let velocity: Vec<f32> = self.model.velocity().iter().map(|&velocity| velocity as f32).collect();
        let (mut change, mut predicted) = (vec![0.0; velocity.len()], vec![0.0; matched.later_times.len()]);
        let (mut workspace, mut output) = (job.workspace(lapse()?.need())?, LapseOutput::default());
        (output.change, output.predicted) = (&mut change, &mut predicted);
        let outcome = job
            .processors
            .threads
            .run(|| Ok::<_, Error>(lapse()?.run(&velocity, output, observer, workspace.scratch())?))?;

        // New sensors may put the ground a node lower than the first survey's did.
        let mut change: Vec<f64> = change.into_iter().map(f64::from).collect();
        for column in change.chunks_exact_mut(self.model.grid().shape()[0]) {
            column.iter_mut().rfold(0.0, |below, value| {
                *value = if value.is_nan() { below } else { *value + 0.0 };
                *value
            });
        }
        (0..change.len()).filter(|&node| !self.model.domain().is_ground(node)).for_each(|node| change[node] = f64::NAN);
        let times = matched.first.times.iter().zip(&matched.later_times).zip(predicted);
        let shared = times.filter(|((first, later), _)| **first > 0.0 && **later > 0.0);
        let differences = shared.map(|((first, later), predicted)| [predicted.into(), later - first]).collect();
        Ok(Repeat { name: picks.name(), files: picks.files().to_vec(), change, outcome, differences })
    }
}

impl Lapse<'_> {
    /// For each later survey, 100 ln(later / first velocity) at each node of the first model; NaN in the air.
    pub fn changes(&self) -> impl Iterator<Item = &[f64]> {
        self.repeats.iter().map(|repeat| repeat.change.as_slice())
    }

    /// Whether every inversion came to its own end.
    pub fn is_finished(&self) -> bool {
        self.first.is_finished() && self.repeats.iter().all(|repeat| repeat.outcome.stop != Stop::Cancelled)
    }

    /// What was assumed in reading the later surveys, and what looks wrong in them.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    fn review(&mut self, picks: &Picks, matched: &Matched, outcome: &LapseOutcome) {
        let times = matched.first.times.iter().zip(&matched.later_times);
        let ratios = times.map(|(first, later)| later / first).filter(|ratio| ratio.is_normal());
        let (ratio, outside, new) = (quantile(ratios, 0.5).unwrap_or(1.0), matched.outside, outcome.new_picks);
        let warnings = [
            (outside > 0, format!("{outside} picks have a sensor outside the first survey's model, and are left out")),
            (
                new > outcome.shared_picks,
                format!(
                    "{new} of {} picks have no twin in the first survey, so their errors do not cancel: were the sensors moved?",
                    new + outcome.shared_picks
                ),
            ),
            (
                ratio.max(ratio.recip()) > GREATEST_RATIO,
                format!("its times are {} times the first survey's: are both in the same unit?", rounded(ratio, 3)),
            ),
        ];
        let warnings = warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning));
        let named = |text: String| if picks.name().is_empty() { text } else { format!("{}: {text}", picks.name()) };
        self.remarks.warnings.extend(picks.remarks().warnings.iter().cloned().chain(warnings).map(named));
        self.remarks.assumptions.extend(picks.remarks().assumptions.iter().cloned().map(named));
    }

    /// The least and the greatest change where rays pass.
    fn range(&self, repeat: &Repeat) -> [f64; 2] {
        let covered = self.first.model.domain().ground_nodes().filter(|&node| self.first.model.is_covered(node));
        extent(covered.map(|node| repeat.change[node])).unwrap_or_default()
    }

    /// The surveys, and what came of each.
    fn results(&self) -> Vec<(&'static str, String, &'static str)> {
        let (first, unit) = (self.first.picks, self.first.picks.time_unit());
        let fit = format!("{}, fitted to an RMS of {}", first.used().count(), unit.show(self.first.outcome.rms));
        let of_repeat = |repeat: &Repeat| {
            let LapseOutcome { shared_picks, new_picks, difference_rms, rms, .. } = repeat.outcome;
            let [least, greatest] = self.range(repeat).map(|percent| (10.0 * percent).round() / 10.0 + 0.0);
            [
                ("Later", repeat.name.clone(), ""),
                ("Picks", format!("{shared_picks} that the first survey has too, and {new_picks} new ones"), ""),
                (
                    "Differences",
                    format!(
                        "RMS {}; the change and the stations' delays leave {}",
                        unit.show(difference_rms),
                        unit.show(rms)
                    ),
                    "",
                ),
                ("Change", format!("{least:+} to {greatest:+} % where rays pass"), ""),
            ]
        };
        [("First", first.name(), ""), ("Picks", fit, "")]
            .into_iter()
            .chain(self.repeats.iter().flat_map(of_repeat))
            .collect()
    }
}

/// The surveys and their results, a line each.
impl std::fmt::Display for Lapse<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines: Vec<String> =
            self.results().into_iter().map(|(name, value, _)| format!("{name:12}{value}")).collect();
        f.write_str(&lines.join("\n"))
    }
}
