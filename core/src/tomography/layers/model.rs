//! Ground as a few layers: their parameters, the slowness that those give, and a ray's derivatives by them.

use crate::{Domain, Grid, Need, Real, Result, Scratch};
use core::ops::Range;
use num_traits::Float;

pub(super) const MOST_INTERFACES: usize = 3;
const MOST_LAYERS: usize = MOST_INTERFACES + 1;
const MOST_KNOTS: usize = 65;

/// Where each parameter is kept. Depths are in rows, and places along the profile in columns.
///
/// An interface has a depth at each knot, and the share of the ground's relief that it follows.
/// A layer has a logarithm of slowness at every second knot, and the growth of its velocity with depth.
/// The lateral changes of the deepest layer, such as a fault zone, may slant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layers {
    pub(super) interfaces: usize,
    pub(super) knots: usize,
    /// The depths between which each layer's velocity grows by its parameter's share.
    pub(super) spans: [[f64; 2]; MOST_LAYERS],
}

impl Layers {
    /// Layers with a knot about every `knot_spacing` columns.
    pub(super) fn new(grid: &Grid, interfaces: usize, knot_spacing: f64) -> Self {
        let knots = ((grid.columns() as f64 / knot_spacing) as usize).clamp(5, MOST_KNOTS) | 1;
        Self { interfaces, knots, spans: [[0.0, 1.0]; MOST_LAYERS] }
    }

    pub(super) fn depths(&self, interface: usize) -> Range<usize> {
        interface * (self.knots + 1)..interface * (self.knots + 1) + self.knots
    }

    pub(super) fn following(&self, interface: usize) -> usize {
        self.depths(interface).end
    }

    pub(super) fn slownesses(&self, layer: usize) -> Range<usize> {
        let (first, knots) = (self.depths(self.interfaces).start, self.knots.div_ceil(2));
        first + layer * (knots + 1)..first + layer * (knots + 1) + knots
    }

    pub(super) fn growth(&self, layer: usize) -> usize {
        self.slownesses(layer).end
    }

    /// The tangent of the angle from the vertical.
    pub(super) fn slant(&self) -> usize {
        self.growth(self.interfaces) + 1
    }

    pub(super) fn len(&self) -> usize {
        self.slant() + 1
    }
}

/// The two knots around a column, as the first's parameter and the share of the second.
#[inline(always)]
fn between_knots<T: Real>(knots: &Range<usize>, along: T) -> (usize, T) {
    let place = along * T::of_index(knots.len() - 1);
    let first = place.index().min(knots.len() - 2);
    (knots.start + first, place - T::of_index(first))
}

/// One choice of the parameters, column by column.
pub(super) struct Section<'a, T> {
    domain: Domain<'a>,
    layers: Layers,
    /// The ground's row in each column.
    ground: &'a [T],
    mean_ground: T,
    /// Each interface's row and each layer's slowness at the top of its span, in each column.
    rows: &'a mut [[T; MOST_INTERFACES]],
    slowness: &'a mut [[T; MOST_LAYERS]],
    /// The velocity's factor at the ground and its gain per row, in each layer.
    factors: [[T; 2]; MOST_LAYERS],
    /// Columns per row.
    slant: T,
}

impl<'a, T: Real> Section<'a, T> {
    pub(super) fn need(grid: &Grid) -> Need {
        Need::of::<[T; MOST_INTERFACES]>(grid.columns()) + Need::of::<[T; MOST_LAYERS]>(grid.columns())
    }

    pub(super) fn new<'b: 'a>(domain: Domain<'a>, ground: &'a [T], scratch: &mut Scratch<'b>) -> Result<Self> {
        let (layers, mean_ground) =
            (Layers::new(domain.grid(), 0, 1.0), ground.iter().copied().sum::<T>() / T::of_index(ground.len()));
        let (rows, slowness) = (scratch.take(ground.len())?, scratch.take(ground.len())?);
        Ok(Self {
            domain,
            layers,
            ground,
            mean_ground,
            rows,
            slowness,
            factors: [[T::one(); 2]; MOST_LAYERS],
            slant: T::zero(),
        })
    }

    pub(super) fn set(&mut self, layers: &Layers, parameters: &[f64]) {
        let [dz, dx, _] = self.domain.grid().spacing();
        (self.layers, self.slant) = (*layers, T::of(parameters[layers.slant()] * dz / dx));
        let last_column = (self.ground.len() - 1) as f64;
        for (column, &ground) in self.ground.iter().enumerate() {
            let at = |knots: Range<usize>| {
                let (first, share) = between_knots(&knots, column as f64 / last_column);
                T::of(parameters[first] + share * (parameters[first + 1] - parameters[first]))
            };
            let mut above = ground;
            for interface in 0..layers.interfaces {
                let relief = T::of(parameters[layers.following(interface)]) * (ground - self.mean_ground);
                above = above.max(self.mean_ground + relief + at(layers.depths(interface)));
                self.rows[column][interface] = above;
            }
            (0..=layers.interfaces).for_each(|layer| self.slowness[column][layer] = at(layers.slownesses(layer)).exp());
        }
        for (layer, [top, bottom]) in layers.spans.into_iter().enumerate().take(layers.interfaces + 1) {
            let gain = parameters[layers.growth(layer)] / (bottom - top);
            self.factors[layer] = [1.0 - gain * top, gain].map(T::of);
        }
    }

    /// How much faster a layer is at a row than at the top of its span.
    #[inline(always)]
    fn factor(&self, layer: usize, column: usize, row: T) -> T {
        let factor = self.factors[layer][0] + self.factors[layer][1] * (row - self.ground[column]);
        if factor > T::of(0.3) { factor } else { T::of(0.3) }
    }

    /// How far a row lies below the top of the slanting layer; zero in the other layers.
    #[inline(always)]
    fn slanted_rows(&self, layer: usize, row: T) -> T {
        if layer == self.layers.interfaces {
            row - self.mean_ground - T::of(self.layers.spans[layer][0])
        } else {
            T::zero()
        }
    }

    /// The place along the top of a layer that a point takes its slowness from, that slowness, and its change per column.
    #[inline(always)]
    fn lateral(&self, layer: usize, along: T, row: T) -> [T; 3] {
        let (free, last) = (along - self.slant * self.slanted_rows(layer, row), T::of_index(self.ground.len() - 1));
        let place = if free < T::zero() {
            T::zero()
        } else if free > last {
            last
        } else {
            free
        };
        let column = place.index().min(self.ground.len() - 2);
        let (left, change) =
            (self.slowness[column][layer], self.slowness[column + 1][layer] - self.slowness[column][layer]);
        [place, left + (place - T::of_index(column)) * change, change]
    }

    #[inline(always)]
    fn slowness_at(&self, layer: usize, column: usize, row: T) -> T {
        self.lateral(layer, T::of_index(column), row)[1] / self.factor(layer, column, row)
    }

    /// The least ratio of the velocities below and above any interface, as a mean along it.
    pub(super) fn least_contrast(&self) -> f64 {
        let contrast = |upper: usize| {
            let slowness = |layer: usize, column: usize| self.slowness_at(layer, column, self.rows[column][upper]);
            let logs =
                (0..self.ground.len()).map(|column| (slowness(upper, column) / slowness(upper + 1, column)).ln());
            Float::exp(logs.sum::<T>().f64() / self.ground.len() as f64)
        };
        (0..self.layers.interfaces).map(contrast).fold(f64::INFINITY, f64::min)
    }

    /// Gives each node the mean slowness of the rows that it stands for, so that times vary smoothly with an interface's depth.
    pub(super) fn write_slowness(&self, slowness: &mut [T]) {
        let half = T::of(0.5);
        for (column, &ground) in self.ground.iter().enumerate() {
            let (bases, mut layer) = (&self.rows[column][..self.layers.interfaces], 0);
            let mut top = ground.min(T::of_index(self.domain.top(column)));
            for (row, node) in (self.domain.top(column)..).zip(self.domain.ground(column)) {
                let (row, mut from, mut sum) = (T::of_index(row), top, T::zero());
                while let Some(&base) = bases.get(layer).filter(|&&base| base < row + half) {
                    sum += (base - from).max(T::zero()) * self.slowness_at(layer, column, row.min(base));
                    (from, layer) = (base.max(from), layer + 1);
                }
                sum += (row + half - from) * self.slowness_at(layer, column, row.max(from));
                (slowness[node], top) = (sum / (row + half - top), row + half);
            }
        }
    }

    /// Where a path first and last lies below an interface, as fractional point numbers.
    fn stretch_below(&self, interface: usize, path: &[[T; 3]]) -> Option<[T; 2]> {
        let below = |point: &[T; 3]| {
            let column = point[1].index().min(self.rows.len() - 2);
            let (left, right) = (self.rows[column][interface], self.rows[column + 1][interface]);
            // A head wave can run in a node that is mostly, and not wholly, below the interface.
            point[0] + T::of(0.25) - (left + (point[1] - T::of_index(column)) * (right - left))
        };
        let first = path.iter().position(|point| below(point) > T::zero())?;
        let last = path.iter().rposition(|point| below(point) > T::zero())?;
        let beyond = |inside: usize, outside: usize| {
            path.get(outside)
                .map_or(T::zero(), |outside| below(&path[inside]) / (below(&path[inside]) - below(outside)))
        };
        Some([T::of_index(first) - beyond(first, first.wrapping_sub(1)), T::of_index(last) + beyond(last, last + 1)])
    }

    /// Adds the derivatives of a ray's time.
    ///
    /// Those by depth come from where the ray crosses each interface. The grid's own Jacobian will not do for them:
    /// a head wave touches the nodes of its interface all along, and hardly feels them.
    pub(super) fn differentiate(&self, time: T, path: &[[T; 3]], row: &mut [T]) {
        let (layers, [dz, dx, _]) = (&self.layers, self.domain.grid().spacing().map(T::of));
        let per_column = T::of_index(self.ground.len() - 1).recip();
        let column_of = |place: T| (place + T::of(0.5)).index().min(self.ground.len() - 1);
        let mut stretches = [[T::zero(), T::of_index(path.len() - 1)]; MOST_LAYERS];
        let mut deepest = 0;
        while let Some(stretch) = (deepest < layers.interfaces).then(|| self.stretch_below(deepest, path)).flatten() {
            deepest += 1;
            stretches[deepest] = stretch;
        }

        let (mut total, mut by_slant, mut least_slowness) = (T::zero(), T::zero(), T::infinity());
        for layer in 0..=deepest {
            let [first, last] = stretches[layer];
            let inner = if layer < deepest { stretches[layer + 1] } else { [last; 2] };
            let (knots, [top, bottom]) = (layers.slownesses(layer), layers.spans[layer].map(T::of));
            let mut by_growth = T::zero();
            for [from, to] in [[first, inner[0]], [inner[1], last]] {
                for point in from.index()..(to.index() + 1).min(path.len() - 1) {
                    let (a, b, number) = (path[point], path[point + 1], T::of_index(point));
                    let share = (if to < number + T::one() { to } else { number + T::one() })
                        - if from > number { from } else { number };
                    let (down, along) = ((a[0] + b[0]) * T::of(0.5), (a[1] + b[1]) * T::of(0.5));
                    let (column, length) =
                        (column_of(along), (((b[0] - a[0]) * dz).powi(2) + ((b[1] - a[1]) * dx).powi(2)).sqrt());
                    let slowing = self.factor(layer, column, down).recip();
                    let [place, lateral, change] = self.lateral(layer, along, down);
                    let slowness = lateral * slowing;
                    let (spent, (knot, next)) = (share * length * slowness, between_knots(&knots, place * per_column));
                    row[knot] += spent - spent * next;
                    row[knot + 1] += spent * next;
                    by_growth += spent * slowing * (top + self.ground[column] - down);
                    by_slant -= share * length * slowing * change * self.slanted_rows(layer, down);
                    total += spent;
                    least_slowness = if slowness < least_slowness { slowness } else { least_slowness };
                }
            }
            row[layers.growth(layer)] = by_growth / (bottom - top);
        }
        row[layers.slant()] = by_slant * dz / dx;
        if total > T::zero() {
            row.iter_mut().for_each(|value| *value *= time / total);
        }

        for interface in 0..deepest {
            for (end, crossing) in stretches[interface + 1].into_iter().enumerate() {
                let place = path[(crossing + T::of(0.5)).index().min(path.len() - 1)];
                let (column, depth) = (column_of(place[1]), self.rows[column_of(place[1])][interface]);
                let is_buried_end = crossing == stretches[0][end] && place[0] > self.ground[column] + T::one();
                let vertical = |layer: usize| {
                    (self.slowness_at(layer, column, depth).powi(2) - least_slowness.powi(2)).max(T::zero()).sqrt()
                };
                let delay =
                    if is_buried_end { T::zero() } else { dz * (vertical(interface) - vertical(interface + 1)) };
                let (knot, next) = between_knots(&layers.depths(interface), place[1] * per_column);
                row[knot] += delay - delay * next;
                row[knot + 1] += delay * next;
                row[layers.following(interface)] += delay * (self.ground[column] - self.mean_ground);
            }
        }
    }
}
