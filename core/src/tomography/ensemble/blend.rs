//! One model and its band from the candidates' posteriors.

use super::MOST_INTERFACES;
use super::candidate::{Candidate, Candidates, MOST_CANDIDATES};
use super::fit::DRAWS;
use super::learned::Opinion;
use crate::join::for_chunks;
use crate::operator::Parameterization;
use crate::tomography::Output;
use crate::tomography::setup::Setup;
use crate::{Domain, Error, Grid, Need, Real, Result, Scratch};
use num_traits::Float;

/// Nine in ten normal errors lie within this many standard deviations.
const NINE_IN_TEN: f64 = 1.645;
/// Nine in ten of Laplace's errors, which the network predicts, lie within this many times their mean size.
const LAPLACE_NINE_IN_TEN: f64 = core::f64::consts::LN_10;
/// Ground has detail that no knot shows. Its standard deviation is this much, and this share of the texture's.
const UNRESOLVED: [f64; 2] = [0.02, 0.5];
/// The posterior of a linearization is too sure of itself. On synthetic ground of many kinds its spread is this many
/// times too small.
const CAUTION: f64 = 1.4;
/// This share of the draws on each side is a tail, which may not widen the band however far it reaches.
const TAIL: f32 = 0.03;
/// The nodes that a thread takes at a time.
const CHUNK: usize = 512;

/// What the default finds besides its model. Models are the logarithm of slowness.
pub(in crate::tomography) struct Findings<'a, T> {
    /// How far the band reaches from each node's value: downward, as a negative number, and upward.
    pub(super) band: &'a mut [[T; 2]],
    /// For each interface and column: its elevation, and the lowest and highest that are likely.
    pub(super) interfaces: &'a mut [[T; 3]],
}

impl<'a, T: Real> Findings<'a, T> {
    pub(in crate::tomography) fn need(grid: &Grid) -> Need {
        Need::of::<T>(grid.nodes().saturating_mul(2))
            + Need::of::<T>(grid.columns().saturating_mul(3 * MOST_INTERFACES))
    }

    pub(in crate::tomography) fn new<'b: 'a>(grid: &Grid, scratch: &mut Scratch<'b>) -> Result<Self> {
        let (band, interfaces) =
            (scratch.take::<T>(2 * grid.nodes())?, scratch.take::<T>(3 * MOST_INTERFACES * grid.columns())?);
        interfaces.fill(T::nan());
        Ok(Self { band: band.as_chunks_mut().0, interfaces: interfaces.as_chunks_mut().0 })
    }

    pub(in crate::tomography) fn write(&self, setup: &Setup<'_, T>, model: &[T], output: &mut Output<'_, T>) {
        for (velocities, end) in
            [(&mut *output.low, 1), (&mut *output.high, 0)].into_iter().filter(|(out, _)| !out.is_empty())
        {
            setup.domain.ground_nodes().for_each(|node| {
                velocities[node] = (-setup.bounds.clamp(node, model[node] + self.band[node][end])).exp()
            });
        }
        output.interfaces.iter_mut().zip(self.interfaces.as_flattened()).for_each(|(out, &value)| *out = value);
    }
}

/// Of changes with their weights, from the farthest on: the mean of those round the end of the tail.
fn end_of_the_tail<'c>(changes: impl Iterator<Item = &'c [f32; 2]>) -> f64 {
    let (mut passed, mut sum) = (0.0, 0.0);
    for &[change, weight] in changes {
        let within = |passed: f32| passed.clamp(0.5 * TAIL, 1.5 * TAIL);
        (sum, passed) = (sum + change * (within(passed + weight) - within(passed)), passed + weight);
    }
    f64::from(sum / TAIL)
}

/// Writes the weighted mean of the candidates and of any `opinion` to `blend`, and to the band how far it reaches from there.
pub(super) fn write<T: Real>(
    setup: &Setup<'_, T>,
    candidates: &Candidates<'_, T>,
    opinion: Option<Opinion<'_, T>>,
    blend: &mut [T],
    findings: &mut Findings<'_, T>,
) -> Result<()> {
    let (domain, bounds, weighty) = (setup.domain, setup.bounds, || candidates.iter().filter(|each| each.weight > 0.0));
    let value = |of: &Candidate<'_, T>, unknowns: &[T], node: usize| {
        bounds.clamp(node, of.ground().value(unknowns, node, &mut |_, _| ())).f64()
    };
    for node in domain.ground_nodes() {
        let mean: f64 = weighty().map(|each| each.weight * value(each, each.mode, node)).sum();
        blend[node] = T::of(opinion.map_or(mean, |other| mean + other.share * (other.model[node].f64() - mean)));
    }
    let (blend, unresolved) =
        (&*blend, Float::hypot(UNRESOLVED[0], UNRESOLVED[1] * candidates.mean_sizes().texture_spread));
    for_chunks(setup.join, findings.band, CHUNK, &|chunk, band| {
        for (node, ends) in (chunk * CHUNK..).zip(band).filter(|(node, _)| Domain::is_ground(&domain, *node)) {
            // Beside an interface the posterior is lopsided, so each side has a spread of its own.
            let (mut squares, mut changes) = ([0.0; 2], heapless::Vec::<[f32; 2], { MOST_CANDIDATES * DRAWS }>::new());
            for each in candidates.iter().filter(|each| each.band_weight > 0.0) {
                let weight = each.band_weight / DRAWS as f64;
                for draw in each.draws.chunks_exact(each.mode.len()) {
                    let change = value(each, draw, node) - blend[node].f64();
                    squares[usize::from(change > 0.0)] += 2.0 * weight * change * change;
                    changes
                        .push([change as f32, weight as f32])
                        .map_err(|_| Error::Breakdown("there are too many draws"))?;
                }
            }
            changes.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
            let farthest =
                [-end_of_the_tail(changes.iter()), end_of_the_tail(changes.iter().rev())].map(|far| far.max(0.0));
            let reach = |side: usize| {
                let drawn = CAUTION * (NINE_IN_TEN * Float::sqrt(squares[side])).min(farthest[side]);
                let own = Float::hypot(drawn, NINE_IN_TEN * unresolved);
                opinion.map_or(own, |other| {
                    let lead = [-1.0, 1.0][side] * (other.model[node] - blend[node]).f64();
                    let learned = (lead + LAPLACE_NINE_IN_TEN * other.errors[node].f64()).max(0.0);
                    Float::sqrt(own * own + other.share * (learned * learned - own * own))
                })
            };
            *ends = [-reach(0), reach(1)].map(T::of);
        }
        Ok(())
    })
}
