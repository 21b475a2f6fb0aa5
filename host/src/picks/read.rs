//! From files to a survey: each file is read and settled, and then they are merged.

use super::draft::Draft;
use super::positions::Place;
use super::{Picks, ReadOptions, Remarks, axes, body, draping, formats, plausibility, timing};
use crate::number::quantile;
use crate::text::Text;
use crate::{Error, Frame, LengthUnit, Result, limits};
use raytomo_core::Point;
use raytomo_core::tomography::Ground;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Times,
    Geometry,
}

pub fn survey(paths: &[&Path], options: &ReadOptions, wanted: Wanted) -> Result<Picks> {
    let mut drafts = Vec::<Draft>::new();
    for path in paths {
        let mut draft = formats::read(&Text::read(path, options.decimal)?, options)?;
        if draft.pairs.is_empty() {
            return Err(draft.error("the file has no picks"));
        }
        if draft.has_guessed_columns && wanted == Wanted::Times {
            plausibility::judge_column_order(&mut draft)?;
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

    if options.is_body() && options.topography.is_some() {
        return Err(Error::Refused("a body has an outline and no topography: give one or the other".into()));
    }
    let is_in_plan = options.is_body() && body::stand_up(&mut drafts);
    for draft in drafts.iter_mut().filter(|draft| axes::y_may_be_vertical(draft)) {
        draping::put_on_the_map(draft, options);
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
        profile = draping::set_on_the_ground(draft, options)?;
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
    (picks.frame.profile, picks.is_in_plan) = (profile, is_in_plan);
    picks.settle_dimensions()?;
    picks.settle_body()?;
    picks.leave_out()?;
    Ok(picks)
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
        let has_both = draft.given.iter().any(|coordinate| coordinate.slot() == 2);
        draft.places.iter().filter(|place| has_both && place[3] > 0.0).map(|&[x, y, z, _]| [x, y, z]).collect()
    };
    let ground = drafts.iter().flat_map(|draft| draft.topography.iter().copied().map(point).chain(above_buried(draft)));
    // A line's own order tells which way a vertical face runs.
    let is_line = options.topography.is_some() && drafts[0].topography.iter().all(|place| place[1] == 0.0);
    let topography = if is_line { drafts[0].topography.iter().copied().map(point).collect() } else { sorted(ground) };
    let mut picks = Picks {
        numbers: vec![0; sensors.len()],
        pairs: Vec::new(),
        times: Vec::new(),
        errors: None,
        left_out: Vec::new(),
        topography,
        outline: Vec::new(),
        ground: if options.topography.is_some() { Ground::Topography } else { Ground::Auto },
        is_in_plan: false,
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
