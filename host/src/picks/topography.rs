//! The ground from a file of its own.

use super::positions::{Placing, coordinate_in_metres, names};
use super::{Coordinate, ReadOptions, elevation_grid};
use crate::number::extent;
use crate::text::{Name, Table, Text};
use crate::{LengthUnit, Profile, Result, limits};
use raytomo_core::Point;
use std::path::Path;

const ADVICE: &str = "a topography file has the columns x, z, or x, y, z, or distance, easting, northing, z";

#[derive(Debug)]
pub struct Topography {
    /// In order of x.
    pub points: Vec<Point>,
    /// Where a line's distances lie on the map, if the file says.
    pub profile: Option<Profile>,
    is_map: bool,
}

impl Topography {
    /// Reads the ground under `sensors`, whose file gave them in `unit`, and on a map or along a line.
    pub fn read(path: &Path, sensors: &[Point], unit: LengthUnit, on_map: bool, options: &ReadOptions) -> Result<Self> {
        let (text, metres) = (Text::read(path, options.decimal)?, unit.metres());
        let span = |axis: usize| extent(sensors.iter().map(|sensor| sensor[axis] / metres)).unwrap_or_default();
        let mut ground = match elevation_grid::read(&text, [0, 1].map(span))? {
            None => Self::from_table(&text, unit, on_map, options)?,
            Some(_) if !on_map => return Err(text.error("the picks lie along x, but this ground is a grid on a map")),
            Some(points) => {
                let points: Vec<Point> = points.into_iter().map(|point| point.map(|value| value * metres)).collect();
                if points.as_flattened().iter().any(|value| value.abs() > limits::COORDINATE) {
                    return Err(text.error(format!("the grid reaches past the limit of {:e} m", limits::COORDINATE)));
                }
                Self { points, profile: None, is_map: true }
            }
        };
        if ground.points.is_empty() || sensors.iter().all(ground.misses()) {
            return Err(text.error("this ground lies apart from every sensor: are both in the same coordinates?"));
        }
        ground.points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        Ok(ground)
    }

    fn from_table(text: &Text, unit: LengthUnit, on_map: bool, options: &ReadOptions) -> Result<Self> {
        let table = Table::find(text, &|names| names.iter().filter_map(Coordinate::named).count() >= 2)?;
        table.refuse_unknown_header(ADVICE)?;
        let mut names = match table.width {
            _ if !table.names.is_empty() => table.names.clone(),
            2 => names("x z"),
            3 => names("x y z"),
            4 => names("distance x y z"),
            _ => return Err(table.error(ADVICE)),
        };
        let along: Vec<usize> =
            (0..names.len()).filter(|&at| Coordinate::named(&names[at]) == Some(Coordinate::X)).collect();
        let mut distance = None;
        if let [first, second] = along[..] {
            let column =
                if ["distance", "dist", "chainage"].contains(&names[second].key().as_str()) { second } else { first };
            let stated = names[column].length_unit().map_err(|cause| table.error(cause))?;
            distance = Some((column, options.length_unit.or(stated).unwrap_or(unit).metres()));
            names[column] = Name::default();
        }
        let placing = Placing::named(&names, unit, options).map_err(|cause| table.error(cause))?;
        let has_level = placing.coordinates().any(|coordinate| coordinate.slot() >= 2);

        let mut rows: Vec<(Point, f64)> = Vec::new();
        table.read(
            &placing.columns().chain(distance.map(|distance| distance.0)).collect::<Vec<_>>(),
            |row, numbers| {
                let [x, y, z, depth] = placing.place(row, numbers)?;
                let along = distance
                    .map(|(column, metres)| coordinate_in_metres(row, numbers[numbers.len() - 1] * metres, column));
                rows.push((if has_level { [x, y, z - depth] } else { [x, 0.0, y] }, along.transpose()?.unwrap_or(x)));
                Ok(())
            },
        )?;
        let is_map = rows.iter().any(|row| row.0[1] != rows[0].0[1]);
        let mut profile = None;
        if !on_map {
            if is_map && distance.is_none() {
                return Err(table.error(
                    "the picks lie along x, but this ground is on a map: it needs a first column of distances",
                ));
            }
            rows.sort_by(|a, b| a.1.total_cmp(&b.1));
            let tie = |row: &(Point, f64)| [row.1, row.0[0], row.0[1]];
            profile = distance.and_then(|_| Profile::through(tie(&rows[0]), tie(&rows[rows.len() - 1])));
            rows.iter_mut().for_each(|(point, along)| *point = [*along, 0.0, point[2]]);
        } else if placing.coordinates().count() < 3 {
            return Err(table.error("the picks are on a map, so their ground needs the columns x, y, z"));
        }
        Ok(Self { points: rows.into_iter().map(|row| row.0).collect(), profile, is_map: on_map })
    }

    /// The elevation under a point: linear along a line and level beyond its ends; on a map, from the nearest points.
    pub fn elevation(&self, [x, y, _]: Point) -> f64 {
        if !self.is_map {
            return crate::number::interpolate(&self.points, |point| [point[0], point[2]], x);
        }
        let (before, after) = self.points.split_at(self.points.partition_point(|point| point[0] < x));
        // The squared distance and the elevation of each of the four nearest.
        let mut nearest = [(f64::INFINITY, 0.0); 4];
        let sides: [&mut dyn Iterator<Item = &Point>; 2] = [&mut before.iter().rev(), &mut after.iter()];
        for side in sides {
            for point in side {
                let across = (point[0] - x).powi(2);
                if across > nearest[3].0 {
                    break;
                }
                let squared = across + (point[1] - y).powi(2) + 1e-18;
                if squared < nearest[3].0 {
                    nearest[3] = (squared, point[2]);
                    nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
                }
            }
        }
        nearest.iter().map(|(squared, z)| z / squared).sum::<f64>()
            / nearest.iter().map(|(squared, _)| 1.0 / squared).sum::<f64>()
    }

    /// Whether a point lies beyond the ground's extent.
    pub fn misses(&self) -> impl Fn(&Point) -> bool + use<> {
        let bounds = [0, 1].map(|axis| extent(self.points.iter().map(|point| point[axis])).unwrap_or_default());
        let axes = if self.is_map { 2 } else { 1 };
        move |point| (0..axes).any(|axis| point[axis] < bounds[axis][0] - 1e-3 || point[axis] > bounds[axis][1] + 1e-3)
    }
}
