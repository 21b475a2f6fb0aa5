//! Fitting layers to the picks.

use super::model::{Layers, LevelLayers, MOST_INTERFACES};
use super::start::Curve;
use crate::invert::{Hierarchical, Iterate, Misfit, Options};
use crate::operator::{Parameterization, Sizes, write_model};
use crate::tomography::candidate::Candidate;
use crate::tomography::parameterized::{self, Bounded, Dense};
use crate::tomography::setup::Setup;
use crate::tomography::survey::distance;
use crate::tomography::{Plan, Structure};
use crate::{Error, Need, Real, Result, Scratch};
use num_traits::Float;

/// Steps before the prior starts to learn, and steps in all.
const SETTLING_STEPS: usize = 4;
const MOST_STEPS: usize = 22;
/// The fit ends after so many steps in a row that each lower the cost by less than one pick's worth.
const IDLE_STEPS: usize = 3;
/// An interface must raise the velocity by this factor; anything less is a kink in a gradient.
const LEAST_CONTRAST: f64 = 1.35;

fn layers<'a, T: Real>(plan: &Plan, ground: &'a [T], start: LevelLayers) -> Layers<'a, T> {
    Layers::new(&plan.grid, ground, start, plan.sensor_spacing / plan.grid.spacing()[1])
}

/// The sizes of the most layers.
pub(in crate::tomography) fn largest<T: Real>(plan: &Plan) -> Sizes {
    let start = LevelLayers { interfaces: MOST_INTERFACES, bases: Default::default(), slownesses: Default::default() };
    Sizes::of(&layers::<T>(plan, &[], start))
}

pub(in crate::tomography) fn need<T: Real>(plan: &Plan, delays: usize, picks: usize) -> Need {
    let sizes = largest::<T>(plan);
    Need::of::<T>(sizes.unknowns.saturating_add(delays))
        + Hierarchical::need(sizes.unknowns)
        + parameterized::need::<T>(sizes, delays, picks)
}

/// The curve of the smooth model's times, which are the picks without their noise.
pub(in crate::tomography) fn curve<T: Real>(setup: &Setup<'_, T>, smooth: &Iterate<'_, T>) -> Result<Curve> {
    let (data, grid) = (&smooth.problem.data, &setup.plan.grid);
    let point = |pick: usize| {
        let [source, receiver] = setup.survey.ends(data.first + pick);
        [distance(source, receiver), smooth.predicted[pick].f64()]
    };
    let used = (0..data.errors.len()).filter(|&pick| data.errors[pick].is_finite());
    Curve::new(used.map(point), grid.spacing()[1] * grid.columns() as f64, data)
}

/// Fits this many interfaces, into `model`. `None` where the picks show fewer, or the fit breaks down.
/// The second result says whether every interface has a contrast that deserves the name.
pub(in crate::tomography) fn fit<'m, T: Real>(
    setup: &Setup<'_, T>,
    nodes: &mut Iterate<'_, T>,
    curve: &Curve,
    interfaces: usize,
    model: &'m mut [T],
    mut scratch: Scratch<'_>,
) -> Result<Option<(Candidate<'m, T>, bool)>> {
    let Some(start) = curve.level_layers(&setup.plan.grid, interfaces) else { return Ok(None) };
    let (layers, mut scratch) = (layers(setup.plan, setup.ground, start), scratch.reborrow());
    let unknowns = scratch.take::<T>(layers.unknowns() + setup.delays.len)?;
    let mut prior = Hierarchical::new(layers.unknowns(), &mut scratch)?;
    layers.begin(unknowns, &mut prior)?;
    let options = Options {
        misfit: Misfit::Redescending,
        errors_are_known: false,
        first_damping: 1e-2,
        damping_factors: [0.25, 5.0],
        ..setup.options()
    };
    let (problem, monitor, shown) =
        (nodes.problem.reborrow(), nodes.monitor.reborrow(), (&mut nodes.model[..setup.plan.grid.nodes()], false));
    let dense = Dense { problem, parameterization: &layers, unknowns, options, monitor, join: setup.join, shown };
    let fitted = dense.with_inversion(scratch, &mut |inversion, whole| {
        let mut idle_steps = 0;
        for step in 0..MOST_STEPS {
            // With errors of unknown size, the prior's weight is the noise's variance.
            inversion.iterate.trade_off = Float::powi(inversion.iterate.fit.noise(0.0), 2);
            if step >= SETTLING_STEPS {
                prior.learn(inversion)?;
            }
            let gain = inversion.step(&mut prior)? * inversion.iterate.fit.count;
            idle_steps = if step >= SETTLING_STEPS && gain < 2.0 { idle_steps + 1 } else { 0 };
            if idle_steps == IDLE_STEPS || inversion.iterate.monitor.halt().is_some() {
                break;
            }
        }
        write_model(whole, inversion.iterate.model, model);
        let drawn = Bounded { inner: &layers.drawn(), domain: setup.domain, bounds: setup.bounds };
        write_model(&drawn, inversion.iterate.model, &mut model[..drawn.values()]);
        Ok((inversion.iterate.fit, inversion.iterate.freedom))
    });
    match fitted {
        Err(Error::Breakdown(_)) => Ok(None),
        fitted => fitted.map(|(fit, freedom)| {
            let candidate =
                Candidate { model, structure: Structure::Layers, interfaces, fit, freedom, trade_off: nodes.trade_off };
            Some((candidate, layers.least_contrast(unknowns) >= LEAST_CONTRAST))
        }),
    }
}
