//! From files to a survey: each file is read and settled, and then they are merged.

use super::draft::Draft;
use super::positions::Place;
use super::topography::Topography;
use super::{Coordinate, Picks, ReadOptions, Remarks, axes, formats, timing};
use crate::number::{quantile, rounded};
use crate::text::Text;
use crate::{Error, Frame, LengthUnit, Profile, Result, limits};
use raytomo_core::Point;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Times,
    Geometry,
}

pub fn survey(paths: &[&Path], options: &ReadOptions, wanted: Wanted) -> Result<Picks> {
    let mut drafts = Vec::<Draft>::new();
    for path in paths {
        let draft = formats::read(&Text::read(path, options.decimal)?, options)?;
        if draft.pairs.is_empty() {
            return Err(draft.error("the file has no picks"));
        }
        drafts.push(draft);
        let total = |count: fn(&Draft) -> usize| drafts.iter().map(count).sum::<usize>();
        if total(|draft| draft.pairs.len()) > limits::PICKS {
            return Err(Error::Refused(format!("the files have more picks than the limit of {}", limits::PICKS)));
        }
    }
    if drafts.is_empty() {
        return Err(Error::Refused("there is no pick file to read".into()));
    }

    if drafts.iter().all(axes::y_may_be_vertical) {
        axes::settle_y(&mut drafts, options)?;
    } else {
        for alone in drafts.chunks_mut(1).filter(|alone| axes::y_may_be_vertical(&alone[0])) {
            axes::settle_y(alone, options)?;
        }
    }
    let mut profile = None;
    for draft in &mut drafts {
        axes::settle_z(draft, options)?;
        profile = set_on_the_ground(draft, options)?;
        if draft.length_unit != LengthUnit::M {
            draft
                .remarks
                .assume(format!("the coordinates are read as {}, and turned into metres", draft.length_unit.symbol()));
        }
        if wanted == Wanted::Times {
            timing::choose_phases(draft, options)?;
            timing::to_seconds(draft, options)?;
        } else {
            draft.times.fill(f64::NAN);
            draft.errors.fill(f64::NAN);
        }
    }

    let mut picks = merge(drafts, options)?;
    picks.frame.profile = profile;
    picks.settle_dimensions()?;
    picks.leave_out()?;
    Ok(picks)
}

/// Gives sensors that have no elevations those of the topography file. Returns the line's place on the map, if it has that.
fn set_on_the_ground(draft: &mut Draft, options: &ReadOptions) -> Result<Option<Profile>> {
    let Some(path) = &options.topography else {
        if draft.given.iter().all(|&coordinate| coordinate.slot() < 2) {
            draft.remarks.assume("the file has no elevations, so the ground is flat (--topography gives them)");
        }
        return Ok(None);
    };
    let on_map = draft.has(Coordinate::Northing) || draft.places.iter().any(|place| place[1] != 0.0);
    let sensors: Vec<Point> = draft.places.iter().map(|&[x, y, z, _]| [x, y, z]).collect();
    let ground = Topography::read(path, &sensors, draft.length_unit, on_map, options)?;
    let missed = sensors.iter().copied().filter(ground.misses()).count();
    if sensors.iter().all(|sensor| sensor[2] == 0.0) {
        draft.places.iter_mut().zip(&sensors).for_each(|(place, &sensor)| place[2] = ground.elevation(sensor));
        draft.remarks.assume(format!("the sensors take their elevations from {}", path.display()));
        if missed > 0 {
            draft
                .remarks
                .warn(format!("{missed} sensors lie beyond the topography, and take the elevation of its edge"));
        }
    } else {
        let heights = || sensors.iter().map(|&sensor| sensor[2] - ground.elevation(sensor));
        let [typical, highest] = [0.5, 1.0].map(|fraction| quantile(heights(), fraction).unwrap_or(0.0));
        let size = crate::number::extent(sensors.iter().map(|sensor| sensor[0])).map_or(0.0, |[low, high]| high - low);
        if typical > 0.01 * size || highest < -0.01 * size {
            let side = if typical > 0.0 { "above" } else { "below" };
            let height = rounded(typical.abs(), 3);
            draft
                .remarks
                .warn(format!("the sensors keep their own elevations, about {height} m {side} the topography"));
        }
    }
    draft.topography = ground.points.iter().map(|&[x, y, z]| [x, y, z, 0.0]).collect();
    draft.companions.push(path.clone());
    Ok(ground.profile)
}

fn point([x, y, z, depth]: Place) -> Point {
    [x, y, z - depth]
}

/// Along x, then y, then down.
fn order(a: &Point, b: &Point) -> std::cmp::Ordering {
    a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])).then(b[2].total_cmp(&a[2]))
}

fn sorted(points: impl Iterator<Item = Point>) -> Vec<Point> {
    let mut points: Vec<Point> = points.collect();
    points.sort_by(order);
    points.dedup();
    points
}

fn merge(drafts: Vec<Draft>, options: &ReadOptions) -> Result<Picks> {
    let alone = drafts.len() == 1;
    let all_sensors = drafts.iter().flat_map(|draft| &draft.places).copied().map(point);
    let keeps_list = alone && drafts[0].listed;
    let sensors = if keeps_list { all_sensors.collect() } else { sorted(all_sensors) };
    if sensors.len() > limits::SENSORS {
        return Err(Error::Refused(format!("the files have more sensors than the limit of {}", limits::SENSORS)));
    }
    // The ground above a buried sensor is known where it has both an elevation and a depth.
    let above_buried = |draft: &Draft| -> Vec<Point> {
        let has_both = draft.given.iter().any(|coordinate| coordinate.slot() == 2) || options.topography.is_some();
        draft.places.iter().filter(|place| has_both && place[3] > 0.0).map(|&[x, y, z, _]| [x, y, z]).collect()
    };
    let ground = drafts.iter().flat_map(|draft| draft.topography.iter().copied().map(point).chain(above_buried(draft)));
    let mut picks = Picks {
        numbers: vec![0; sensors.len()],
        pairs: Vec::new(),
        times: Vec::new(),
        errors: None,
        left_out: Vec::new(),
        topography: sorted(ground),
        dimensions: 2,
        frame: Frame { unit: drafts[0].length_unit, profile: None },
        projected: false,
        remarks: Remarks::default(),
        origins: Vec::new(),
        files: Vec::new(),
        options: options.clone(),
        sensors,
    };
    let (mut errors, has_numbers) = (Vec::new(), alone && !drafts[0].numbers.is_empty());
    for draft in drafts {
        let find = |(sensor, &place): (usize, &Place)| {
            (if keeps_list {
                sensor
            } else {
                picks.sensors.partition_point(|other| order(other, &point(place)).is_lt())
            }) as u32
        };
        let merged: Vec<u32> = draft.places.iter().enumerate().map(find).collect();
        draft.numbers.iter().for_each(|(&sensor, &number)| picks.numbers[merged[sensor as usize] as usize] = number);
        picks.pairs.extend(draft.pairs.iter().map(|pair| pair.map(|sensor| merged[sensor as usize])));
        picks.times.extend(draft.times);
        picks.left_out.extend(draft.left_out);
        errors.extend(draft.errors);
        let named = |text: String| if alone { text } else { format!("{}: {text}", draft.path.display()) };
        picks.remarks.assumptions.extend(draft.remarks.assumptions.into_iter().map(named));
        picks.remarks.warnings.extend(draft.remarks.warnings.into_iter().map(named));
        for file in [draft.path.clone()].into_iter().chain(draft.companions) {
            if !picks.files.contains(&file) {
                picks.files.push(file);
            }
        }
        picks.origins.push((draft.path, draft.format));
    }
    if !has_numbers {
        (1..).zip(picks.shots()).for_each(|(number, shot)| picks.numbers[shot as usize] = number);
    }
    picks.errors = complete_errors(errors, &mut picks);
    Ok(picks)
}

/// An error for every pick, or for none.
fn complete_errors(mut errors: Vec<f64>, picks: &mut Picks) -> Option<Vec<f64>> {
    let is_given = |error: f64| error > 0.0 && error.is_finite();
    let median = quantile(errors.iter().copied().filter(|&error| is_given(error)), 0.5)?;
    let lacking = (0..errors.len()).filter(|&pick| !is_given(errors[pick]) && picks.times[pick] > 0.0).count();
    if lacking > 0 {
        let shown = picks.time_unit().show(median);
        picks.remarks.assume(format!("{lacking} picks have no error, and take the median of the others, {shown}"));
    }
    errors.iter_mut().filter(|error| !is_given(**error)).for_each(|error| *error = median);
    Some(errors)
}
