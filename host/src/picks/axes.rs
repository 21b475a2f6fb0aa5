//! Which of a file's coordinates is the vertical, and which way it points.

use super::body::{QUESTION, Ring};
use super::draft::Draft;
use super::positions::Place;
use super::{Coordinate, Format, ReadOptions, Vertical};
use crate::Result;
use crate::number::extent;

/// No ground is this many metres from sea level, so a y beyond it is a northing.
const HIGHEST_GROUND: f64 = 9000.0;

/// Whether the file's y may be its elevation: it has no other that is not all zeros.
pub fn y_may_be_vertical(draft: &Draft) -> bool {
    let mostly_at_the_surface = 2 * draft.places.iter().filter(|place| place[3] != 0.0).count() < draft.places.len();
    draft.has(Coordinate::Y)
        && !draft.has(Coordinate::Elevation)
        && draft.places.iter().all(|place| place[2] == 0.0)
        && mostly_at_the_surface
}

/// Moves y to z in all of `drafts`, where their geometry as a whole says that it is the vertical.
pub fn settle_y(drafts: &mut [Draft], options: &ReadOptions) -> Result<()> {
    let ends = |end: usize| -> Vec<Place> { drafts.iter().flat_map(|draft| places_as(draft, end)).collect() };
    let (shots, receivers) = (ends(0), ends(1));
    let all = [&shots[..], &receivers].concat();
    let two_columns = drafts.iter().all(|draft| draft.given.iter().all(|coordinate| coordinate.slot() < 2));
    if options.dimensions.is_none() && options.vertical.is_none() {
        // Boreholes and a gallery make a box below zero.
        match Ring::of(drafts.iter().flat_map(|draft| &draft.places).map(|place| [place[0], place[1]])) {
            Ring::None => {}
            Ring::Box if all.iter().all(|place| place[1] <= 0.0) => {}
            Ring::Box | Ring::Other => return Err(drafts[0].error(QUESTION)),
        }
    }
    let vertical = match options.dimensions {
        _ if all.iter().all(|place| place[1].abs() > HIGHEST_GROUND) => false,
        Some(dimensions) => dimensions == 2,
        None if two_columns
            && drafts[0].format != Format::Sgt
            && y_looks_vertical(drafts, &shots, &receivers) == Some(false)
            && options.vertical.is_none() =>
        {
            drafts[0].remarks.assume(
                "the sensors cover an area, so y is read as a northing (--dimensions 2 reads it as the elevation)",
            );
            false
        }
        None if two_columns || options.vertical.is_some() || all.iter().all(|place| place[1] == 0.0) => true,
        None => {
            let vertical = y_looks_vertical(drafts, &shots, &receivers).ok_or_else(|| {
                drafts[0].error(
                    "z is all zeros, and y may be an elevation or a northing: give --dimensions 2 or --dimensions 3",
                )
            })?;
            drafts[0].remarks.assume(if vertical {
                "z is all zeros, and y is read as the elevation (--dimensions 3 reads it as a northing)"
            } else {
                "z is all zeros, and y is read as a northing on flat ground (--dimensions 2 reads it as the elevation)"
            });
            vertical
        }
    };
    for draft in drafts.iter_mut().filter(|_| vertical) {
        draft
            .places
            .iter_mut()
            .chain(&mut draft.topography)
            .for_each(|place| *place = [place[0], 0.0, place[1], place[3]]);
        draft.given.retain(|coordinate| *coordinate != Coordinate::Y);
        draft.given.push(Coordinate::Z);
    }
    Ok(())
}

/// The places of the sources (0) or the receivers (1).
fn places_as(draft: &Draft, end: usize) -> Vec<Place> {
    let mut seen = vec![false; draft.places.len()];
    draft.pairs.iter().for_each(|pair| seen[pair[end] as usize] = true);
    draft.places.iter().zip(seen).filter(|(_, seen)| *seen).map(|(place, _)| *place).collect()
}

fn span(places: &[Place], slot: usize) -> f64 {
    extent(places.iter().map(|place| place[slot])).map_or(0.0, |[low, high]| high - low)
}

/// How far a walk through the places in order of x climbs and falls where it is steeper than any ground.
fn cliffs(places: &[Place], slot: usize) -> f64 {
    let mut walk: Vec<[f64; 2]> = places.iter().map(|place| [place[0], place[slot]]).collect();
    walk.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let steps = walk.windows(2).map(|step| (step[1][0] - step[0][0], (step[1][1] - step[0][1]).abs()));
    steps.filter(|(run, rise)| *rise > 2.0 * run).map(|(_, rise)| rise).sum()
}

fn y_looks_vertical(drafts: &[Draft], shots: &[Place], receivers: &[Place]) -> Option<bool> {
    let all = [shots, receivers].concat();
    let (length, height) = (span(&all, 0), span(&all, 1));
    // Shots may be buried, so the receivers alone say whether this is a line over hills.
    if cliffs(receivers, 1) <= 0.1 * length && height - span(receivers, 1) <= 0.25 * length {
        return Some(true);
    }
    // Three boreholes are five times their depth to walk; a spread over an area is more.
    let many_lines = cliffs(&all, 1) > 6.0 * height;
    let below_zero = all.iter().all(|place| place[1] <= 0.0);
    let along_y = |draft: &Draft| {
        let ends = draft.pairs.iter().map(|pair| pair.map(|sensor| draft.places[sensor as usize]));
        ends.filter(|[from, to]| (to[1] - from[1]).abs() > 10.0 * (to[0] - from[0]).abs()).count()
    };
    let across_only =
        10 * drafts.iter().map(along_y).sum::<usize>() < drafts.iter().map(|draft| draft.pairs.len()).sum();
    match (many_lines, below_zero) {
        (true, false) => Some(false),
        (false, true) => Some(true),
        (false, false) if across_only && cliffs(receivers, 1) > 0.5 * span(receivers, 1) => Some(true),
        _ => None,
    }
}

/// Turns a z that grows downward into a depth.
pub fn settle_z(draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let has_z = draft.has(Coordinate::Z) || draft.has(Coordinate::Elevation);
    let is_depth = match options.vertical {
        Some(vertical) => vertical == Vertical::Depth,
        None if options.is_body() => false,
        None if draft.format == Format::Pyrefra && draft.has(Coordinate::Z) && span(&draft.places, 2) > 0.0 => {
            let advice = "give --vertical depth if the files follow it, or else --vertical elevation";
            draft.remarks.warn(format!("z is read as the elevation, but PyRefra counts it downward: {advice}"));
            false
        }
        None if !draft.has(Coordinate::Z) || draft.has(Coordinate::Depth) || !looks_like_depth(draft) => false,
        None if draft.format == Format::Eas => {
            draft.remarks.assume("z is read as a depth, positive down (--vertical elevation reads it as up)");
            true
        }
        None if draft.format == Format::Sgt => {
            draft.remarks.warn("the boreholes rise from near zero: if the file holds depths, give --vertical depth");
            false
        }
        None => {
            let or_else = if draft.has_guessed_columns { ", or name the columns with --columns" } else { "" };
            let advice = format!("give --vertical depth or --vertical elevation{or_else}");
            return Err(draft.error(format!("the boreholes' z starts near zero and grows, as a depth does: {advice}")));
        }
    };
    let places = draft.places.iter_mut().chain(&mut draft.topography);
    if is_depth && has_z {
        places.for_each(|place| *place = [place[0], place[1], 0.0, place[2] + place[3]]);
        draft.given.retain(|coordinate| coordinate.slot() != 2);
    } else if !has_z && options.vertical == Some(Vertical::Elevation) {
        places.for_each(|place| *place = [place[0], place[1], place[3], 0.0]);
        draft.given.push(Coordinate::Elevation);
    } else if draft.has(Coordinate::Depth) {
        let datum = if has_z {
            "each sensor's elevation"
        } else if options.topography.is_some() {
            "the ground"
        } else {
            "zero elevation"
        };
        draft.remarks.assume(format!("depth is read as positive down from {datum}"));
        let [least, greatest] = extent(draft.places.iter().map(|place| place[3])).unwrap_or_default();
        if least < 0.0 && options.vertical.is_none() {
            let signs = if greatest > 0.0 { "has both signs" } else { "is negative" };
            let advice = if has_z { "check its sign" } else { "if it is the elevation, give --vertical elevation" };
            draft.remarks.warn(format!("the depth column {signs}, which puts sensors above {datum}: {advice}"));
        }
    }
    Ok(())
}

/// Whether sensors stand one above another, with z rising from near zero.
fn looks_like_depth(draft: &Draft) -> bool {
    let Some([low, high]) = extent(draft.places.iter().map(|place| place[2])) else { return false };
    let mut order = draft.places.clone();
    order.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    let stacked = |step: &&[Place]| {
        (step[1][2] - step[0][2]).abs() > 3.0 * (step[1][0] - step[0][0]).hypot(step[1][1] - step[0][1])
    };
    let in_holes = order.windows(2).filter(stacked).count();
    // A line of sensors along the top is the ground, whatever its elevation.
    let on_top = draft.places.iter().filter(|place| place[2] > high - 0.02 * (high - low)).count();
    low >= 0.0 && low < 0.5 * high && 4 * in_holes > order.len() && 4 * on_top < order.len().max(20)
}
