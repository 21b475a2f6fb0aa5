//! Whether columns that had no names make a survey in the order in which they were read.

use super::distance;
use super::draft::Draft;
use crate::Result;
use crate::number::quantile;
use std::collections::HashSet;

/// Fewer picks show no trend.
const FEWEST_PICKS: usize = 6;
/// Times follow offsets with a correlation far above this, unless all rays are of much the same length.
const LEAST_CORRELATION: f64 = 0.5;
/// Among such rays, the fastest tenth is less than this many times as fast as the slowest.
const WIDEST_SPREAD: f64 = 3.0;

/// Refuses times that cannot be those of the offsets, and warns of positions that look like times.
pub fn judge_column_order(draft: &mut Draft) -> Result<()> {
    let point = |sensor: u32| {
        let [x, y, z, depth] = draft.places[sensor as usize];
        [x, y, z - depth]
    };
    let picks = draft.pairs.iter().zip(&draft.times).map(|(&[s, r], &time)| [distance(point(s), point(r)), time]);
    let picks: Vec<[f64; 2]> = picks.filter(|&[offset, time]| offset > 0.0 && time > 0.0).collect();
    let mean = |value: &dyn Fn(&[f64; 2]) -> f64| picks.iter().map(value).sum::<f64>() / picks.len() as f64;
    let centre = [0, 1].map(|axis| mean(&|pick| pick[axis]));
    let moment = |a: usize, b: usize| mean(&|pick| (pick[a] - centre[a]) * (pick[b] - centre[b]));
    if picks.len() < FEWEST_PICKS || moment(0, 1) > LEAST_CORRELATION * (moment(0, 0) * moment(1, 1)).sqrt() {
        return Ok(());
    }
    let advice = "name the columns with --columns, as in --columns t,sx,rx";
    let [slow, fast] = [0.1, 0.9].map(|part| quantile(picks.iter().map(|[offset, time]| offset / time), part));
    if fast > slow.map(|slow| WIDEST_SPREAD * slow) {
        return Err(draft.error(format!("in the usual order of columns, the times do not grow with offset: {advice}")));
    }
    // Sensors serve many picks each, and times do not.
    let distinct = |end: usize| draft.pairs.iter().map(|pair| pair[end]).collect::<HashSet<_>>().len();
    if 2 * distinct(0).max(distinct(1)) > draft.pairs.len() {
        draft
            .remarks
            .warn(format!("the columns may be in another order, for the times do not grow with offset: {advice}"));
    }
    Ok(())
}
