//! The patches that a change is made of: ellipses of any size, tilt and sharpness, from a small plume to a whole bed.

use crate::random::Stream;
use bytemuck::{Pod, Zeroable};
use num_traits::Float;

/// A radius is at least so many steps of the lattice, and at most so many times its length: such a patch is a bed.
const RADII: [f32; 2] = [2.0, 3.0];
/// The share of the radius over which a patch fades.
const FADING: [f32; 2] = [0.1, 1.0];
/// The most by which a patch's end lies deeper than its centre, in its own radii.
const MOST_TILT: f32 = 1.0;
/// The standard deviation of a patch's change: from ageing concrete to thawing ground.
const STRENGTHS: [f32; 2] = [0.02, 0.6];
/// A move takes between these shares of a parameter's range, so that some suit the picks however sharp they are.
const MOVES: [f32; 2] = [0.003, 0.3];

/// The centre and the radius along depth, x and y, the tilts along x and y, the fading and the strength. Each runs from 0
/// to 1, and is beforehand as likely to be one value as another.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Patch([f32; 10]);

fn geometric([least, most]: [f32; 2], part: f32) -> f32 {
    least * Float::powf(most / least, part)
}

impl Patch {
    pub(super) fn drawn(random: &mut Stream) -> Self {
        Self(core::array::from_fn(|_| random.uniform()))
    }

    /// A patch near this one, which is as likely to lead back to it.
    pub(super) fn moved(self, random: &mut Stream) -> Self {
        let (size, share) = (geometric(MOVES, random.uniform()), random.uniform());
        Self(self.0.map(|part| {
            let step = if random.uniform() < share.max(0.2) { size * (2.0 * random.uniform() - 1.0) } else { 0.0 };
            1.0 - (1.0 - (part + step).abs()).abs()
        }))
    }

    /// Calls `visit(point, value)` with each point of the lattice that it reaches. Its value is its strength in its middle.
    #[inline(always)]
    pub(super) fn for_points(&self, shape: [usize; 3], mut visit: impl FnMut(usize, f32)) {
        let [.., tilt_x, tilt_y, fading, strength] = self.0;
        let centre = [0, 1, 2].map(|axis| self.0[axis] * (shape[axis] - 1) as f32);
        let radii = [0, 1, 2].map(|axis| geometric([RADII[0], RADII[1] * shape[axis] as f32], self.0[3 + axis]));
        let tilts = [tilt_x, tilt_y].map(|part| MOST_TILT * (2.0 * part - 1.0));
        let (steepness, strength) =
            ((FADING[0] + fading * (FADING[1] - FADING[0])).recip(), geometric(STRENGTHS, strength));
        let within = |middle: f32, reach: f32, len: usize| {
            ((middle - reach + 1.0) as usize)..((middle + reach + 1.0) as usize).min(len)
        };
        for page in within(centre[2], radii[2], shape[2]) {
            for column in within(centre[1], radii[1], shape[1]) {
                let [x, y] = [(column, 1), (page, 2)].map(|(at, axis)| (at as f32 - centre[axis]) / radii[axis]);
                let (aside, middle) = (x * x + y * y, centre[0] + radii[0] * (tilts[0] * x + tilts[1] * y));
                for row in within(middle, radii[0] * Float::sqrt((1.0 - aside).max(0.0)), shape[0]) {
                    let z = (row as f32 - middle) / radii[0];
                    let inside = ((1.0 - Float::sqrt(aside + z * z)) * steepness).clamp(0.0, 1.0);
                    visit(
                        row + shape[0] * (column + shape[1] * page),
                        strength * inside * inside * (3.0 - 2.0 * inside),
                    );
                }
            }
        }
    }
}
