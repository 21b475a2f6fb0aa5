//! Picks as one file gives them, before their axes and units are settled.

use super::columns::Column;
use super::positions::{Place, Placing, sensor_number};
use super::{Coordinate, Format, LeftOut, Remarks};
use crate::text::{Name, Row, Text, quote};
use crate::{Error, LengthUnit, Result, TimeUnit, limits};
use std::collections::HashMap;
use std::path::PathBuf;

#[derive(Debug)]
pub struct Draft {
    pub path: PathBuf,
    pub format: Format,
    /// Other files that it took.
    pub companions: Vec<PathBuf>,
    pub places: Vec<Place>,
    /// The file's own numbers for the shots at some places.
    pub numbers: HashMap<u32, u32>,
    /// Whether the places are in the file's own order, which is kept.
    pub listed: bool,
    pub topography: Vec<Place>,
    /// The coordinates that the file has.
    pub given: Vec<Coordinate>,
    pub length_unit: LengthUnit,
    pub pairs: Vec<[u32; 2]>,
    pub times: Vec<f64>,
    /// NaN where there is none.
    pub errors: Vec<f64>,
    /// Empty where the file has none.
    pub phases: Vec<u32>,
    pub left_out: Vec<Option<LeftOut>>,
    pub has_times: bool,
    pub time_unit: Option<TimeUnit>,
    pub error_unit: Option<TimeUnit>,
    /// Whether the errors were given as a share of the times, and so have their unit.
    pub has_relative_errors: bool,
    /// Whether the columns had no names, and were taken in the usual order.
    pub has_guessed_columns: bool,
    pub remarks: Remarks,
    known: HashMap<[u64; 4], u32>,
}

impl Draft {
    pub fn new(text: &Text, format: Format) -> Self {
        Self {
            path: text.path().to_owned(),
            format,
            companions: Vec::new(),
            places: Vec::new(),
            numbers: HashMap::new(),
            listed: false,
            topography: Vec::new(),
            given: Vec::new(),
            length_unit: LengthUnit::M,
            pairs: Vec::new(),
            times: Vec::new(),
            errors: Vec::new(),
            phases: Vec::new(),
            left_out: Vec::new(),
            has_times: true,
            time_unit: None,
            error_unit: None,
            has_relative_errors: false,
            has_guessed_columns: false,
            remarks: Remarks::default(),
            known: HashMap::new(),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::malformed(&self.path, None, cause)
    }

    pub fn has(&self, coordinate: Coordinate) -> bool {
        self.given.contains(&coordinate)
    }

    pub fn take_coordinates_of(&mut self, placing: &Placing) {
        self.given.extend(placing.coordinates());
        self.length_unit = placing.unit;
    }

    /// The sensor at `place`, which is added if it is new.
    pub fn sensor(&mut self, row: &Row<'_>, place: Place) -> Result<u32> {
        let sensor = *self.known.entry(place.map(f64::to_bits)).or_insert(self.places.len() as u32);
        if sensor as usize == self.places.len() {
            if self.places.len() == limits::SENSORS {
                return Err(row.error(format!("there are more sensors than the limit of {}", limits::SENSORS)));
            }
            self.places.push(place);
        }
        Ok(sensor)
    }

    pub fn push(&mut self, row: &Row<'_>, pair: [u32; 2], time: f64, error: f64, valid: bool) -> Result<()> {
        if self.pairs.len() == limits::PICKS {
            return Err(row.error(format!("there are more picks than the limit of {}", limits::PICKS)));
        }
        self.pairs.push(pair);
        self.times.push(time);
        self.errors.push(error);
        self.left_out.push((!valid).then_some(LeftOut::MarkedInvalid));
        Ok(())
    }
}

/// The columns that say something of a pick itself: its time, error, validity and phase.
#[derive(Debug)]
pub struct Measures(Vec<(usize, Column)>);

impl Measures {
    /// Finds the columns, and gives `draft` their units. Those are not judged where `--time-unit` overrules them.
    pub fn new(names: &[Name], draft: &mut Draft, overruled: bool) -> std::result::Result<Self, String> {
        let mut found: Vec<(usize, Column)> = Vec::new();
        for (index, name) in names.iter().enumerate() {
            let Some(column) = Column::named(name).filter(|column| column.end().is_none()) else { continue };
            if found.iter().any(|other| other.1 == column) {
                return Err(format!(
                    "the column {} repeats an earlier one: name the columns with --columns",
                    quote(&name.written)
                ));
            }
            match column {
                Column::Time if !overruled => draft.time_unit = name.time_unit()?,
                Column::Error if name.is_in_percent() => draft.has_relative_errors = true,
                Column::Error | Column::Upper => draft.error_unit = name.time_unit()?,
                _ => {}
            }
            found.push((index, column));
        }
        draft.has_times = found.iter().any(|found| found.1 == Column::Time);
        Ok(Self(found))
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|found| found.0)
    }

    /// Adds the pick with these numbers, one for each of the columns.
    pub fn push(&self, draft: &mut Draft, row: &Row<'_>, pair: [u32; 2], numbers: &[f64]) -> Result<()> {
        let find = |column: Column| self.0.iter().position(|found| found.1 == column).map(|at| numbers[at]);
        let value = |column: Column| find(column).unwrap_or(f64::NAN);
        let error = find(Column::Error).unwrap_or((value(Column::Upper) - value(Column::Lower)) / 2.0);
        let error = if draft.has_relative_errors { error / 100.0 * value(Column::Time) } else { error };
        draft.phases.extend(find(Column::Phase).map(|phase| sensor_number(row, phase)).transpose()?);
        draft.push(row, pair, value(Column::Time), error, value(Column::Valid) != 0.0)
    }
}
