//! The folder of results.

use super::Inversion;
use crate::{Outputs, Result, pictures};
use std::io::{self, Write};
use std::path::Path;

impl Inversion<'_> {
    /// Writes the model, residuals, summary and pictures into `folder`. Earlier results stay until all are written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = folder.as_ref();
        let mut outputs = Outputs::protecting(self.picks.files().iter().chain(&self.settings.files()));
        let mut names = Vec::new();
        let mut write = |name: &str, contents: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
            names.push(name.to_owned());
            outputs.write(folder.join(name), contents)
        };
        for (name, model) in [("velocity", Some(&self.model)), ("smooth", self.smooth.as_ref())] {
            let Some(model) = model else { continue };
            let png = pictures::velocity(self, model).png()?;
            write(&format!("{name}.csv"), &|file| model.write_csv(file))?;
            write(&format!("{name}.png"), &|file| file.write_all(&png))?;
        }
        if self.settings.l_curve {
            let png = crate::plot::Figure::new(1, 720).panel(pictures::l_curve(&self.outcome.l_curve)).png()?;
            write("l_curve.csv", &|file| self.write_l_curve(file))?;
            write("l_curve.png", &|file| file.write_all(&png))?;
        }
        write("residuals.csv", &|file| self.write_residuals(file))?;
        outputs.write(folder.join("summary.json"), |file| writeln!(file, "{:#}", self.summary(&names)))?;
        outputs.commit()
    }

    fn write_l_curve(&self, file: &mut dyn Write) -> io::Result<()> {
        let curve = &self.outcome.l_curve;
        writeln!(file, "trade_off,chi2,penalty,corner")?;
        curve.points().iter().try_for_each(|point| {
            let is_corner = u8::from(curve.corner() == Some(*point));
            writeln!(file, "{},{},{},{is_corner}", point.trade_off, point.misfit, point.penalty)
        })
    }

    fn write_residuals(&self, file: &mut dyn Write) -> io::Result<()> {
        let picks = self.picks;
        writeln!(file, "{},observed,predicted,residual,error,used,outlier,weight,delay,left_out", picks.pair_names())?;
        let (positions, cell) = (picks.positions(), |value: f64| crate::number::Cell(value as f32));
        for (pick, cause) in picks.left_out().iter().enumerate() {
            picks.write_pair(file, &positions, pick)?;
            let [predicted, residual, error, weight, delay] =
                [self.predicted[pick], self.residual(pick), self.errors[pick], self.weights[pick], self.delays[pick]]
                    .map(cell);
            let (used, outlier) = (u8::from(cause.is_none()), u8::from(self.is_outlier(pick)));
            let (observed, cause) = (
                crate::number::Cell(crate::number::significant(picks.times()[pick], 14)),
                cause.map_or("", |cause| cause.name()),
            );
            writeln!(file, ",{observed},{predicted},{residual},{error},{used},{outlier},{weight},{delay},{cause}")?;
        }
        Ok(())
    }
}
