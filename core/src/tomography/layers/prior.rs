//! What layers are expected to be like. The picks decide how strong each expectation is.

use super::model::Layers;
use crate::invert::{Hierarchical, Spread};
use crate::{Real, Result};
use num_traits::Float;

/// Student's degrees of freedom for lateral changes: few, so that faults stay sharp.
const TAILS: f64 = 3.0;
/// The change of a layer's logarithm of slowness from one end of the profile to the other.
const LATERAL_CHANGE: Spread = Spread { expected: 0.04, doubt: 2.0, tails: TAILS };
/// The change of the slope of an interface's logarithm of depth, both over the whole profile.
const UNDULATION: Spread = Spread { expected: 15.0, doubt: 1.5, tails: TAILS };
/// A slope is forgotten within this share of the profile, so an interface levels out where no ray sees it.
const SLOPE_MEMORY: f64 = 1.0 / 15.0;
/// How far a logarithm of slowness or depth may lie from what the curve of times gave.
const FROM_THE_START: Spread = Spread::fixed(1.0);
/// The first growth of the top layer, of those between, and of the deepest. Without any, no ray would dive.
const GROWTHS: [f64; 3] = [0.3, 0.02, 0.2];
/// Growth is expected only in the deepest layer.
const DEEP_GROWTH: f64 = 0.1;
const GROWTH: Spread = Spread { expected: 0.05, doubt: 2.5, tails: f64::INFINITY };
/// Most interfaces follow the ground, and some are level.
const USUAL_LEVELNESS: f64 = 0.2;
const LEVELNESS: Spread = Spread::fixed(0.4);
/// The usual half width of an interface over its depth.
const USUAL_SOFTNESS: f64 = 0.003;
const SOFTNESS: Spread = Spread::fixed(0.5);
const SLANT: Spread = Spread::fixed(0.6);

impl<T: Real> Layers<'_, T> {
    /// Writes the unknowns of the level layers, and adds the expectations about them to `prior`.
    pub(super) fn begin(&self, unknowns: &mut [T], prior: &mut Hierarchical<'_>) -> Result<()> {
        let mut near = |prior: &mut Hierarchical<'_>, unknown: core::ops::Range<usize>, mean: f64, spread: Spread| {
            unknowns[unknown.clone()].fill(T::of(mean));
            let group = prior.group(spread)?;
            prior.expect(group, &[((unknown.start + unknown.end) / 2, 1.0)], mean)
        };
        let (one, interfaces) = (|unknown: usize| unknown..unknown + 1, self.start.interfaces);
        near(prior, one(self.slant()), 0.0, SLANT)?;
        for layer in 0..=interfaces {
            let (knots, growth) =
                (self.slownesses(layer), GROWTHS[usize::from(layer > 0) + usize::from(layer == interfaces)]);
            near(prior, one(self.growth(layer)), if layer == interfaces { DEEP_GROWTH } else { 0.0 }, GROWTH)?;
            // A branch's slope is that of a ray some way into its layer.
            near(
                prior,
                knots.clone(),
                Float::ln(self.start.slownesses[layer]) + if layer == 0 { 0.3 * growth } else { 0.0 },
                FROM_THE_START,
            )?;
            let group = prior.group(LATERAL_CHANGE.times(Float::sqrt(1.0 / knots.len() as f64)))?;
            knots.skip(1).try_for_each(|knot| prior.expect(group, &[(knot - 1, -1.0), (knot, 1.0)], 0.0))?;
        }
        for interface in 0..interfaces {
            let (knots, count) = (self.depths(interface), self.knots as f64);
            near(prior, knots.clone(), Float::ln(self.start.bases[interface]), FROM_THE_START)?;
            near(prior, one(self.levelness(interface)), USUAL_LEVELNESS, LEVELNESS)?;
            near(prior, one(self.softness(interface)), Float::ln(USUAL_SOFTNESS), SOFTNESS)?;
            let (group, slope) =
                (prior.group(UNDULATION.times(Float::powf(count, -1.5)))?, 1.0 / (SLOPE_MEMORY * count));
            knots
                .clone()
                .skip(2)
                .try_for_each(|knot| prior.expect(group, &[(knot - 2, 1.0), (knot - 1, -2.0), (knot, 1.0)], 0.0))?;
            knots.skip(1).try_for_each(|knot| prior.expect(group, &[(knot - 1, -slope), (knot, slope)], 0.0))?;
        }
        (0..=interfaces).for_each(|layer| {
            unknowns[self.growth(layer)] = T::of(GROWTHS[usize::from(layer > 0) + usize::from(layer == interfaces)])
        });
        Ok(())
    }
}
