//! One reader for each format, and telling which a file is in.

mod eas;
mod pck;
mod rp;
mod sgt;
mod table;
mod vs;
mod zelt;

use super::draft::Draft;
use super::{Format, ReadOptions};
use crate::Result;
use crate::text::{Row, Text, is_number};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let format = options.format.or_else(|| detect(text));
    if !options.geometry.is_empty() && matches!(format, Some(Format::Vs | Format::Zelt | Format::Pck | Format::Rp)) {
        return Err(text.error("this format has no sensor numbers for --geometry: give elevations with --topography"));
    }
    if !options.columns.is_empty() && matches!(format, Some(Format::Vs | Format::Zelt | Format::Pck | Format::Rp)) {
        return Err(text.error("this format has fixed columns: give --format table to use --columns"));
    }
    match format {
        Some(Format::Sgt) => sgt::read(text, options),
        Some(Format::Eas) => eas::read(text, options),
        Some(Format::Vs) => vs::read(text, options),
        Some(Format::Zelt) => zelt::read(text, options),
        Some(Format::Pck) => pck::read(text, options),
        Some(Format::Rp) => rp::read(text, options),
        Some(Format::Table | Format::Tom | Format::Pyrefra) | None => table::read(text, options),
    }
}

/// `None` for one of the formats that are a plain table.
fn detect(text: &Text) -> Option<Format> {
    if eas::names(text).is_some() {
        return Some(Format::Eas);
    }
    let mut rows = numeric_rows(text);
    let first = rows.next()?;
    let named_above = text.rows().take_while(|row| row.line < first.line).any(|row| table::is_header_row(&row));
    let numbers: Vec<f64> = first.values().iter().filter_map(|cell| first.number(cell, "").ok()).collect();
    match numbers[..] {
        _ if first.values().len() == 1 => Some(Format::Sgt),
        _ if named_above => None,
        [1996.0, _] if rows.next().is_some_and(|row| row.values().len() == 3) => Some(Format::Vs),
        [1996.0, _, _] if rows.next().is_some_and(|row| row.values().first() == Some(&"0")) => Some(Format::Vs),
        [_, -1.0 | 1.0, 0.0, 0.0] => Some(Format::Zelt),
        [_, _] if rp::detect(text) => Some(Format::Rp),
        _ if pck::detect(text) => Some(Format::Pck),
        _ => None,
    }
}

/// The rows with values, from the first that has only numbers.
fn numeric_rows(text: &Text) -> impl Iterator<Item = Row<'_>> {
    text.rows().filter(|row| row.comment().is_none()).skip_while(|row| !is_numeric(row))
}

fn is_numeric(row: &Row<'_>) -> bool {
    let values = row.values();
    !values.is_empty() && values.iter().all(|cell| is_number(cell))
}

/// The row's numbers, of which there must be `N`.
fn numbers<const N: usize>(row: &Row<'_>, what: [&str; N]) -> Result<[f64; N]> {
    let (values, mut numbers) = (row.values(), [0.0; N]);
    if values.len() != N {
        return Err(row.error(format!("the row has {} values, but needs {N}: {}", values.len(), what.join(", "))));
    }
    for ((number, cell), what) in numbers.iter_mut().zip(values).zip(what) {
        *number = row.number(cell, what)?;
    }
    Ok(numbers)
}
