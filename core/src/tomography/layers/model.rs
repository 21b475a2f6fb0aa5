//! Ground as a few layers with undulating interfaces, on a profile.

use crate::operator::Parameterization;
use crate::{Grid, Real};
use core::ops::Range;
use num_traits::Float;

pub(in crate::tomography) const MOST_INTERFACES: usize = 3;
const MOST_LAYERS: usize = MOST_INTERFACES + 1;
/// The knots of an interface, at least and at most. Their number is odd, since slownesses have every second one.
const KNOTS: [usize; 2] = [5, 65];
/// While it is fitted, even a sharp interface reaches this many rows up and down. Times along a sharper one have errors
/// that come and go with its depth, and the fit would lower the contrast to be rid of them.
const FITTED_HALF_WIDTH: f64 = 1.0;
/// In the result it reaches as far as a node's own cell.
const DRAWN_HALF_WIDTH: f64 = 0.7;

/// Level layers. Depths are in rows below the ground.
#[derive(Clone, Copy, Debug)]
pub(super) struct LevelLayers {
    pub(super) interfaces: usize,
    /// The last is the grid's bottom.
    pub(super) bases: [f64; MOST_LAYERS],
    pub(super) slownesses: [f64; MOST_LAYERS],
}

/// The unknowns are logarithms and shares, so that all are of order 1 and none needs a bound.
///
/// An interface has a depth at each knot, the half width over which it passes from one layer to the next, and the share of
/// the ground's relief that it does not follow. A deeper one cuts through any above it, as bedrock does a water table.
/// A layer has a slowness at every second knot, and a growth of its velocity with depth. The lateral changes of the
/// deepest, such as a fault zone, may slant.
#[derive(Clone, Copy)]
pub(in crate::tomography) struct Layers<'a, T> {
    pub(super) start: LevelLayers,
    pub(super) knots: usize,
    grid: Grid,
    /// The ground's fractional row in each column.
    ground: &'a [T],
    mean_ground: T,
    least_half_width: f64,
}

/// A place between two knots.
#[derive(Clone, Copy, Default)]
struct Between<T> {
    first: usize,
    share: T,
}

impl<T: Real> Between<T> {
    /// `along` runs from 0 at the first knot to 1 at the last.
    #[inline(always)]
    fn new(knots: Range<usize>, along: T) -> Self {
        let place = along.max(T::zero()).min(T::one()) * T::of_index(knots.len() - 1);
        let first = place.index().min(knots.len() - 2);
        Self { first: knots.start + first, share: place - T::of_index(first) }
    }

    #[inline(always)]
    fn value(&self, unknowns: &[T]) -> T {
        unknowns[self.first] + self.share * (unknowns[self.first + 1] - unknowns[self.first])
    }

    #[inline(always)]
    fn differentiate(&self, slope: T, derivative: &mut dyn FnMut(usize, T)) {
        derivative(self.first, slope * (T::one() - self.share));
        derivative(self.first + 1, slope * self.share);
    }
}

/// An interface in one column, in rows.
#[derive(Clone, Copy)]
struct Crossing<T> {
    knots: Between<T>,
    /// Its depth if it followed the ground, and what the ground's relief adds if it does not.
    following_depth: T,
    relief: T,
    depth: T,
    softness: T,
    half_width: T,
}

impl<'a, T: Real> Layers<'a, T> {
    /// Layers with a knot about every `knot_spacing` columns.
    pub(super) fn new(grid: &Grid, ground: &'a [T], start: LevelLayers, knot_spacing: f64) -> Self {
        let knots = ((grid.columns() as f64 / knot_spacing) as usize).clamp(KNOTS[0], KNOTS[1]) | 1;
        Self {
            start,
            knots,
            grid: *grid,
            least_half_width: FITTED_HALF_WIDTH,
            ground,
            mean_ground: ground.iter().copied().sum::<T>() / T::of_index(ground.len()),
        }
    }

    /// The same layers with interfaces as sharp as the grid can show.
    pub(super) fn drawn(&self) -> Self {
        Self { least_half_width: DRAWN_HALF_WIDTH, ..*self }
    }

    pub(super) fn depths(&self, interface: usize) -> Range<usize> {
        interface * (self.knots + 2)..interface * (self.knots + 2) + self.knots
    }

    pub(super) fn levelness(&self, interface: usize) -> usize {
        self.depths(interface).end
    }

    /// The half width over the start's depth.
    pub(super) fn softness(&self, interface: usize) -> usize {
        self.depths(interface).end + 1
    }

    pub(super) fn slownesses(&self, layer: usize) -> Range<usize> {
        let (first, knots) = (self.depths(self.start.interfaces).start, self.knots.div_ceil(2));
        first + layer * (knots + 1)..first + layer * (knots + 1) + knots
    }

    /// The share by which the velocity would grow from the ground to the layer's base.
    pub(super) fn growth(&self, layer: usize) -> usize {
        self.slownesses(layer).end
    }

    /// The tangent of the angle from the vertical.
    pub(super) fn slant(&self) -> usize {
        self.growth(self.start.interfaces) + 1
    }

    #[inline(always)]
    fn along(&self, column: usize) -> T {
        T::of_index(column) / T::of_index(self.grid.columns() - 1)
    }

    #[inline(always)]
    fn crossing(&self, unknowns: &[T], interface: usize, column: usize) -> Crossing<T> {
        let knots = Between::new(self.depths(interface), self.along(column));
        let (following_depth, relief) = (knots.value(unknowns).exp(), self.mean_ground - self.ground[column]);
        let softness = T::of(self.start.bases[interface]) * unknowns[self.softness(interface)].exp();
        let half_width = (softness * softness + T::of(self.least_half_width * self.least_half_width)).sqrt();
        let depth = following_depth + unknowns[self.levelness(interface)] * relief;
        Crossing { knots, following_depth, relief, depth, softness, half_width }
    }

    /// A layer's slowness, whose derivatives go to `derivative` times `scale`.
    #[inline(always)]
    fn slowness(
        &self,
        unknowns: &[T],
        layer: usize,
        column: usize,
        depth: T,
        scale: T,
        derivative: &mut dyn FnMut(usize, T),
    ) -> T {
        let ([dz, dx, _], bases) = (self.grid.spacing(), self.start.bases);
        let (top, base) = (T::of(layer.checked_sub(1).map_or(0.0, |above| bases[above])), T::of(bases[layer]));
        let is_slanted = layer == self.start.interfaces;
        let lever = if is_slanted { (depth - top) * T::of(dz / dx) * self.along(1) } else { T::zero() };
        let (knots, along) = (self.slownesses(layer), self.along(column) - lever * unknowns[self.slant()]);
        let (between, gradient) = (Between::new(knots.clone(), along), unknowns[self.growth(layer)] / base);
        // Where velocity falls with depth it is the slowness that is linear, so that it stays positive.
        let depth = depth.max(T::zero());
        let [here, at_top] = [depth, top].map(|depth| T::one() + gradient.abs() * depth);
        let slowness = between.value(unknowns).exp() * if gradient < T::zero() { here / at_top } else { at_top / here };
        if !scale.is_zero() {
            between.differentiate(scale * slowness, derivative);
            derivative(self.growth(layer), scale * slowness * (top / at_top - depth / here) / base);
            if is_slanted && along > T::zero() && along < T::one() {
                let change = (unknowns[between.first + 1] - unknowns[between.first]) * T::of_index(knots.len() - 1);
                derivative(self.slant(), -scale * slowness * change * lever);
            }
        }
        slowness
    }

    /// The least ratio of the velocities below and above any interface, as a mean along it.
    pub(super) fn least_contrast(&self, unknowns: &[T]) -> f64 {
        let contrast = |upper: usize| {
            let log_ratio = |column: usize| {
                let depth = self.crossing(unknowns, upper, column).depth;
                let [above, below] = [upper, upper + 1]
                    .map(|layer| self.slowness(unknowns, layer, column, depth, T::zero(), &mut |_, _| ()));
                (above / below).ln().f64()
            };
            Float::exp((0..self.ground.len()).map(log_ratio).sum::<f64>() / self.ground.len() as f64)
        };
        (0..self.start.interfaces).map(contrast).fold(f64::INFINITY, f64::min)
    }
}

impl<T: Real> Parameterization<T> for Layers<'_, T> {
    fn unknowns(&self) -> usize {
        self.slant() + 1
    }

    fn values(&self) -> usize {
        self.grid.nodes()
    }

    fn most_derivatives(&self) -> usize {
        7 * self.start.interfaces + 4
    }

    fn value(&self, unknowns: &[T], node: usize, derivative: &mut dyn FnMut(usize, T)) -> T {
        let (rows, interfaces, one) = (self.grid.shape()[0], self.start.interfaces, T::one());
        let (column, depth) = (node / rows, T::of_index(node % rows) - self.ground[node / rows]);
        // From the deepest layer up, each takes its share of what the ones below have left, by a cubic step.
        let (mut left, mut shallowest) = (one, 0);
        let (mut shares, mut steps) = ([T::zero(); MOST_LAYERS], [None; MOST_LAYERS]);
        for layer in (1..=interfaces).rev() {
            let crossing = self.crossing(unknowns, layer - 1, column);
            let place = ((depth - crossing.depth) / crossing.half_width).max(-one).min(one);
            let step = T::of(0.5) + place * (T::of(0.75) - T::of(0.25) * place * place);
            (shares[layer], steps[layer]) = (left * step, Some((crossing, place, step, left)));
            left -= shares[layer];
            if place >= one {
                shallowest = layer;
                break;
            }
        }
        shares[0] = left;
        let (mut above, mut slowness, mut own) = ([T::zero(); MOST_LAYERS], T::zero(), [T::zero(); MOST_LAYERS]);
        for layer in (shallowest..=interfaces).filter(|&layer| layer == shallowest || shares[layer] > T::zero()) {
            (above[layer], own[layer]) =
                (slowness, self.slowness(unknowns, layer, column, depth, T::zero(), &mut |_, _| ()));
            slowness += steps[layer].map_or(one, |(_, _, step, _)| step) * (own[layer] - slowness);
        }
        for layer in (shallowest..=interfaces).filter(|&layer| shares[layer] > T::zero()) {
            self.slowness(unknowns, layer, column, depth, shares[layer] / slowness, derivative);
            if let Some((crossing, place, _, left)) = steps[layer].filter(|_| layer > shallowest) {
                let by_place = left * (own[layer] - above[layer]) / slowness * T::of(0.75) * (one - place * place);
                let by_depth = -by_place / crossing.half_width;
                crossing.knots.differentiate(by_depth * crossing.following_depth, derivative);
                derivative(self.levelness(layer - 1), by_depth * crossing.relief);
                derivative(
                    self.softness(layer - 1),
                    -by_place * place * (crossing.softness / crossing.half_width).powi(2),
                );
            }
        }
        slowness.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operator::derivative_check::largest_miss;
    use crate::random::fill_uniform;
    use std::vec::Vec;

    #[test]
    fn derivatives_agree_with_finite_differences() {
        let grid = Grid::new([40, 21, 1], [0.5, 2.0, 2.0], [0.0; 3]).unwrap();
        let ground: Vec<f64> = (0..21).map(|column| 2.0 + (0.3 * f64::from(column)).sin()).collect();
        for interfaces in 1..=MOST_INTERFACES {
            // The second and third cross.
            let start = LevelLayers { interfaces, bases: [5.0, 14.0, 16.0, 40.0], slownesses: [0.0; 4] };
            let layers = Layers::new(&grid, &ground, start, 2.0);
            let mut unknowns = std::vec![0.0; layers.unknowns()];
            fill_uniform(&mut unknowns, 3);
            for interface in 0..interfaces {
                unknowns[layers.depths(interface)]
                    .iter_mut()
                    .for_each(|depth| *depth = start.bases[interface].ln() + 0.2 * *depth);
                unknowns[layers.softness(interface)] -= 2.0;
            }
            assert!(largest_miss(&layers, &unknowns) < 1e-5);
        }
    }
}
