//! One row per pick: CSV and its kin, ReflexW's .tom, and PyRefra's picks.dat.

use crate::picks::columns::Column;
use crate::picks::draft::{Draft, Measures};
use crate::picks::positions::{Geometry, Placing, names, sensor_number};
use crate::picks::{Coordinate, Format, ReadOptions};
use crate::text::{Name, Row, Table, Text, quote};
use crate::{LengthUnit, Result};
use std::collections::HashSet;
use std::path::PathBuf;

/// What the table of `raytomo pick` has besides its picks, which needs no note.
const PICKER_S_COLUMNS: [&str; 4] = ["record", "trace", "predicted_s", "remark"];
const NAME_THEM: &str = "name the columns with --columns, as in --columns sx,sz,rx,rz,t";
const TOM: &str = "t _ sx sdepth rx rdepth";
const TOM_IN_3D: &str = "this looks like ReflexW's 3-D layout, which does not say which axis points down: name the columns, \
                         as in --columns t,_,sx,sy,sdepth,rx,ry,rdepth, or give --format table if the time is not first";
const PYREFRA: &str = "shot_no receiver_no t lower upper";

pub fn is_header(names: &[Name]) -> bool {
    (0..2).all(|end| names.iter().any(|name| Column::named(name).and_then(Column::end) == Some(end)))
}

pub fn is_header_row(row: &Row<'_>) -> bool {
    is_header(&row.cells().into_iter().map(Name::parse).collect::<Vec<_>>())
}

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let is_given_header = |names: &[Name]| {
        names.len() == options.columns.len() && !names.iter().any(|name| crate::text::is_number(&name.written))
    };
    let mut table = Table::find(text, &|names| is_header(names) || is_given_header(names))?;
    let mut draft = Draft::new(text, options.format.unwrap_or(Format::Table));
    let mut names = if !options.columns.is_empty() {
        given_names(&table, options)?
    } else if !table.names.is_empty() {
        table.names.clone()
    } else {
        table.refuse_unknown_header(NAME_THEM)?;
        if options.format.is_none() {
            draft.format = format_of_numbers(text, &table)?;
        }
        usual_names(&table, &mut draft, options)?
    };
    table.take_units(&mut names)?;
    fill(&mut draft, &table, &names, options)?;
    Ok(draft)
}

pub fn given_names(table: &Table<'_>, options: &ReadOptions) -> Result<Vec<Name>> {
    let names: Vec<Name> = options.columns.iter().map(|name| Name::parse(name)).collect();
    if let Some(unknown) = names.iter().find(|name| !name.words.is_empty() && Column::named(name).is_none()) {
        return Err(table.error(format!("--columns: {} is no known name; _ skips a column", quote(&unknown.written))));
    }
    if names.len() != table.width {
        return Err(table.error(format!("--columns has {} names for {} columns", names.len(), table.width)));
    }
    Ok(names)
}

/// What columns with no names usually are.
pub fn usual_names(table: &Table<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<Vec<Name>> {
    let numbered = !options.geometry.is_empty();
    let list = match (draft.format, table.width) {
        (Format::Tom, 6 | 7) => TOM,
        (Format::Tom, 8..) => return Err(table.error(TOM_IN_3D)),
        (Format::Pyrefra, 5) => PYREFRA,
        (Format::Tom | Format::Pyrefra, _) => "",
        (_, 3) if numbered => "shot_no receiver_no t",
        (_, 4) if numbered => "shot_no receiver_no t err",
        (_, 3) => "sx rx t",
        (_, 4) => "sx rx t err",
        (_, 5) => "sx sz rx rz t",
        (_, 6) => "sx sz rx rz t err",
        (_, 7) => "sx sy sz rx ry rz t",
        (_, 8) => "sx sy sz rx ry rz t err",
        (_, 9) => "sx sy sz rx ry rz t err _",
        _ => "",
    };
    if list.is_empty() {
        return Err(table.error(format!("no known layout has these {} columns: {NAME_THEM}", table.width)));
    }
    if draft.format != Format::Pyrefra {
        draft.has_guessed_columns = true;
        draft.remarks.assume(format!("the columns are read as {} (--columns names them)", list.replace(' ', ",")));
    }
    Ok(names(list))
}

/// Tells the formats without a header apart.
fn format_of_numbers(text: &Text, table: &Table<'_>) -> Result<Format> {
    let mut rows: Vec<Vec<f64>> = Vec::new();
    if matches!(table.width, 5 | 6 | 8) {
        let numbers =
            |row: Row<'_>| row.values().iter().map(|cell| row.number(cell, "").unwrap_or(f64::NAN)).collect::<Vec<_>>();
        rows.extend(table.rows().take(5000).map(numbers).filter(|row| row.len() == table.width));
    }
    let is_tom = text.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tom"));
    let bracketed = |row: &&Vec<f64>| {
        row[..2].iter().all(|&number| number >= 1.0 && number.fract() == 0.0) && row[3] <= row[2] && row[2] <= row[4]
    };
    let distinct = |columns: std::ops::Range<usize>| {
        rows.iter()
            .map(|row| row[columns.clone()].iter().map(|number| number.to_bits()).collect::<Vec<_>>())
            .collect::<HashSet<_>>()
            .len()
    };
    match table.width {
        5 if 10 * rows.iter().filter(bracketed).count() > 9 * rows.len() => Ok(Format::Pyrefra),
        6 => {
            // Times seldom repeat and positions do, so the right reading finds fewer sources and fewer sensors.
            let counts = [(distinct(0..1), distinct(4..5)), (distinct(0..2), distinct(4..6))];
            let suits_table = counts.iter().any(|&(front, back)| 4 * front < 3 * back);
            match (suits_table, counts.iter().any(|&(front, back)| 4 * back < 3 * front)) {
                (true, false) => Ok(Format::Table),
                (_, suits_tom) if is_tom || suits_tom && !suits_table => Ok(Format::Tom),
                _ => Err(table.error(
                    "these six columns may start with a position or a time: give --format table or --format tom",
                )),
            }
        }
        8 if 4 * distinct(2..5).max(distinct(5..8)) < 3 * distinct(0..1) => Ok(Format::Tom),
        7.. if is_tom => Ok(Format::Tom),
        _ => Ok(Format::Table),
    }
}

/// Where one end of each pick is to be found.
struct End {
    placing: Placing,
    number: Option<usize>,
    geometry: Option<(PathBuf, Geometry)>,
}

impl End {
    fn new(end: usize, table: &Table<'_>, names: &[Name], draft: &mut Draft, options: &ReadOptions) -> Result<Self> {
        let who = ["source", "receiver"][end];
        let meanings =
            || names.iter().enumerate().filter_map(|(index, name)| Some((index, Column::named(name)?, name)));
        let find = |column: Column| meanings().find(|meaning| meaning.1 == column).map(|meaning| meaning.0);
        let (bare, mut number) = (find(Column::Sensor(end)), find(Column::Number(end)));
        let mut columns: Vec<_> = meanings()
            .filter_map(|(index, column, name)| match column {
                Column::Position(of, coordinate) if of == end => Some((index, coordinate, name)),
                _ => None,
            })
            .collect();

        let beside =
            (draft.format == Format::Pyrefra).then(|| draft.path.with_file_name(["shots.geo", "receivers.geo"][end]));
        if let Some(path) = options.geometry.get(end).or(options.geometry.first()).cloned().or(beside) {
            if options.geometry.is_empty() && !path.exists() {
                let advice = "give the positions with --geometry, or give --format table";
                return Err(draft
                    .error(format!("these look like PyRefra's picks, but {} is missing: {advice}", path.display())));
            }
            let number =
                number.or(bare).ok_or_else(|| table.error(format!("--geometry needs a column of {who} numbers")))?;
            let geometry = Geometry::read(&path, options)?;
            draft.take_coordinates_of(&geometry.placing);
            draft.companions.push(path.clone());
            return Ok(Self { placing: Placing::default(), number: Some(number), geometry: Some((path, geometry)) });
        }

        match bare {
            Some(bare) if columns.is_empty() && holds_positions(table, names)? => {
                columns.push((bare, Coordinate::X, &names[bare]))
            }
            _ => number = number.or(bare),
        }
        if columns.is_empty() {
            let advice =
                "give a file of positions with --geometry, or name the columns with --columns, as in --columns sx,rx,t";
            return Err(table.error(format!("no column is known to hold the {who}'s position: {advice}")));
        }
        if !columns.iter().any(|column| column.1 == Coordinate::X) {
            return Err(table.error(format!("no column holds the {who}'s x: {NAME_THEM}")));
        }
        let placing = Placing::new(&columns, LengthUnit::M, options).map_err(|cause| table.error(cause))?;
        draft.take_coordinates_of(&placing);
        // Beside positions, a shot's label only names it, and may be anything.
        let is_whole =
            |column: &usize| table.read(&[*column], |row, numbers| sensor_number(row, numbers[0]).map(drop)).is_ok();
        Ok(Self { placing, number: number.filter(|_| end == 0).filter(is_whole), geometry: None })
    }

    fn columns(&self) -> Vec<usize> {
        self.number.into_iter().chain(self.placing.columns()).collect()
    }

    /// The sensor, and its number in the file.
    fn sensor(&self, draft: &mut Draft, row: &Row<'_>, numbers: &[f64]) -> Result<(u32, Option<u32>)> {
        let number = self.number.map(|_| sensor_number(row, numbers[0])).transpose()?;
        let place = match (&self.geometry, number) {
            (Some((path, geometry)), Some(number)) => geometry.place(row, number, path)?,
            _ => self.placing.place(row, &numbers[usize::from(number.is_some())..])?,
        };
        Ok((draft.sensor(row, place)?, number))
    }
}

/// Whether bare `shot` and `receiver` columns hold something that no sensor's number can be.
fn holds_positions(table: &Table<'_>, names: &[Name]) -> Result<bool> {
    let bare: Vec<usize> =
        (0..names.len()).filter(|&at| matches!(Column::named(&names[at]), Some(Column::Sensor(_)))).collect();
    let mut found = false;
    table.read(&bare, |_, numbers| {
        found |= numbers.iter().any(|&number| number < 0.0 || number.fract() > 0.0);
        Ok(())
    })?;
    Ok(found)
}

pub fn fill(draft: &mut Draft, table: &Table<'_>, names: &[Name], options: &ReadOptions) -> Result<()> {
    if options.geometry.len() > 2 {
        return Err(
            draft.error("--geometry takes one file for all sensors, or one for the shots and one for the receivers")
        );
    }
    let ends = [End::new(0, table, names, draft, options)?, End::new(1, table, names, draft, options)?];
    let levels = |end: &End| end.placing.coordinates().filter(|coordinate| matches!(coordinate.slot(), 1 | 2)).count();
    if levels(&ends[0]) != levels(&ends[1]) {
        return Err(table.error(format!("the source and the receiver have different coordinates: {NAME_THEM}")));
    }
    let measures = Measures::new(names, draft, options.time_unit.is_some()).map_err(|cause| table.error(cause))?;
    let unknown = names.iter().filter(|name| !name.words.is_empty() && Column::named(name).is_none());
    let unknown: Vec<String> = unknown.map(|name| quote(&name.written)).take(12).collect();
    let is_own = unknown == PICKER_S_COLUMNS.map(quote);
    if !unknown.is_empty() && !is_own {
        draft.remarks.assume(format!("these columns are not used: {}", unknown.join(", ")));
    }
    let (source, receiver) = (ends[0].columns(), ends[1].columns());
    let columns: Vec<usize> = source.iter().chain(&receiver).copied().chain(measures.columns()).collect();
    table.read(&columns, |row, numbers| {
        let (shot, number) = ends[0].sensor(draft, row, numbers)?;
        let (sensor, _) = ends[1].sensor(draft, row, &numbers[source.len()..])?;
        if let Some(number) = number {
            draft.numbers.entry(shot).or_insert(number);
        }
        measures.push(draft, row, [shot, sensor], &numbers[source.len() + receiver.len()..])
    })
}
