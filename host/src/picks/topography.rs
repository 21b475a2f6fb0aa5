//! The ground from a file of its own.

use super::elevation_grid::Raster;
use super::positions::{Placing, coordinate_in_metres, names};
use super::{Coordinate, ReadOptions, elevation_grid};
use crate::number::extent;
use crate::text::{Name, Table, Text};
use crate::{LengthUnit, Profile, Result, limits};
use raytomo_core::{Point, Polygon};
use std::path::Path;

const ADVICE: &str = "a topography file has the columns x, z, or x, y, z, or distance, easting, northing, z. Further columns of numbers need a header";
/// A line of more points than this that turns back is taken to be out of order.
const LONGEST_OVERHANG: usize = 10_000;

#[derive(Debug)]
pub struct Topography {
    /// In order of x, or along a line that overhangs.
    pub points: Vec<Point>,
    /// Where a line's distances lie on the map, if the file says.
    pub profile: Option<Profile>,
    is_map: bool,
    raster: Option<Raster>,
}

impl Topography {
    /// Reads the ground under `sensors`, whose file gave them in `unit`, and on a map or along a line.
    pub fn read(path: &Path, sensors: &[Point], unit: LengthUnit, on_map: bool, options: &ReadOptions) -> Result<Self> {
        let text = Text::read_wide(path, options.decimal)?;
        let refuse = |cause: &str| crate::Error::malformed(path, None, cause);
        let mut ground = match elevation_grid::read(&text, sensors, unit.metres())? {
            None => Self::from_table(&text.within_line_limit()?, unit, on_map, options)?,
            Some(_) if !on_map => return Err(refuse("the picks lie along x, but this ground is a grid on a map")),
            Some(raster) => {
                let points: Vec<Point> = raster.points().collect();
                if points.as_flattened().iter().any(|value| value.abs() > limits::COORDINATE) {
                    return Err(refuse(&format!("the grid reaches past the limit of {:e} m", limits::COORDINATE)));
                }
                Self { points, profile: None, is_map: true, raster: Some(raster) }
            }
        };
        if ground.points.is_empty() || sensors.iter().all(ground.misses()) {
            return Err(refuse("this ground lies apart from every sensor: are both in the same coordinates?"));
        }
        if on_map {
            ground.points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        }
        Ok(ground)
    }

    pub fn is_raster(&self) -> bool {
        self.raster.is_some()
    }

    /// The x at which a line first turns back.
    pub fn overhang(&self) -> Option<f64> {
        self.points.windows(2).find(|step| step[1][0] < step[0][0]).map(|step| step[0][0])
    }

    fn from_table(text: &Text, unit: LengthUnit, on_map: bool, options: &ReadOptions) -> Result<Self> {
        let found = Table::find(text, &|names| names.iter().filter_map(Coordinate::named).count() >= 2);
        let (mut table, are_numbers) = match found {
            Ok(table) => (table.clone(), vec![true; table.width]),
            Err(error) => Table::labelled(text).ok_or(error)?,
        };
        table.refuse_unknown_header(ADVICE)?;
        let mut names = match are_numbers.iter().filter(|&&is_number| is_number).count() {
            _ if !table.names.is_empty() => table.names.clone(),
            2 => names("x z"),
            3 => names("x y z"),
            4 => names("distance x y z"),
            _ => return Err(table.error(ADVICE)),
        };
        (0..are_numbers.len()).filter(|&at| !are_numbers[at]).for_each(|at| names.insert(at, Name::default()));
        table.take_units(&mut names)?;
        // Beside an elevation, a depth or a second height is that of something else, such as the bedrock.
        let slot = |name: &Name| Coordinate::named(name).map(Coordinate::slot);
        if let Some(elevation) = names.iter().position(|name| slot(name) == Some(2)) {
            for (_, name) in names.iter_mut().enumerate().filter(|(at, name)| *at != elevation && slot(name) >= Some(2))
            {
                *name = Name::default();
            }
        }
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
                    "the picks lie along x, but this ground is on a map: it needs a first column of distances, or a header that names x and z",
                ));
            }
            if rows[0].1 > rows[rows.len() - 1].1 {
                rows.reverse();
            }
            if !is_overhanging(&rows.iter().map(|(point, along)| [*along, point[2]]).collect::<Vec<_>>()) {
                rows.sort_by(|a, b| a.1.total_cmp(&b.1));
            }
            let tie = |row: &(Point, f64)| [row.1, row.0[0], row.0[1]];
            profile = distance.and_then(|_| Profile::through(tie(&rows[0]), tie(&rows[rows.len() - 1])));
            rows.iter_mut().for_each(|(point, along)| *point = [*along, 0.0, point[2]]);
        } else if placing.coordinates().count() < 3 {
            return Err(table.error("the picks are on a map, so their ground needs the columns x, y, z"));
        }
        Ok(Self { points: rows.into_iter().map(|row| row.0).collect(), profile, is_map: on_map, raster: None })
    }

    /// The elevation under a point: linear along a line and level beyond its ends; bilinear in a grid; else from the nearest points.
    pub fn elevation(&self, point: Point) -> f64 {
        if !self.is_map {
            return crate::number::interpolate(&self.points, |point| [point[0], point[2]], point[0]);
        }
        let in_raster = self.raster.as_ref().and_then(|raster| raster.elevation(point));
        in_raster.unwrap_or_else(|| super::spot_heights::elevation(&self.points, point))
    }

    /// Whether a point lies beyond the ground's extent.
    pub fn misses(&self) -> impl Fn(&Point) -> bool + use<> {
        let bounds = [0, 1].map(|axis| extent(self.points.iter().map(|point| point[axis])).unwrap_or_default());
        let axes = if self.is_map { 2 } else { 1 };
        move |point| (0..axes).any(|axis| point[axis] < bounds[axis][0] - 1e-3 || point[axis] > bounds[axis][1] + 1e-3)
    }
}

/// Whether a line that turns back along x does so under or over ground of some thickness, and crosses itself nowhere.
/// Points that are merely out of order make thin folds, or cross.
fn is_overhanging(line: &[[f64; 2]]) -> bool {
    let ([left, right], size) = ([line[0][0], line[line.len() - 1][0]], line.len());
    if line.is_sorted_by(|a, b| a[0] <= b[0]) || size > LONGEST_OVERHANG {
        return false;
    }
    let is_thick = |step: &[[f64; 2]]| {
        let x = step[0][0].midpoint(step[1][0]);
        let over = line.windows(2).filter(|ends| (ends[0][0] <= x) != (ends[1][0] <= x));
        let heights =
            over.map(|ends| ends[0][1] + (ends[1][1] - ends[0][1]) * (x - ends[0][0]) / (ends[1][0] - ends[0][0]));
        extent(heights).is_some_and(|[low, high]| 2.0 * (high - low) >= step[0][0] - step[1][0])
    };
    let bottom = line.iter().fold(f64::INFINITY, |lowest, point| lowest.min(point[1])) - (right - left);
    let corners = [line, &[[right, bottom], [left, bottom]]].concat();
    line.iter().all(|point| (left..=right).contains(&point[0]))
        && line.windows(2).filter(|step| step[1][0] < step[0][0]).all(is_thick)
        && Polygon::new(&corners).is_ok_and(|ground| ground.crossing().is_none())
}
