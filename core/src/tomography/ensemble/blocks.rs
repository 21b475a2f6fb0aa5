//! Uniform bodies with sharp edges, as a candidate between boreholes.
//!
//! They are found on the nodes, with a logarithmic penalty on differences. That has no evidence in closed form, so
//! generalized cross-validation sets them against the smooth candidate.

use super::candidate::Candidate;
use super::fit::Fitter;
use crate::invert::{Iterate, Iterative, Penalty, Reweighted, ReweightedOptions};
use crate::tomography::setup::tuning;
use crate::tomography::{Plan, Structure};
use crate::{Axis, Domain, Need, Real, Result, Scratch};
use num_traits::Float;

const STEPS: usize = 14;
/// The relative accuracy of the degrees of freedom.
const FREEDOM_TOLERANCE: f64 = 2e-3;
/// Blocks choose their own edges, which their degrees of freedom leave out. This factor stands in for that.
const FREEDOM_OF_EDGES: f64 = 1.5;
/// Edges at which the logarithm of velocity typically changes by less than the first number are terraces on a slope.
/// Each halving below it costs the second number in log odds.
const LEAST_STEP: [f64; 2] = [0.09, 60.0];

fn options(plan: &Plan) -> ReweightedOptions {
    ReweightedOptions { penalty: Penalty::Logarithmic, refreshes: 3, ..tuning(plan).tv() }
}

/// The memory of [`fit`], besides a fit's own.
pub(super) fn need<T: Real>(plan: &Plan, delays: usize, picks: usize) -> Need {
    let (grid, unknowns) = (&plan.grid, plan.grid.nodes().saturating_add(delays));
    let inversion = Iterate::<T>::need(unknowns, picks)
        + Iterative::<T>::need(grid, delays)
        + Reweighted::<T>::need(grid, &options(plan));
    if plan.is_crosshole { Need::of::<T>(unknowns) + Need::of::<T>(delays) + inversion } else { Need::NONE }
}

/// `None` if the run is cut short.
pub(super) fn fit<'c, T: Real>(
    fitter: &mut Fitter<'_, 'c, T>,
    smooth: &Candidate<'c, T>,
    scratch: &mut Scratch<'c>,
) -> Result<Option<Candidate<'c, T>>> {
    let (setup, delays, nodes) = (fitter.setup, fitter.pilot.delays, fitter.setup.plan.grid.nodes());
    if fitter.monitor.halt().is_some() {
        return Ok(None);
    }
    let model = scratch.take::<T>(nodes + delays.len)?;
    let (smooth_score, score, freedom) =
        fitter.on_nodes("blocks", smooth, smooth, model, scratch.reborrow(), &mut |inversion, mut scratch| {
            let mut scratch = scratch.reborrow();
            let (fit, smooth_freedom) = (inversion.iterate.fit, smooth.freedom);
            let mut blocks = Reweighted::new(setup.domain, &options(setup.plan), &mut scratch)?;
            // Blocks take up little of the noise, so they aim at all of it.
            inversion.reshape(&mut blocks, Float::powi(fit.noise(smooth_freedom), 2), STEPS)?;
            let freedom = FREEDOM_OF_EDGES * inversion.count_freedom(&mut blocks, FREEDOM_TOLERANCE)?;
            Ok((
                fit.chi2 * fit.cross_validation_factor(smooth_freedom),
                inversion.iterate.fit.chi2 * fit.cross_validation_factor(freedom),
                freedom,
            ))
        })?;
    if fitter.monitor.halt().is_some() {
        return Ok(None);
    }
    let terraces = Float::log2(LEAST_STEP[0] / typical_step(&setup.domain, model)).max(0.0);
    let log_odds =
        smooth.log_odds + 0.5 * smooth.fit.count * Float::ln(smooth_score / score) - LEAST_STEP[1] * terraces;
    let corrected = fitter.fit(fitter.held(&model[..nodes]), None, scratch)?;
    Ok(Some(Candidate { structure: Structure::Blocks, log_odds, freedom, ..corrected }))
}

/// The mean size of the differences between neighbours, each weighted by that size.
fn typical_step<T: Real>(domain: &Domain<'_>, model: &[T]) -> f64 {
    let (mut squares, mut sizes) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE.sqrt());
    for (axis, stride) in Axis::ALL.into_iter().zip(domain.grid().strides()) {
        domain.for_runs(axis, 1, |run| {
            for size in run.map(|node| (model[node + stride] - model[node]).abs().f64()) {
                (squares, sizes) = (squares + size * size, sizes + size);
            }
        });
    }
    squares / sizes
}
