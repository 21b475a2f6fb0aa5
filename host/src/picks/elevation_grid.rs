//! The ground as a raster: Esri's ASCII grid, or Surfer's.

use crate::text::{Row, Text, is_number, quote};
use crate::{Result, limits};
use raytomo_core::Point;
use std::collections::HashMap;

/// Surfer's blank is 1.70141e38, and GDAL's usual one is near -3.4e38.
const BLANK_SIZE: f64 = 1e30;

/// Where a raster's values lie.
#[derive(Debug)]
struct Lattice {
    /// Columns and rows.
    shape: [usize; 2],
    /// The place of the first value, and the steps to the next column and the next row.
    first: [f64; 2],
    step: [f64; 2],
    blank: f64,
}

type Cell<'a> = (Row<'a>, &'a str);

/// The part of a raster that lies around a survey.
#[derive(Debug)]
pub struct Raster {
    lattice: Lattice,
    /// Metres in the file's unit.
    metres: f64,
    /// The heights that are not blank, each after its number in the file, and in that order.
    heights: Vec<(usize, f64)>,
}

impl Lattice {
    fn place(&self, number: usize) -> [f64; 2] {
        let at = [number % self.shape[0], number / self.shape[0]];
        [0, 1].map(|axis| self.first[axis] + at[axis] as f64 * self.step[axis])
    }
}

impl Raster {
    /// In metres.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.heights.iter().map(|&(number, z)| {
            let [x, y] = self.lattice.place(number);
            [x, y, z].map(|value| value * self.metres)
        })
    }

    /// Bilinear between the four values around a point, and level beyond the edge. `None` beside a blank.
    pub fn elevation(&self, point: Point) -> Option<f64> {
        let Lattice { shape, first, step, .. } = self.lattice;
        let [columns, rows] = [0, 1].map(|axis| {
            let at = ((point[axis] / self.metres - first[axis]) / step[axis]).clamp(0.0, (shape[axis] - 1) as f64);
            [(at as usize, 1.0 - at.fract()), (at.ceil() as usize, at.fract())]
        });
        let share = |corner: usize| {
            let ((column, along), (row, across)) = (columns[corner % 2], rows[corner / 2]);
            let found = self.heights.binary_search_by_key(&(row * shape[0] + column), |height| height.0).ok()?;
            Some(along * across * self.heights[found].1 * self.metres)
        };
        (0..4).map(share).sum()
    }
}

/// The heights within two cells of `sensors`, from a file whose unit is `metres` long. `None` for no raster.
pub fn read(text: &Text, sensors: &[Point], metres: f64) -> Result<Option<Raster>> {
    let span = |axis: usize| crate::number::extent(sensors.iter().map(|sensor| sensor[axis] / metres));
    let extent = [0, 1].map(|axis| span(axis).unwrap_or_default());
    let words = |row| Row::values(&row).into_iter().flat_map(str::split_whitespace).map(move |word| (row, word));
    let mut cells = text.rows().flat_map(words).peekable();
    let lattice = match cells.peek().map(|(_, word)| word.to_lowercase()).as_deref() {
        Some("dsaa") => surfer(text, &cells.by_ref().skip(1).take(8).collect::<Vec<_>>())?,
        Some("ncols" | "nrows") => {
            let mut header = HashMap::new();
            while let Some((row, key)) =
                cells.next_if(|(_, word)| !is_number(word) && !word.eq_ignore_ascii_case("nan"))
            {
                let value = cells.next().ok_or_else(|| row.error(format!("{} has no value", quote(key))))?;
                header.insert(key.to_lowercase(), value);
            }
            esri(text, &header)?
        }
        _ => return Ok(None),
    };

    let Lattice { shape: [columns, rows], step, blank, .. } = lattice;
    let (mut heights, mut count) = (Vec::new(), 0);
    for (row, cell) in cells {
        if count == columns * rows {
            return Err(row.error(format!("the grid has more than its {columns} × {rows} heights")));
        }
        let place = lattice.place(count);
        let is_near = |axis: usize| {
            let margin = 2.0 * step[axis].abs();
            (extent[axis][0] - margin..=extent[axis][1] + margin).contains(&place[axis])
        };
        let height = row.number_or_missing(cell, "the height")?;
        if height != blank && height.abs() < BLANK_SIZE && is_near(0) && is_near(1) {
            heights.push((count, height));
        }
        count += 1;
    }
    if count < columns * rows {
        return Err(text.error(format!("the grid ends after {count} of its {columns} × {rows} heights")));
    }
    Ok(Some(Raster { lattice, metres, heights }))
}

fn side((row, cell): &Cell<'_>, what: &str, least: usize) -> Result<usize> {
    match row.count(cell, what, limits::SENSORS)? {
        count if count < least => Err(row.error(format!("{what} must be at least {least}"))),
        count => Ok(count),
    }
}

/// Values lie at the centres of cells, and rows run from the north.
fn esri(text: &Text, header: &HashMap<String, Cell<'_>>) -> Result<Lattice> {
    let cell = |key: &str| header.get(key).ok_or_else(|| text.error(format!("the grid's header lacks {key}")));
    let number = |key: &str| cell(key).and_then(|(row, value)| row.number(value, key));
    let shape = [side(cell("ncols")?, "ncols", 1)?, side(cell("nrows")?, "nrows", 1)?];
    let (mut corner, mut step) = ([0.0; 2], [0.0; 2]);
    for (axis, [own_size, centre, edge]) in
        [["dx", "xllcenter", "xllcorner"], ["dy", "yllcenter", "yllcorner"]].into_iter().enumerate()
    {
        let size = if header.contains_key(own_size) { own_size } else { "cellsize" };
        step[axis] = number(size)?;
        if step[axis] <= 0.0 {
            return Err(cell(size)?.0.error(format!("{size} must be positive")));
        }
        corner[axis] = if header.contains_key(centre) { number(centre)? } else { number(edge)? + 0.5 * step[axis] };
    }
    let blank = header.get("nodata_value").map(|(row, value)| row.number_or_missing(value, "nodata_value"));
    Ok(Lattice {
        shape,
        first: [corner[0], corner[1] + (shape[1] - 1) as f64 * step[1]],
        step: [step[0], -step[1]],
        blank: blank.transpose()?.unwrap_or(-9999.0),
    })
}

/// The counts, then the least and greatest x, y and height. Rows run from the south.
fn surfer(text: &Text, header: &[Cell<'_>]) -> Result<Lattice> {
    let [columns, rows, west, east, south, north, _, _] = header else {
        return Err(text.error("the grid's header is cut off"));
    };
    let shape = [side(columns, "the number of columns", 2)?, side(rows, "the number of rows", 2)?];
    let (mut first, mut step) = ([0.0; 2], [0.0; 2]);
    for (axis, [(row, least), (other_row, greatest)]) in [[west, east], [south, north]].into_iter().enumerate() {
        first[axis] = row.number(least, "the grid's edge")?;
        step[axis] = (other_row.number(greatest, "the grid's edge")? - first[axis]) / (shape[axis] - 1) as f64;
        if !(step[axis] > 0.0 && step[axis].is_finite()) {
            return Err(row.error("the grid's edges must be in rising order"));
        }
    }
    Ok(Lattice { shape, first, step, blank: f64::NAN })
}
