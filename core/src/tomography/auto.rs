//! The default: a smooth model, then a sharp one, and the choice between them.

use super::candidate::Candidate;
use super::named::NodeInversion;
use super::outcome::Ending;
use super::roughness::Roughness;
use super::setup::{Setup, tuning};
use super::{Choice, Plan, Structure, layers};
use crate::invert::{Hold, OUTLIER, Penalty, Reweighted, ReweightedOptions, TradeOff};
use crate::ray::RayMethod;
use crate::{Axis, Domain, Need, Real, Result, Scratch, Stop};
use num_traits::Float;

/// Fewer picks than this cannot show layers or blocks.
const FEWEST_PICKS: f64 = 60.0;
/// The share of the fitted gradient that the smooth stage counts as no roughness.
const TREND: f64 = 0.5;
/// A given error is taken at its word where the noise is less than this share of it.
const GENEROUS_ERROR: f64 = 0.7;
/// The relative accuracy of degrees of freedom that are compared between candidates.
const FREEDOM_TOLERANCE: f64 = 2e-3;
/// One more interface must lower the score to this share. A smaller gain comes from mimicking a lens or the grid's errors.
const GAIN_PER_INTERFACE: f64 = 0.87;
/// Layers that are of no use themselves, but lower the score to this share, show that one more interface may be.
const PROMISE: f64 = 0.7;
/// Layers need far fewer numbers than the smooth model, so they win even if they score this many times as high.
const NEAR_TIE: f64 = 1.1;
/// The correction to layers is this much stiffer than the smooth model was: where they need it, and where they are enough.
const CORRECTION_STIFFNESS: [f64; 2] = [10.0, 100.0];
const CORRECTION_STEPS: usize = 4;
const BLOCK_STEPS: usize = 14;
/// Blocks choose their own edges, which their degrees of freedom leave out. This factor stands in for that.
const FREEDOM_OF_EDGES: f64 = 1.5;
/// The least change in the logarithm of velocity at a typical edge of blocks. Smaller steps are terraces on a slope.
const LEAST_STEP: f64 = 0.07;

/// The kind of model that is set against the smooth one.
fn rival(plan: &Plan) -> Option<Structure> {
    // Bare metal never has the memory, and this keeps the code out of its flash.
    if plan.options.lean || cfg!(target_os = "none") {
        None
    } else if plan.is_crosshole {
        Some(Structure::Blocks)
    } else {
        (plan.grid.dimensions() == 2 && plan.options.rays.method == RayMethod::Eikonal).then_some(Structure::Layers)
    }
}

pub(super) fn dense_unknowns<T: Real>(plan: &Plan) -> Option<usize> {
    (rival(plan) == Some(Structure::Layers)).then(|| layers::largest::<T>(plan).unknowns)
}

pub(super) fn need<T: Real>(plan: &Plan, delays: usize, picks: usize) -> Need {
    let (grid, model) = (&plan.grid, Need::of::<T>(plan.grid.nodes().saturating_add(delays)));
    let rivals = match rival(plan) {
        None => Need::NONE,
        Some(Structure::Blocks) => model.times(2) + Reweighted::<T>::need(grid, &block_options(plan)),
        Some(_) => model.times(3) + layers::need::<T>(plan, delays, picks).max(Roughness::<T>::need(grid)),
    };
    (Need::of::<T>(grid.nodes()) + Roughness::<T>::need(grid)).max(rivals)
}

pub(super) fn invert<T: Real>(
    setup: &Setup<'_, T>,
    inversion: &mut NodeInversion<'_, T>,
    smooth_model: &mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Ending> {
    let (mut ending, may_sharpen) = fit_smooth(setup, inversion, scratch.reborrow())?;
    let Some(structure) = rival(setup.plan).filter(|_| may_sharpen) else { return Ok(ending) };
    let (mut scratch, len) = (scratch.reborrow(), inversion.iterate.model.len());
    let smooth = Candidate::of(&inversion.iterate, Structure::Smooth, scratch.take(len)?);
    let (sharp, limit) = match structure {
        Structure::Blocks => (fit_blocks(setup, inversion, scratch.take(len)?, scratch)?, 1.0),
        _ => (fit_layers(setup, inversion, &smooth, scratch.take(len)?, scratch)?, NEAR_TIE),
    };
    let sharp_score = sharp.as_ref().map(|sharp| sharp.score() / smooth.score());
    let chosen = sharp.as_ref().filter(|sharp| sharp.score() < limit * smooth.score()).unwrap_or(&smooth);
    inversion.iterate.model.copy_from_slice(chosen.model);
    smooth_model.copy_from_slice(&smooth.model[..smooth_model.len()]);
    let withheld_rms = |of: &Candidate<'_, T>| {
        Some(setup.typical_error * Float::sqrt(of.fit.chi2 * of.fit.cross_validation_factor(of.freedom)))
    };
    ending.choice = Choice {
        structure: chosen.structure,
        interfaces: chosen.interfaces,
        sharp_score,
        withheld_picks: smooth.fit.count as usize,
        withheld_rms: withheld_rms(chosen),
        smooth_withheld_rms: withheld_rms(&smooth),
    };
    let stop = inversion.iterate.monitor.halt().unwrap_or(ending.stop);
    Ok(Ending { stop, trade_off: chosen.trade_off, noise: chosen.fit.noise(chosen.freedom), ..ending })
}

/// Returns also whether a sharp model may follow.
fn fit_smooth<T: Real>(
    setup: &Setup<'_, T>,
    inversion: &mut NodeInversion<'_, T>,
    mut scratch: Scratch<'_>,
) -> Result<(Ending, bool)> {
    let (plan, domain, iterate) = (setup.plan, setup.domain, &mut inversion.iterate);
    let trend = scratch.take::<T>(plan.grid.nodes())?;
    domain
        .ground_nodes()
        .for_each(|node| trend[node] = T::of(-TREND) * T::of(plan.fitted_velocity(domain.depth(node))).ln());
    let mut roughness =
        Roughness::new(domain, plan, if setup.reference.is_empty() { trend } else { setup.reference }, &mut scratch)?;
    if !setup.has_start {
        // Steps would scale a gradient only where rays pass, and leave the start's mark on the rest.
        let data = iterate.problem.data;
        let sum = |times: &[T]| {
            times.iter().zip(data.errors).filter(|(_, error)| error.is_finite()).map(|(time, _)| time.f64()).sum()
        };
        let [observed, predicted] = data.total([sum(data.observed), sum(iterate.predicted)])?;
        domain.ground_nodes().for_each(|node| iterate.model[node] += T::of(observed / predicted).ln());
    }
    // Stated errors give the picks their relative weights. How closely to fit them is for the picks to say.
    iterate.options.errors_are_known = false;
    iterate.monitor.enter("smooth");
    iterate.restart()?;
    let stop =
        inversion.descend(&mut roughness, plan.options.trade_off.map_or(TradeOff::CrossValidation, TradeOff::Fixed))?;
    if inversion.iterate.monitor.halt().is_some() {
        return Ok((Ending::of(&inversion.iterate, stop), false));
    }
    inversion.count_freedom(&mut roughness, FREEDOM_TOLERANCE)?;
    let ending = Ending::of(&inversion.iterate, stop);
    if plan.options.error.is_some() && plan.options.trade_off.is_none() && ending.noise < GENEROUS_ERROR {
        inversion.iterate.restart()?;
        let stop = inversion.run(&mut roughness, &mut Hold::new(1.0, 2))?;
        return Ok((Ending { stop, trade_off: inversion.iterate.trade_off, ..ending }, false));
    }
    Ok((ending, inversion.iterate.fit.count >= FEWEST_PICKS && setup.reference.is_empty()))
}

fn block_options(plan: &Plan) -> ReweightedOptions {
    ReweightedOptions { penalty: Penalty::Logarithmic, refreshes: 3, ..tuning(plan).tv() }
}

fn fit_blocks<'m, T: Real>(
    setup: &Setup<'_, T>,
    inversion: &mut NodeInversion<'_, T>,
    model: &'m mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Option<Candidate<'m, T>>> {
    let mut blocks = Reweighted::new(setup.domain, &block_options(setup.plan), &mut scratch)?;
    inversion.iterate.monitor.enter("blocks");
    // Blocks take up little of the noise, so they aim at all of it.
    let noise = inversion.iterate.fit.noise(inversion.iterate.freedom);
    let stop = inversion.reshape(&mut blocks, noise * noise, BLOCK_STEPS)?;
    if stop == Stop::Cancelled || typical_step(&setup.domain, inversion.iterate.model) < LEAST_STEP {
        return Ok(None);
    }
    let freedom = FREEDOM_OF_EDGES * inversion.count_freedom(&mut blocks, FREEDOM_TOLERANCE)?;
    Ok(Some(Candidate { freedom, ..Candidate::of(&inversion.iterate, Structure::Blocks, model) }))
}

/// The mean size of the differences between neighbours, each weighted by that size.
fn typical_step<T: Real>(domain: &Domain<'_>, model: &[T]) -> f64 {
    let (mut squares, mut sizes) = (0.0, f64::MIN_POSITIVE);
    for (axis, stride) in Axis::ALL.into_iter().zip(domain.grid().strides()) {
        domain.for_runs(axis, 1, |run| {
            for size in run.map(|node| (model[node + stride] - model[node]).abs().f64()) {
                (squares, sizes) = (squares + size * size, sizes + size);
            }
        });
    }
    squares / sizes
}

/// The best of one to three interfaces, with a smooth correction for what layers cannot be, such as a lens.
fn fit_layers<'m, T: Real>(
    setup: &Setup<'_, T>,
    inversion: &mut NodeInversion<'_, T>,
    smooth: &Candidate<'_, T>,
    model: &'m mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Option<Candidate<'m, T>>> {
    let (curve, trial) = (layers::curve(setup, &inversion.iterate)?, scratch.take::<T>(model.len())?);
    let (mut best, mut last_score) = (None::<(f64, usize, f64)>, f64::INFINITY);
    inversion.iterate.monitor.enter("layers");
    for interfaces in 1..=layers::MOST_INTERFACES {
        let Some((found, has_contrast)) =
            layers::fit(setup, &mut inversion.iterate, &curve, interfaces, trial, scratch.reborrow())?
        else {
            break;
        };
        // Layers must not win by setting aside picks that the smooth model fits.
        let charge = 1.0 + OUTLIER * OUTLIER * (found.fit.outliers - smooth.fit.outliers).max(0.0) / found.fit.count;
        let score = charge * found.score() / smooth.score();
        if has_contrast && best.is_none_or(|(best, ..)| score < GAIN_PER_INTERFACE * best) {
            model.copy_from_slice(found.model);
            best = Some((score, interfaces, found.freedom));
        } else if score > PROMISE * last_score {
            break;
        }
        last_score = score;
    }
    let Some((score, interfaces, freedom)) = best.filter(|_| inversion.iterate.monitor.halt().is_none()) else {
        return Ok(None);
    };
    let mut correction = Roughness::new(setup.domain, setup.plan, &model[..setup.plan.grid.nodes()], &mut scratch)?;
    inversion.iterate.model.copy_from_slice(model);
    inversion.iterate.restart()?;
    inversion.settle(
        &mut correction,
        smooth.trade_off * CORRECTION_STIFFNESS[usize::from(score < NEAR_TIE)],
        CORRECTION_STEPS,
    )?;
    let freedom = freedom + inversion.count_freedom(&mut correction, FREEDOM_TOLERANCE)?;
    Ok(Some(Candidate { interfaces, freedom, ..Candidate::of(&inversion.iterate, Structure::Layers, model) }))
}
