//! Choices of the trade-off, on problems whose solutions have a closed form.

use crate::support::uniform;
use raytomo_core::invert::{LCurve, discrepancy, two_weights};

/// Damped least squares for singular values that fall tenfold every 25: the misfit and the penalty.
fn damped(weight: f64, noise: f64) -> [f64; 2] {
    uniform(200, 1).into_iter().enumerate().fold([0.0; 2], |[misfit, penalty], (number, unit)| {
        let singular = 0.1_f64.powf(number as f64 / 25.0);
        let datum = singular.powf(1.5) + noise * unit;
        let found = singular * datum / (singular * singular + weight);
        [misfit + (singular * found - datum).powi(2), penalty + found * found]
    })
}

#[test]
fn the_discrepancy_principle_meets_its_target_or_ends_at_the_nearer_limit() {
    let search = |target: f64| {
        let mut calls = vec![];
        let weight = discrepancy([1e-14, 1e3], target, &mut |weight| {
            calls.push(weight);
            Ok(damped(weight, 1e-3)[0])
        });
        assert!(weight.ok() == calls.last().copied() && calls.len() < 25);
        weight.unwrap()
    };
    for target in [200e-6 / 3.0, 1e-2, 3.0] {
        assert!((damped(search(target), 1e-3)[0] / target - 1.0).abs() < 0.0051);
    }
    assert_eq!([search(1e-30), search(1e3)], [1e-14, 1e3]);
    assert!(discrepancy([1.0, 2.0], 1.0, &mut |_| Ok(f64::NAN)).is_err());
}

#[test]
fn the_corner_of_the_l_curve_is_the_point_nearest_its_greatest_curvature() {
    for noise in [1e-2, 1e-3, 1e-4] {
        let curve = LCurve::trace([1e-13, 1e2], 24, &mut |weight| Ok(damped(weight, noise))).unwrap();
        let curvature = |log_weight: &f64| {
            let [a, b, c] = [-0.05, 0.0, 0.05].map(|step: f64| damped((log_weight + step).exp(), noise).map(f64::ln));
            let ([dx, dy], [ddx, ddy]) =
                ([0, 1].map(|n| (c[n] - a[n]) / 2.0), [0, 1].map(|n| a[n] - 2.0 * b[n] + c[n]));
            (dx * ddy - dy * ddx) / dx.hypot(dy).powi(3)
        };
        let sharpest = (-250..0).map(|n| 0.1 * n as f64).max_by(|a, b| curvature(a).total_cmp(&curvature(b))).unwrap();
        // The curve's weights are a factor of 4.5 apart.
        assert!((curve.corner().unwrap().trade_off.ln() - sharpest).abs() < 4.5_f64.ln(), "{noise}");
    }
    let straight = LCurve::trace([1e-3, 1e3], 9, &mut |weight| Ok([weight, 1.0 / weight])).unwrap();
    assert_eq!((straight.points().len(), straight.corner(), LCurve::default().corner()), (9, None, None));
}

#[test]
fn two_weights_fit_the_data_with_the_simplest_solution() {
    // One datum 1 = a + b, with the penalties a² and b²: a = β b, and their sum is least at β = 1.
    let mut solve = |[weight, ratio]: [f64; 2]| {
        let sum = 1.0 / (1.0 + weight * ratio / (1.0 + ratio));
        Ok([(1.0 - sum).powi(2), (sum * ratio / (1.0 + ratio)).powi(2) + (sum / (1.0 + ratio)).powi(2)])
    };
    let [weight, ratio] = two_weights([1e-4, 1e4], [1e-2, 1e3], 11, 0.04, &mut solve).unwrap();
    assert!((weight - 0.5).abs() < 0.005 && (ratio - 1.0).abs() < 1e-9, "{weight} {ratio}");
}
