//! The band of a model's velocities and interfaces, and their files.

use super::Inversion;
use crate::number::{Cell, coordinate, quantile};
use std::io::{self, Write};

/// How sure a model is. The truth lies within each band about nine times in ten.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The least likely velocity of each node; NaN in the air.
    pub low: Vec<f64>,
    /// The greatest.
    pub high: Vec<f64>,
    /// The interfaces from the top. For each column of the grid they have an elevation, and the lowest and the highest
    /// that are likely. All three are NaN where the interface is absent.
    pub interfaces: Vec<Vec<[f64; 3]>>,
}

impl Uncertainty {
    /// From core's arrays.
    pub(super) fn new([low, high, interfaces]: [Vec<f32>; 3], columns: usize) -> Self {
        let [low, high, interfaces] =
            [low, high, interfaces].map(|values| values.into_iter().map(f64::from).collect::<Vec<_>>());
        let found =
            interfaces.as_chunks::<3>().0.chunks(columns).filter(|line| line.iter().any(|[z, ..]| z.is_finite()));
        Self { low, high, interfaces: found.map(<[_]>::to_vec).collect() }
    }

    /// Half the band's width at each node, in percent of the velocity.
    pub(crate) fn half_widths(&self) -> Vec<f64> {
        self.low.iter().zip(&self.high).map(|(low, high)| 50.0 * (high / low).ln()).collect()
    }
}

impl Inversion<'_> {
    /// The bands that the default gives. A named regularizer has none.
    pub fn uncertainty(&self) -> Option<&Uncertainty> {
        self.uncertainty.as_ref()
    }

    /// The median half width of the band where rays pass, in percent.
    pub(super) fn usual_half_width(&self) -> Option<f64> {
        let widths = self.uncertainty()?.half_widths();
        quantile(
            self.model.domain().ground_nodes().filter(|&node| self.model.is_covered(node)).map(|node| widths[node]),
            0.5,
        )
    }

    pub(super) fn write_interfaces(&self, file: &mut dyn Write, uncertainty: &Uncertainty) -> io::Result<()> {
        let grid = self.model.grid();
        writeln!(file, "interface,x,z,low,high")?;
        for (number, line) in (1..).zip(&uncertainty.interfaces) {
            for (column, elevations) in line.iter().enumerate().filter(|(_, [z, ..])| z.is_finite()) {
                let [z, low, high] = elevations.map(|metres| Cell(metres as f32));
                writeln!(file, "{number},{},{z},{low},{high}", coordinate(grid.position(column * grid.shape()[0])[0]))?;
            }
        }
        Ok(())
    }
}
