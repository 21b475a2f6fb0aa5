//! What layers are expected to be like, with the strength of each expectation learnt from the picks.
//!
//! Each interface has its own roughness, and each layer its own lateral variation and gradient. MacKay's evidence
//! updates set them, so whatever the picks do not ask for is switched off. Student weights leave room for faults.

use super::model::{Layers, MOST_INTERFACES};
use crate::{Need, Result, Scratch};
use core::ops::Range;
use num_traits::Float;

const GROUPS: usize = 3 * MOST_INTERFACES + 2;
/// Student's degrees of freedom.
const TAILS: f64 = 3.0;

/// One expectation: that `Σ taps[n] parameters[first + n]` is near `mean`.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) first: usize,
    pub(super) taps: &'static [f64],
    pub(super) mean: f64,
    /// One over its variance.
    pub(super) precision: f64,
    group: Option<usize>,
    /// Where its Student weight is kept.
    weight: Option<usize>,
}

impl Term {
    pub(super) fn excess(&self, parameters: &[f64]) -> f64 {
        self.taps.iter().zip(&parameters[self.first..]).map(|(tap, value)| tap * value).sum::<f64>() - self.mean
    }
}

#[derive(Clone, Copy, Default)]
struct Group {
    precision: f64,
    limits: [f64; 2],
    /// How many independent things its terms constrain.
    rank: f64,
}

pub(super) struct Prior<'a> {
    layers: Layers,
    groups: [Group; GROUPS],
    start: &'a mut [f64],
    weights: &'a mut [f64],
    new_weights: &'a mut [f64],
}

impl<'a> Prior<'a> {
    pub(super) fn need(most_parameters: usize) -> Need {
        Need::of::<f64>(most_parameters).times(3)
    }

    pub(super) fn new<'b: 'a>(layers: &Layers, start: &[f64], scratch: &mut Scratch<'b>) -> Result<Self> {
        let len = layers.len();
        let mut prior = Self {
            layers: *layers,
            groups: [Group::default(); GROUPS],
            start: scratch.take(len)?,
            weights: scratch.take(len)?,
            new_weights: scratch.take(len)?,
        };
        prior.start.copy_from_slice(start);
        prior.weights.fill(1.0);
        // Standard deviations to start with, at least and at most, along the whole profile.
        let group = |[first, least, most]: [f64; 3], scale: f64, rank: usize| {
            let precision = |deviation: f64| Float::powi(deviation * scale, -2);
            Group { precision: precision(first), limits: [precision(most), precision(least)], rank: rank as f64 }
        };
        for layer in 0..=layers.interfaces {
            let knots = layers.slownesses(layer).len();
            prior.groups[3 * layer] = group([0.02, 0.003, 1.0], Float::sqrt(1.0 / knots as f64), knots - 1);
            prior.groups[3 * layer + 1] = group([1.0, 0.05, 3.0], 1.0, 1);
            if layer < layers.interfaces {
                let scale = layers.spans[layer][1] * Float::powf(layers.knots as f64, -1.5);
                prior.groups[3 * layer + 2] = group([10.0, 1.0, 200.0], scale, layers.knots - 1);
            }
        }
        Ok(prior)
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut(Term)) {
        let layers = &self.layers;
        let lone = |first: usize, mean: f64, precision: f64| Term {
            first,
            taps: &[1.0],
            mean,
            precision,
            group: None,
            weight: None,
        };
        let differences = |knots: &Range<usize>, taps: &'static [f64], group: usize, scale: Option<f64>| {
            (knots.start..=knots.end - taps.len()).map(move |first| {
                let precision = self.groups[group].precision * scale.unwrap_or(self.weights[first]);
                Term { first, taps, mean: 0.0, precision, group: Some(group), weight: scale.is_none().then_some(first) }
            })
        };
        visit(lone(layers.slant(), 0.0, 3.0));
        for layer in 0..=layers.interfaces {
            let knots = layers.slownesses(layer);
            differences(&knots, &[-1.0, 1.0], 3 * layer, None).for_each(&mut visit);
            visit(lone((knots.start + knots.end) / 2, self.start[knots.start], 1.0));
            visit(Term {
                group: Some(3 * layer + 1),
                ..lone(layers.growth(layer), 0.0, self.groups[3 * layer + 1].precision)
            });
            if layer < layers.interfaces {
                let knots = layers.depths(layer);
                differences(&knots, &[1.0, -2.0, 1.0], 3 * layer + 2, None).for_each(&mut visit);
                // A slope is forgotten within a fraction of the profile, so an interface levels out where no ray sees it.
                let levelling = Float::powi(15.0 / layers.knots as f64, 2);
                differences(&knots, &[-1.0, 1.0], 3 * layer + 2, Some(levelling)).for_each(&mut visit);
                visit(lone(
                    (knots.start + knots.end) / 2,
                    self.start[knots.start],
                    Float::powi(self.start[knots.start], -2),
                ));
                visit(lone(layers.following(layer), 0.8, 6.0));
            }
        }
    }

    /// Twice the negative logarithm of the parameters' density, but for a constant.
    pub(super) fn cost(&self, parameters: &[f64]) -> f64 {
        let mut cost = 0.0;
        self.for_each(|term| cost += term.precision * Float::powi(term.excess(parameters), 2));
        cost
    }

    /// Returns how many numbers the picks settle, given each term's posterior variance. With `learn`, renews the strengths too.
    pub(super) fn review(&mut self, parameters: &[f64], mut variance: impl FnMut(&Term) -> f64, learn: bool) -> f64 {
        let (mut freedom, mut unsettled, mut squares) = (parameters.len() as f64, [0.0; GROUPS], [0.0; GROUPS]);
        let new_weights = core::mem::take(&mut self.new_weights);
        new_weights.fill(1.0);
        self.for_each(|term| {
            let (variance, square) = (variance(&term), Float::powi(term.excess(parameters), 2));
            freedom -= term.precision * variance;
            if let Some(group) = term.group {
                unsettled[group] += term.precision * variance;
                squares[group] += term.precision * square;
                if let Some(weight) = term.weight {
                    new_weights[weight] = (TAILS + 1.0) / (TAILS + self.groups[group].precision * (square + variance));
                }
            }
        });
        self.new_weights = new_weights;
        if learn {
            core::mem::swap(&mut self.weights, &mut self.new_weights);
            for ((group, unsettled), squares) in self.groups.iter_mut().zip(unsettled).zip(squares) {
                let change = ((group.rank - unsettled).max(1e-9) / squares.max(1e-9)).clamp(0.25, 4.0);
                group.precision = (group.precision * change).max(group.limits[0]).min(group.limits[1]);
            }
        }
        freedom
    }
}
