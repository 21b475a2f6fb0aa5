//! The table of picks: a row for each trace, which every command reads as a pick file.

use super::shot::{Shot, TracePick};
use crate::number::{coordinate, rounded};
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;

/// What the page writes as the remark of a row that the user has changed.
const CORRECTIONS: [&str; 4] = ["corrected", "deleted", "accepted", "rejected"];

/// The coordinates that say something: x always, and y and the elevation where any is not 0.
pub struct Columns(Vec<(usize, &'static str)>);

impl Columns {
    pub fn new(shots: &[Shot]) -> Self {
        let has = |axis: usize| {
            shots.iter().flat_map(Shot::rows).filter_map(|row| row.positions).flatten().any(|point| point[axis] != 0.0)
        };
        // With a y, an elevation tells readers that y is not one.
        let wanted = [true, has(1), has(1) || has(2)];
        Self(["x", "y", "elevation"].into_iter().enumerate().filter(|&(axis, _)| wanted[axis]).collect())
    }

    pub fn header(&self) -> String {
        let names = ["source", "receiver"]
            .map(|end| self.0.iter().map(|(_, axis)| format!("{end}_{axis}_m,")).collect::<String>());
        format!("record,trace,{}time_s,error_s,valid,predicted_s,remark", names.concat())
    }

    /// The cells before the time.
    pub fn start(&self, row: &TracePick<'_>) -> String {
        let cell = |end: usize, axis: usize| row.positions.map(|ends| coordinate(ends[end][axis])).unwrap_or_default();
        let positions: Vec<String> =
            (0..2).flat_map(|end| self.0.iter().map(move |&(axis, _)| cell(end, axis))).collect();
        format!("{},{},{}", path_cell(row.record), row.trace, positions.join(","))
    }
}

/// The time, the error and the predicted time, each empty where there is none.
pub fn times(row: &TracePick<'_>) -> [String; 3] {
    let cell =
        |seconds: Option<f64>, digits: usize| seconds.map(|seconds| rounded(seconds, digits)).unwrap_or_default();
    [cell(row.pick.map(|pick| pick.time), 5), cell(row.pick.map(|pick| pick.error), 2), cell(row.predicted, 5)]
}

/// A path that no spreadsheet takes for a formula, and no reader for a comment or for several cells.
fn path_cell(path: &str) -> String {
    let prefix = if path.starts_with(['=', '+', '-', '@', '#', '%', '!', '\t', '\r', ' ']) { "./" } else { "" };
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "/\\._-:".contains(c));
    let path = path.replace(char::is_control, " ").replace('"', "\"\"");
    if is_plain { format!("{prefix}{path}") } else { format!("\"{prefix}{path}\"") }
}

pub fn write(shots: &[Shot], file: &mut dyn Write) -> io::Result<()> {
    let columns = Columns::new(shots);
    writeln!(file, "{}", columns.header())?;
    shots.iter().flat_map(Shot::rows).try_for_each(|row| {
        let [time, error, predicted] = times(&row);
        writeln!(file, "{},{time},{error},{},{predicted},{}", columns.start(&row), u8::from(row.valid), row.remark)
    })
}

/// Whether `path` is a table that the page has saved with changes.
pub fn is_corrected(path: &Path) -> bool {
    let is_change = |line: Vec<u8>| CORRECTIONS.iter().any(|word| line.trim_ascii_end().ends_with(word.as_bytes()));
    path.is_file()
        && std::fs::File::open(path)
            .is_ok_and(|file| BufReader::new(file).split(b'\n').map_while(Result::ok).any(is_change))
}
