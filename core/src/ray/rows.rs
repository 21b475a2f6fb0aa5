//! The rows of a ray Jacobian: how they are stored, and how a path becomes one.

use super::shots::Ray;
use crate::{Domain, Grid, Need, Real, Result, Scratch};

/// Nodes per block. A ray touches short runs of each column, so runs are stored whole and multiply as one vector.
pub(super) const RUN: usize = 4;

/// The values of [`RUN`] consecutive nodes, then the run's number as the bits of a `u32`.
pub(super) type Block<T> = [T; RUN + 1];

#[inline(always)]
pub(super) fn run_of<T: Real>(block: &Block<T>) -> usize {
    bytemuck::cast_slice::<T, u32>(&block[RUN..])[0] as usize
}

pub(super) fn runs(grid: &Grid) -> usize {
    grid.nodes().div_ceil(RUN)
}

/// The blocks that suffice in practice for a ray between two places, given in fractional node numbers.
pub(super) fn usual_blocks(grid: &Grid, from: [f64; 3], to: [f64; 3]) -> f64 {
    let ([down, along_x, along_y], [dz, dx, dy]) =
        ([0, 1, 2].map(|axis| (from[axis] - to[axis]).abs()), grid.spacing());
    let diving = ((along_x * dx + along_y * dy) / dz).min(2.0 * grid.shape()[0] as f64);
    let per_section = 1.6 * (along_x + along_y) + 0.55 * (down + diving) + 6.0;
    per_section * (grid.dimensions() - 1) as f64
}

/// Builds the rows of one shot after another, each in its own room.
pub(super) struct RowBuilder<'a, T> {
    domain: Domain<'a>,
    spacing: [T; 3],
    /// Where each run was last put. An entry counts only if it points into the current row at that same run.
    slots: &'a mut [u32],
}

/// A row in the making, in the part of its shot's room that is still free.
pub(super) struct Row<'r, 'a, T> {
    builder: &'r mut RowBuilder<'a, T>,
    blocks: &'r mut [Block<T>],
    /// More than there are blocks where the row does not fit.
    len: usize,
}

impl<'a, T: Real> RowBuilder<'a, T> {
    pub(super) fn need(grid: &Grid) -> Need {
        Need::of::<u32>(runs(grid))
    }

    pub(super) fn new<'b: 'a>(domain: Domain<'a>, scratch: &mut Scratch<'b>) -> Result<Self> {
        let [dz, dx, dy] = domain.grid().spacing();
        // A row is scaled to its time at the end, so only the ratios matter.
        Ok(Self { domain, spacing: [dz / dx, 1.0, dy / dx].map(T::of), slots: scratch.take(runs(domain.grid()))? })
    }

    /// Makes the row of `ray` from what `fill` adds, after the `used` blocks of its shot's `room`.
    ///
    /// The row is the derivative of the ray's time by the logarithm of each node's slowness.
    /// `ray.len` is right even if the room runs out, so that the room required can be reported.
    pub(super) fn build(
        &mut self,
        ray: &mut Ray,
        (room, used): (&mut [Block<T>], &mut usize),
        slowness: &[[T; RUN]],
        fill: impl Fn(&mut Row<'_, 'a, T>),
    ) {
        let mut start = (*used).min(room.len());
        let len = loop {
            let mut row = Row { builder: self, blocks: &mut room[start..], len: 0 };
            fill(&mut row);
            if row.len <= row.blocks.len() {
                row.scale_to(ray.time, slowness);
                break row.len;
            } else if start == 0 {
                break row.len;
            }
            // The shot has failed already; its earlier rows make way so that this one is counted exactly.
            start = 0;
        };
        (ray.start, ray.len) = (start as u32, len as u32);
        *used += len;
    }
}

impl<T: Real> Row<'_, '_, T> {
    /// Adds a length of ray to a node. Air gives its share to the ground below it, whose slowness it has.
    #[inline(always)]
    pub(super) fn add(&mut self, row: usize, column: usize, length: T) {
        let domain = &self.builder.domain;
        let node = column * domain.grid().shape()[0] + row.max(domain.top(column));
        let slot = &mut self.builder.slots[node / RUN];
        let known = (*slot as usize) < self.len
            && self.blocks.get(*slot as usize).is_none_or(|block| run_of(block) == node / RUN);
        if !known {
            *slot = self.len as u32;
            self.len += 1;
            if let Some(block) = self.blocks.get_mut(*slot as usize) {
                *block = [T::zero(); RUN + 1];
                bytemuck::cast_slice_mut::<T, u32>(&mut block[RUN..])[0] = (node / RUN) as u32;
            }
        }
        if let Some(block) = self.blocks.get_mut(*slot as usize) {
            block[node % RUN] += length;
        }
    }

    /// Adds a path of fractional node numbers by the midpoint rule, in steps of about a cell at most.
    pub(super) fn add_path(&mut self, path: &[[T; 3]]) {
        match self.builder.domain.grid().dimensions() {
            3 if crate::COMPLETE => path.windows(2).for_each(|ends| self.add_segment::<3>(ends[0], ends[1])),
            _ => path.windows(2).for_each(|ends| self.add_segment::<2>(ends[0], ends[1])),
        }
    }

    #[inline(always)]
    fn add_segment<const D: usize>(&mut self, from: [T; 3], to: [T; 3]) {
        let span: [T; D] = core::array::from_fn(|axis| to[axis] - from[axis]);
        let length = (0..D).map(|axis| (span[axis] * self.builder.spacing[axis]).powi(2)).sum::<T>().sqrt();
        if span.iter().all(|cells| cells.abs() < T::of(1.25)) {
            return self.add_point::<D>(core::array::from_fn(|axis| from[axis] + T::of(0.5) * span[axis]), length);
        }
        let steps = span.iter().map(|cells| cells.abs().index() + 1).max().unwrap_or(1);
        for step in 0..steps {
            let part = (T::of_index(step) + T::of(0.5)) / T::of_index(steps);
            self.add_point::<D>(
                core::array::from_fn(|axis| from[axis] + part * span[axis]),
                length / T::of_index(steps),
            );
        }
    }

    #[inline(always)]
    fn add_point<const D: usize>(&mut self, point: [T; D], length: T) {
        let shape = self.builder.domain.grid().shape();
        let mut sides = [[(0, T::one()); 2]; 3];
        for axis in 0..D {
            let first = point[axis].index().min(shape[axis] - 1);
            let fraction = point[axis] - T::of_index(first);
            sides[axis] = [(first, T::one() - fraction), ((first + 1).min(shape[axis] - 1), fraction)];
        }
        for &(iy, y_weight) in &sides[2][..D - 1] {
            for (ix, x_weight) in sides[1] {
                for (row, z_weight) in sides[0] {
                    self.add(row, ix + shape[1] * iy, length * y_weight * x_weight * z_weight);
                }
            }
        }
    }

    /// Turns lengths into times that add up to `time`, as they must: scaling every slowness scales the time alike.
    fn scale_to(&mut self, time: f64, slowness: &[[T; RUN]]) {
        let (blocks, mut sums) = (&mut self.blocks[..self.len], [T::zero(); RUN]);
        for block in blocks.iter_mut() {
            let slowness = slowness[run_of(block)];
            for node in 0..RUN {
                block[node] *= slowness[node];
                sums[node] += block[node];
            }
        }
        let sum = sums.into_iter().sum::<T>();
        let scale = if sum > T::zero() { T::of(time) / sum } else { T::zero() };
        blocks.iter_mut().for_each(|block| block[..RUN].iter_mut().for_each(|value| *value *= scale));
    }
}
