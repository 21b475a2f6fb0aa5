//! Gauss-Seidel sweeps over the diagonals, skipping the vectors whose neighbours have not changed.

use super::geodesic::Geodesics;
use super::medium::Medium;
use super::pending::{Pending, SLAB, Visit};
use super::source::fixed_reach;
use super::stencil::{CLOSED, REACHED, Upwind, load, solve};
use crate::Real;
use crate::simd::Lanes;
use core::ops::Range;
use fearless_simd::prelude::*;

/// Beyond this many cells from the source, factoring does no harm at any contrast of real ground.
const CLOSE: f64 = 16.0;

/// The way that one sweep runs, and the part of the grid that it covers.
pub(super) struct Sweep<T> {
    pub(super) skew: usize,
    /// Whether it runs towards greater x, and towards greater y.
    pub(super) ascending: [bool; 2],
    /// The rows, columns and sections to cover at least.
    pub(super) part: [Range<usize>; 3],
    /// Whether times may only fall, which ends any cycle that the second-order stencil has entered.
    pub(super) falling: bool,
    /// A relative change in a time below this is not passed on.
    pub(super) tolerance: T,
}

/// One shot's solution in progress, with `D` dimensions and the vectors of `S`.
pub(super) struct Sweeper<'s, 'a, T: Real, S: Simd, const D: usize> {
    simd: S,
    medium: &'s Medium<'a, T>,
    source: [T; 3],
    /// Where the ways from the source are not all straight.
    geodesics: Option<&'s Geodesics<'s, T>>,
    fixed_reach: [T; 3],
    spacing: [T; 3],
    inverse_spacing: [T; 3],
    /// The square of [`CLOSE`].
    close: T,
    lane_numbers: Lanes<T, S>,
}

/// A vector of nodes: a band of rows on one diagonal.
#[derive(Clone, Copy)]
struct Place {
    skew: usize,
    diagonal: usize,
    row: usize,
    iy: usize,
}

impl Place {
    #[inline(always)]
    fn of(visit: &Visit, skew: usize) -> Self {
        Self { skew, diagonal: visit.diagonal as usize, row: visit.row as usize, iy: visit.iy as usize }
    }
}

/// The stencil at a [`Place`].
struct UpwindScheme<T: Real, S: Simd, const D: usize> {
    axes: [Upwind<T, S>; D],
    offsets: [Lanes<T, S>; D],
    slowness: Lanes<T, S>,
    squared_distance: Lanes<T, S>,
    /// The nodes that are open, and not fixed beside the source.
    free: <Lanes<T, S> as SimdBase<S>>::Mask,
}

impl<'s, 'a, T: Real, S: Simd, const D: usize> Sweeper<'s, 'a, T, S, D> {
    pub(super) const LANES: usize = Lanes::<T, S>::LEN;

    #[inline(always)]
    pub(super) fn new(
        simd: S,
        medium: &'s Medium<'a, T>,
        source: [T; 3],
        geodesics: Option<&'s Geodesics<'s, T>>,
    ) -> Self {
        let (spacing, lane_numbers) = (medium.spacing(), Lanes::<T, S>::from_fn(simd, T::of_index));
        let close = (spacing[..D].iter().copied().fold(T::zero(), T::max) * T::of(CLOSE)).powi(2);
        Self {
            simd,
            medium,
            source,
            geodesics,
            fixed_reach: fixed_reach(medium),
            spacing,
            inverse_spacing: spacing.map(T::recip),
            close,
            lane_numbers,
        }
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn stencil(&self, tau: &[T], at: usize, place: Place) -> UpwindScheme<T, S, D> {
        let (simd, layout) = (self.simd, &self.medium.layout);
        let rows = self.lane_numbers + T::of_index(place.row);
        let (first_column, column_step) = layout.columns_of(place.skew, place.diagonal);
        let columns = rows * T::of_index(column_step as usize) + T::of_index(first_column as usize);
        let nodes = [rows, columns, Lanes::<T, S>::splat(simd, T::of_index(place.iy))];
        let (mut offsets, mut squared_distance, mut beyond_fixed) = ([rows; D], rows, rows);
        for axis in 0..D {
            let cells = nodes[axis] - self.source[axis];
            offsets[axis] = match self.geodesics {
                Some(ways) if crate::COMPLETE && D == 2 => load(simd, ways.offsets[place.skew][axis], at),
                _ => cells * self.spacing[axis],
            };
            let square = offsets[axis] * offsets[axis];
            squared_distance = if axis == 0 { square } else { squared_distance + square };
            let beyond = cells.abs() - self.fixed_reach[axis];
            beyond_fixed = if axis == 0 { beyond } else { beyond_fixed.max(beyond) };
        }
        let strides = layout.strides(place.skew);
        let mut axes =
            [Upwind::new(simd, tau, at, strides[0], offsets[0], squared_distance * self.inverse_spacing[0]); D];
        for axis in 1..D {
            let reach = squared_distance * self.inverse_spacing[axis];
            axes[axis] = Upwind::new(simd, tau, at, strides[axis], offsets[axis], reach);
        }
        let slowness = load(simd, self.medium.slowness[place.skew], at);
        let free = slowness.simd_gt(T::zero()) & beyond_fixed.simd_ge(T::zero());
        let is_close = free & squared_distance.simd_lt(self.close);
        if is_close.any_true() {
            let mut mean_slowness = axes[0].near;
            for upwind in &axes[1..] {
                mean_slowness = mean_slowness.min(upwind.near);
            }
            let closeness = (-squared_distance * (T::of(2.0) / self.close) + T::of(2.0)).min(T::one());
            let share = (mean_slowness / slowness - T::of(1.5)).min(T::one()) * closeness;
            let is_needed = (is_close & share.simd_gt(T::zero())).any_true();
            for axis in (0..D).filter(|_| is_needed) {
                axes[axis].unfactor(
                    is_close.select(share, Lanes::<T, S>::splat(simd, T::zero())),
                    offsets[axis],
                    self.spacing[axis],
                    squared_distance,
                );
            }
        }
        UpwindScheme { axes, offsets, slowness, squared_distance, free }
    }

    /// Runs one sweep. Returns whether it left work behind it, for a sweep that runs another way.
    ///
    /// An update is one long chain of roots and quotients. So all those of a front start before anything asks for their
    /// results, and the last front's bookkeeping fills the wait.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        sweep: &Sweep<T>,
        tau: &mut [&mut [T]; 2],
        pending: &mut Pending<'_>,
        visits: &mut [Visit],
    ) -> bool {
        let (layout, skew, [rows, columns, sections]) = (&self.medium.layout, sweep.skew, &sweep.part);
        let [first_tau, second_tau] = tau;
        let (tau, mirror) = if skew == 0 { (first_tau, second_tau) } else { (second_tau, first_tau) };
        let ends = if skew == 0 { [rows.start, rows.end - 1] } else { [rows.end - 1, rows.start] };
        let diagonals = layout.diagonal(skew, ends[0], columns.start)..layout.diagonal(skew, ends[1], columns.end);
        let nth = |range: &Range<usize>, n: usize, ascending: bool| {
            if ascending { range.start + n } else { range.end - 1 - n }
        };
        let ((mut front, mut last_front), mut last_len) = (visits.split_at_mut(visits.len() / 2), 0);
        let (mut left_behind, mut passed) = (false, 0);
        while passed < sections.len() {
            // In 3-D a front crosses a slab of sections, each a diagonal behind the last. The final front is empty.
            let slab = if D == 2 { 1 } else { SLAB.min(sections.len() - passed) };
            for number in 0..diagonals.len() + slab {
                let mut len = 0;
                for lag in (number + 1).saturating_sub(diagonals.len())..slab.min(number + 1) {
                    let iy = if D == 2 { 0 } else { nth(sections, passed + lag, sweep.ascending[1]) };
                    let diagonal = nth(&diagonals, number - lag, sweep.ascending[0]);
                    let (first, last) = layout.rows_of(skew, diagonal);
                    for band in first.max(rows.start) / Self::LANES..last.min(rows.end - 1) / Self::LANES + 1 {
                        let visit = &mut front[len];
                        [visit.diagonal, visit.row, visit.iy] =
                            [diagonal as u32, (band * Self::LANES) as u32, iy as u32];
                        len += usize::from(pending.take(pending.at(skew, diagonal, band, iy)));
                    }
                }
                for visit in &mut front[..len] {
                    self.update(sweep, visit, tau, pending);
                }
                for visit in &last_front[..last_len] {
                    left_behind |= self.pass_on(sweep, visit, tau, mirror, pending);
                }
                (front, last_front, last_len) = (last_front, front, len);
            }
            passed += slab;
        }
        left_behind
    }

    /// Updates a vector, and marks those ahead of it. No branch waits for the result.
    #[inline(always)]
    fn update(&self, sweep: &Sweep<T>, visit: &mut Visit, tau: &mut [T], pending: &mut Pending<'_>) {
        let place = Place::of(visit, sweep.skew);
        let at = self.medium.layout.at(place.diagonal, place.row, place.iy);
        let stencil = self.stencil(tau, at, place);
        let old = load(self.simd, tau, at);
        let mut new = solve(self.simd, &stencil.axes, stencil.slowness * stencil.slowness * stencil.squared_distance);
        if crate::COMPLETE && D == 2 && self.medium.domain.outline().is_some() {
            for (axis, other) in [(0, 1), (1, 0)] {
                let (axes, offsets) = (&stencil.axes, &stencil.offsets);
                let skims =
                    stencil.free & axes[other].looks_into_air(offsets[other]) & axes[axis].follows(offsets[axis]);
                if skims.any_true() {
                    new = skims.select(axes[axis].skimming(new, offsets[axis], stencil.slowness), new);
                }
            }
        }
        if sweep.falling {
            new = new.min(old);
        }
        let changed = stencil.free & new.simd_lt(T::of(REACHED)) & (new - old).abs().simd_gt(new * sweep.tolerance);
        changed.select(new, old).store_slice(&mut tau[at..at + Self::LANES]);

        let (lanes, flag) =
            (changed.to_bitmask(), pending.at(place.skew, place.diagonal, place.row / Self::LANES, place.iy));
        let ascending = [sweep.ascending[0] == (place.skew == 0), sweep.ascending[0], sweep.ascending[1]];
        let ahead = if ascending[1] { flag + 1 } else { flag - 1 };
        pending.mark_if(ahead, lanes != 0);
        if ascending[0] {
            pending.mark_if(ahead + pending.strides[0], lanes >> (Self::LANES - 1) != 0);
        } else {
            pending.mark_if(ahead - pending.strides[0], lanes & 1 != 0);
        }
        if D == 3 {
            pending
                .mark_if(if ascending[2] { flag + pending.strides[1] } else { flag - pending.strides[1] }, lanes != 0);
        }

        // A node that the sweep has passed needs another look only if the wave now reaches it from here.
        let (earliest, mut behind) = (old.min(new), [0; 3]);
        for axis in 0..D {
            let (upwind, offset) = (&stencil.axes[axis], stencil.offsets[axis]);
            let (neighbour, outward) =
                if ascending[axis] { (upwind.neighbours[0], -offset) } else { (upwind.neighbours[1], offset) };
            let is_later = (upwind.reach * (earliest - neighbour)).simd_lt((outward + self.spacing[axis]) * earliest);
            behind[axis] = (changed & is_later & neighbour.simd_lt(T::of(CLOSED))).to_bitmask();
        }
        (visit.changed, visit.behind) = (lanes as u32, [(behind[0] | behind[1]) as u16, behind[2] as u16]);
    }

    /// Copies an update to the other skew, and marks the vectors behind it. Returns whether there are any.
    #[inline(always)]
    fn pass_on(&self, sweep: &Sweep<T>, visit: &Visit, tau: &[T], mirror: &mut [T], pending: &mut Pending<'_>) -> bool {
        if visit.changed == 0 {
            return false;
        }
        let (place, [in_section, across]) = (Place::of(visit, sweep.skew), visit.behind);
        let values = &tau[self.medium.layout.at(place.diagonal, place.row, place.iy)..][..Self::LANES];
        self.copy_to_other_skew(place, visit.changed.into(), values, mirror);
        if in_section != 0 {
            self.mark_around(place, in_section.into(), 0, pending);
        }
        if D == 3 && across != 0 {
            self.mark_around(place, across.into(), if sweep.ascending[1] { -1 } else { 1 }, pending);
        }
        in_section | across != 0
    }

    /// The diagonal of the other skew that a lane lies on; it may be outside the grid.
    #[inline(always)]
    fn crossing(&self, place: Place, lane: usize) -> isize {
        let shift = self.medium.layout.shape[0] as isize - 1 - 2 * (place.row + lane) as isize;
        place.diagonal as isize + if place.skew == 0 { shift } else { -shift }
    }

    #[inline(always)]
    fn copy_to_other_skew(&self, place: Place, lanes: u64, values: &[T], mirror: &mut [T]) {
        let layout = &self.medium.layout;
        let first = layout.at(0, place.row, place.iy) as isize + self.crossing(place, 0) * layout.pitch as isize;
        let stride = 1 + if place.skew == 0 { -2 } else { 2 } * layout.pitch as isize;
        // All lanes that lie on the grid are copied: a loop of known length beats one over the changed lanes.
        let whole = Self::LANES > 4 && lanes & 1 != 0 && lanes >> (Self::LANES - 1) != 0;
        if whole {
            for (lane, &value) in values.iter().enumerate() {
                mirror[(first + lane as isize * stride) as usize] = value;
            }
        } else {
            let mut rest = lanes;
            while rest != 0 {
                let lane = rest.trailing_zeros() as usize % Self::LANES;
                mirror[(first + lane as isize * stride) as usize] = values[lane];
                rest &= rest - 1;
            }
        }
    }

    /// Marks, in both skews, the nodes whose stencils hold the given lanes: in this section, or in a neighbouring one.
    #[inline(always)]
    fn mark_around(&self, place: Place, lanes: u64, sections_away: isize, pending: &mut Pending<'_>) {
        let (first_lane, last_lane) = (lanes.trailing_zeros() as usize, lanes.ilog2() as usize);
        let reach = if sections_away == 0 { 2 } else { 0 };
        let shift = sections_away * pending.strides[1] as isize;
        let crossings = [self.crossing(place, first_lane) as usize, self.crossing(place, last_lane) as usize];
        let crossed = [crossings[0].min(crossings[1]), crossings[0].max(crossings[1])];
        for (skew, run) in [(place.skew, [place.diagonal; 2]), (1 - place.skew, crossed)] {
            let band = pending.at(skew, 0, place.row / Self::LANES, place.iy).wrapping_add_signed(shift);
            pending.mark_run(band + run[0] - reach, band + run[1] + reach);
            for (lane, near_edge, other_band) in [
                (first_lane, first_lane < reach, band - pending.strides[0]),
                (last_lane, last_lane + reach >= Self::LANES, band + pending.strides[0]),
            ] {
                if near_edge {
                    let diagonal =
                        if skew == place.skew { place.diagonal } else { self.crossing(place, lane) as usize };
                    pending.mark_run(other_band + diagonal - reach, other_band + diagonal + reach);
                }
            }
        }
    }

    /// Writes, for each node, the way back to the source in nodes per step, scaled to the distance from the source.
    ///
    /// That field is linear in uniform ground, so it interpolates well even beside the source.
    #[inline(always)]
    pub(super) fn write_directions(&self, tau: &[T], directions: &mut [[T; D]]) {
        let (layout, zero) = (&self.medium.layout, Lanes::<T, S>::splat(self.simd, T::zero()));
        let [rows, nx, ny] = layout.shape;
        for iy in 0..ny {
            for diagonal in 0..layout.diagonals() {
                let (first, last) = layout.rows_of(0, diagonal);
                for band in first / Self::LANES..last / Self::LANES + 1 {
                    let row = band * Self::LANES;
                    let at = layout.at(diagonal, row, iy);
                    let stencil = self.stencil(tau, at, Place { skew: 0, diagonal, row, iy });
                    let own = load(self.simd, tau, at);
                    let (reached, velocity) = (own.simd_lt(T::of(REACHED)), stencil.slowness.recip());
                    let mut back = [zero; D];
                    for (axis, upwind) in stencil.axes.iter().enumerate() {
                        let size = (own - upwind.threshold).max(zero) * upwind.slope * velocity;
                        let way = stencil.free.select(upwind.from_previous.select(-size, size), -stencil.offsets[axis]);
                        back[axis] = reached.select(way * self.inverse_spacing[axis], zero);
                    }
                    for node_row in first.max(row)..(last + 1).min(row + Self::LANES) {
                        let direction = &mut directions[node_row + rows * (diagonal - node_row + nx * iy)];
                        for axis in 0..D {
                            direction[axis] = back[axis][(node_row - row) % Self::LANES];
                        }
                    }
                }
            }
        }
    }
}
