//! SeisImager's .vs: for each shot its x and a count, then rows of x and time in milliseconds.

use super::{numbers, numeric_rows};
use crate::picks::draft::Draft;
use crate::picks::positions::coordinate_in_metres;
use crate::picks::{Coordinate, Format, ReadOptions};
use crate::text::{Row, Text};
use crate::{Result, TimeUnit, limits};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let mut draft = Draft::new(text, Format::Vs);
    (draft.given, draft.time_unit) = (vec![Coordinate::X], Some(TimeUnit::Ms));
    draft.length_unit = options.length_unit.unwrap_or_default();
    let sensor = |draft: &mut Draft, row: &Row<'_>, x: f64| {
        draft.sensor(row, [coordinate_in_metres(row, x * draft.length_unit.metres(), 0)?, 0.0, 0.0, 0.0])
    };
    let count = |row: &Row<'_>, what: &str, most: usize| row.count(row.values()[1], what, most);

    let mut rows = numeric_rows(text).peekable();
    let ends_early = || text.error("the file ends before its number of shots");
    let (first, second) = (rows.next().ok_or_else(ends_early)?, *rows.peek().ok_or_else(ends_early)?);
    let [zero, _, spacing] = numbers(&second, ["a zero", "the number of shots", "the spacing"])?;
    // A first line of two numbers may count the shots itself. The second is then a shot's, which ends in a zero.
    let head = if first.values().len() == 2 && (zero != 0.0 || spacing == 0.0) { first } else { second };
    rows.next_if(|row| row.line == head.line);
    let shots = count(&head, "the number of shots", limits::SENSORS)?;
    for done in 0..shots {
        let short = || head.error(format!("{shots} shots are declared, but there are only {done}"));
        let shot = rows.next().filter(|row| row.values() != ["0", "0"]).ok_or_else(short)?;
        let [x, _, _] = numbers(&shot, ["the shot's x", "the number of picks", "a zero"])?;
        let (source, picks) = (sensor(&mut draft, &shot, x)?, count(&shot, "the number of picks", limits::PICKS)?);
        for done in 0..picks {
            let row = rows
                .next()
                .ok_or_else(|| shot.error(format!("{picks} picks are declared, but there are only {done}")))?;
            let [x, time, flag] = numbers(&row, ["the receiver's x", "the time", "the flag"])?;
            let receiver = sensor(&mut draft, &row, x)?;
            draft.push(&row, [source, receiver], time, f64::NAN, flag != 0.0)?;
        }
    }
    let is_zeros =
        |row: &Row<'_>| row.values().iter().all(|cell| row.number(cell, "").map_or(true, |number| number == 0.0));
    match rows.next() {
        Some(row) if !is_zeros(&row) => Err(row.error("there are more shots or picks than the file declares")),
        _ if !rows.all(|row| is_zeros(&row)) => {
            draft.remarks.warn("what follows the picks is not read: give elevations with --topography");
            Ok(draft)
        }
        _ => Ok(draft),
    }
}
