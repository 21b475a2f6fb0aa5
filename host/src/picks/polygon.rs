//! Polygons and lines in a section, from tables of their corners.

use super::positions::{Placing, names};
use super::{Coordinate, ReadOptions};
use crate::number::place;
use crate::text::{Table, Text};
use crate::{Error, LengthUnit, Result};
use raytomo_core::Polygon;
use std::path::Path;

const ADVICE: &str = "the file needs the columns x and z, with a row for each corner in order";
/// Checking that no edges cross takes a time that grows as the square of their number.
const MOST_CORNERS: usize = 10_000;

/// The points `[x, z]` of a table, in metres. Columns that state no unit are in `unit`.
pub fn read_line(path: &Path, unit: LengthUnit, options: &ReadOptions) -> Result<Vec<[f64; 2]>> {
    let text = Text::read(path, options.decimal)?;
    let mut table = Table::find(&text, &|names| names.iter().filter_map(Coordinate::named).count() >= 2)?;
    table.refuse_unknown_header(ADVICE)?;
    let mut names = if table.names.is_empty() && table.width == 2 { names("x z") } else { table.names.clone() };
    table.take_units(&mut names)?;
    let placing = Placing::named(&names, unit, options).map_err(|cause| table.error(cause))?;
    if !placing.coordinates().any(|coordinate| coordinate == Coordinate::X) || placing.coordinates().count() != 2 {
        return Err(table.error(ADVICE));
    }
    let mut points = Vec::new();
    table.read(&placing.columns().collect::<Vec<_>>(), |row, numbers| {
        // The file has one of the three.
        let [x, y, z, depth] = placing.place(row, numbers)?;
        points.push([x, y + z - depth]);
        if points.len() > MOST_CORNERS {
            return Err(row.error(format!("there are more corners than the limit of {MOST_CORNERS}")));
        }
        Ok(())
    })?;
    points.dedup();
    Ok(points)
}

/// The corners of a polygon, whether or not the file closes it.
pub fn read_polygon(path: &Path, unit: LengthUnit, options: &ReadOptions) -> Result<Vec<[f64; 2]>> {
    let mut corners = read_line(path, unit, options)?;
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    let refuse = |cause: String| Err(Error::malformed(path, None, cause));
    match Polygon::new(&corners).map(|polygon| polygon.crossing()) {
        Ok(None) => Ok(corners),
        Ok(Some(corner)) => {
            let from = place([corners[corner][0], 0.0, corners[corner][1]], 2);
            refuse(format!("the edge from {from} crosses another: list the corners in order round the polygon"))
        }
        Err(_) => refuse("the corners enclose no area: a polygon has three or more, in order round it".into()),
    }
}
