//! The start model: the constant gradient that best explains the picks.

use super::Survey;
use super::ground::burial;
use super::survey::distance;
use heapless::Vec;
use num_traits::Float;

/// Picks enough to fit two numbers, and few enough for a microcontroller's stack.
const SAMPLE: usize = 192;
/// The depths within which the velocity may double, in longest offsets: from all but uniform ground to a thin soil.
const DOUBLING_DEPTHS: [f32; 2] = [100.0, 0.004];
/// From one such depth to the next: closer than a start model needs.
const DEPTH_RATIO: f32 = 0.8;
/// A slight reward for a gradient, in summed logarithmic residuals, settles a tie, as among picks of one offset, with
/// rays that dive. It is earned for each doubling within the longest offset, up to so many.
const TIE_REWARD: (f32, f32) = (1e-4, 3.0);
/// Below this, a hyperbolic sine is its angle as closely as `f32` can tell by the logarithm.
const SMALL_SINE: f32 = 0.01;

/// What the fit needs of a pick.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) distance: f32,
    /// Of the source and the receiver, below the ground.
    pub(super) depths: [f32; 2],
    time: f32,
}

pub(super) fn sample(survey: &Survey<'_>) -> Vec<Sample, SAMPLE> {
    let sample = |pick: usize| {
        let (ends, time) = (survey.ends(pick), survey.times[pick] as f32);
        Sample { distance: distance(ends[0], ends[1]) as f32, depths: ends.map(|end| burial(survey, end) as f32), time }
    };
    survey.sample(SAMPLE).map(sample).collect()
}

/// The velocity at the ground and its gradient with depth, by least absolute logarithmic residuals.
pub(super) fn fit_gradient(samples: &[Sample]) -> (f64, f64) {
    let longest = samples.iter().fold(0.0, |longest, sample| sample.distance.max(longest));
    let mut best = (f32::INFINITY, 0.0, 0.0);
    // The velocity doubles within `scale` of depth. For each scale, the median ratio of times gives the velocity.
    let mut scale = DOUBLING_DEPTHS[0] * longest;
    while scale > DOUBLING_DEPTHS[1] * longest {
        let log_velocity = |sample: &Sample| {
            let mean_velocity = Float::sqrt((1.0 + sample.depths[0] / scale) * (1.0 + sample.depths[1] / scale));
            let sine = sample.distance / (2.0 * scale * mean_velocity);
            let angle = if sine < SMALL_SINE { sine } else { Float::ln(sine + Float::sqrt(1.0 + sine * sine)) };
            Float::ln(2.0 * scale * angle / sample.time)
        };
        let mut logs: Vec<f32, SAMPLE> = samples.iter().map(log_velocity).collect();
        let median = median(&mut logs);
        let reward = TIE_REWARD.0 * (longest / scale).min(TIE_REWARD.1);
        let cost = logs.iter().map(|log| (log - median).abs()).sum::<f32>() - reward;
        if cost < best.0 {
            best = (cost, Float::exp(median), scale);
        }
        scale *= DEPTH_RATIO;
    }
    (f64::from(best.1), f64::from(best.1) / f64::from(best.2))
}

/// The upper median of a few values, which it sorts. Insertion keeps the code small.
pub(super) fn median(values: &mut [f32]) -> f32 {
    for next in 1..values.len() {
        let place = values[..next].partition_point(|&value| value <= values[next]);
        values[place..=next].rotate_right(1);
    }
    values.get(values.len() / 2).copied().unwrap_or(f32::NAN)
}
