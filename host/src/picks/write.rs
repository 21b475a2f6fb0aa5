//! Writing picks, in metres and seconds.

use super::{LeftOut, Picks};
use crate::number::{coordinate, rounded};
use raytomo_core::Point;
use std::io::{self, Write};

/// Follows the number of sensors in 3-D, so that flat ground is not taken for a section when it is read back.
pub const Z_IS_UP: &str = " with z as their elevation";

impl Picks {
    /// The same survey without the picks that are left out, for a program that cannot be told to skip them.
    pub(crate) fn used_only(self) -> crate::Result<Self> {
        let used: Vec<usize> = self.used().collect();
        if used.is_empty() {
            return Err(crate::Error::Refused(format!("no pick can be used ({self})")));
        }
        let keep = |values: &[f64]| used.iter().map(|&pick| values[pick]).collect();
        Ok(Self {
            pairs: used.iter().map(|&pick| self.pairs[pick]).collect(),
            times: keep(&self.times),
            errors: self.errors.as_deref().map(keep),
            left_out: vec![None; used.len()],
            ..self
        })
    }

    /// Writes the unified data format, which pyGIMLi opens. A profile is written along its line, and keeps its ground.
    pub fn write_sgt(&self, file: &mut dyn Write) -> io::Result<()> {
        let names = if self.dimensions == 2 { "x y" } else { "x y z" };
        let list = |file: &mut dyn Write, points: &[Point]| {
            points.iter().try_for_each(|&point| writeln!(file, "{}", self.position(point, " ")))
        };
        writeln!(
            file,
            "{} # sensors{}\n# {names}",
            self.sensors.len(),
            if self.dimensions == 3 { Z_IS_UP } else { "" }
        )?;
        list(file, &self.sensors)?;
        let flagged = self.has_flags();
        let extras =
            [(self.errors.is_some(), " err"), (flagged, " valid")].map(|(has, name)| if has { name } else { "" });
        writeln!(file, "{} # picks\n# s g t{}", self.pairs.len(), extras.concat())?;
        for (pick, [source, receiver]) in self.pairs.iter().enumerate() {
            writeln!(file, "{} {} {}", source + 1, receiver + 1, self.measures(pick, flagged, " ", "0"))?;
        }
        writeln!(file, "{}", self.topography.len())?;
        if !self.topography.is_empty() {
            writeln!(file, "# {names}")?;
        }
        list(file, &self.topography)
    }

    /// Writes a table with a row for each pick. A profile that came in map coordinates is written along its line.
    pub fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        let flagged = self.has_flags();
        let extras =
            [(self.errors.is_some(), ",error_s"), (flagged, ",valid")].map(|(has, name)| if has { name } else { "" });
        let axes: &[&str] = if self.dimensions == 2 { &["x", "elevation"] } else { &["x", "y", "elevation"] };
        let names =
            ["source", "receiver"].map(|end| axes.iter().map(|axis| format!("{end}_{axis}_m,")).collect::<String>());
        writeln!(file, "{}time_s{}", names.concat(), extras.concat())?;
        let positions = self.positions();
        for (pick, pair) in self.pairs.iter().enumerate() {
            let [source, receiver] = pair.map(|sensor| &positions[sensor as usize]);
            writeln!(file, "{source},{receiver},{}", self.measures(pick, flagged, ",", ""))?;
        }
        Ok(())
    }

    /// Writes a row for each pick, with its time through some model.
    pub(crate) fn write_predicted(&self, file: &mut dyn Write, predicted: &[f64]) -> io::Result<()> {
        writeln!(file, "{},predicted", self.pair_names())?;
        let positions = self.positions();
        predicted.iter().enumerate().take(self.pairs.len()).try_for_each(|(pick, &time)| {
            self.write_pair(file, &positions, pick)?;
            writeln!(file, ",{}", rounded(time, 10))
        })
    }

    /// The names of the columns of [`write_pair`](Self::write_pair).
    pub(crate) fn pair_names(&self) -> &'static str {
        match self.dimensions {
            2 => "shot,source_x,source_z,receiver_x,receiver_z,offset",
            _ => "shot,source_x,source_y,source_z,receiver_x,receiver_y,receiver_z,offset",
        }
    }

    /// Starts a pick's row in a table of results, given the [`positions`](Self::positions).
    pub(crate) fn write_pair(&self, file: &mut dyn Write, positions: &[String], pick: usize) -> io::Result<()> {
        let [source, receiver] = self.pairs[pick].map(|sensor| &positions[sensor as usize]);
        write!(file, "{},{source},{receiver},{}", self.shot_number(self.pairs[pick][0]), self.offset(pick) as f32)
    }

    /// Each sensor's coordinates, with commas between them.
    pub(crate) fn positions(&self) -> Vec<String> {
        self.sensors.iter().map(|&sensor| self.position(sensor, ",")).collect()
    }

    fn position(&self, [x, y, z]: Point, separator: &str) -> String {
        let coordinates: &[f64] = if self.dimensions == 2 { &[x, z] } else { &[x, y, z] };
        coordinates.iter().map(|&metres| coordinate(metres)).collect::<Vec<_>>().join(separator)
    }

    /// Whether some pick is left out for a cause that its time and positions do not show.
    fn has_flags(&self) -> bool {
        self.left_out.iter().flatten().any(|cause| !matches!(cause, LeftOut::ZeroOffset | LeftOut::NotPicked))
    }

    fn measures(&self, pick: usize, flagged: bool, separator: &str, missing: &str) -> String {
        let seconds = |seconds: f64| if seconds.is_finite() { rounded(seconds, 14) } else { missing.to_owned() };
        let valid = matches!(self.left_out[pick], None | Some(LeftOut::ZeroOffset | LeftOut::NotPicked));
        let error = self.errors.as_ref().map(|errors| seconds(errors[pick]));
        let cells = [Some(seconds(self.times[pick])), error, flagged.then(|| u8::from(valid).to_string())];
        cells.into_iter().flatten().collect::<Vec<_>>().join(separator)
    }
}
