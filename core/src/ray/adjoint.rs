//! Derivatives of traveltimes by the adjoint of the upwind scheme, as in Leung and Qian (2006).
//!
//! A node's time is a weighted mean of its earlier neighbours' times plus the time of the step from them. So a receiver's
//! dependence flows back through the grid with those weights. A traced ray cannot serve at a sharp interface: a head wave
//! passes within a fraction of a cell of the slow nodes all along it, and hardly feels them.

use super::Acquisition;
use super::cell::Corners;
use super::eikonal::TimeField;
use super::shots::Ray;
use crate::operator::{Operator, Sparse};
use crate::simd::with_simd;
use crate::{Domain, Grid, Need, Real, Result, Scratch};

/// The most receivers that flow back together. A shot with two thirds as many or fewer takes narrower arrays.
const WIDTH: usize = 96;
/// A node through which every receiver has a smaller share than this is dropped. What is left is scaled up to each time.
const LEAST_SHARE: f32 = 1e-3;
/// A node that nothing has reached.
const UNREACHED: u32 = u32::MAX;

/// One thread's memory for the derivatives of a shot. They need no more than single precision.
pub(super) struct Adjoint<'a, T> {
    domain: Domain<'a>,
    slowness: &'a [T],
    times: &'a mut [T],
    /// The ground nodes as their times' bits and their numbers, from early to late.
    order: &'a mut [[u32; 2]],
    /// The nodes that the flow has reached and not yet left are few. They take turns in slots, which stay in the cache.
    slot_of: &'a mut [u32],
    free_slots: &'a mut [u32],
    /// In each slot, each receiver's share that passes through the node, and then the time that it spends there.
    slots: &'a mut [f32],
    /// The derivatives by each unknown.
    columns: &'a mut [f32],
}

/// The slots in use. Those on the stack of `free` ones hold zeros, and those from `fresh` on have never been used.
struct Front<'f, const W: usize> {
    slot_of: &'f mut [u32],
    stack: &'f mut [u32],
    slots: &'f mut [[[f32; W]; 2]],
    free: usize,
    fresh: usize,
}

impl<const W: usize> Front<'_, W> {
    #[inline(always)]
    fn slot(&mut self, node: usize) -> &mut [[f32; W]; 2] {
        if self.free == 0 {
            (self.slots[self.fresh], self.stack[0]) = ([[0.0; W]; 2], self.fresh as u32);
            (self.free, self.fresh) = (1, self.fresh + 1);
        }
        // No branch, since whether a node is new cannot be foreseen.
        let is_new = self.slot_of[node] == UNREACHED;
        let slot = core::hint::select_unpredictable(is_new, self.stack[self.free - 1], self.slot_of[node]);
        (self.slot_of[node], self.free) = (slot, self.free - usize::from(is_new));
        &mut self.slots[slot as usize]
    }

    #[inline(always)]
    fn leave(&mut self, node: usize) -> [[f32; W]; 2] {
        self.stack[self.free] = self.slot_of[node];
        self.free += 1;
        core::mem::replace(&mut self.slots[self.slot_of[node] as usize], [[0.0; W]; 2])
    }
}

#[inline(always)]
fn add_scaled<const W: usize>(sums: &mut [f32; W], scale: f32, values: &[f32; W]) {
    for lane in 0..W {
        sums[lane] += scale * values[lane];
    }
}

/// The ground node that stands for a node: itself, or for the air beside a slope the ground below it.
#[inline(always)]
fn ground_for(domain: &Domain<'_>, row: usize, column: usize) -> usize {
    let rows = domain.grid().shape()[0];
    let row = row.min(rows - 1);
    if domain.mask().is_some() {
        domain.stand_in(column * rows + row)
    } else {
        column * rows + row.max(domain.top(column))
    }
}

/// The earlier neighbour along each axis with its weight in a node's time, which is zero where there is none.
#[inline(always)]
fn upwind<T: Real>(domain: &Domain<'_>, times: &[T], node: usize, closeness: [f32; 3]) -> [(usize, f32); 3] {
    let (time, [rows, nx, ny]) = (|node: usize| times[node].f64() as f32, domain.grid().shape());
    let (row, column) = (node % rows, node / rows);
    let earlier = |axis: usize, sides: [(usize, usize); 2]| {
        let [first, second] = sides.map(|(row, column)| ground_for(domain, row, column));
        let other = core::hint::select_unpredictable(time(first) < time(second), first, second);
        (other, (1.0 - time(other) / time(node)).max(0.0) * closeness[axis])
    };
    let beside = |at: usize, len: usize, stride: usize| {
        [column - stride * usize::from(at > 0), column + stride * usize::from(at + 1 < len)].map(|column| (row, column))
    };
    let down = earlier(0, [(row.saturating_sub(1), column), (row + 1, column)]);
    let (along_x, along_y) = match ny {
        1 => (earlier(1, beside(column, nx, 1)), (node, 0.0)),
        _ => (earlier(1, beside(column % nx, nx, 1)), earlier(2, beside(column / nx, ny, nx))),
    };
    let scale = (down.1 + along_x.1 + along_y.1).max(f32::MIN_POSITIVE).recip();
    [down, along_x, along_y].map(|(other, weight)| (other, weight * scale))
}

impl<'a, T: Real> Adjoint<'a, T> {
    pub(super) fn need(grid: &Grid, unknowns: usize) -> Need {
        Need::of::<T>(grid.nodes())
            + Need::of::<[u32; 2]>(grid.nodes())
            + Need::of::<u32>(grid.nodes() + 1).times(2)
            + Need::of::<[f32; 2 * WIDTH]>(grid.nodes() + 1)
            + Need::of::<[f32; WIDTH]>(unknowns)
    }

    pub(super) fn new<'b: 'a>(
        domain: Domain<'a>,
        slowness: &'a [T],
        unknowns: usize,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let nodes = domain.grid().nodes();
        Ok(Self {
            domain,
            slowness,
            times: scratch.take_uncleared(nodes)?,
            order: scratch.take_uncleared(nodes)?,
            slot_of: scratch.take_uncleared(nodes)?,
            free_slots: scratch.take_uncleared(nodes + 1)?,
            slots: scratch.take_uncleared((nodes + 1) * 2 * WIDTH)?,
            columns: scratch.take_uncleared(unknowns * WIDTH)?,
        })
    }

    /// Writes, for each ray of the shot that `field` has solved, its derivatives by the columns of `basis`.
    pub(super) fn write_rows(
        mut self,
        acquisition: &Acquisition<'_>,
        field: &TimeField<'_, '_, T>,
        shot: &[Ray],
        basis: &Sparse<'_, T>,
        rows: &mut [T],
    ) {
        field.write_times(self.times);
        let reached = self.domain.ground_nodes().filter(|&node| self.times[node].is_finite());
        // The bits of positive floats are in their order.
        let keys = reached.map(|node| [(self.times[node].f64() as f32).to_bits(), node as u32]);
        let count = self.order.iter_mut().zip(keys).map(|(slot, key)| *slot = key).count();
        self.order = &mut core::mem::take(&mut self.order)[..count];
        self.order.sort_unstable_by_key(|key| key[0]);
        let width = shot.len().div_ceil(shot.len().div_ceil(WIDTH));
        for (rays, rows) in shot.chunks(width).zip(rows.chunks_mut(width * basis.columns())) {
            if rays.len() > WIDTH * 2 / 3 {
                with_simd!(_ => self.flow_back::<WIDTH>(acquisition, rays, basis, rows));
            } else {
                with_simd!(_ => self.flow_back::<{ WIDTH * 2 / 3 }>(acquisition, rays, basis, rows));
            }
        }
    }

    #[inline(always)]
    fn flow_back<const W: usize>(
        &mut self,
        acquisition: &Acquisition<'_>,
        rays: &[Ray],
        basis: &Sparse<'_, T>,
        rows: &mut [T],
    ) {
        let (domain, shape, spacing) = (&self.domain, self.domain.grid().shape(), acquisition.spacing());
        let (columns, slots) =
            (&mut self.columns.as_chunks_mut::<W>().0[..basis.columns()], self.slots.as_chunks_mut::<W>().0);
        columns.fill([0.0; W]);
        self.slot_of.fill(UNREACHED);
        let mut front =
            Front { slot_of: self.slot_of, stack: self.free_slots, slots: slots.as_chunks_mut().0, free: 0, fresh: 0 };
        for (lane, ray) in rays.iter().enumerate() {
            Corners::<T>::around(shape, acquisition.place(ray.receiver)).for_each(|[row, ix, iy], weight| {
                front.slot(ground_for(domain, row, ix + shape[1] * iy))[0][lane] += weight.f64() as f32;
            });
        }
        let (closeness, mut totals) = (spacing.map(|step| (spacing[1] * spacing[1] / (step * step)) as f32), [0.0; W]);
        for &[time, node] in self.order.iter().rev() {
            let (time, node) = (f32::from_bits(time), node as usize);
            if front.slot_of[node] == UNREACHED {
                continue;
            }
            let [shares, mut spent] = front.leave(node);
            let mut own_time = time;
            if shares.iter().fold(false, |is_alive, &share| is_alive | (share > LEAST_SHARE)) {
                for (other, weight) in upwind(domain, self.times, node, closeness) {
                    if weight > 0.0 {
                        // The two ends of a step share its time as their slownesses do.
                        let (earlier, near, far) =
                            (self.times[other].f64() as f32, self.slowness[node], self.slowness[other]);
                        let their_time = weight * (time - earlier) * (far / (near + far)).f64() as f32;
                        own_time -= weight * earlier + their_time;
                        let [their_shares, their_spent] = front.slot(other);
                        add_scaled(their_shares, weight, &shares);
                        add_scaled(their_spent, their_time, &shares);
                    }
                }
                add_scaled(&mut spent, own_time, &shares);
            }
            add_scaled(&mut totals, 1.0, &spent);
            let (unknowns, slopes) = basis.stored_row(node).unwrap_or_default();
            for (&unknown, slope) in unknowns.iter().zip(slopes) {
                add_scaled(&mut columns[unknown as usize], slope.f64() as f32, &spent);
            }
        }
        for ((lane, ray), row) in rays.iter().enumerate().zip(rows.chunks_exact_mut(columns.len())) {
            let scale = if totals[lane] > 0.0 { ray.time / f64::from(totals[lane]) } else { 0.0 };
            row.iter_mut().zip(&*columns).for_each(|(out, column)| *out = T::of(scale * f64::from(column[lane])));
        }
    }
}
