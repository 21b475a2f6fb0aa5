//! Positions as a file gives them.

use super::Coordinate;
use super::columns::Column;
use crate::text::{Name, Row, Table, Text, is_number, quote};
use crate::{LengthUnit, ReadOptions, Result, limits};
use std::collections::HashMap;
use std::path::Path;

/// x, y, z and depth in metres; 0 for what the file does not give.
pub type Place = [f64; 4];

/// Which columns hold a position, and in what units.
#[derive(Clone, Debug, Default)]
pub struct Placing {
    /// Each column's number, meaning and metres per unit.
    columns: Vec<(usize, Coordinate, f64)>,
    pub unit: LengthUnit,
}

impl Placing {
    /// A column with no unit takes that of the others; the flag overrules them all.
    pub fn new(
        columns: &[(usize, Coordinate, &Name)],
        usual: LengthUnit,
        options: &ReadOptions,
    ) -> std::result::Result<Self, String> {
        let stated = |name: &Name| options.length_unit.map_or_else(|| name.length_unit(), |unit| Ok(Some(unit)));
        let units = columns.iter().map(|column| stated(column.2)).collect::<std::result::Result<Vec<_>, _>>()?;
        let mut placing = Self { columns: Vec::new(), unit: units.iter().find_map(|unit| *unit).unwrap_or(usual) };
        for (&(column, coordinate, name), unit) in columns.iter().zip(units) {
            if placing.coordinates().any(|other| other.slot() == coordinate.slot()) {
                return Err(format!(
                    "the column {} repeats an earlier one: name the columns with --columns",
                    quote(&name.written)
                ));
            }
            placing.columns.push((column, coordinate, unit.unwrap_or(placing.unit).metres()));
        }
        Ok(placing)
    }

    /// The columns of a list of positions whose names are coordinates.
    pub fn named(names: &[Name], usual: LengthUnit, options: &ReadOptions) -> std::result::Result<Self, String> {
        let coordinate = |(column, name)| Coordinate::named(name).map(|coordinate| (column, coordinate, name));
        Self::new(&names.iter().enumerate().filter_map(coordinate).collect::<Vec<_>>(), usual, options)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().map(|column| column.0)
    }

    pub fn coordinates(&self) -> impl Iterator<Item = Coordinate> {
        self.columns.iter().map(|column| column.1)
    }

    /// The position with these numbers, one for each of its columns.
    pub fn place(&self, row: &Row<'_>, numbers: &[f64]) -> Result<Place> {
        let mut place = [0.0; 4];
        for (&(column, coordinate, metres), number) in self.columns.iter().zip(numbers) {
            place[coordinate.slot()] = coordinate_in_metres(row, number * metres, column)?;
        }
        Ok(place)
    }
}

/// `metres`, if it is within the limit, and with no sign on a zero.
pub fn coordinate_in_metres(row: &Row<'_>, metres: f64, column: usize) -> Result<f64> {
    if metres.abs() <= limits::COORDINATE {
        return Ok(metres + 0.0);
    }
    let fault =
        if metres.is_nan() { "missing".into() } else { format!("beyond the limit of {:e} m", limits::COORDINATE) };
    Err(row.error(format!("the coordinate in column {} is {fault}", column + 1)))
}

pub fn names(list: &str) -> Vec<Name> {
    list.split(' ').map(Name::parse).collect()
}

/// A file of numbered positions.
#[derive(Debug)]
pub struct Geometry {
    pub places: HashMap<u32, Place>,
    pub placing: Placing,
}

impl Geometry {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        const ADVICE: &str = "a geometry file has the columns number, x, y, z, or number, x, z";
        let is_header = |names: &[Name]| names.iter().any(|name| Coordinate::named(name) == Some(Coordinate::X));
        let mut text = Text::read(path, options.decimal)?;
        if !Table::find(&text, &is_header).is_ok_and(|table| !table.names.is_empty()) {
            text = text.with_rows(without_component)?;
        }
        let mut table = Table::find(&text, &is_header)?;
        table.refuse_unknown_header(ADVICE)?;
        let mut names = match table.width {
            _ if !table.names.is_empty() => table.names.clone(),
            2 => names("number x"),
            3 => names("number x elevation"),
            4 => names("number x y z"),
            _ => return Err(table.error(ADVICE)),
        };
        table.take_units(&mut names)?;
        let others =
            || (0..names.len()).filter(|&at| !names[at].words.is_empty() && Coordinate::named(&names[at]).is_none());
        let is_label = |&at: &usize| {
            matches!(Column::named(&names[at]), Some(Column::Sensor(_) | Column::Number(_)))
                || ["number", "no", "nr", "id", "index"].contains(&names[at].key().as_str())
        };
        let first = Coordinate::named(&names[0]).is_none().then_some(0);
        let label = others().find(is_label).or(others().next()).or(first).ok_or_else(|| table.error(ADVICE))?;
        let placing = Placing::named(&names, LengthUnit::M, options).map_err(|cause| table.error(cause))?;
        let mut places = HashMap::new();
        table.read(&[label].into_iter().chain(placing.columns()).collect::<Vec<_>>(), |row, numbers| {
            let (number, place) = (sensor_number(row, numbers[0])?, placing.place(row, &numbers[1..])?);
            match places.insert(number, place) {
                Some(earlier) if earlier != place => {
                    Err(row.error(format!("number {number} already has another position")))
                }
                _ => Ok(()),
            }
        })?;
        Ok(Self { places, placing })
    }

    pub fn place(&self, row: &Row<'_>, number: u32, path: &Path) -> Result<Place> {
        self.places.get(&number).copied().ok_or_else(|| row.error(format!("{} has no number {number}", path.display())))
    }
}

/// PyRefra lets any row of number, x, y and z end in the letter of its geophone's component.
fn without_component<'a>(row: &Row<'a>) -> &'a str {
    const COMPONENTS: [&str; 8] = ["Z", "V", "L", "T", "N", "S", "E", "W"];
    let is_component = |cell: &str| COMPONENTS.iter().any(|letter| letter.eq_ignore_ascii_case(cell));
    match row.values()[..] {
        [number, _, _, _, letter] if is_number(number) && is_component(letter) => {
            let numbers = row.raw.split('#').next().and_then(|cells| cells.rsplit_once(letter));
            numbers.map_or(row.raw, |(numbers, _)| numbers.strip_suffix('"').unwrap_or(numbers))
        }
        _ => row.raw,
    }
}

pub fn sensor_number(row: &Row<'_>, number: f64) -> Result<u32> {
    let whole = number as u32;
    (f64::from(whole) == number)
        .then_some(whole)
        .ok_or_else(|| row.error(format!("{number} is not the number of a sensor or phase")))
}
