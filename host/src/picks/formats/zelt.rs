//! Zelt's tx.in: rows of x, time, error and phase in km and s. Phase 0 opens a shot, and -1 ends the file.

use super::{numbers, numeric_rows};
use crate::picks::draft::Draft;
use crate::picks::positions::{coordinate_in_metres, sensor_number};
use crate::picks::{Coordinate, Format, ReadOptions};
use crate::text::{Row, Text};
use crate::{LengthUnit, Result, TimeUnit};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let mut draft = Draft::new(text, Format::Zelt);
    (draft.given, draft.time_unit) = (vec![Coordinate::X], Some(TimeUnit::S));
    draft.length_unit = options.length_unit.unwrap_or(LengthUnit::Km);
    let (mut rows, mut shot) = (numeric_rows(text), None);
    while let Some(row) = rows.next() {
        let [x, time, error, phase] = fields(&row)?;
        if phase == -1.0 {
            return match rows.find(super::is_numeric) {
                Some(row) => Err(row.error("numbers follow the row with phase -1, which ends the file")),
                None => Ok(draft),
            };
        }
        let place = [coordinate_in_metres(&row, x * draft.length_unit.metres(), 0)?, 0.0, 0.0, 0.0];
        let sensor = draft.sensor(&row, place)?;
        if phase == 0.0 {
            shot = Some(sensor);
        } else {
            let source = shot.ok_or_else(|| row.error("a pick comes before any shot"))?;
            draft.phases.push(sensor_number(&row, phase)?);
            draft.push(&row, [source, sensor], time, error, true)?;
        }
    }
    draft.remarks.warn("no row with phase -1 ends the file, which may be cut short");
    Ok(draft)
}

/// Fields are ten characters wide, and full ones touch.
fn fields(row: &Row<'_>) -> Result<[f64; 4]> {
    const WHAT: [&str; 4] = ["x", "the time", "the error", "the phase"];
    numbers(row, WHAT).or_else(|cause| {
        let field = |n: usize| row.number(row.raw.get(10 * n..10 * n + 10)?.trim(), WHAT[n]).ok();
        (|| Some([field(0)?, field(1)?, field(2)?, field(3)?]))()
            .filter(|_| row.raw.trim_end().len() == 40)
            .ok_or(cause)
    })
}
