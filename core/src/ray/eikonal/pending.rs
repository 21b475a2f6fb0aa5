//! Which vectors of nodes have a neighbour that changed since they were last updated.

use super::layout::Layout;
use crate::simd::MOST_LANES;
use crate::{Need, Result, Scratch};
use bytemuck::{Pod, Zeroable};
use core::ops::Range;

/// The fewest lanes of any vector: two of `f64`.
const FEWEST_LANES: usize = 2;
/// Spare flags on each side of each axis, so that marking needs no test for the edge.
const MARGIN: [usize; 3] = [2 * MOST_LANES + 2, 1, 1];

/// The sections that a sweep crosses together in 3-D, so that a front has enough vectors to keep the processor busy.
pub(super) const SLAB: usize = 8;

/// A vector that a sweep takes up, and what came of it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Visit {
    pub(super) diagonal: u32,
    pub(super) row: u32,
    pub(super) iy: u32,
    /// The lanes that changed, and those of them that the wave leaves backwards: within the section, and across.
    pub(super) changed: u32,
    pub(super) behind: [u16; 2],
}

impl Visit {
    /// Room for two fronts.
    pub(super) fn most(layout: &Layout) -> usize {
        2 * layout.shape[0].div_ceil(FEWEST_LANES) * layout.shape[2].min(SLAB)
    }
}

/// One flag for each skew, section, band of rows as deep as a vector, and diagonal.
pub(super) struct Pending<'a> {
    flags: &'a mut [u8],
    /// From a flag to that of the next band, section and skew.
    pub(super) strides: [usize; 3],
    first: usize,
}

impl<'a> Pending<'a> {
    fn strides(layout: &Layout, lanes: usize) -> [usize; 3] {
        let band = layout.diagonals() + 2 * MARGIN[0];
        let section = band.saturating_mul(layout.shape[0].div_ceil(lanes) + 2 * MARGIN[1]);
        [band, section, section.saturating_mul(layout.shape[2] + 2 * Self::spare_sections(layout))]
    }

    fn spare_sections(layout: &Layout) -> usize {
        if layout.shape[2] > 1 { MARGIN[2] } else { 0 }
    }

    fn len(layout: &Layout) -> usize {
        Self::strides(layout, FEWEST_LANES)[2].saturating_mul(2)
    }

    pub(super) fn need(layout: &Layout) -> Need {
        Need::of::<u8>(Self::len(layout))
    }

    pub(super) fn new(layout: &Layout, scratch: &mut Scratch<'a>) -> Result<Self> {
        Ok(Self { flags: scratch.take_uncleared(Self::len(layout))?, strides: [0; 3], first: 0 })
    }

    pub(super) fn clear(&mut self, layout: &Layout, lanes: usize) {
        self.strides = Self::strides(layout, lanes);
        self.first = MARGIN[0] + MARGIN[1] * self.strides[0] + Self::spare_sections(layout) * self.strides[1];
        self.flags[..2 * self.strides[2]].fill(0);
    }

    #[inline(always)]
    pub(super) fn at(&self, skew: usize, diagonal: usize, band: usize, iy: usize) -> usize {
        self.first + diagonal + band * self.strides[0] + iy * self.strides[1] + skew * self.strides[2]
    }

    /// Clears a flag, and says whether it was set.
    #[inline(always)]
    pub(super) fn take(&mut self, at: usize) -> bool {
        core::mem::take(&mut self.flags[at]) != 0
    }

    #[inline(always)]
    pub(super) fn mark_if(&mut self, at: usize, set: bool) {
        self.flags[at] |= u8::from(set);
    }

    /// Sets the flags of a box of nodes.
    pub(super) fn mark_box(&mut self, layout: &Layout, [rows, columns, sections]: [Range<usize>; 3], lanes: usize) {
        for iy in sections {
            for row in rows.clone() {
                for skew in 0..2 {
                    let first = self.at(skew, layout.diagonal(skew, row, columns.start), row / lanes, iy);
                    self.mark_run(first, first + columns.len() - 1);
                }
            }
        }
    }

    /// Sets the flags of the diagonals `first..=last`.
    #[inline(always)]
    pub(super) fn mark_run(&mut self, first: usize, last: usize) {
        self.flags[first..=last].fill(1);
    }
}
