//! The shortest ways from a source that stay within the ground's outline.
//!
//! The solver finds time over distance. Behind a hollow corner that distance is taken along the way round it, and not
//! through the air, so uniform ground is exact wherever the corner lies among the nodes, and the cone that the corner
//! radiates is factored out like the source's own.
//!
//! Places are `[down, across]` from the first node, in the solver's unit of length.

use super::medium::Medium;
use crate::polygon::{Place, between, cross, foot, length};
use crate::ray::cell::open_top;
use crate::{Domain, Grid, Need, Polygon, Real, Result, Scratch};
use bytemuck::{Pod, Zeroable};
use core::ops::Range;

/// In cells: a place on or beyond the outline is judged from this far inside it.
const INSET: f64 = 1e-4;
/// In cells, and in radians: less than this is rounding.
const ROUNDING: f64 = 1e-8;
/// In rows: the most that are taken to share an apex because the first and the last of them do.
const LONGEST_RUN: usize = 32;

/// The source, or a corner that ways from it bend round.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Apex {
    place: Place,
    /// From the source.
    distance: f64,
    /// The unit vectors between which its shadow lies, anticlockwise.
    shadow: [Place; 2],
    /// The way that the wave comes to it.
    heading: Place,
}

impl Apex {
    fn shades(&self, place: Place) -> bool {
        let way = between(self.place, place);
        cross(self.shadow[0], way) > -ROUNDING && cross(way, self.shadow[1]) > -ROUNDING
    }
}

/// The ways from one source.
pub(super) struct Geodesics<'s, T> {
    corners: &'s [Place],
    /// 1 where the ground is on the left of the outline, and else -1.
    inward: f64,
    /// The source, and then the first `len` - 1 corners that cast a shadow.
    apexes: &'s mut [Apex],
    len: usize,
    /// For each skew and axis: the distance of each open node, times the way's direction there.
    pub(super) offsets: [[&'s mut [T]; 2]; 2],
}

impl<'s, T: Real> Geodesics<'s, T> {
    /// `skewed` is the length of an array in the solver's layout.
    pub(super) fn need(grid: &Grid, skewed: usize) -> Need {
        if !crate::COMPLETE || grid.dimensions() == 3 {
            return Need::NONE;
        }
        Need::of::<Place>(Domain::MOST_CORNERS)
            + Need::of::<Apex>(Domain::MOST_CORNERS + 1)
            + Need::of::<T>(skewed).times(4)
    }

    /// `None` where the ground has no outline.
    pub(super) fn new<'b: 's>(medium: &Medium<'_, T>, scratch: &mut Scratch<'b>) -> Result<Option<Self>> {
        let Some(outline) = medium.domain.outline() else { return Ok(None) };
        let corners = scratch.take::<Place>(outline.corners().len())?;
        for (corner, &[x, z]) in corners.iter_mut().zip(outline.corners()) {
            *corner = scaled(medium, medium.domain.grid().locate([x, 0.0, z]));
        }
        let apexes = scratch.take(corners.len() + 1)?;
        let mut array = || scratch.take(medium.layout.len);
        let offsets = [[array()?, array()?], [array()?, array()?]];
        Ok(Some(Self { corners, inward: Polygon(corners).signed_area().signum(), apexes, len: 0, offsets }))
    }

    /// Whether any way bends.
    pub(super) fn has_shadows(&self) -> bool {
        self.len > 1
    }

    /// Finds the ways from a source at fractional node numbers.
    pub(super) fn spread_from(&mut self, medium: &Medium<'_, T>, source: [T; 3]) {
        self.find_apexes(scaled(medium, source.map(T::f64)));
        let [rows, nx, _] = medium.layout.shape;
        for ix in 0..if self.has_shadows() { nx } else { 0 } {
            for first in (open_top(&medium.domain, ix)..rows).step_by(LONGEST_RUN) {
                let run = first..rows.min(first + LONGEST_RUN);
                let ends = [run.start, run.end - 1].map(|row| self.apex_of_node(medium, row, ix));
                self.write_offsets(medium, ix, run, ends);
            }
        }
    }

    /// The length of the way to fractional node numbers.
    pub(super) fn distance(&self, medium: &Medium<'_, T>, position: [T; 3]) -> T {
        let place = scaled(medium, position.map(T::f64));
        let apex = &self.apexes[self.apex_of(self.inside(place))];
        T::of(apex.distance + length(between(apex.place, place)))
    }

    /// Within one outline only one way to a place is taut, so the first that is found is the shortest.
    fn find_apexes(&mut self, source: Place) {
        let (outline, eye) = (Polygon(self.corners), self.inside(source));
        (self.apexes[0], self.len) = (Apex { place: source, ..Apex::zeroed() }, 1);
        let mut next = 0;
        while next < self.len {
            let from = self.apexes[next];
            let seen_from = if next == 0 { eye } else { from.place };
            for (number, &corner) in self.corners.iter().enumerate() {
                let beside = outline.beside(number);
                let is_hollow = self.inward * cross(beside[0], beside[1]) > 0.0;
                if is_hollow
                    && (next == 0 || from.shades(corner))
                    && self.apexes[1..self.len].iter().all(|apex| apex.place != corner)
                    && let heading = unit(between(seen_from, corner))
                    && let Some(shadow) = shadow(heading, beside.map(unit))
                    && !outline.cuts([seen_from, corner], ROUNDING)
                {
                    let distance = from.distance + length(between(from.place, corner));
                    self.apexes[self.len] = Apex { place: corner, distance, shadow, heading };
                    self.len += 1;
                }
            }
            next += 1;
        }
    }

    /// The place itself, or else the nearest that is clearly inside the outline.
    fn inside(&self, place: Place) -> Place {
        let outline = Polygon(self.corners);
        let (edge, distance) = outline.nearest_edge(place);
        if distance > INSET && outline.contains(place) {
            return place;
        }
        let ends = [self.corners[edge], self.corners[(edge + 1) % self.corners.len()]];
        let (size, along) = (length(between(ends[0], ends[1])), unit(between(ends[0], ends[1])));
        // Ten insets from a corner is inside it, unless it is sharper than 6°.
        let clear = (10.0 * INSET).min(0.5 * size);
        let reach = (foot(ends, place) * size).max(clear).min(size - clear);
        let inset = self.inward * INSET;
        [ends[0][0] + reach * along[0] - inset * along[1], ends[0][1] + reach * along[1] + inset * along[0]]
    }

    fn apex_of_node(&self, medium: &Medium<'_, T>, row: usize, ix: usize) -> usize {
        let (place, domain) = (scaled(medium, [row as f64, ix as f64, 0.0]), &medium.domain);
        let beside = ix.saturating_sub(1)..(ix + 2).min(medium.layout.shape[1]);
        let is_deep = domain.mask().is_none() && beside.into_iter().all(|column| row > domain.top(column));
        self.apex_of(if is_deep { place } else { self.inside(place) })
    }

    /// The number of the last apex on the way to a place inside the outline.
    fn apex_of(&self, place: Place) -> usize {
        let is_last = |apex: &Apex| apex.shades(place) && !Polygon(self.corners).cuts([apex.place, place], ROUNDING);
        (1..self.len).rev().find(|&number| is_last(&self.apexes[number])).unwrap_or(0)
    }

    /// Writes some rows of a column, given the apexes of the first and the last. Those of one apex lie together.
    fn write_offsets(&mut self, medium: &Medium<'_, T>, ix: usize, rows: Range<usize>, ends: [usize; 2]) {
        if ends[0] != ends[1] && rows.len() > 2 {
            let middle = rows.start.midpoint(rows.end);
            let between = self.apex_of_node(medium, middle, ix);
            self.write_offsets(medium, ix, rows.start..middle + 1, [ends[0], between]);
            return self.write_offsets(medium, ix, middle..rows.end, [between, ends[1]]);
        }
        let dz = medium.lengths[0] / medium.lengths[1];
        for row in rows.clone() {
            let apex = &self.apexes[ends[usize::from(row > rows.start)]];
            let mut way = between(apex.place, [row as f64 * dz, ix as f64]);
            if apex.distance > 0.0 {
                let rest = length(way);
                let (direction, size) = if rest > INSET { (way, rest) } else { (apex.heading, 1.0) };
                let scale = (apex.distance + rest) / size;
                way = direction.map(|part| part * scale);
            }
            for (skew, offsets) in self.offsets.iter_mut().enumerate() {
                let at = medium.layout.index(skew, [row, ix, 0]);
                (offsets[0][at], offsets[1][at]) = (T::of(way[0]), T::of(way[1]));
            }
        }
    }
}

/// The shadow of a corner that has edges along `beside`. It has none unless a wave along `heading` grazes it.
fn shadow(heading: Place, beside: [Place; 2]) -> Option<[Place; 2]> {
    let sides = beside.map(|edge| cross(heading, edge));
    let side = (sides[0] + sides[1]).signum();
    let grazes = sides.iter().all(|of_edge| side * of_edge > -ROUNDING);
    let edge = beside[usize::from(side * cross(beside[0], beside[1]) < 0.0)];
    (grazes && side * cross(heading, edge) > ROUNDING).then_some(if side > 0.0 {
        [heading, edge]
    } else {
        [edge, heading]
    })
}

fn unit(way: Place) -> Place {
    way.map(|part| part / length(way).max(f64::MIN_POSITIVE))
}

fn scaled<T: Real>(medium: &Medium<'_, T>, position: [f64; 3]) -> Place {
    [position[0] * medium.lengths[0] / medium.lengths[1], position[1]]
}
