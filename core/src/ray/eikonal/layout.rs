//! Skewed storage, in which each diagonal of a section is contiguous.
//!
//! The nodes of a diagonal do not depend on one another within a sweep, so one shot fills the SIMD lanes by itself.
//! Sweeps that run down and right, or up and left, use skew 0; the other two use skew 1.

use crate::Grid;
use crate::simd::MOST_LANES;

/// Unused diagonals at each end of a section, so that no stencil needs a test for the edge.
const GUARD_DIAGONALS: usize = 3;
/// The same for whole sections in 3-D.
const GUARD_SECTIONS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) shape: [usize; 3],
    /// Elements from one diagonal to the next.
    pub(super) pitch: usize,
    /// Elements from one section of constant y to the next.
    pub(super) section: usize,
    first: usize,
    pub(super) len: usize,
}

impl Layout {
    pub(super) fn new(grid: &Grid) -> Self {
        let [rows, nx, ny] = grid.shape();
        // In a tall grid a diagonal is shorter than a column, and the diagonals can interleave.
        let pitch = (rows + 2).min(nx + 2 * MOST_LANES + 8).next_multiple_of(MOST_LANES);
        let diagonals = rows + nx - 1 + 2 * GUARD_DIAGONALS;
        let section = diagonals.saturating_mul(pitch).saturating_add(rows.next_multiple_of(MOST_LANES));
        let guard = if ny > 1 { GUARD_SECTIONS } else { 0 };
        let first = section.saturating_mul(guard).saturating_add(GUARD_DIAGONALS * pitch);
        Self { shape: grid.shape(), pitch, section, first, len: section.saturating_mul(ny + 2 * guard) }
    }

    pub(super) fn diagonals(&self) -> usize {
        self.shape[0] + self.shape[1] - 1
    }

    /// The column at which a diagonal meets row 0, and the change of column per row.
    #[inline(always)]
    pub(super) fn columns_of(&self, skew: usize, diagonal: usize) -> (isize, isize) {
        if skew == 0 { (diagonal as isize, -1) } else { (diagonal as isize + 1 - self.shape[0] as isize, 1) }
    }

    #[inline(always)]
    pub(super) fn diagonal(&self, skew: usize, row: usize, ix: usize) -> usize {
        if skew == 0 { ix + row } else { ix + self.shape[0] - 1 - row }
    }

    /// The first and last row that a diagonal has.
    #[inline(always)]
    pub(super) fn rows_of(&self, skew: usize, diagonal: usize) -> (usize, usize) {
        let last_row = self.shape[0] - 1;
        let (first, last) = (diagonal.saturating_sub(self.shape[1] - 1), diagonal.min(last_row));
        if skew == 0 { (first, last) } else { (last_row - last, last_row - first) }
    }

    #[inline(always)]
    pub(super) fn at(&self, diagonal: usize, row: usize, iy: usize) -> usize {
        self.first + iy * self.section + diagonal * self.pitch + row
    }

    #[inline(always)]
    pub(super) fn index(&self, skew: usize, [row, ix, iy]: [usize; 3]) -> usize {
        self.at(self.diagonal(skew, row, ix), row, iy)
    }

    /// The distance in storage to the next node along each axis.
    #[inline(always)]
    pub(super) fn strides(&self, skew: usize) -> [isize; 3] {
        let pitch = self.pitch as isize;
        [if skew == 0 { 1 + pitch } else { 1 - pitch }, pitch, self.section as isize]
    }
}
