//! The likeliest chain of flanks outward from the shot, by dynamic programming. Costs are negative log probabilities.

use super::flank::{Flank, MOST_FLANKS};
use super::series::TINY;
use super::slopes::Slopes;
use super::spread::Spread;
use bytemuck::{Pod, Zeroable};
use num_traits::Float;

/// For each trace that the chain passes over.
const SKIP_COST: f32 = 6.0;
/// A link may pass over one trace less than this.
const LONGEST_LINK: usize = 4;
/// For going on with no regard to the trace before, as at the start of another line of geophones.
const BREAK_COST: f32 = 16.0;
/// A reversed geophone pays this twice, which must cost less than to skip it.
const REVERSAL_COST: f32 = 2.0;
const UNLIKENESS_WEIGHT: f32 = 2.0;
const SIZE_WEIGHT: f32 = 0.5;
const MOST_SIZE_CHANGE: f32 = 2.0;
/// A step's miss has Student's distribution, whose heavy tails allow for faults and statics.
const MISS_WEIGHT: f32 = 1.5;
const TOLERANCE_WEIGHT: f32 = 0.8;
/// What a step may miss by: in periods, and as a fraction of the step at the mean slowness.
const JITTER: f32 = 0.05;
/// The same as a fraction of the expected step. First arrivals speed up with distance more readily than they slow down.
const SPEEDING_UP: f32 = 0.4;
const SLOWING_DOWN: f32 = 0.2;
/// With no step before it, a step is expected at this fraction of the mean slowness, give or take as much.
const FIRST_STEP: f32 = 0.6;

/// The best chain that ends on a flank.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    /// Its log probability, were it to skip no trace.
    total: f32,
    /// Of its last step, in points to a unit of distance. NaN where it has none.
    slowness: f32,
    /// The trace and the flank before.
    from: [u32; 2],
}

const NOWHERE: [u32; 2] = [u32::MAX; 2];

pub struct Chains<'a, 'b> {
    pub slopes: &'a Slopes<'b>,
    pub spread: &'a Spread<'b>,
    pub flanks: &'a [[Flank; MOST_FLANKS]],
}

impl Chains<'_, '_> {
    /// Gives each trace its flank on the best chain, or none.
    pub fn follow(&self, links: &mut [[Link; MOST_FLANKS]], chosen: &mut [Flank]) {
        chosen.fill(Flank::zeroed());
        for arm in self.spread.arms() {
            let mut end = self.link_arm(arm, links);
            while end != NOWHERE {
                let [trace, flank] = end.map(|number| number as usize);
                (chosen[trace], end) = (self.flanks[trace][flank], links[trace][flank].from);
            }
        }
        // The trace at the shot, or the two on either side of it, are like no others, so a chain gains by leaving them out.
        let (apex, first) = (self.spread.apex, self.flanks[self.spread.apex][0]);
        for trace in (0..chosen.len()).filter(|trace| trace.abs_diff(apex) <= 1 && first.is_likely()) {
            let best = self.flanks[trace][0];
            let is_as_soon = (best.onset - first.onset).abs() < JITTER * self.slopes.axis.period;
            if !chosen[trace].exists() && best.is_likely() && is_as_soon {
                chosen[trace] = best;
            }
        }
    }

    /// Returns the end of the best chain. A chain is credited for each trace that it uses, which is to charge for the rest.
    fn link_arm(&self, arm: impl Iterator<Item = usize>, links: &mut [[Link; MOST_FLANKS]]) -> [u32; 2] {
        let (mut leader, mut recent) = ((0.0, NOWHERE), [None; LONGEST_LINK]);
        let existing = |trace: usize| (0..).zip(&self.flanks[trace]).take_while(|(_, flank)| flank.exists());
        for trace in arm.filter(|&trace| self.flanks[trace][0].exists()) {
            let (total, from) = if leader.0 > BREAK_COST { (leader.0 - BREAK_COST, leader.1) } else { (0.0, NOWHERE) };
            for (number, flank) in existing(trace) {
                let mut best = Link { total, slowness: f32::NAN, from };
                for earlier in recent.into_iter().flatten() {
                    for ((before, flank_before), link) in existing(earlier).zip(&links[earlier]) {
                        if link.total > best.total {
                            let (cost, slowness) = self.step((earlier, flank_before), link.slowness, (trace, flank));
                            if link.total - cost > best.total {
                                best = Link { total: link.total - cost, slowness, from: [earlier as u32, before] };
                            }
                        }
                    }
                }
                best.total += flank.score + SKIP_COST;
                links[trace][number as usize] = best;
                if best.total > leader.0 {
                    leader = (best.total, [trace as u32, number]);
                }
            }
            recent.rotate_right(1);
            recent[0] = Some(trace);
        }
        leader.1
    }

    /// The cost of a step between two traces' flanks after one of this `slowness`, and its own slowness.
    fn step(&self, (earlier, from): (usize, &Flank), slowness: f32, (trace, to): (usize, &Flank)) -> (f32, f32) {
        let (axis, distance) = (&self.slopes.axis, self.spread.distances[earlier]);
        let (run, rise) = (self.spread.distances[trace] - distance, to.onset - from.onset);
        // Beside the shot, neither the time nor the distance is known well enough to divide.
        let mean_slowness = (from.onset - axis.shot).max(0.4 * axis.period) / distance.max(0.5 * run.abs()).max(TINY);
        let expected = run * if slowness.is_nan() { FIRST_STEP * mean_slowness } else { slowness.min(mean_slowness) };
        let leeway = match (slowness.is_nan(), (rise - expected) * run < 0.0) {
            (true, _) => FIRST_STEP,
            (false, true) => SPEEDING_UP,
            (false, false) => SLOWING_DOWN,
        };
        let jitter = axis.period * Float::sqrt(trace.abs_diff(earlier) as f32) + mean_slowness * run.abs();
        let tolerance = JITTER * jitter + leeway * expected.abs();
        let timing = MISS_WEIGHT * Float::ln_1p(Float::powi((rise - expected) / tolerance, 2))
            + TOLERANCE_WEIGHT * Float::ln(tolerance / (JITTER * axis.period));

        let polarity = from.slope.signum() * to.slope.signum();
        let waveform =
            UNLIKENESS_WEIGHT * (1.0 - polarity * from.likeness(to)) + REVERSAL_COST * (1.0 - polarity) / 2.0;
        let gains = (self.slopes.channels[earlier].gain / self.slopes.channels[trace].gain) as f32;
        let growth = Float::ln((gains * to.slope / from.slope).abs()).abs() * self.spread.nearness(earlier, trace);
        let cost = timing + waveform + SIZE_WEIGHT * growth.min(MOST_SIZE_CHANGE);
        (cost, if run == 0.0 { slowness } else { (rise / run).min(2.0 * mean_slowness).max(0.0) })
    }
}
