//! A velocity model, and its file.

mod read;

use crate::number::coordinate;
use crate::{Error, Picks, Profile, Result};
use raytomo_core::{Domain, Grid, Point};
use std::io::{self, Write};
use std::path::Path;

/// Velocities in m/s on the nodes of a grid, below a ground surface.
///
/// ```
/// use raytomo::{Model, raytomo_core::{Domain, Grid}};
///
/// let grid = Grid::new([2, 2, 1], [1.0, 5.0, 1.0], [0.0, 0.0, 300.0])?;
/// let model = Model::new(Domain::new(grid, &[0, 1])?, vec![400.0, 900.0, 0.0, 450.0])?;
/// let mut csv = Vec::new();
/// model.write_csv(&mut csv).unwrap();
/// assert_eq!(csv, b"x,z,velocity\n0,300,400\n0,299,900\n5,299,450\n");
/// # Ok::<(), raytomo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    grid: Grid,
    air: Vec<u32>,
    velocity: Vec<f64>,
    coverage: Option<Vec<f64>>,
    profile: Option<Profile>,
}

impl Model {
    /// A model with a velocity for each node of a [`Domain`] or a grid. Those in the air are ignored.
    pub fn new<'a>(domain: impl Into<Domain<'a>>, mut velocity: Vec<f64>) -> Result<Self> {
        let domain = domain.into();
        let grid = *domain.grid();
        ensure_field("velocity", &grid, &velocity)?;
        if let Some(node) = domain.ground_nodes().find(|&node| !(velocity[node] > 0.0 && velocity[node].is_finite())) {
            return Err(Error::Refused(format!(
                "the velocity at {:?} is not positive and finite",
                grid.position(node)
            )));
        }
        let air: Vec<u32> = (0..grid.columns()).map(|column| domain.top(column) as u32).collect();
        for (column, &top) in velocity.chunks_exact_mut(grid.shape()[0]).zip(&air) {
            let first = column[top as usize];
            column[..top as usize].fill(first);
        }
        Ok(Self { grid, air, velocity, coverage: None, profile: None })
    }

    /// Reads a table of `x,z,velocity` or `x,y,z,velocity` on a regular grid, in any order. Absent nodes are air.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read::model(path.as_ref())
    }

    /// The same with the length of ray at each node.
    pub fn with_coverage(self, coverage: Vec<f64>) -> Result<Self> {
        ensure_field("coverage", &self.grid, &coverage)?;
        Ok(Self { coverage: Some(coverage), ..self })
    }

    /// The same with a 2-D model's place on the map.
    pub fn with_profile(self, profile: Option<Profile>) -> Self {
        Self { profile, ..self }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The grid and its ground.
    pub fn domain(&self) -> Domain<'_> {
        Domain::new(self.grid, &self.air).unwrap_or_else(|_| self.grid.into())
    }

    /// A value for each node. The air repeats the ground below it.
    pub fn velocity(&self) -> &[f64] {
        &self.velocity
    }

    /// The length of ray at each node, if it is known.
    pub fn coverage(&self) -> Option<&[f64]> {
        self.coverage.as_deref()
    }

    /// Where a 2-D model lies on the map, if that is known.
    pub fn profile(&self) -> Option<Profile> {
        self.profile
    }

    /// The sensors of `picks` in this model's coordinates. It fails where one in use lies outside the grid.
    pub fn place_sensors(&self, picks: &Picks) -> Result<Vec<Point>> {
        if picks.dimensions() == 3 && self.grid.dimensions() == 2 {
            return Err(Error::Refused("the picks are 3-D and the model is 2-D: --dimensions 2 projects them".into()));
        }
        let sensors = match picks.frame().profile {
            Some(profile) if self.grid.dimensions() == 3 => {
                picks.sensors().iter().map(|&sensor| profile.to_map(sensor)).collect()
            }
            _ => picks.sensors_along(self.profile),
        };
        // A sensor may stand above the top row by up to a cell, since no node is stored in the air.
        let outside = |sensor: &Point| {
            let (place, shape) = (self.grid.locate(*sensor), self.grid.shape());
            (0..3).any(|axis| {
                place[axis] < if axis == 0 { -1.0 } else { 0.0 } - 1e-3 || place[axis] > shape[axis] as f64 - 0.999
            })
        };
        let Some(sensor) = picks.pairs().as_flattened().iter().map(|&sensor| sensors[sensor as usize]).find(outside)
        else {
            return Ok(sensors);
        };
        let show = |[x, y, z]: Point| {
            let shown: &[f64] = if self.grid.dimensions() == 3 { &[x, y, z] } else { &[x, z] };
            shown.iter().map(|&metres| crate::rounded(metres, 9)).collect::<Vec<_>>().join(", ")
        };
        let [first, last] = [0, self.grid.nodes() - 1].map(|node| show(self.grid.position(node)));
        Err(Error::Refused(format!(
            "the sensor at ({}) is outside the model, which runs from ({first}) to ({last})",
            show(sensor)
        )))
    }

    /// Writes a row for each node in the ground: `x,z,velocity,coverage`, with `y` in 3-D and a profile's map position last.
    pub fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        let (domain, rows, is_3d) = (self.domain(), self.grid.shape()[0], self.grid.dimensions() == 3);
        let names = [
            (is_3d, "y,"),
            (true, "z,velocity"),
            (self.coverage.is_some(), ",coverage"),
            (self.profile.is_some(), ",easting,northing"),
        ];
        writeln!(file, "x,{}", names.map(|(has, name)| if has { name } else { "" }).concat())?;
        let levels: Vec<String> = (0..rows).map(|row| coordinate(self.grid.position(row)[2])).collect();
        for column in 0..self.grid.columns() {
            let top = self.grid.position(column * rows);
            let place =
                if is_3d { format!("{},{}", coordinate(top[0]), coordinate(top[1])) } else { coordinate(top[0]) };
            let map = self.profile.map(|profile| profile.to_map(top));
            let map = map
                .map(|[easting, northing, _]| format!(",{},{}", coordinate(easting), coordinate(northing)))
                .unwrap_or_default();
            for node in domain.ground(column) {
                write!(file, "{place},{},{}", levels[node % rows], self.velocity[node] as f32)?;
                if let Some(coverage) = &self.coverage {
                    write!(file, ",{}", coverage[node] as f32)?;
                }
                writeln!(file, "{map}")?;
            }
        }
        Ok(())
    }
}

fn ensure_field(name: &'static str, grid: &Grid, field: &[f64]) -> Result<()> {
    let (expected, given) = (grid.nodes(), field.len());
    if given == expected { Ok(()) } else { Err(raytomo_core::Error::Length { name, expected, given }.into()) }
}
