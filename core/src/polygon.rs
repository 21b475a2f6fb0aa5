//! Polygons in a section.

use crate::Result;
use crate::error::{ensure, ensure_each};
use num_traits::Float;

/// A place or a direction in a plane.
pub(crate) type Place = [f64; 2];

/// A closed figure in a section, by its corners `[x, z]` in order, either way round. The last joins the first.
///
/// ```
/// use raytomo_core::Polygon;
///
/// let wedge = Polygon::new(&[[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]])?;
/// assert!(wedge.contains([1.0, 1.0]) && !wedge.contains([3.0, 3.0]));
/// assert_eq!((wedge.area(), wedge.distance([2.0, -5.0])), (6.0, 5.0));
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Polygon<'a>(pub(crate) &'a [Place]);

impl<'a> Polygon<'a> {
    /// Checks that the corners are finite and enclose an area.
    pub fn new(corners: &'a [[f64; 2]]) -> Result<Self> {
        ensure_each("corners", corners, "is not finite", |corner| corner.iter().all(|at| at.is_finite()))?;
        ensure(Self(corners).area() > 0.0, "corners", "enclose no area")?;
        Ok(Self(corners))
    }

    /// The corners.
    pub fn corners(&self) -> &'a [[f64; 2]] {
        self.0
    }

    /// The ends of each edge. Edge `n` starts at corner `n`.
    pub(crate) fn edges(&self) -> impl Iterator<Item = [Place; 2]> + Clone + use<'a> {
        self.0.iter().zip(self.0.iter().skip(1).chain(self.0.first())).map(|(&from, &to)| [from, to])
    }

    /// The area.
    pub fn area(&self) -> f64 {
        self.signed_area().abs()
    }

    /// Positive where the corners run anticlockwise, with the inside on their left.
    pub(crate) fn signed_area(&self) -> f64 {
        self.edges().map(|[from, to]| 0.5 * cross(between(self.0[0], from), between(self.0[0], to))).sum()
    }

    /// The edges from corner `number` to the one before it and the one after it.
    pub(crate) fn beside(&self, number: usize) -> [Place; 2] {
        [number + self.0.len() - 1, number + 1].map(|other| between(self.0[number], self.0[other % self.0.len()]))
    }

    /// The angle by which the edge turns at each corner: positive at a hollow one, and negative at a convex one.
    pub(crate) fn turns(&self) -> impl Iterator<Item = f64> {
        let (inward, corners) = (self.signed_area().signum(), (0..self.0.len()).map(|number| self.beside(number)));
        corners.map(move |[back, on]| Float::atan2(inward * cross(back, on), -dot(back, on)))
    }

    /// Whether a place is inside. One on an edge may count either way.
    pub fn contains(&self, [x, z]: [f64; 2]) -> bool {
        self.heights_at(x).filter(|&height| height > z).count() % 2 == 1
    }

    /// Whether a place is inside, or within `margin` of an edge.
    pub fn holds(&self, place: [f64; 2], margin: f64) -> bool {
        self.contains(place) || self.distance(place) <= margin
    }

    /// Where the edges cross the vertical line at `x`.
    pub(crate) fn heights_at(&self, x: f64) -> impl Iterator<Item = f64> + use<'a> {
        let crossing = self.edges().filter(move |[from, to]| (from[0] <= x) != (to[0] <= x));
        crossing.map(move |[from, to]| from[1] + (to[1] - from[1]) * (x - from[0]) / (to[0] - from[0]))
    }

    /// The distance from a place to the nearest edge.
    pub fn distance(&self, place: [f64; 2]) -> f64 {
        self.nearest_edge(place).1
    }

    /// The place itself if it is inside, and else the nearest one on an edge.
    pub(crate) fn nearest_within(&self, place: Place) -> Place {
        let edge = self.edges().nth(self.nearest_edge(place).0).filter(|_| !self.contains(place));
        edge.map_or(place, |[from, to]| {
            [0, 1].map(|axis| from[axis] + foot([from, to], place) * (to[axis] - from[axis]))
        })
    }

    /// The number of the nearest edge, and the distance to it.
    pub(crate) fn nearest_edge(&self, place: Place) -> (usize, f64) {
        let (mut edge, mut squared) = (0, f64::INFINITY);
        for (number, ends) in self.edges().enumerate() {
            let beyond = (ends[0][1].min(ends[1][1]) - place[1]).max(place[1] - ends[0][1].max(ends[1][1])).max(0.0);
            if beyond * beyond < squared && squared_distance(ends, place) < squared {
                (edge, squared) = (number, squared_distance(ends, place));
            }
        }
        (edge, Float::sqrt(squared))
    }

    /// Whether an edge passes through a segment by more than `margin`, and does not merely touch it.
    pub(crate) fn cuts(&self, segment: [Place; 2], margin: f64) -> bool {
        self.edges().any(|edge| straddles(edge, segment, margin) && straddles(segment, edge, margin))
    }

    /// The first corner of an edge that crosses another, as where the corners are out of order.
    pub fn crossing(&self) -> Option<usize> {
        let size = self.edges().map(|[from, to]| length(between(from, to))).sum::<f64>();
        self.edges().position(|edge| self.cuts(edge, ROUNDING * size))
    }

    /// Drops the points of a line that lie within `tolerance` of what remains (Douglas and Peucker's rule), and returns
    /// that. Both ends stay.
    pub fn simplify(line: &mut [[f64; 2]], tolerance: f64) -> &mut [[f64; 2]] {
        let (mut kept, mut start) = (line.len().min(1), 0);
        while start + 1 < line.len() {
            let mut end = line.len() - 1;
            loop {
                let strays = (start + 1..end).map(|at| (at, squared_distance([line[start], line[end]], line[at])));
                match strays.max_by(|a, b| a.1.total_cmp(&b.1)) {
                    Some((farthest, squared)) if squared > tolerance * tolerance => end = farthest,
                    _ => break,
                }
            }
            (line[kept], kept, start) = (line[end], kept + 1, end);
        }
        &mut line[..kept]
    }
}

/// Less than this share of a polygon's perimeter is rounding.
const ROUNDING: f64 = 1e-9;

/// Whether the `ends` lie on opposite sides of a line, each by more than `margin`.
fn straddles(ends: [Place; 2], [from, to]: [Place; 2], margin: f64) -> bool {
    let along = between(from, to);
    let [first, second] = ends.map(|end| cross(along, between(from, end)));
    first * second < 0.0 && Float::powi(first.abs().min(second.abs()), 2) > margin * margin * dot(along, along)
}

/// How far along a segment, from 0 to 1, its nearest point to a place is.
pub(crate) fn foot([from, to]: [Place; 2], place: Place) -> f64 {
    let along = between(from, to);
    (dot(along, between(from, place)) / dot(along, along).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

fn squared_distance(segment: [Place; 2], place: Place) -> f64 {
    let (along, part) = (between(segment[0], segment[1]), foot(segment, place));
    let gap = [0, 1].map(|axis| place[axis] - segment[0][axis] - part * along[axis]);
    dot(gap, gap)
}

pub(crate) fn between(from: Place, to: Place) -> Place {
    [to[0] - from[0], to[1] - from[1]]
}

/// Positive where `b` points to the left of `a`.
pub(crate) fn cross(a: Place, b: Place) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

fn dot(a: Place, b: Place) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(crate) fn length(a: Place) -> f64 {
    Float::sqrt(dot(a, a))
}
