//! A velocity model, and its file.

mod fit;
mod read;
mod shape;

pub(crate) use read::{Node, read_nodes};
pub(crate) use shape::OwnedDomain;

use crate::number::{coordinate, place};
use crate::{Error, Picks, Profile, ReadOptions, Result};
use raytomo_core::ray::Acquisition;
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
    ground: OwnedDomain,
    velocity: Vec<f64>,
    coverage: Option<Vec<f64>>,
    profile: Option<Profile>,
    anisotropy: f64,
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
        (0..grid.nodes()).for_each(|node| velocity[node] = velocity[domain.stand_in(node)]);
        Ok(Self { ground: OwnedDomain::of(&domain), velocity, coverage: None, profile: None, anisotropy: 0.0 })
    }

    /// Reads a table of `x,z,velocity` or `x,y,z,velocity` on a regular grid, in any order. Absent nodes are air.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read::model(path.as_ref(), false)
    }

    /// The same for ground whose shape `options` give, where any node may be absent.
    pub(crate) fn read_for(path: &Path, options: &ReadOptions) -> Result<Self> {
        read::model(path, options.is_body() || options.topography.is_some())
    }

    /// The same in elliptical ground, whose horizontal velocity exceeds these by the fraction `anisotropy`.
    pub fn with_anisotropy(self, anisotropy: f64) -> Result<Self> {
        Acquisition::new(self.domain(), &[], &[])?.with_anisotropy(anisotropy)?;
        Ok(Self { anisotropy, ..self })
    }

    /// Horizontal over vertical velocity, less 1. The velocities are the vertical ones.
    pub fn anisotropy(&self) -> f64 {
        self.anisotropy
    }

    /// The same with the length of ray at each node.
    pub(crate) fn with_coverage(self, coverage: Vec<f64>) -> Result<Self> {
        ensure_field("coverage", self.grid(), &coverage)?;
        Ok(Self { coverage: Some(coverage), ..self })
    }

    /// The same with a 2-D model's place on the map.
    pub(crate) fn with_profile(self, profile: Option<Profile>) -> Self {
        Self { profile, ..self }
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        self.ground.grid()
    }

    /// The grid and its ground.
    pub fn domain(&self) -> Domain<'_> {
        self.ground.domain()
    }

    /// A value for each node. The air repeats the ground below it, or else the nearest.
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
    pub(crate) fn place_sensors(&self, picks: &Picks) -> Result<Vec<Point>> {
        let sensors: Vec<Point> = picks.sensors().iter().copied().map(self.way_from(picks)?).collect();
        let mut in_use = picks.pairs().as_flattened().iter().map(|&sensor| sensors[sensor as usize]);
        let Some(outside) = in_use.find(|&sensor| !self.holds(sensor)) else { return Ok(sensors) };
        let [sensor, first, last] = [outside, self.grid().origin(), self.grid().position(self.grid().nodes() - 1)]
            .map(|point| place(point, self.grid().dimensions()));
        Err(Error::Refused(format!("the sensor at {sensor} is outside the model, which runs from {first} to {last}")))
    }

    /// What takes a point of the survey's to this model's coordinates. Each may have a profile of its own.
    pub(crate) fn way_from(&self, picks: &Picks) -> Result<impl Fn(Point) -> Point + use<>> {
        let is_3d = self.grid().dimensions() == 3;
        if picks.dimensions() == 3 && !is_3d {
            return Err(Error::Refused("the picks are 3-D and the model is 2-D: --dimensions 2 projects them".into()));
        }
        let (from, to) = (picks.frame().profile, self.profile.filter(|_| picks.projected));
        Ok(move |point: Point| match (from, to) {
            (Some(from), _) if is_3d => from.to_map(point),
            (Some(from), Some(to)) => [to.to_section(from.to_map(point))[0], 0.0, point[2]],
            _ => point,
        })
    }

    /// Whether a point is within the grid, or within a cell above it.
    pub(crate) fn holds(&self, point: Point) -> bool {
        let (place, shape) = (self.grid().locate(point), self.grid().shape());
        (0..3).all(|axis| (if axis == 0 { -1.02 } else { -0.02 }..shape[axis] as f64 - 0.98).contains(&place[axis]))
    }

    /// Whether rays pass a node. Without a coverage, they are taken to.
    pub(crate) fn is_covered(&self, node: usize) -> bool {
        self.coverage.as_ref().is_none_or(|coverage| coverage[node] > 0.0)
    }

    /// Whether a ray passes at a point's depth or below it, in the nearest column.
    pub(crate) fn is_above_a_ray(&self, point: Point) -> bool {
        let (place, shape) = (self.grid().locate(point), self.grid().shape());
        let [row, ix, iy] = [0, 1, 2].map(|axis| (place[axis].round() as usize).min(shape[axis] - 1));
        (row..shape[0]).any(|row| self.is_covered(self.grid().index([row, ix, iy])))
    }

    /// The velocity at a point: linear between nodes, and that of the edge beyond the grid.
    pub fn velocity_at(&self, point: Point) -> f64 {
        let (place, shape) = (self.grid().locate(point), self.grid().shape());
        let sides = [0, 1, 2].map(|axis| {
            let along = place[axis].clamp(0.0, (shape[axis] - 1) as f64);
            [(along as usize, 1.0 - along.fract()), (along.ceil() as usize, along.fract())]
        });
        let corner = |bits: usize| {
            let sides = [0, 1, 2].map(|axis| sides[axis][bits >> axis & 1]);
            self.velocity[self.grid().index(sides.map(|side| side.0))]
                * sides.iter().map(|side| side.1).product::<f64>()
        };
        (0..8).map(corner).sum()
    }

    /// Writes a row for each node in the ground: `x,z,velocity,coverage`, with `y` in 3-D,
    /// and last any `anisotropy` and a profile's map position.
    pub fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        self.write_fields(file, &[])
    }

    /// The same with further named fields after the coverage.
    pub(crate) fn write_fields(&self, file: &mut dyn Write, further: &[(&str, &[f64])]) -> io::Result<()> {
        let anisotropy = (self.anisotropy != 0.0).then(|| vec![self.anisotropy; self.grid().nodes()]);
        let own =
            [("velocity", Some(self.velocity())), ("coverage", self.coverage()), ("anisotropy", anisotropy.as_deref())];
        let fields: Vec<_> =
            own.into_iter().filter_map(|(name, field)| Some((name, field?))).chain(further.iter().copied()).collect();
        self.write_table(file, &fields)
    }

    /// A row for each node in the ground, with its position and only these fields.
    pub(crate) fn write_table(&self, file: &mut dyn Write, fields: &[(&str, &[f64])]) -> io::Result<()> {
        let (domain, rows, is_3d) = (self.domain(), self.grid().shape()[0], self.grid().dimensions() == 3);
        let names = fields.iter().map(|field| field.0).chain(self.profile.map(|_| "easting,northing"));
        writeln!(file, "{},{}", if is_3d { "x,y,z" } else { "x,z" }, names.collect::<Vec<_>>().join(","))?;
        let levels: Vec<String> = (0..rows).map(|row| coordinate(self.grid().position(row)[2])).collect();
        for column in 0..self.grid().columns() {
            let top = self.grid().position(column * rows);
            let place =
                if is_3d { format!("{},{}", coordinate(top[0]), coordinate(top[1])) } else { coordinate(top[0]) };
            let map = self.profile.map(|profile| profile.to_map(top));
            let map = map
                .map(|[easting, northing, _]| format!(",{},{}", coordinate(easting), coordinate(northing)))
                .unwrap_or_default();
            for node in domain.ground(column).filter(|&node| domain.is_ground(node)) {
                write!(file, "{place},{}", levels[node % rows])?;
                fields.iter().try_for_each(|(_, field)| write!(file, ",{}", field[node] as f32))?;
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
