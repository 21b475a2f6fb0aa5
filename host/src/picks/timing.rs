//! The unit of a file's times and errors, and its phases.

use super::draft::Draft;
use super::{Format, LeftOut, ReadOptions, distance};
use crate::number::{quantile, rounded};
use crate::{Result, TimeUnit};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Apparent velocities in m/s: from shear waves in peat to the mantle, and from radar in water to light.
const SEISMIC: RangeInclusive<f64> = 30.0..=12_000.0;
const RADAR: RangeInclusive<f64> = 2.5e7..=3.1e8;

pub fn choose_phases(draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let mut counts = BTreeMap::<u32, usize>::new();
    draft.phases.iter().for_each(|&phase| *counts.entry(phase).or_default() += 1);
    let listed =
        counts.iter().take(30).map(|(phase, count)| format!("{phase} ({count} picks)")).collect::<Vec<_>>().join(", ");
    if options.phases.is_empty() && counts.len() > 1 {
        return Err(draft.error(format!("the file has the phases {listed}: choose the first arrivals with --phases")));
    }
    if let Some(absent) = options.phases.iter().find(|phase| !counts.contains_key(phase)) {
        let found = if counts.is_empty() { "none" } else { &listed };
        return Err(draft.error(format!("--phases: there is no phase {absent}; the file has {found}")));
    }
    for (cause, phase) in draft.left_out.iter_mut().zip(&draft.phases) {
        if !options.phases.is_empty() && !options.phases.contains(phase) {
            *cause = Some(LeftOut::OtherPhase);
        }
    }
    Ok(())
}

/// Puts the times and errors in seconds.
pub fn to_seconds(draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    if !draft.has_times {
        return Err(draft.error("no column holds the times: call it t or time, or name the columns with --columns"));
    }
    let unit = options.time_unit.map_or_else(|| time_unit(draft), Ok)?;
    let error_unit = match draft.error_unit {
        _ if draft.has_relative_errors => unit,
        // A header that is wrong about the times is as wrong about their errors.
        Some(stated) if draft.time_unit != Some(stated) && options.time_unit.is_none() => stated,
        Some(_) => unit,
        None => error_unit(draft, unit),
    };
    draft.times.iter_mut().for_each(|time| *time /= unit.per_second());
    draft.errors.iter_mut().for_each(|error| *error /= error_unit.per_second());
    Ok(())
}

fn time_unit(draft: &mut Draft) -> Result<TimeUnit> {
    let point = |sensor: u32| {
        let [x, y, z, depth] = draft.places[sensor as usize];
        [x, y, z - depth]
    };
    let picks = (0..draft.pairs.len()).filter(|&pick| draft.left_out[pick].is_none());
    let speeds =
        picks.map(|pick| distance(point(draft.pairs[pick][0]), point(draft.pairs[pick][1])) / draft.times[pick]);
    let usual = draft.time_unit.unwrap_or(TimeUnit::S);
    let Some(speed) = quantile(speeds.filter(|&speed| speed > 0.0), 0.5) else { return Ok(usual) };

    let velocity = |unit: TimeUnit| speed * unit.per_second();
    let reading = |unit: TimeUnit| format!("{} m/s in {}", rounded(velocity(unit), 3), unit.symbol());
    // Nobody times radar in milliseconds.
    let is_plausible = |unit: &TimeUnit| {
        SEISMIC.contains(&velocity(*unit)) || *unit != TimeUnit::Ms && RADAR.contains(&velocity(*unit))
    };
    let plausible: Vec<TimeUnit> = TimeUnit::ALL.into_iter().filter(is_plausible).collect();
    match plausible[..] {
        // This format is that of radar's geostatistical tools, whose labels are not to be trusted.
        [TimeUnit::Ms, TimeUnit::Ns] if draft.format == Format::Eas && usual != TimeUnit::Ns => {
            let [radar, seismic] = [TimeUnit::Ns, TimeUnit::Ms].map(reading);
            draft.remarks.warn(format!("the times are read as radar's: {radar}. For {seismic}, give --time-unit ms"));
            Ok(TimeUnit::Ns)
        }
        _ if plausible.contains(&usual) => {
            if draft.time_unit.is_none() && !matches!(draft.format, Format::Sgt | Format::Pyrefra) {
                draft
                    .remarks
                    .assume(format!("the times are read as seconds: the apparent velocity is {}", reading(usual)));
            }
            Ok(usual)
        }
        [only] if draft.time_unit.is_none() => {
            draft.remarks.assume(format!(
                "the times are read as {}: the apparent velocity is {} but {} (--time-unit and --length-unit overrule this)",
                only.symbol(),
                reading(only),
                reading(usual)
            ));
            Ok(only)
        }
        [] => Err(draft.error(format!(
            "the apparent velocity, {}, is that of no ground: check the columns, or give --time-unit and --length-unit",
            reading(usual)
        ))),
        _ => {
            let choices: Vec<_> =
                plausible.iter().map(|&unit| format!("--time-unit {} for {}", unit.flag(), reading(unit))).collect();
            Err(draft.error(format!("the apparent velocity is {}: give {}", reading(usual), choices.join(", or "))))
        }
    }
}

/// The unit of errors that have none: the times', but in an .sgt file it may be the format's own, seconds.
fn error_unit(draft: &mut Draft, unit: TimeUnit) -> TimeUnit {
    let median = |values: &[f64]| quantile(values.iter().copied().filter(|&value| value > 0.0), 0.5);
    let (Some(error), Some(time)) = (median(&draft.errors), median(&draft.times)) else { return unit };
    if unit == TimeUnit::S {
        return unit;
    }
    let chosen = if draft.format == Format::Sgt && error < time / unit.per_second() { TimeUnit::S } else { unit };
    draft
        .remarks
        .assume(format!("the errors are read as {}: a unit in their column's name overrules this", chosen.symbol()));
    chosen
}
