//! Past fronts, from which the path of any arrival follows.

use super::marker::Marker;
use crate::{Need, Real, Result, Scratch};
use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Footprint {
    position: [f32; 2],
    /// Where its ray crossed the front before, as a fractional number of a footprint.
    origin: f64,
}

/// Fronts, one after another. With no room at all, it records nothing.
pub(super) struct History<'a> {
    footprints: &'a mut [Footprint],
    len: usize,
}

impl<'a> History<'a> {
    /// The origin of the rays of the first front.
    pub(super) const SOURCE: f64 = -1.0;

    pub(super) fn need(len: usize) -> Need {
        Need::of::<Footprint>(len)
    }

    pub(super) fn new<'s: 'a>(len: usize, scratch: &mut Scratch<'s>) -> Result<Self> {
        Ok(Self { footprints: scratch.take_uncleared(len)?, len: 0 })
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a front and makes it the origin of its rays. Returns `false` if it does not fit.
    pub(super) fn record(&mut self, front: &mut [Marker]) -> bool {
        let Some(room) = self.footprints.get_mut(self.len..self.len + front.len()) else {
            return self.footprints.is_empty();
        };
        for (footprint, marker) in room.iter_mut().zip(front) {
            *footprint = Footprint { position: marker.position.map(|at| at as f32), origin: marker.origin };
            marker.origin = self.len as f64;
            self.len += 1;
        }
        true
    }

    /// The positions of a ray on each front, from `origin` back to the source.
    pub(super) fn path(&self, mut origin: f64) -> impl Iterator<Item = [f64; 2]> {
        // Rounding must not mix in a neighbour across a cut in the front, or on another front.
        const ROUNDING: f64 = 1e-5;
        let footprints = &self.footprints[..self.len];
        core::iter::from_fn(move || {
            let number = (origin > 0.5 * Self::SOURCE).then(|| (origin + ROUNDING).index())?;
            let (first, part) = (footprints.get(number)?, origin - number as f64);
            let second = footprints.get(number + 1).filter(|_| part > ROUNDING).unwrap_or(first);
            let blend = |a: f64, b: f64| a + part * (b - a);
            origin = blend(first.origin, second.origin);
            Some([0, 1].map(|axis| blend(first.position[axis].into(), second.position[axis].into())))
        })
    }
}
