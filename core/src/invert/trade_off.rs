//! Choices of the trade-off for any solver: the discrepancy principle, the L-curve, and two weights at once.

use crate::error::{ensure, ensure_positive};
use crate::{Error, Result};
use num_traits::Float;

fn ensure_range(name: &'static str, [least, greatest]: [f64; 2]) -> Result<()> {
    ensure(least > 0.0 && least < greatest && greatest.is_finite(), name, "must be positive, finite and rising")
}

/// Finds the weight at which `misfit(weight)`, which must rise with it, is within half a percent of `target`.
///
/// It looks between `weights`, and gives the nearer of them where the target is out of reach. The last call of
/// `misfit` is for the weight that it returns, so the caller's model is the chosen one.
///
/// ```
/// let weight = raytomo_core::invert::discrepancy([1e-3, 1e3], 0.75, &mut |weight| Ok(weight / (1.0 + weight)))?;
/// assert!((weight - 3.0).abs() < 0.1);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub fn discrepancy(weights: [f64; 2], target: f64, misfit: &mut dyn FnMut(f64) -> Result<f64>) -> Result<f64> {
    ensure_range("weights", weights)?;
    ensure_positive("target", target)?;
    // Logarithms of a weight and of its misfit over the target, on either side of the target.
    let (mut below, mut above, mut weight) = (None::<[f64; 2]>, None::<[f64; 2]>, weights[1]);
    for _ in 0..1000 {
        let found = misfit(weight)?;
        if found.is_nan() || found < 0.0 {
            return Err(Error::Breakdown("a misfit is negative or not a number"));
        }
        let point = [weight.ln(), (found / target).ln().clamp(-50.0, 50.0)];
        *(if point[1] > 0.0 { &mut above } else { &mut below }) = Some(point);
        weight = match (below, above) {
            _ if point[1].abs() < 0.005 => break,
            // Strong weights come first, since a solver is quickest there and each model starts the next.
            (None, _) if weight > weights[0] => (0.1 * weight).max(weights[0]),
            (Some(low), Some(high)) if high[0] - low[0] > 1e-3 => {
                (low[0] + (low[1] / (low[1] - high[1])).clamp(0.15, 0.85) * (high[0] - low[0])).exp()
            }
            _ => break,
        };
    }
    Ok(weight)
}

/// One solution on an [`LCurve`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// Its weight.
    pub trade_off: f64,
    /// How badly it fits, as a sum or mean of squares.
    pub misfit: f64,
    /// What the regularizer charges for it, without the weight.
    pub penalty: f64,
}

/// Misfit against penalty, from the strongest weight to the weakest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LCurve {
    points: [CurvePoint; Self::MOST_POINTS],
    len: usize,
}

impl LCurve {
    /// The most points of a curve.
    pub const MOST_POINTS: usize = 24;

    /// Calls `solve`, which returns `[misfit, penalty]`, for `count` weights that fall in equal ratios over `weights`.
    pub fn trace(weights: [f64; 2], count: usize, solve: &mut dyn FnMut(f64) -> Result<[f64; 2]>) -> Result<Self> {
        ensure_range("weights", weights)?;
        ensure((3..=Self::MOST_POINTS).contains(&count), "count", "must be from 3 to 24")?;
        let mut curve = Self::default();
        for step in 0..count {
            let trade_off = weights[1] * Float::powf(weights[0] / weights[1], step as f64 / (count - 1) as f64);
            curve.push(trade_off, solve(trade_off)?);
        }
        Ok(curve)
    }

    /// A point with no place on logarithmic axes is left out.
    pub(crate) fn push(&mut self, trade_off: f64, [misfit, penalty]: [f64; 2]) {
        if self.len < Self::MOST_POINTS && misfit.ln().is_finite() && penalty.ln().is_finite() {
            self.points[self.len] = CurvePoint { trade_off, misfit, penalty };
            self.len += 1;
        }
    }

    /// The same curve with its misfits in other units.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.points.iter_mut().for_each(|point| point.misfit *= factor);
        self
    }

    /// The points, less any whose misfit or penalty is zero.
    pub fn points(&self) -> &[CurvePoint] {
        &self.points[..self.len]
    }

    /// Where the curve, on logarithmic axes, turns most sharply from gaining fit to gaining only penalty.
    /// `None` where it nowhere turns that way by five degrees.
    pub fn corner(&self) -> Option<CurvePoint> {
        let points = self.points();
        let chord =
            |from: &CurvePoint, to: &CurvePoint| [(to.misfit / from.misfit).ln(), (to.penalty / from.penalty).ln()];
        let length = |[x, y]: [f64; 2]| Float::hypot(x, y);
        // Angles between near neighbours would find the solver's noise, where points bunch up.
        let leg = 1.0_f64.min(0.12 * length(chord(points.first()?, points.last()?)));
        let turns = points.iter().enumerate().filter_map(|(number, point)| {
            let before =
                points[..number].iter().rev().map(|other| chord(other, point)).find(|&chord| length(chord) > leg)?;
            let after = points[number..].iter().map(|other| chord(point, other)).find(|&chord| length(chord) > leg)?;
            let cross = before[1] * after[0] - before[0] * after[1];
            Some((Float::atan2(cross, before[0] * after[0] + before[1] * after[1]), *point))
        });
        turns
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|(turn, _)| *turn > 5.0_f64.to_radians())
            .map(|(_, point)| point)
    }
}

/// Chooses both weights of `misfit + μ (first penalty + β second penalty)`, and returns `[μ, β]`.
///
/// `solve([μ, β])` returns the misfit and the solution's complexity, such as the count of numbers that describe it. For
/// each of `count` ratios `β` over `ratios`, [`discrepancy`] sets `μ`. Those solutions fit alike, so the simplest is
/// chosen. The last call of `solve` is for it.
pub fn two_weights(
    mut weights: [f64; 2],
    ratios: [f64; 2],
    count: usize,
    target: f64,
    solve: &mut dyn FnMut([f64; 2]) -> Result<[f64; 2]>,
) -> Result<[f64; 2]> {
    ensure_range("ratios", ratios)?;
    ensure(count >= 2, "count", "must be at least 2")?;
    let (factor, strongest) = (Float::powf(ratios[0] / ratios[1], 1.0 / (count - 1) as f64), weights[1]);
    let (mut simplest, mut least) = ([0.0; 2], f64::INFINITY);
    for step in 0..count {
        let (ratio, mut found) = (ratios[1] * Float::powf(factor, step as f64), [0.0; 2]);
        let weight = discrepancy(weights, target, &mut |weight| {
            found = solve([weight, ratio])?;
            Ok(found[0])
        })?;
        if step == 0 || found[1] < least {
            (simplest, least) = ([weight, ratio], found[1]);
        }
        // The next μ need not rise by more than β falls.
        weights[1] = (weight / factor).min(strongest);
    }
    solve(simplest).map(|_| simplest)
}
