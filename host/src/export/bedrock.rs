//! The depth at which a velocity is first reached.

use super::Exported;
use crate::number::Cell;
use std::io::{self, Write};

impl Exported<'_> {
    /// The elevation at which a column first reaches `velocity`. NaN unless that is above its deepest ray.
    pub(super) fn bedrock(&self, column: usize, velocity: f64) -> f64 {
        let (grid, values, nodes) = (self.model.grid(), self.model.velocity(), self.model.domain().ground(column));
        let deepest = nodes.clone().rfind(|&node| self.model.is_covered(node));
        match deepest.and_then(|deepest| (nodes.start..=deepest).find(|&node| values[node] >= velocity)) {
            None => f64::NAN,
            Some(node) if node == nodes.start => self.ground[column],
            Some(node) => {
                let part = (values[node] - velocity) / (values[node] - values[node - 1]);
                (grid.position(node)[2] + part * grid.spacing()[0]).min(self.ground[column])
            }
        }
    }

    pub(super) fn write_bedrock(&self, file: &mut dyn Write, velocities: &[f64]) -> io::Result<()> {
        let grid = self.model.grid();
        writeln!(file, "{},ground,velocity,z,depth", self.horizontal_names())?;
        for &velocity in velocities {
            for (column, &ground) in self.ground.iter().enumerate() {
                let (place, z) =
                    (self.horizontal(grid.position(column * grid.shape()[0])), self.bedrock(column, velocity));
                let [ground, z, depth] = [ground, z, ground - z].map(|metres| Cell(self.length(metres) as f32));
                writeln!(file, "{place},{ground},{velocity},{z},{depth}")?;
            }
        }
        Ok(())
    }
}
