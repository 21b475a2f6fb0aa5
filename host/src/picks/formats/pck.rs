//! ReflexW's .PCK export: rows of distance, time in milliseconds, the shot's x and two more of its coordinates,
//! and the receiver's x and one or two more.

use super::{numeric_rows, table};
use crate::picks::draft::Draft;
use crate::picks::positions::names;
use crate::picks::{Format, ReadOptions};
use crate::text::{Row, Table, Text};
use crate::{Result, TimeUnit};

const RECEIVER_X: usize = 5;
const WIDTHS: [usize; 2] = [7, 8];

/// Other tables of this width begin with the shot, so their first column does not repeat the receiver's x.
pub fn detect(text: &Text) -> bool {
    let repeats = |row: &Row<'_>| WIDTHS.contains(&row.values().len()) && row.values()[0] == row.values()[RECEIVER_X];
    let rows: Vec<Row<'_>> = numeric_rows(text).filter(super::is_numeric).take(50).collect();
    rows.iter().all(repeats) && rows.iter().any(|row| row.values()[0] != rows[0].values()[0])
}

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let (table, mut draft) = (Table::find(text, &|_| false)?, Draft::new(text, Format::Pck));
    if !WIDTHS.contains(&table.width) {
        return Err(
            table.error(format!("ReflexW's picks have 7 or 8 columns, not {}: name these with --columns", table.width))
        );
    }
    let mut has_more = false;
    table.read(&[3, 4].into_iter().chain(RECEIVER_X + 1..table.width).collect::<Vec<_>>(), |_, numbers| {
        has_more |= numbers.iter().any(|&number| number != 0.0);
        Ok(())
    })?;
    if has_more {
        draft.remarks.warn("only the x of shots and receivers is read: give --topography, or name every column with --format table --columns");
    }
    table::fill(&mut draft, &table, &names("_ t sx _ _ rx _ _")[..table.width], options)?;
    draft.time_unit = Some(TimeUnit::Ms);
    Ok(draft)
}
