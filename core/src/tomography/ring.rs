//! Sensors that lie round a body.

use super::start::median;
use crate::error::ensure;
use crate::polygon::{Place, between, length};
use crate::{Polygon, Result};

/// Ordering takes a time that grows as the square of their number.
const MOST_SENSORS: usize = 4096;
/// Fewer sensors make a ring whatever their layout.
const FEWEST_SENSORS: usize = 8;
/// A ring has no gap of more than so many usual steps.
const WIDEST_GAP: f64 = 3.0;
/// Across a ring, sensors are more than so many usual steps apart; across an array, one step.
const NARROWEST: f64 = 1.5;
/// In radians: a ring turns by no more than this at its average sensor, as an octagon does. A tour of scattered sensors zigzags.
const SHARPEST_TURNS: f64 = 0.8;
/// So many steps along a ring are no way across it.
const NEIGHBOURS: usize = 2;
/// So many steps show the usual one.
const SAMPLE: usize = 64;

/// Puts places in the order of a short closed tour, which does not cross itself, and returns how many differ.
pub(super) fn order(places: &mut [Place]) -> Result<usize> {
    ensure(places.len() <= MOST_SENSORS, "a closed body", "of over 4096 sensors needs its outline")?;
    let gap = |a: Place, b: Place| length(between(a, b));
    let mut len = places.len().min(1);
    for next in 1..places.len() {
        let last = places[len - 1];
        let nearest = (next..places.len()).min_by(|&a, &b| gap(last, places[a]).total_cmp(&gap(last, places[b])));
        places.swap(next, nearest.unwrap_or(next));
        places[len] = places[next];
        len += usize::from(places[len] != last);
    }
    // Two steps that cross are longer than the two that join their ends the other way.
    for _ in 0..len {
        let mut is_shortest = true;
        for (first, last) in (1..len).flat_map(|first| (first + 1..len).map(move |last| (first, last))) {
            let [a, b, c, d] = [first - 1, first, last, (last + 1) % len].map(|at| places[at]);
            if gap(a, c) + gap(b, d) < (gap(a, b) + gap(c, d)) * (1.0 - f64::from(f32::EPSILON)) {
                places[first..=last].reverse();
                is_shortest = false;
            }
        }
        if is_shortest {
            break;
        }
    }
    Ok(len)
}

/// The places in their order round a ring, where they make one: evenly spaced round ground that has none of them.
///
/// ```
/// use raytomo_core::tomography::as_ring;
///
/// let mut array: Vec<[f64; 2]> = (0..16).map(|n| [f64::from(n % 4), f64::from(n / 4)]).collect();
/// assert!(as_ring(&mut array).is_none());
/// array.retain(|place| place.contains(&0.0) || place.contains(&3.0));
/// assert_eq!(as_ring(&mut array).map(<[_]>::len), Some(12));
/// ```
pub fn as_ring(places: &mut [[f64; 2]]) -> Option<&[[f64; 2]]> {
    let len = order(places).ok().filter(|&len| len >= FEWEST_SENSORS)?;
    let gap = |at: usize, steps: usize| length(between(places[at], places[(at + steps) % len]));
    let mut steps: heapless::Vec<f32, SAMPLE> =
        (0..len).step_by(len.div_ceil(SAMPLE)).map(|at| gap(at, 1) as f32).collect();
    let usual = f64::from(median(&mut steps));
    let is_clear = |at: usize| (NEIGHBOURS + 1..len - NEIGHBOURS).all(|steps| gap(at, steps) > NARROWEST * usual);
    let is_smooth = Polygon(&places[..len]).turns().map(f64::abs).sum::<f64>() <= SHARPEST_TURNS * len as f64;
    (is_smooth && (0..len).all(|at| gap(at, 1) <= WIDEST_GAP * usual && is_clear(at))).then_some(&places[..len])
}
