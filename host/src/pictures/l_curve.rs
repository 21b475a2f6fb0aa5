//! Misfit against penalty.

use crate::number::rounded;
use crate::plot::Chart;
use raytomo_core::invert::{CurvePoint, LCurve};

/// The curve with its corner, and the misfit of picks that are fitted to within their errors.
pub fn l_curve(curve: &LCurve) -> Chart {
    let place = |point: &CurvePoint| [point.misfit, point.penalty];
    let points = || curve.points().iter().map(place);
    let chart = Chart::new("Misfit, χ²", "Penalty").title("L-curve").log_x().log_y().line("", points());
    let chart = chart
        .points("one for each trade-off", points())
        .same_colour()
        .dashed("χ² = 1", points().map(|[_, penalty]| [1.0, penalty]));
    match curve.corner() {
        Some(corner) => chart.points(&format!("corner, at {}", rounded(corner.trade_off, 3)), [place(&corner)]),
        None => chart.title("L-curve, with no corner"),
    }
}
