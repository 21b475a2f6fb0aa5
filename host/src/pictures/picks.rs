//! Picks as curves.

use crate::Picks;
use crate::number::extent;
use crate::plot::Chart;

/// The most picks in one picture. Beyond that, whole shots are passed over.
const MOST_PICKS: usize = 12_000;

/// The used picks of each shot that is drawn.
pub fn gathers(picks: &Picks) -> Vec<Vec<usize>> {
    let mut used: Vec<usize> = picks.used().collect();
    used.sort_by_key(|&pick| picks.pairs()[pick][0]);
    let gathers = used.chunk_by(|&a, &b| picks.pairs()[a][0] == picks.pairs()[b][0]);
    gathers.step_by(used.len().div_ceil(MOST_PICKS).max(1)).map(<[usize]>::to_vec).collect()
}

/// What picks are plotted against: the receiver's x on a profile, its elevation in boreholes, or the offset in 3-D.
fn abscissa(picks: &Picks) -> (&'static str, Box<dyn Fn(usize) -> f64 + '_>) {
    let mut columns: Vec<f64> =
        picks.receivers().into_iter().map(|sensor| picks.sensors()[sensor as usize][0]).collect();
    let (receivers, [left, right]) =
        (columns.len(), extent(picks.sensors().iter().map(|sensor| sensor[0])).unwrap_or_default());
    columns.sort_by(f64::total_cmp);
    columns.dedup_by(|a, b| *a - *b <= 0.2 * (right - left) / receivers as f64);
    match picks.dimensions() {
        3 => ("Offset (m)", Box::new(|pick| picks.offset(pick))),
        _ if 2 * columns.len() < receivers => ("Receiver's elevation (m)", Box::new(|pick| picks.ends(pick)[1][2])),
        _ => ("Receiver's x (m)", Box::new(|pick| picks.ends(pick)[1][0])),
    }
}

/// Each shot's picks as points, with a line through the `curve_times` of those picks. `describe` gives a pick's words on hover.
pub fn traveltimes(picks: &Picks, curve_times: &[f64], describe: Option<&dyn Fn(usize) -> String>) -> Chart {
    let ((label, along), unit) = (abscissa(picks), picks.time_unit());
    let mut chart = Chart::new(label, &format!("Time ({})", unit.symbol()));
    for mut gather in gathers(picks) {
        gather.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
        let curve = |times: &[f64]| -> Vec<[f64; 2]> {
            gather.iter().map(|&pick| [along(pick), times[pick] * unit.per_second()]).collect()
        };
        chart = chart.points("", curve(picks.times()));
        if let Some(describe) = describe {
            chart = chart.tips(gather.iter().copied().map(describe).collect());
        }
        if picks.dimensions() == 2 || describe.is_some() {
            chart = chart.line("", curve(curve_times)).same_colour();
        }
    }
    chart
}
