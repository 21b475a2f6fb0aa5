//! The files of `--geometry`: numbered stations, formikoj's list, or a table by record and trace.

use super::files::number_in_name;
use super::record::{Channel, Heading};
use crate::picks::{Column, Geometry, Place, Placing, sensor_number};
use crate::text::{Name, Table, Text};
use crate::{Error, LengthUnit, ReadOptions, Remarks, Result};
use raytomo_core::Point;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// Gives every used trace its source and its receiver.
pub fn apply(files: &[PathBuf], headings: &mut [Heading], options: &ReadOptions, remarks: &mut Remarks) -> Result<()> {
    let (shots, receivers) = match files {
        [shots, receivers] => (shots, receivers),
        [file] => {
            let text = Text::read(file, options.decimal)?;
            if let Some(table) =
                Table::find(&text, &|names| record_column(names).is_some()).ok().filter(|table| !table.names.is_empty())
            {
                return by_record(&table, headings, options);
            }
            match Table::find(&text, &|_| false) {
                Ok(table) if table.width == FORMIKOJ_COLUMNS && table.refuse_unknown_header("").is_ok() => {
                    return formikoj(&table, file, headings, options, remarks);
                }
                _ => (file, file),
            }
        }
        _ => {
            return Err(Error::Refused(
                "--geometry takes one file, or one for the shots and one for the receivers".into(),
            ));
        }
    };
    // A list that shots share with receivers is one of stations, which a record's own number does not name.
    let keys = if files.len() == 1 { &SHOT_KEYS[..1] } else { &SHOT_KEYS };
    let places = Geometry::read(shots, options)?.places;
    let sources = find_shots(headings, keys, &places, shots, remarks)?;
    let places = Geometry::read(receivers, options)?.places;
    for (heading, source) in headings.iter_mut().zip(sources) {
        let first = heading.channels[0].trace;
        let stations: HashSet<_> = heading.used().filter_map(|channel| channel.station).collect();
        let has_stations = stations.len() == heading.used().count();
        set_positions(heading, receivers, |channel| {
            let number = channel
                .station
                .filter(|_| has_stations)
                .or(channel.number)
                .unwrap_or((channel.trace - first + 1) as i64);
            let receiver = u32::try_from(number).ok().and_then(|number| places.get(&number));
            Ok([point(source), point(*receiver.ok_or(format!("has no receiver number {number}"))?)])
        })?;
    }
    Ok(())
}

fn point([x, y, z, depth]: Place) -> Point {
    [x, y, z - depth]
}

/// `find` says what `file` lacks for a trace, which only a used one needs.
fn set_positions(
    heading: &mut Heading,
    file: &Path,
    find: impl Fn(&Channel) -> std::result::Result<[Point; 2], String>,
) -> Result<()> {
    for channel in &mut heading.channels {
        [channel.source, channel.receiver] = match find(channel) {
            Ok(ends) => ends.map(Some),
            Err(_) if channel.unused.is_some() => [None; 2],
            Err(lack) => {
                return Err(Error::malformed(
                    file,
                    None,
                    format!("{lack}, for trace {} of {}", channel.trace, heading.name),
                ));
            }
        };
    }
    Ok(())
}

/// What may number a shot, from the record's place among all and its heading.
type ShotKey = (&'static str, fn(usize, &Heading) -> Option<i64>);

const SHOT_KEYS: [ShotKey; 4] = [
    ("source station", |_, heading| heading.source_station),
    ("record number", |_, heading| heading.number),
    ("number in the file's name", |_, heading| number_in_name(&heading.name)),
    ("place in the order of the records", |index, _| Some(index as i64 + 1)),
];

/// Each record's entry in `shots`, by the first key that finds them all and that the crew did not leave unchanged.
fn find_shots<S: Copy>(
    headings: &[Heading],
    keys: &[ShotKey],
    shots: &HashMap<u32, S>,
    file: &Path,
    remarks: &mut Remarks,
) -> Result<Vec<S>> {
    let mut first_lack = None;
    for (rank, (name, key)) in keys.iter().enumerate() {
        let numbers = headings.iter().enumerate().map(|(index, heading)| key(index, heading));
        let Some(numbers) = numbers.collect::<Option<Vec<i64>>>() else { continue };
        if numbers.len() > 1 && numbers.iter().all(|&number| number == numbers[0]) {
            continue;
        }
        let found: Vec<Option<S>> =
            numbers.iter().map(|&number| shots.get(&u32::try_from(number).ok()?).copied()).collect();
        let Some(lacking) = found.iter().position(Option::is_none) else {
            // Counting is a guess unless the list has a line for each record and no more.
            if rank + 1 == SHOT_KEYS.len() && shots.len() != headings.len() {
                break;
            }
            remarks.assume(format!("each shot is found in {} by its {name}", file.display()));
            if let Some(slip) = slipped_counter(headings, &numbers, shots) {
                remarks.warn(format!("{slip}: if one's {name} is wrong, give --geometry a table by record and trace"));
            }
            return Ok(found.into_iter().flatten().collect());
        };
        let lack = format!("has no shot {}, which is the {name} of {}", numbers[lacking], headings[lacking].title());
        // A key that finds most shots is the right one, and the list has a gap.
        if 2 * found.iter().flatten().count() > found.len() {
            return Err(Error::malformed(file, None, lack));
        }
        first_lack.get_or_insert(lack);
    }
    let unnumbered = "cannot be matched to the shots, whose headers name no stations: give --geometry twice, for the shots and then the receivers";
    Err(Error::malformed(file, None, first_lack.unwrap_or(unnumbered.into())))
}

/// Two records in a row that share a number, in a list that has a shot for each record and no more.
fn slipped_counter<S>(headings: &[Heading], numbers: &[i64], shots: &HashMap<u32, S>) -> Option<String> {
    let first = numbers.windows(2).position(|pair| pair[0] == pair[1]).filter(|_| shots.len() == numbers.len())?;
    let unshot = shots.keys().filter(|&&shot| !numbers.contains(&shot.into())).min()?;
    let [one, other] = [first, first + 1].map(|index| headings[index].title());
    Some(format!("{one} and {other} are both shot {}, and no record is shot {unshot}", numbers[first]))
}

/// x, y, z, whether a geophone stands there, the shot's number or -1, its first geophone, and how many it has.
const FORMIKOJ_COLUMNS: usize = 7;

fn formikoj(
    table: &Table<'_>,
    file: &Path,
    headings: &mut [Heading],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<()> {
    let names = ["x", "y", "z"].map(Name::parse);
    let placing = Placing::named(&names, LengthUnit::M, options).map_err(|cause| table.error(cause))?;
    let (mut geophones, mut shots) = (Vec::new(), HashMap::new());
    table.read(&[0, 1, 2, 3, 4, 5], |row, numbers| {
        let place = point(placing.place(row, numbers)?);
        if sensor_number(row, numbers[3])? != 0 {
            geophones.push(place);
        }
        if numbers[4] != -1.0 {
            let first = if numbers[5] == -1.0 { 1 } else { sensor_number(row, numbers[5])? as usize };
            shots.insert(sensor_number(row, numbers[4])?, (place, first));
        }
        Ok(())
    })?;
    let found = find_shots(headings, &SHOT_KEYS[1..3], &shots, file, remarks)?;
    headings.iter_mut().zip(found).try_for_each(|(heading, (source, first))| {
        let first_trace = heading.channels[0].trace;
        set_positions(heading, file, |channel| {
            let number = first + channel.trace - first_trace;
            Ok([source, *geophones.get(number.wrapping_sub(1)).ok_or(format!("has no geophone {number}"))?])
        })
    })
}

fn record_column(names: &[Name]) -> Option<usize> {
    let has_source = names.iter().any(|name| matches!(Column::named(name), Some(Column::Position(0, _))));
    names.iter().position(|name| has_source && ["record", "file", "filename"].contains(&name.key().as_str()))
}

/// The last part of a path from any system.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The source and the receiver of a file's traces, by their numbers.
type Traces = HashMap<usize, [Point; 2]>;

/// A row for each trace, as `pick` writes it.
fn by_record(table: &Table<'_>, headings: &mut [Heading], options: &ReadOptions) -> Result<()> {
    const ADVICE: &str = "a table by record needs the columns record, trace, source_x and receiver_x";
    let names = &table.names;
    let placing = |end: usize| {
        let of_end = names.iter().enumerate().filter_map(|(index, name)| match Column::named(name)? {
            Column::Position(of, coordinate) if of == end => Some((index, coordinate, name)),
            _ => None,
        });
        let placing =
            Placing::new(&of_end.collect::<Vec<_>>(), LengthUnit::M, options).map_err(|cause| table.error(cause))?;
        if placing.coordinates().any(|coordinate| coordinate.slot() == 0) {
            Ok(placing)
        } else {
            Err(table.error(ADVICE))
        }
    };
    let (source, receiver) = (placing(0)?, placing(1)?);
    let trace = names.iter().position(|name| name.key() == "trace");
    let (record, trace) = record_column(names).zip(trace).ok_or_else(|| table.error(ADVICE))?;
    let columns: Vec<usize> = [trace].into_iter().chain(source.columns()).chain(receiver.columns()).collect();
    let mut files: HashMap<String, Vec<(String, Traces)>> = HashMap::new();
    table.read(&columns, |row, numbers| {
        let path = table.cell(row, record)?.replace("\"\"", "\"");
        let ends = [source.place(row, &numbers[1..])?, receiver.place(row, &numbers[1 + source.columns().count()..])?]
            .map(point);
        let namesakes = files.entry(file_name(&path).to_owned()).or_default();
        let known = namesakes.iter().position(|(other, _)| *other == path).unwrap_or(namesakes.len());
        if known == namesakes.len() {
            namesakes.push((path, HashMap::new()));
        }
        match namesakes[known].1.insert(sensor_number(row, numbers[0])? as usize, ends) {
            Some(earlier) if earlier != ends => Err(row.error("this trace already has other positions")),
            _ => Ok(()),
        }
    })?;
    headings.iter_mut().try_for_each(|heading| {
        // Folders tell files of one name apart, and otherwise do not matter.
        let namesakes = files.get(file_name(&heading.name)).map_or(&[][..], Vec::as_slice);
        let rows = namesakes.iter().find(|(path, _)| {
            namesakes.len() == 1 || Path::new(&heading.name).ends_with(path.trim_start_matches("./"))
        });
        set_positions(heading, &options.geometry[0], |channel| {
            rows.and_then(|(_, rows)| rows.get(&channel.trace).copied()).ok_or("has no row".into())
        })
    })
}
