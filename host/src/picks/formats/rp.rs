//! Refrapy's .rp: the counts of shots and channels, the first geophone and the spacing, then for each shot rows of
//! x, time in milliseconds and a flag, which a row of `/` and the shot's x closes.

use super::{numbers, numeric_rows};
use crate::picks::draft::Draft;
use crate::picks::positions::coordinate_in_metres;
use crate::picks::{Coordinate, Format, ReadOptions};
use crate::text::{Row, Text};
use crate::{Result, TimeUnit, limits};

/// The cell with the shot's x, in a row that closes a shot.
fn closing<'a>(row: &Row<'a>) -> Option<&'a str> {
    match row.values()[..] {
        ["/", x] => Some(x),
        [both] => both.strip_prefix("/ "),
        _ => None,
    }
}

pub fn detect(text: &Text) -> bool {
    let mut rows = numeric_rows(text);
    rows.by_ref().take(2).all(|row| row.values().len() == 2) && rows.any(|row| closing(&row).is_some())
}

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let mut draft = Draft::new(text, Format::Rp);
    (draft.given, draft.time_unit, draft.length_unit) =
        (vec![Coordinate::X], Some(TimeUnit::Ms), options.length_unit.unwrap_or_default());
    let metres = draft.length_unit.metres();
    let mut rows = numeric_rows(text);
    let (Some(counts), Some(spread)) = (rows.next(), rows.next()) else {
        return Err(text.error("the file ends in its two rows of header"));
    };
    numbers(&counts, ["the number of shots", "the number of channels"])?;
    numbers(&spread, ["the first geophone's x", "the spacing"])?;
    let (declared, mut shots, mut open) =
        (counts.count(counts.values()[0], "the number of shots", limits::SENSORS)?, 0, Vec::<Row<'_>>::new());
    for row in rows {
        let Some(x) = closing(&row) else {
            open.push(row);
            continue;
        };
        let source = draft
            .sensor(&row, [coordinate_in_metres(&row, metres * row.number(x, "the shot's x")?, 1)?, 0.0, 0.0, 0.0])?;
        for pick in open.drain(..) {
            let [x, time, flag] = numbers(&pick, ["the receiver's x", "the time", "the flag"])?;
            let receiver = draft.sensor(&pick, [coordinate_in_metres(&pick, metres * x, 0)?, 0.0, 0.0, 0.0])?;
            draft.push(&pick, [source, receiver], time, f64::NAN, flag != 0.0)?;
        }
        shots += 1;
    }
    if let Some(row) = open.iter().find(|row| row.raw.contains(|c: char| c.is_ascii_digit())) {
        return Err(row.error("no row of / and the shot's x follows these picks: the file may be cut short"));
    }
    if shots != declared {
        draft.remarks.warn(format!("{declared} shots are declared, and there are {shots}"));
    }
    Ok(draft)
}
