//! covered.csv.

use super::Exported;
use crate::number::coordinate;
use std::io::{self, Write};

impl Exported<'_> {
    pub(super) fn write_table(&self, file: &mut dyn Write) -> io::Result<()> {
        let (grid, coverage) = (self.model.grid(), self.model.coverage().unwrap_or_default());
        writeln!(file, "{},z,depth,velocity,coverage", self.horizontal_names())?;
        for (column, ground) in self.ground.iter().enumerate() {
            let place = self.horizontal(grid.position(column * grid.shape()[0]));
            for node in self.model.domain().ground(column).filter(|&node| !self.velocity(node).is_nan()) {
                let z = grid.position(node)[2];
                let [z, depth] = [z, (ground - z).max(0.0)].map(|metres| coordinate(self.length(metres)));
                let coverage = self.length(coverage.get(node).copied().unwrap_or(0.0)) as f32;
                writeln!(file, "{place},{z},{depth},{},{coverage}", self.velocity(node))?;
            }
        }
        Ok(())
    }
}
