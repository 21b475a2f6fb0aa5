//! How a model fits its picks.

use super::picks::{gathers, traveltimes};
use crate::Inversion;
use crate::number::{place, rounded};
use crate::plot::Chart;

/// Says what a pick is, and how it fits.
fn describer<'a>(inversion: &'a Inversion<'_>) -> impl Fn(usize) -> String + 'a {
    let (picks, unit) = (inversion.picks, inversion.picks.time_unit());
    let places: Vec<String> = picks.sensors().iter().map(|&sensor| place(sensor, picks.dimensions())).collect();
    move |pick| {
        let [source, receiver] = picks.pairs()[pick];
        let [observed, residual] = [picks.times()[pick], inversion.residual(pick)].map(|time| time * unit.per_second());
        let (shot, place, symbol) = (picks.shot_number(source), &places[receiver as usize], unit.symbol());
        format!("Shot {shot} to {place}\nObserved {observed:.2} {symbol}\nResidual {residual:.2} {symbol}")
    }
}

pub fn fitted_traveltimes(inversion: &Inversion<'_>) -> Chart {
    traveltimes(inversion.picks, inversion.predicted(), Some(&describer(inversion)))
}

/// The residuals against offset, and their histogram.
pub fn residuals(inversion: &Inversion<'_>) -> [Chart; 2] {
    let (picks, unit, describe) = (inversion.picks, inversion.picks.time_unit(), describer(inversion));
    let (label, residual) =
        (format!("Residual ({})", unit.symbol()), |pick: usize| inversion.residual(pick) * unit.per_second());
    let (outliers, others): (Vec<usize>, Vec<usize>) =
        gathers(picks).concat().into_iter().partition(|&pick| inversion.is_outlier(pick));
    let mut scatter = Chart::new("Offset (m)", &label);
    for (name, group) in [("", others), ("Outliers", outliers)].into_iter().filter(|(_, group)| !group.is_empty()) {
        scatter = scatter.points(name, group.iter().map(|&pick| [picks.offset(pick), residual(pick)]));
        scatter = scatter.tips(group.into_iter().map(&describe).collect());
    }
    [scatter, Chart::histogram(&label, &picks.used().map(residual).collect::<Vec<_>>())]
}

pub fn convergence(inversion: &Inversion<'_>) -> Chart {
    let (mut chart, mut done, mut named) = (Chart::new("Iteration", "χ²").log_y(), 0.0, Vec::new());
    for stage in inversion.history.chunk_by(|a, b| a.stage == b.stage) {
        let points: Vec<[f64; 2]> = stage.iter().zip(1..).map(|(step, n)| [done + f64::from(n), step.chi2]).collect();
        let tips = stage
            .iter()
            .map(|step| format!("{}, iteration {}\nχ² {}", step.stage, step.iteration, rounded(step.chi2, 3)));
        let name = if named.contains(&stage[0].stage) { "" } else { stage[0].stage };
        named.push(name);
        chart = chart.line(name, points.clone()).points("", points).same_colour().tips(tips.collect());
        done += stage.len() as f64;
    }
    chart
}
