//! Positions between nodes.

use crate::{Domain, Real};

/// The first row of a column that waves may enter.
///
/// A sensor on a slope lies in a cell that is partly air, so every cell with a corner in the ground is open.
/// All air beyond that skin is closed: no wave crosses a valley.
pub(crate) fn open_top(domain: &Domain<'_>, column: usize) -> usize {
    let [_, nx, ny] = domain.grid().shape();
    let near = |at: usize, len: usize| at.saturating_sub(1)..(at + 2).min(len);
    let tops = near(column / nx, ny).flat_map(|iy| near(column % nx, nx).map(move |ix| domain.top(iy * nx + ix)));
    tops.min().unwrap_or(0).saturating_sub(1)
}

/// The cell around a position in fractional node numbers.
#[derive(Clone, Copy)]
pub(crate) struct Corners<T> {
    pub(crate) first: [usize; 3],
    pub(crate) fraction: [T; 3],
}

impl<T: Real> Corners<T> {
    /// A position outside the grid counts as on its edge.
    #[inline(always)]
    pub(crate) fn around(shape: [usize; 3], position: [T; 3]) -> Self {
        let mut corners = Self { first: [0; 3], fraction: [T::zero(); 3] };
        for axis in 0..3 {
            let first = position[axis].index().min(shape[axis] - 1);
            corners.first[axis] = first;
            if first + 1 < shape[axis] && position[axis] > T::zero() {
                corners.fraction[axis] = position[axis] - T::of_index(first);
            }
        }
        corners
    }

    /// Calls `visit` with each corner that has a weight in linear interpolation.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut([usize; 3], T)) {
        let sides = |axis: usize| {
            let (first, fraction) = (self.first[axis], self.fraction[axis]);
            [(first, T::one() - fraction), (first + 1, fraction)].into_iter().filter(|side| side.1 > T::zero())
        };
        for (iy, y_weight) in sides(2) {
            for (ix, x_weight) in sides(1) {
                for (row, z_weight) in sides(0) {
                    visit([row, ix, iy], y_weight * x_weight * z_weight);
                }
            }
        }
    }

    /// Interpolates among the corners that have a value.
    #[inline(always)]
    pub(crate) fn mean(&self, value: impl Fn([usize; 3]) -> Option<T>) -> Option<T> {
        let (mut sum, mut weights) = (T::zero(), T::zero());
        self.for_each(|node, weight| {
            if let Some(value) = value(node) {
                sum += weight * value;
                weights += weight;
            }
        });
        (weights > T::zero()).then(|| sum / weights)
    }
}
