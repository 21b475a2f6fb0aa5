//! The files and pictures of a change.

use super::{Lapse, Repeat};
use crate::pictures::View;
use crate::plot::{Chart, Colours, Figure};
use crate::{Outputs, Result, report};
use serde_json::json;
use std::io::{self, Write};
use std::path::Path;

/// In percent: the colours span at least this much either way, so that unchanged ground looks unchanged.
const LEAST_RANGE: f64 = 5.0;
/// A chart of more picks than this shows a sample.
const MOST_POINTS: usize = 5000;

impl Lapse<'_> {
    /// The names of the files of [`save`](Self::save), and of the folder for the first survey's results.
    pub(crate) const FILES: [&'static str; 4] = ["change.csv", "change.png", "report.html", "summary.json"];
    pub(crate) const FIRST: &'static str = "first";

    /// Writes change.csv, change.png, report.html and summary.json into `folder`, and the first survey's results into
    /// `first` within it.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let (folder, png, page) = (folder.as_ref(), self.figure().png()?, self.page()?);
        let inputs = [self.first.picks.files().to_vec(), self.first.settings.files()].concat();
        let mut outputs =
            Outputs::protecting(inputs.iter().chain(self.repeats.iter().flat_map(|repeat| &repeat.files)));
        let [table, picture, report, summary] = Self::FILES.map(|name| folder.join(name));
        outputs.write(table, |file| self.write_csv(file))?;
        outputs.write(picture, |file| file.write_all(&png))?;
        outputs.write(report, |file| file.write_all(page.as_bytes()))?;
        outputs.write(summary, |file| writeln!(file, "{}", self.summary_json()))?;
        self.first.save_with(&folder.join(Self::FIRST), outputs)
    }

    /// The last survey's change comes first. The others go by their number, in which the first survey is 1.
    fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        let names: Vec<String> = (2..=self.repeats.len()).map(|survey| format!("change_{survey}")).collect();
        let last = self.changes().last().map(|change| ("change", change));
        let fields: Vec<_> = last.into_iter().chain(names.iter().map(String::as_str).zip(self.changes())).collect();
        self.first.model.write_table(file, &fields)
    }

    fn warnings(&self) -> Vec<String> {
        [&self.first.remarks.warnings[..], &self.remarks.warnings].concat()
    }

    /// The text of summary.json.
    pub fn summary_json(&self) -> String {
        let survey = |repeat: &Repeat| {
            let (outcome, [least, greatest]) = (&repeat.outcome, self.range(repeat));
            json!({
                "files": repeat.files.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
                "shared_picks": outcome.shared_picks, "new_picks": outcome.new_picks,
                "difference_rms": outcome.difference_rms, "rms": outcome.rms,
                "least_change": least, "greatest_change": greatest,
            })
        };
        let summary = json!({
            "format_version": crate::check::FORMAT_VERSION,
            "raytomo_version": env!("CARGO_PKG_VERSION"),
            "finished": self.is_finished(),
            "dimensions": self.first.picks.dimensions(),
            "anisotropy": self.first.model.anisotropy(),
            "later": self.repeats.iter().map(survey).collect::<Vec<_>>(),
            "assumptions": ([&self.first.remarks.assumptions[..], &self.remarks.assumptions].concat()),
            "warnings": self.warnings(),
        });
        format!("{summary:#}")
    }

    /// The picture of change.png: the change up to each later survey, on one colour bar.
    pub fn figure(&self) -> Figure {
        let (view, coverage) = (View::new(self.first).width(1100), self.first.model.coverage().unwrap_or_default());
        let most = self.repeats.iter().flat_map(|repeat| self.range(repeat)).map(f64::abs).fold(LEAST_RANGE, f64::max);
        let panels = |repeat: &Repeat| {
            let unfinished = if self.is_finished() { "" } else { " (UNFINISHED)" };
            view.panels(&repeat.change, format!("{}{unfinished}", repeat.name).trim())
        };
        view.figure(self.repeats.iter().flat_map(panels).map(|panel| {
            panel.label("Change of velocity (%)").colours(Colours::Diverging).range(-most, most).fade(coverage)
        }))
    }

    fn page(&self) -> Result<String> {
        let (view, unit) = (View::new(self.first).width(1100), self.first.picks.time_unit());
        let chart = |repeat: &Repeat| {
            let sample = repeat.differences.iter().step_by(repeat.differences.len().div_ceil(MOST_POINTS).max(1));
            let [along, up] = ["Predicted", "Observed"].map(|kind| format!("{kind} difference ({})", unit.symbol()));
            Chart::new(&along, &up)
                .title(&repeat.name)
                .points("", sample.map(|times| times.map(|time| time * unit.per_second())))
        };
        let shared = self.repeats.iter().filter(|repeat| !repeat.differences.is_empty());
        let fit = shared.clone().map(chart).fold(Figure::new(2, 550), Figure::panel);
        let parts = [
            Some((
                "Change",
                "Red is faster than in the first survey, and blue slower. It is faded where no ray passes.",
                self.figure(),
            )),
            Some((
                "First survey",
                "The model that the change is measured from. It has <a href=\"first/report.html\">a report of its own</a>.",
                view.figure(view.velocity(&self.first.model, "")),
            )),
            (shared.count() > 0).then_some((
                "Differences of the times",
                "Each point is a pick that both surveys have. The scatter is the error that they do not share.",
                fit,
            )),
        ];
        let mut body = report::table(self.results()) + &report::list("warnings", &self.warnings());
        for (heading, words, figure) in parts.into_iter().flatten() {
            body += &report::part(heading, words, &figure)?;
        }
        body += &report::list("assumptions", &self.remarks.assumptions);
        let title = format!(
            "Change since {}",
            Some(self.first.picks.name()).filter(|name| !name.is_empty()).unwrap_or("the first survey".into())
        );
        Ok(report::document(&title, &body))
    }
}
