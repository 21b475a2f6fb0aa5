//! What looks wrong in the records, in words.

use super::shot::{Fault, Shot};
use crate::Remarks;
use crate::number::{quantile, rounded};

fn milliseconds(seconds: f64) -> String {
    format!("{} ms", rounded(1e3 * seconds.abs(), 2))
}

fn delay(shot: &Shot) -> Option<f64> {
    if let Some(Fault::Mistriggered(delay)) = shot.fault { Some(delay) } else { None }
}

/// Where most records are late or early, the time of the first sample is at fault, and not their triggers.
/// Says so, clears those faults, and returns whether that was the case.
pub fn blame_the_clock(shots: &mut [Shot], remarks: &mut Remarks) -> bool {
    /// In periods: the longest that the earliest quarter of the first breaks takes.
    const SOON: f64 = 4.0;
    // Some instruments write the length of the recording before the shot as a positive delay.
    let has_wrong_sign = |shot: &&Shot| {
        let (start, early) =
            (shot.heading.sampling.start, quantile(shot.picks.iter().flatten().map(|pick| pick.time), 0.25));
        start > shot.period && early.is_some_and(|time| (-1.0..SOON).contains(&((time - 2.0 * start) / shot.period)))
    };
    let start = shots[0].heading.sampling.start;
    if 2 * shots.iter().filter(has_wrong_sign).count() > shots.len() {
        remarks.warn(format!(
            "recording is said to start {start} s after the shot, but nothing arrives for as long again: \
             if it started before the shot, give --first-sample -{start}"
        ));
    } else if let Some(late) = quantile(shots.iter().filter_map(delay), 0.5)
        .filter(|_| 2 * shots.iter().filter_map(delay).count() > shots.len())
    {
        let hint = if late > start && start > 0.0 { format!(", such as -{start}") } else { String::new() };
        remarks.warn(format!(
            "the traces beside the shots break at least {} too {}: \
             if the recording delay is wrong, give --first-sample{hint}",
            milliseconds(late),
            if late > 0.0 { "late" } else { "early" }
        ));
    } else {
        return false;
    }
    shots.iter_mut().filter(|shot| delay(shot).is_some()).for_each(|shot| shot.fault = None);
    true
}

/// What is wrong with a whole record, as the rest of a sentence about it.
pub fn describe(shot: &Shot) -> Option<String> {
    Some(match shot.fault {
        Some(Fault::Mistriggered(delay)) => {
            let way = if delay > 0.0 { "late" } else { "early" };
            format!(
                "seems mistriggered: its times are {} too {way}, so its picks are marked as not valid",
                milliseconds(delay)
            )
        }
        Some(Fault::Misplaced(channel)) => format!(
            "seems to have its shot beside trace {}, and not at the position given, so its picks are marked as not valid \
             (--geometry gives positions)",
            shot.heading.channels[channel].trace
        ),
        None if shot.picks.iter().all(Result::is_err) => "shows no first breaks".into(),
        None => return None,
    })
}

pub fn warn_of_faults(shots: &[Shot], remarks: &mut Remarks) {
    const MOST_NAMED: usize = 20;
    let mut faults = shots.iter().filter_map(|shot| Some(format!("{} {}", shot.heading.title(), describe(shot)?)));
    faults.by_ref().take(MOST_NAMED).for_each(|warning| remarks.warn(warning));
    match faults.count() {
        0 => {}
        more => remarks.warn(format!("{more} more records are at fault: the table's remarks say which")),
    }
}
