//! The depth at which a velocity is first reached.

use super::Exported;
use crate::number::Cell;
use std::io::{self, Write};

impl Exported<'_> {
    /// The elevation at which a column first reaches `velocity`. NaN unless that is above its deepest ray.
    pub(super) fn bedrock(&self, column: usize, velocity: f64) -> f64 {
        let deepest = self.model.domain().ground(column).rfind(|&node| self.model.is_covered(node));
        deepest.map_or(f64::NAN, |deepest| self.first_reach(self.model.velocity(), column, deepest, velocity))
    }

    /// The elevation at which `values` first reach `velocity` in a column, down to the node `deepest`.
    fn first_reach(&self, values: &[f64], column: usize, deepest: usize, velocity: f64) -> f64 {
        let (grid, top) = (self.model.grid(), self.model.domain().ground(column).start);
        match (top..=deepest).find(|&node| values[node] >= velocity) {
            None => f64::NAN,
            Some(node) if node == top => self.ground[column],
            Some(node) => {
                // Above the floor of a cavity, a band has no value.
                let part = ((values[node] - velocity) / (values[node] - values[node - 1])).max(0.0);
                (grid.position(node)[2] + part * grid.spacing()[0]).min(self.ground[column])
            }
        }
    }

    pub(super) fn write_bedrock(&self, file: &mut dyn Write, velocities: &[f64]) -> io::Result<()> {
        let (grid, rows) = (self.model.grid(), self.model.grid().shape()[0]);
        writeln!(file, "{},ground,velocity,z,depth,least_depth,greatest_depth", self.horizontal_names())?;
        for &velocity in velocities {
            for (column, &ground) in self.ground.iter().enumerate() {
                let (place, z) = (self.horizontal(grid.position(column * rows)), self.bedrock(column, velocity));
                // The fast end of the band reaches the velocity first, and the slow end last, if at all.
                let band = self.uncertainty.filter(|_| z.is_finite()).map(|band| [&band.high, &band.low]);
                let depth_in =
                    |values: &Vec<f64>| ground - self.first_reach(values, column, column * rows + rows - 1, velocity);
                let [least, greatest] = band.map_or([f64::NAN; 2], |ends| ends.map(depth_in));
                let [ground, z, depth, least, greatest] =
                    [ground, z, ground - z, least, greatest].map(|metres| Cell(self.length(metres) as f32));
                writeln!(file, "{place},{ground},{velocity},{z},{depth},{least},{greatest}")?;
            }
        }
        Ok(())
    }
}
