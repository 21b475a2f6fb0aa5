//! Tables of depths and times, as contractors and spreadsheets write them.

use crate::number::rounded;
use crate::text::{Name, Table, Text, quote};
use crate::{Decimal, LengthUnit, Remarks, Result, TimeUnit, limits};
use serde::Serialize;
use std::path::{Path, PathBuf};

const READING: &str = "Reading";

/// What a file of check shots does not say, or says wrongly. Each field is the command's flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct WellOptions {
    /// What each column holds, in place of the header: depth, time, or - to skip it; such as -,depth,time
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, help_heading = READING)]
    pub columns: Option<String>,
    /// The times are two-way
    #[arg(long, help_heading = READING)]
    pub two_way: bool,
    /// The unit of the times
    #[arg(long, value_name = "UNIT", help_heading = READING)]
    pub time_unit: Option<TimeUnit>,
    /// The unit of the depths
    #[arg(long, value_name = "UNIT", help_heading = READING)]
    pub length_unit: Option<LengthUnit>,
    /// The decimal mark, for numbers like 1,234 where the file does not settle it
    #[arg(long, value_name = "MARK", help_heading = READING)]
    pub decimal: Option<Decimal>,
}

/// The stations of a well: vertical depths below the source in metres and one-way times in seconds, in the file's order.
#[derive(Clone, Debug)]
pub struct CheckShots {
    path: PathBuf,
    options: WellOptions,
    depths: Vec<f64>,
    times: Vec<f64>,
    rows_read: usize,
    remarks: Remarks,
}

/// What a column holds. Of two depths or two times, the earlier here is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    BelowDatum,
    Vertical,
    Depth,
    AlongHole,
    OneWay,
    TwoWay,
    Time,
}

impl Role {
    fn of(name: &Name) -> Option<Self> {
        let key = name.key();
        let has = |parts: &[&str]| parts.iter().any(|part| key.contains(part));
        let has_word = |words: &[&str]| name.words.iter().any(|word| words.contains(&word.as_str()));
        Some(match () {
            () if has(&[
                "vel", "err", "sigma", "uncert", "interval", "delta", "diff", "drift", "shift", "source", "gun",
            ]) =>
            {
                return None;
            }
            () if has(&["owt", "oneway", "1way"]) => Self::OneWay,
            () if has(&["twt", "twoway", "2way"]) => Self::TwoWay,
            () if has(&["time", "firstbreak", "arrival"]) || has_word(&["t", "tt", "pick"]) => Self::Time,
            () if has(&["tvdss", "subsea", "sstvd", "srd", "msl", "belowdatum"]) => Self::BelowDatum,
            () if has(&["tvd", "verticaldepth"]) => Self::Vertical,
            () if has(&["measured", "mdkb", "mdrt"]) || has_word(&["md"]) => Self::AlongHole,
            () if has(&["depth"]) || has_word(&["z", "dept"]) => Self::Depth,
            () => return None,
        })
    }

    fn is_time(self) -> bool {
        self >= Self::OneWay
    }
}

/// The depth and time columns of each set that stands side by side, where the names tell.
fn find_columns(names: &[Name]) -> Option<Vec<[usize; 2]>> {
    let best = |is_time: bool| {
        let roles = || {
            names
                .iter()
                .enumerate()
                .filter_map(|(column, name)| Some((column, Role::of(name).filter(|role| role.is_time() == is_time)?)))
        };
        let best = roles().map(|(_, role)| role).min();
        roles().filter(|(_, role)| Some(*role) == best).map(|(column, _)| column).collect::<Vec<_>>()
    };
    let (depths, times) = (best(false), best(true));
    let repeats = |columns: &[usize]| {
        columns.iter().all(|&column| {
            names[column].key() == names[columns[0]].key() && names[column].unit == names[columns[0]].unit
        })
    };
    let is_clear = !depths.is_empty() && depths.len() == times.len() && repeats(&depths) && repeats(&times);
    is_clear.then(|| depths.into_iter().zip(times).map(<[usize; 2]>::from).collect())
}

impl CheckShots {
    /// Reads a table with a column of depths and one of times, or several such sets side by side.
    pub fn read(path: impl AsRef<Path>, options: &WellOptions) -> Result<Self> {
        let text = Text::read(path.as_ref(), options.decimal)?.uncommented()?;
        let names_both = |names: &[Name]| {
            [false, true].map(|is_time| names.iter().filter_map(Role::of).any(|role| role.is_time() == is_time))
                == [true; 2]
        };
        let (table, mut remarks) = (Table::find(&text, &names_both)?, Remarks::default());
        let sets = Self::columns(&table, options, &mut remarks)?;
        let (mut stations, mut rows_read, mut left_out) = (Vec::new(), 0, Vec::new());
        table.read(sets.as_flattened(), |row, numbers| {
            for &[depth, time] in
                numbers.as_chunks::<2>().0.iter().filter(|set| set.iter().any(|value| !value.is_nan()))
            {
                rows_read += 1;
                // -999.25 is the logging world's "no value". A station at the datum says nothing.
                let has_values =
                    [depth, time].iter().all(|value| value.is_finite() && ![-999.25, -999.0, -9999.0].contains(value));
                match () {
                    () if has_values && depth != 0.0 && time > 0.0 => stations.push([depth, time]),
                    () if depth == 0.0 && time == 0.0 => {}
                    () => left_out.push(row.line),
                }
            }
            if rows_read > limits::SENSORS {
                Err(row.error(format!("there are over {} stations", limits::SENSORS)))
            } else {
                Ok(())
            }
        })?;
        if let Some(line) = left_out.first() {
            remarks.warn(format!(
                "{} of {rows_read} stations lack a depth or a positive time and are left out, the first on line {line}",
                left_out.len()
            ));
        }
        let (mut depths, mut times): (Vec<f64>, Vec<f64>) = stations.into_iter().map(<(f64, f64)>::from).unzip();
        match (depths.iter().any(|&depth| depth > 0.0), depths.iter().any(|&depth| depth < 0.0)) {
            (false, false) => return Err(text.error("no station has a depth and a positive time")),
            (true, true) => {
                return Err(text.error("the depths have both signs: measure them down from the source's level"));
            }
            (false, true) => remarks.assume("the depths are negative, so they are read as elevations"),
            (true, false) => {}
        }

        let [depth_name, time_name] = sets[0].map(|column| table.names.get(column).cloned().unwrap_or_default());
        let named_unit = || {
            depth_name
                .length_unit()
                .map_err(|cause| table.error(cause.replace("name the columns with --columns", "give --length-unit")))
        };
        let length_unit = options.length_unit.map_or_else(named_unit, |unit| Ok(Some(unit)))?.unwrap_or_else(|| {
            remarks.assume("the depths are in metres; --length-unit says otherwise");
            LengthUnit::M
        });
        depths.iter_mut().for_each(|depth| *depth = depth.abs() * length_unit.metres());
        let role = Role::of(&time_name);
        if options.two_way && role == Some(Role::OneWay) {
            remarks.warn(format!("--two-way overrules the column's name, {}", quote(&time_name.written)));
        } else if !options.two_way && !matches!(role, Some(Role::OneWay | Role::TwoWay)) {
            remarks.assume("the times are one-way; --two-way says otherwise");
        }
        let ways = if options.two_way || role == Some(Role::TwoWay) { 2.0 } else { 1.0 };
        let speed = |unit: TimeUnit| ways * unit.per_second() * depths.iter().sum::<f64>() / times.iter().sum::<f64>();
        let is_seismic = |unit: &TimeUnit| (50.0..15_000.0).contains(&speed(*unit));
        let named_unit = || {
            time_name
                .time_unit()
                .map_err(|cause| table.error(cause.replace("name the columns with --columns", "give --time-unit")))
        };
        let time_unit = match options.time_unit.map_or_else(named_unit, |unit| Ok(Some(unit)))? {
            Some(unit) => unit,
            None => {
                let unclear = || {
                    text.error(
                        "no unit of time gives a seismic velocity: give --time-unit, or check the order of the columns",
                    )
                };
                let unit = [TimeUnit::S, TimeUnit::Ms].into_iter().find(is_seismic).ok_or_else(unclear)?;
                remarks.assume(format!(
                    "the times are in {}, which gives seismic velocities; --time-unit says otherwise",
                    unit.symbol()
                ));
                unit
            }
        };
        if !is_seismic(&time_unit) {
            remarks.warn(format!("the mean velocity is {} m/s: check the units", rounded(speed(time_unit), 3)));
        }
        times.iter_mut().for_each(|time| *time /= ways * time_unit.per_second());
        Ok(Self { path: path.as_ref().to_owned(), options: options.clone(), depths, times, rows_read, remarks })
    }

    fn columns(table: &Table<'_>, options: &WellOptions, remarks: &mut Remarks) -> Result<Vec<[usize; 2]>> {
        const ADVICE: &str = "say which hold depth and time, as in --columns -,depth,time";
        if let Some(list) = &options.columns {
            let words: Vec<&str> = list.split(',').map(str::trim).collect();
            let of = |role: &str| (0..words.len()).filter(|&column| words[column] == role).collect::<Vec<_>>();
            let (depths, times) = (of("depth"), of("time"));
            if depths.is_empty() || depths.len() != times.len() || 2 * depths.len() + of("-").len() != words.len() {
                return Err(table.error("--columns must be a list of depth, time and -, with a time for each depth"));
            }
            if words.len() != table.width {
                return Err(table.error(format!(
                    "--columns names {} columns, but the table has {}",
                    words.len(),
                    table.width
                )));
            }
            return Ok(depths.into_iter().zip(times).map(<[usize; 2]>::from).collect());
        }
        if table.names.is_empty() {
            table.refuse_unknown_header(ADVICE)?;
            remarks.assume("the columns are depth and time; --columns says otherwise");
            return if table.width == 2 {
                Ok(vec![[0, 1]])
            } else {
                Err(table.error(format!("the {} columns have no names: {ADVICE}", table.width)))
            };
        }
        let sets = find_columns(&table.names)
            .ok_or_else(|| table.error(format!("several columns could be meant: {ADVICE}")))?;
        let [depth, time] = sets[0].map(|column| &table.names[column]);
        if table.width > 2 {
            remarks.assume(format!(
                "depths are from {} and times from {}; --columns says otherwise",
                quote(&depth.written),
                quote(&time.written)
            ));
        }
        if Role::of(depth) == Some(Role::AlongHole) {
            remarks.assume("the well is vertical, and its measured depths start at the source's level");
        }
        Ok(sets)
    }

    /// Each station's depth.
    pub fn depths(&self) -> &[f64] {
        &self.depths
    }

    /// Each station's time.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// What was assumed in reading, and what looks wrong.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn options(&self) -> &WellOptions {
        &self.options
    }

    pub(super) fn rows_read(&self) -> usize {
        self.rows_read
    }
}
