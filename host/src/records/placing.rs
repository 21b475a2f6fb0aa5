//! Where each record's shot and receivers are: from a geometry file, or from headers that can be believed.

use super::geometry;
use super::record::Heading;
use crate::number::{extent, quantile};
use crate::picks::distance;
use crate::{ReadOptions, Remarks, Result, limits};
use std::path::{Path, PathBuf};

/// Settles every position, and takes away those that cannot be metres. Returns the files that it read.
///
/// With no `--geometry`, PyRefra's files beside the `first_file` serve where no header does.
pub fn place(
    headings: &mut [Heading],
    options: &ReadOptions,
    first_file: Option<&PathBuf>,
    remarks: &mut Remarks,
) -> Result<Vec<PathBuf>> {
    let mut doubts: Vec<(&str, Vec<String>)> = Vec::new();
    for heading in headings.iter_mut() {
        let Some(doubt) = doubt(heading) else { continue };
        heading.channels.iter_mut().for_each(|channel| (channel.source, channel.receiver) = (None, None));
        match doubts.iter_mut().find(|known| known.0 == doubt) {
            Some((_, titles)) => titles.push(heading.title()),
            None => doubts.push((doubt, vec![heading.title()])),
        }
    }
    let describe = |(doubt, titles): &(&str, Vec<String>)| match titles.len() {
        1 => format!("the headers of {} {doubt}", titles[0]),
        count => format!("the headers of {} and {} more {doubt}", titles[0], count - 1),
    };
    let mut files = options.geometry.clone();
    if files.is_empty() && !headings.iter().any(Heading::is_placed) {
        files = first_file.map(|file| beside(file)).unwrap_or_default();
        if let ([shots, receivers], Some(doubt)) = (&files[..], doubts.first()) {
            let (doubt, shots, receivers) = (describe(doubt), shots.display(), receivers.display());
            remarks
                .assume(format!("{doubt}, so positions come from {shots} and {receivers} (--geometry names others)"));
        }
    }
    if files.is_empty() {
        doubts
            .iter()
            .for_each(|doubt| remarks.warn(format!("{}: give positions in metres with --geometry", describe(doubt))));
    } else {
        geometry::apply(&files, headings, options, remarks)?;
    }
    headings.iter_mut().for_each(place_unused);
    Ok(files)
}

/// PyRefra's pair of files in a record's folder, if they are there.
fn beside(record: &Path) -> Vec<PathBuf> {
    let files = ["shots.geo", "receivers.geo"].map(|name| record.with_file_name(name));
    if files.iter().all(|file| file.is_file()) { files.into() } else { Vec::new() }
}

/// Puts an unused trace that has no place at the shot, where it cannot stretch the survey.
fn place_unused(heading: &mut Heading) {
    let Some(source) = heading.used().find_map(|channel| channel.source) else { return };
    for channel in heading.channels.iter_mut().filter(|channel| channel.unused.is_some()) {
        channel.source = Some(source);
        channel.receiver = channel.receiver.filter(|receiver| *receiver != [0.0; 3]).or(Some(source));
    }
}

/// What is wrong with a record's positions, as the end of a sentence about its headers.
fn doubt(heading: &Heading) -> Option<&'static str> {
    /// In m/s: more than any rock's.
    const FASTEST: f64 = 1e4;
    /// Radar samples faster than this, and its waves are faster too.
    const SEISMIC_INTERVAL: f64 = 1e-7;
    /// A spread of under 5 km spans less than this in degrees, and none is so short in metres.
    const DEGREES_ACROSS: f64 = 0.05;
    /// But for a sample in a laboratory, which is recorded faster than this.
    const FIELD_INTERVAL: f64 = 5e-6;
    let Some(ends) = heading.used().map(|channel| channel.ends()).collect::<Option<Vec<_>>>() else {
        return Some("give no positions");
    };
    let [source, first] = *ends.first()?;
    let span =
        |axis: usize| extent(ends.iter().map(|[_, receiver]| receiver[axis])).map_or(0.0, |[low, high]| high - low);
    let across = span(0).hypot(span(1));
    let on_globe = first[0].abs() <= 180.0 && first[1].abs() <= 180.0 && first[1] != 0.0;
    let reach = FASTEST
        * heading
            .sampling
            .time(heading.sampling.samples)
            .max(heading.sampling.samples as f64 * heading.sampling.interval);
    let offset = quantile(ends.iter().map(|&[source, receiver]| distance(source, receiver)), 0.5).unwrap_or(0.0);
    let is_number = |place: f64, station: Option<i64>| {
        station.is_some_and(|station| [0.0, 1.0].contains(&(station as f64 - place)))
    };
    let numbered = heading.used().zip(&ends).filter(|(channel, [_, at])| is_number(at[0], channel.station)).count();
    let is_tiny = across > 0.0 && across < DEGREES_ACROSS && heading.sampling.interval > FIELD_INTERVAL;
    if ends.iter().all(|[_, receiver]| *receiver == first) && (ends.len() > 1 || source == first) {
        Some("give no positions")
    } else if heading.used().any(|channel| channel.geographic) || on_globe && is_tiny {
        Some("hold degrees of longitude and latitude")
    } else if is_number(source[0], heading.source_station) && 2 * numbered > ends.len() {
        Some("hold only station numbers")
    } else if offset > reach && heading.sampling.interval > SEISMIC_INTERVAL
        || !ends.as_flattened().as_flattened().iter().all(|metres| metres.abs() <= limits::COORDINATE)
    {
        Some("put the receivers farther from the shot than a wave can travel in the record")
    } else {
        None
    }
}
