//! The results of a well.

use super::VelocityLog;
use crate::number::{Cell, significant};
use crate::plot::{Chart, Figure};
use crate::{Outputs, Result};
use serde_json::{Value, json};
use std::io::{self, Write};
use std::path::Path;

impl VelocityLog<'_> {
    /// The files that [`save`](Self::save) writes.
    pub(crate) const FILES: [&'static str; 4] = ["velocity.csv", "residuals.csv", "summary.json", "velocity.png"];

    /// Writes the layers, residuals, summary and picture into `folder`. Earlier results stay until all are written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let [layers, residuals, summary, picture] = Self::FILES.map(|name| folder.as_ref().join(name));
        let (mut outputs, png) = (Outputs::protecting([self.shots.path()]), self.figure().png()?);
        outputs.write(layers, |file| self.write_layers(file))?;
        outputs.write(residuals, |file| self.write_residuals(file))?;
        outputs.write(summary, |file| writeln!(file, "{:#}", self.summary()))?;
        outputs.write(picture, |file| file.write_all(&png))?;
        outputs.commit()
    }

    fn write_layers(&self, file: &mut dyn Write) -> io::Result<()> {
        writeln!(file, "top,base,velocity,time{}", if self.has_parts() { ",smooth,blocky" } else { "" })?;
        let mut time = 0.0;
        for (layer, (&velocity, &smooth)) in self.velocity.iter().zip(&self.smooth).enumerate() {
            time += self.cell() / velocity;
            let [top, base] = [layer, layer + 1].map(|edge| edge as f64 * self.cell());
            write_row(
                file,
                &[top, base, velocity, time, smooth, velocity / smooth][..if self.has_parts() { 6 } else { 4 }],
            )?;
        }
        Ok(())
    }

    /// The depth, observed time and predicted time of each station.
    fn stations(&self) -> impl Iterator<Item = [f64; 3]> + Clone {
        (0..self.predicted.len()).map(|n| [self.shots.depths()[n], self.shots.times()[n], self.predicted[n]])
    }

    fn write_residuals(&self, file: &mut dyn Write) -> io::Result<()> {
        writeln!(file, "depth,observed,predicted,residual,error")?;
        self.stations().try_for_each(|[depth, observed, predicted]| {
            write_row(file, &[depth, observed, predicted, observed - predicted, self.vsp.error()])
        })
    }

    fn summary(&self) -> Value {
        let (outcome, remarks) = (&self.outcome, self.remarks());
        json!({
            "raytomo_version": env!("CARGO_PKG_VERSION"),
            "picks_read": self.shots.rows_read(),
            "picks_used": self.predicted.len(),
            "dimensions": 1,
            "rms": outcome.rms,
            "chi2": outcome.chi2,
            "iterations": outcome.iterations,
            "stop_reason": outcome.stop.name(),
            "seconds": self.seconds,
            "settings": {
                "regularizer": self.vsp.regularization().name(),
                "error": self.vsp.error(),
                "cell": self.cell(),
                "offset": self.options.offset,
                "trade_off": outcome.trade_off,
                "smoothness": outcome.smoothness,
            },
            "read": self.shots.options(),
            "assumptions": remarks.assumptions,
            "warnings": remarks.warnings,
        })
    }

    fn figure(&self) -> Figure {
        let (cell, deepest) = (self.cell(), self.cell() * self.velocity.len() as f64);
        let chart = |x_label: &str| Chart::new(x_label, "Depth (m)").y_down().y_range(0.0, deepest).shape(1.4);
        let steps = self
            .velocity
            .iter()
            .enumerate()
            .flat_map(|(layer, &speed)| [layer, layer + 1].map(|edge| [speed, edge as f64 * cell]));
        let velocity = chart("Velocity (m/s)").line(self.vsp.regularization().name(), steps);
        let times =
            chart("One-way time (ms)").points("", self.stations().map(|[depth, observed, _]| [1e3 * observed, depth]));
        let residuals = self.stations().map(|[depth, observed, predicted]| [1e3 * (observed - predicted), depth]);
        Figure::new(3, 440)
            .panel(velocity)
            .panel(times)
            .panel(chart("Observed less predicted (ms)").points("", residuals))
    }
}

fn write_row(file: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    writeln!(
        file,
        "{}",
        values.iter().map(|&value| Cell(significant(value, 9)).to_string()).collect::<Vec<_>>().join(",")
    )
}
