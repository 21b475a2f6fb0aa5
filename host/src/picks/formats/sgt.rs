//! The unified data format: counted lists of positions, of picks, and perhaps of further points on the ground.

use super::is_numeric;
use crate::picks::columns::Column;
use crate::picks::draft::{Draft, Measures};
use crate::picks::positions::{Geometry, Place, Placing, names};
use crate::picks::write::Z_IS_UP;
use crate::picks::{Coordinate, Format, ReadOptions};
use crate::text::{Name, Row, Rows, Text, is_number, quote};
use crate::{LengthUnit, Result, limits};
use std::iter::Peekable;

type Lines<'a> = Peekable<Rows<'a>>;

pub fn read(text: &Text, options: &ReadOptions) -> Result<Draft> {
    let mut draft = Draft::new(text, Format::Sgt);
    let mut lines = text.rows().peekable();
    while lines.next_if(|row| !is_numeric(row)).is_some() {}

    let sensors = List::open(&mut lines, "sensors", limits::SENSORS, None)?
        .ok_or_else(|| text.error("there is no number of sensors"))?;
    let (placing, places) = read_places(&sensors, &mut lines, None, options)?;
    (draft.places, draft.listed) = (places, true);
    draft.numbers = (0..draft.places.len() as u32).map(|sensor| (sensor, sensor + 1)).collect();
    match &options.geometry[..] {
        [] => draft.take_coordinates_of(&placing.1),
        [path] => {
            let geometry = Geometry::read(path, options)?;
            for (number, place) in (1..).zip(&mut draft.places) {
                *place = geometry.place(&sensors.row, number, path)?;
            }
            draft.take_coordinates_of(&geometry.placing);
            draft.companions.push(path.clone());
        }
        _ => return Err(text.error("shots and receivers share one list in this format: give --geometry once")),
    }
    if sensors.row.raw.contains(Z_IS_UP) && draft.has(Coordinate::Z) {
        draft.given.retain(|&coordinate| coordinate != Coordinate::Z);
        draft.given.push(Coordinate::Elevation);
    }

    let picks = List::open(&mut lines, "picks", limits::PICKS, Some(&sensors))?;
    let picks = picks.ok_or_else(|| text.error("the file ends after the sensors, with no picks"))?;
    read_picks(&picks, &mut lines, &mut draft, options)?;

    // Words after the last list are a closing note.
    if lines.clone().any(|row| row.values().iter().any(|cell| is_number(cell)))
        && let Some(ground) = List::open(&mut lines, "topography points", limits::SENSORS, Some(&picks))?
    {
        let places = read_places(&ground, &mut lines, Some(&placing), options)?.1;
        if let Some(row) = lines.find(is_numeric) {
            return Err(ground.overrun(&row));
        }
        if options.geometry.is_empty() {
            draft.topography = places;
        }
    }
    Ok(draft)
}

/// How many values a row has, and whether its header says that a label follows them, which may then be a number.
type Width = (usize, bool);

/// The names of columns that hold words, which a row may leave out.
const LABELS: [&str; 8] = ["label", "name", "id", "station", "remark", "remarks", "comment", "note"];

/// The start of a list: its count, and the comments under that.
struct List<'a> {
    row: Row<'a>,
    count: usize,
    of: &'static str,
    /// Each comment, as column names.
    headers: Vec<(Row<'a>, Vec<Name>)>,
}

impl<'a> List<'a> {
    /// `None` at the end of the file.
    fn open(lines: &mut Lines<'a>, of: &'static str, most: usize, before: Option<&Self>) -> Result<Option<Self>> {
        let Some(row) = lines.find(|row| row.comment().is_none()) else { return Ok(None) };
        let count = match (&row.values()[..], before) {
            ([count], _) => row.count(count, &format!("the number of {of}"), most)?,
            (_, Some(before)) => return Err(before.overrun(&row)),
            (_, None) => return Err(row.error(format!("expected the number of {of}, and found {}", quote(row.raw)))),
        };
        // Names may follow the count on its own line, or lack their mark.
        let mut headers: Vec<_> =
            row.raw.split_once('#').map(|(_, comment)| (row, header_names(comment))).into_iter().collect();
        let is_words = |row: &Row<'a>| row.comment().is_some() || !row.raw.contains(|c: char| c.is_ascii_digit());
        while let Some(row) = lines.next_if(is_words) {
            headers.push((row, header_names(row.comment().unwrap_or(row.raw))));
        }
        Ok(Some(Self { row, count, of, headers }))
    }

    fn overrun(&self, row: &Row<'_>) -> crate::Error {
        row.error(format!("there are more {} than the {} that line {} declares", self.of, self.count, self.row.line))
    }

    fn header(&self, is_header: impl Fn(&[Name]) -> bool) -> Option<&(Row<'a>, Vec<Name>)> {
        self.headers.iter().rev().find(|(_, names)| is_header(names))
    }

    /// Calls `visit` with each row and its values, of which there must be `width`. Words may follow them, as a label.
    fn read(
        &self,
        lines: &mut Lines<'a>,
        (width, labelled): Width,
        mut visit: impl FnMut(&Row<'a>, &[&str]) -> Result<()>,
    ) -> Result<()> {
        for done in 0..self.count {
            let short =
                || format!("line {} declares {} {}, but there are only {done}", self.row.line, self.count, self.of);
            let row = lines.find(|row| row.comment().is_none()).ok_or_else(|| self.row.error(short()))?;
            match row.values() {
                values
                    if values.len() == width || values.get(width).is_some_and(|cell| !is_number(cell) || labelled) =>
                {
                    visit(&row, &values)?
                }
                values if values.len() == 1 && is_count(&row, lines) => return Err(row.error(short())),
                values => {
                    return Err(row.error(format!(
                        "the row has {} values, but the {} have {width} columns",
                        values.len(),
                        self.of
                    )));
                }
            }
        }
        Ok(())
    }
}

/// Whether a row of one value opens the next list, and is not a short row of this one.
fn is_count<'a>(row: &Row<'a>, lines: &mut Lines<'a>) -> bool {
    row.raw.contains('#') || lines.peek().map_or(row.values() == ["0"], |next| next.comment().is_some())
}

fn header_names(comment: &str) -> Vec<Name> {
    let names =
        comment.trim_start_matches('#').split('#').next().unwrap_or_default().replace("\\s", " ").replace("\\t", " ");
    let mut joined = names.replace([',', ';', '"', '|', '\t'], " ");
    for bracket in ["(", "[", "/"] {
        joined = joined.split(bracket).map(str::trim_end).collect::<Vec<_>>().join(bracket);
    }
    joined.split_whitespace().map(Name::parse).collect()
}

/// The width of a list of positions, and its columns.
type Layout = (Width, Placing);

fn is_label(name: &Name) -> bool {
    LABELS.contains(&name.key().as_str())
}

fn width_of(names: &[Name]) -> Width {
    let labels = names.iter().rev().take_while(|name| is_label(name)).count();
    (names.len() - labels, labels > 0)
}

fn read_places<'a>(
    list: &List<'a>,
    lines: &mut Lines<'a>,
    like: Option<&Layout>,
    options: &ReadOptions,
) -> Result<(Layout, Vec<Place>)> {
    let values = lines.peek().map_or(Vec::new(), Row::values);
    let width = if values.is_empty() { 2 } else { values.len() };
    let numbers = values.iter().take_while(|cell| is_number(cell)).count();
    // Prose may stand where the names would.
    let header = list.header(|names| {
        let coordinates = names.iter().filter(|name| Coordinate::named(name).is_some()).count();
        coordinates > 0
            && (coordinates == names.len()
                || (coordinates >= 2 && (names.len() == width || width_of(names).0 == numbers)))
    });
    let layout = match (header, like) {
        (_, Some(like)) if [width, numbers].contains(&like.0.0) => like.clone(),
        (Some((row, names)), _) => {
            // In `#x y # label`, the label's name is a comment on the others.
            let comment =
                row.raw.trim_start_matches([' ', '\t', '#']).rsplit_once('#').map(|(_, last)| Name::parse(last));
            let (width, labelled) = width_of(names);
            let placing = Placing::named(names, LengthUnit::M, options).map_err(|cause| row.error(cause))?;
            ((width, labelled || comment.as_ref().is_some_and(is_label)), placing)
        }
        (None, _) => {
            let names = names(if numbers >= 3 { "x y z" } else { "x y" });
            let unit = like.map_or(LengthUnit::M, |like| like.1.unit);
            (width_of(&names), Placing::named(&names, unit, options).map_err(|cause| list.row.error(cause))?)
        }
    };
    let mut places = Vec::new();
    list.read(lines, layout.0, |row, values| {
        let numbers = layout
            .1
            .columns()
            .map(|column| row.number(values[column], "the coordinate"))
            .collect::<Result<Vec<_>>>()?;
        places.push(layout.1.place(row, &numbers)?);
        Ok(())
    })?;
    Ok((layout, places))
}

fn read_picks<'a>(list: &List<'a>, lines: &mut Lines<'a>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let end_column = |names: &[Name], end: usize| {
        names
            .iter()
            .position(|name| matches!(Column::named(name), Some(Column::Sensor(e) | Column::Number(e)) if e == end))
    };
    let (row, names) = match list.header(|names| (0..2).all(|end| end_column(names, end).is_some())) {
        _ if !options.columns.is_empty() => (list.row, options.columns.iter().map(|name| Name::parse(name)).collect()),
        Some(header) => header.clone(),
        None if lines.peek().is_some_and(|row| row.values().len() == 3)
            && list.headers.iter().all(|(row, _)| row.line == list.row.line) =>
        {
            draft.remarks.assume("the picks' columns have no names, and are read as s g t (--columns names them)");
            (list.row, names("s g t"))
        }
        None => (list.headers.last().map_or(list.row, |header| header.0), Vec::new()),
    };
    let (Some(source), Some(receiver)) = (end_column(&names, 0), end_column(&names, 1)) else {
        return Err(row.error("the picks need a line that names their columns, such as \"# s g t\", or --columns"));
    };
    let measures = Measures::new(&names, draft, options.time_unit.is_some()).map_err(|cause| row.error(cause))?;
    let described: Vec<String> = names.iter().map(|name| format!("the {} value", quote(&name.written))).collect();
    let (sensors, mut numbers) = (draft.places.len(), Vec::new());
    let unknown = names.iter().filter(|name| !name.words.is_empty() && Column::named(name).is_none());
    if let unknown @ [_, ..] = &unknown.map(|name| quote(&name.written)).collect::<Vec<_>>()[..] {
        draft.remarks.assume(format!("these columns are not used: {}", unknown.join(", ")));
    }
    let is_a_pick_s = |name: &Name| Column::named(name).is_some();
    let (width, labelled) = width_of(&names);
    let width = width.max(names.iter().rposition(is_a_pick_s).map_or(0, |last| last + 1));
    list.read(lines, (width, labelled && width < names.len()), |row, values| {
        let sensor = |column: usize, what: &str| match row.number(values[column], what)? {
            number if number.fract() == 0.0 && (1.0..=sensors as f64).contains(&number) => Ok(number as u32 - 1),
            _ => Err(row.error(format!(
                "{what} is {}, but the sensors are numbered from 1 to {sensors}",
                quote(values[column])
            ))),
        };
        let pair = [sensor(source, "the shot's index")?, sensor(receiver, "the receiver's index")?];
        numbers.clear();
        for column in measures.columns() {
            numbers.push(row.number_or_missing(values[column], &described[column])?);
        }
        measures.push(draft, row, pair, &numbers)
    })
}
