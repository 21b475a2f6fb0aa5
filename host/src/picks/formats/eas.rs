//! Geo-EAS: a title, the number of columns, a name on each line, and the rows.

use super::table::{fill, given_names, is_header, usual_names};
use crate::Result;
use crate::picks::columns::Column;
use crate::picks::draft::Draft;
use crate::picks::{Format, ReadOptions};
use crate::text::{Name, Rows, Table, Text, is_number};

/// The names, and the rows after them, if the file opens as this format does.
pub fn names(text: &Text) -> Option<(Vec<Name>, Rows<'_>)> {
    let mut rows = text.rows();
    let count = rows.by_ref().take(8).find_map(|row| match row.values()[..] {
        [count] => row.count(count, "", 1000).ok(),
        _ => None,
    })?;
    let words = rows.by_ref().take(count).take_while(|row| row.values().first().is_some_and(|cell| !is_number(cell)));
    let names: Vec<Name> = words.map(|row| Name::parse(row.raw.trim_matches([',', ';', ' ', '\t']))).collect();
    (count >= 3 && names.len() == count).then_some((names, rows))
}

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let (stated, rows) =
        names(text).ok_or_else(|| text.error("expected a title, the number of columns, and a name on each line"))?;
    let table = Table::starting(text, rows)?;
    if table.width != stated.len() {
        return Err(table.error(format!(
            "the row has {} values, but the file names {} columns",
            table.width,
            stated.len()
        )));
    }
    let mut draft = Draft::new(text, Format::Eas);
    let names = if !options.columns.is_empty() {
        given_names(&table, options)?
    } else if is_header(&stated) && stated.iter().any(|name| Column::named(name) == Some(Column::Time)) {
        stated
    } else {
        draft.remarks.warn("the names of the columns do not give a source, a receiver and a time, and are ignored");
        usual_names(&table, &mut draft, options)?
    };
    fill(&mut draft, &table, &names, options)?;
    Ok(draft)
}
