//! Surfer's text grid (DSAA): rows from the least y up, with a value that stands for a blank.

use super::Exported;
use crate::number::{coordinate, extent};
use std::io::{self, Write};

const BLANK: &str = "1.70141e38";

impl Exported<'_> {
    /// The velocities, with x across and the elevation up.
    pub(super) fn write_surfer_section(&self, file: &mut dyn Write) -> io::Result<()> {
        let (grid, [rows, columns, _]) = (self.model.grid(), self.model.grid().shape());
        let [first, last] = [0, grid.nodes() - 1].map(|node| self.on_grid(grid.position(node)));
        let nodes = (0..rows).rev().flat_map(|row| (0..columns).map(move |column| grid.index([row, column, 0])));
        write_grid(
            file,
            columns,
            [[first[0], last[0]], [last[2], first[2]]],
            &nodes.map(|node| self.velocity(node)).collect::<Vec<_>>(),
        )
    }

    /// A map of the elevation at which `velocity` is reached.
    pub(super) fn write_surfer_bedrock(&self, file: &mut dyn Write, velocity: f64) -> io::Result<()> {
        let grid = self.model.grid();
        let [first, last] = [0, grid.nodes() - 1].map(|node| self.on_grid(grid.position(node)));
        let elevations: Vec<f32> =
            (0..grid.columns()).map(|column| self.length(self.bedrock(column, velocity)) as f32).collect();
        write_grid(file, grid.shape()[1], [[first[0], last[0]], [first[1], last[1]]], &elevations)
    }
}

fn write_grid(file: &mut dyn Write, columns: usize, ends: [[f64; 2]; 2], values: &[f32]) -> io::Result<()> {
    writeln!(file, "DSAA\n{columns} {}", values.len() / columns)?;
    for [low, high] in ends.into_iter().chain([extent(values.iter().copied().map(f64::from)).unwrap_or_default()]) {
        writeln!(file, "{} {}", coordinate(low), coordinate(high))?;
    }
    for row in values.chunks(columns) {
        for line in row.chunks(10) {
            let cells: Vec<String> =
                line.iter().map(|value| if value.is_nan() { BLANK.into() } else { value.to_string() }).collect();
            writeln!(file, "{}", cells.join(" "))?;
        }
        writeln!(file)?;
    }
    Ok(())
}
