//! The linearized picks, reduced to a few independent equations in the lattice's points.

use super::differences::{Differences, Noise};
use super::lattice::Lattice;
use crate::ray::RayModel;
use crate::solve::dense::{PANEL, Square};
use crate::tomography::Survey;
use crate::vector::add_scaled;
use crate::{Join, Need, Real, Result, Scratch};
use num_traits::Float;

/// The equations that are kept. First arrivals seldom settle more numbers than this.
pub(super) const RANK: usize = 160;
/// An equation is of no use where a change of 100 % at its best point moves it by less than this many errors.
const LEAST_SLOPE: f64 = 0.05;

/// Equations whose errors are independent and of size 1.
pub(super) struct Reduced<'e> {
    /// For each point of the lattice, their derivatives by the logarithm of its velocity.
    pub(super) slopes: &'e [[f32; RANK]],
    pub(super) data: &'e [f32; RANK],
}

/// The unknowns are the lattice's points, the delays, and last the data themselves.
pub(super) struct Equations<'a> {
    normal: Square<'a>,
    points: usize,
    /// The unknowns of the shots' delays, of the geophones' and of the common one start here. The data follow that.
    starts: [usize; 4],
    /// Where each pick's row is among the rays.
    ray_of: &'a [u32],
    panel: &'a mut [f64],
    last_row: &'a mut [f64],
    /// The rows of Cholesky's factor, and the diagonal that they leave.
    factor: &'a mut [f64],
    diagonal: &'a mut [f64],
    reduced: &'a mut [[f32; RANK]],
}

impl<'a> Equations<'a> {
    pub(super) fn need(survey: &Survey<'_>, points: usize) -> Need {
        let size = (points + 2).saturating_add(survey.sensors.len().saturating_mul(2)).min(Square::MOST_ROWS);
        Square::need(size)
            + Need::of::<u32>(survey.pairs.len())
            + Need::of::<f64>(PANEL * Square::stride(size))
            + Need::of::<f64>(size).times(2)
            + Need::of::<f64>((size - points + RANK) * size)
            + Need::of::<[f32; RANK]>(points + 1)
    }

    /// Shots or geophones that are too many for one matrix get no delays.
    pub(super) fn new<'b: 'a, T: Real>(
        differences: &Differences<'_>,
        rays: &RayModel<'_, T>,
        points: usize,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let after = |start: usize, count: usize| start + if start + count + 2 <= Square::MOST_ROWS { count } else { 0 };
        let geophones = after(points, differences.stations[0]);
        let common = after(geophones, differences.stations[1]);
        let (size, ray_of) = (common + 2, scratch.take::<u32>(rays.pairs_in_order().len())?);
        (0..).zip(rays.pairs_in_order()).for_each(|(ray, pair)| ray_of[pair] = ray);
        Ok(Self {
            normal: Square::new(size, scratch)?,
            points,
            starts: [points, geophones, common, common + 1],
            ray_of,
            panel: scratch.take(PANEL * Square::stride(size))?,
            last_row: scratch.take(size)?,
            factor: scratch.take((size - points + RANK) * size)?,
            diagonal: scratch.take(size)?,
            reduced: scratch.take(points + 1)?,
        })
    }

    /// The equations for the whole change, from `rays` that were traced through the `change` so far.
    pub(super) fn reduce<T: Real>(
        &mut self,
        differences: &Differences<'_>,
        noise: &Noise,
        rays: &RayModel<'_, T>,
        (lattice, change): (&Lattice<'_, T>, &[f32]),
        join: &dyn Join,
    ) -> Result<Reduced<'_>> {
        let (stride, data, mut last_shot) = (Square::stride(self.last_row.len()), self.starts[3], None);
        self.normal.clear();
        for entries in differences.list.chunks(PANEL) {
            let panel = &mut self.panel[..entries.len() * stride];
            panel.fill(0.0);
            for (entry, row) in entries.iter().zip(panel.chunks_exact_mut(stride)) {
                rays.for_derivatives_of(self.ray_of[entry.pick as usize] as usize, |node, by_slowness| {
                    lattice.for_points(node, |point, share| row[point] -= share * by_slowness.f64());
                });
                row[data] = entry.residual
                    + row.iter().zip(change).map(|(slope, &so_far)| slope * f64::from(so_far)).sum::<f64>();
                // Each delay is measured in its standard deviation.
                for (role, station) in entry.stations.into_iter().chain([0]).enumerate() {
                    if self.starts[role] < self.starts[role + 1] {
                        row[self.starts[role] + station as usize] = noise.delays[role];
                    }
                }
                // What a pick adds to its neighbour's is independent of that.
                let shared = if last_shot.replace(entry.stations[0]) == Some(entry.stations[0]) {
                    noise.correlation
                } else {
                    0.0
                };
                let scale = Float::sqrt(1.0 - shared * shared).recip();
                for (value, last) in row.iter_mut().zip(&mut *self.last_row) {
                    let weighted = *value * entry.weight;
                    (*value, *last) = (scale * (weighted - shared * *last), weighted);
                }
            }
            self.normal.add_squares(panel, join)?;
        }
        (self.points..data).for_each(|delay| self.normal.add(delay, delay, 1.0));
        self.eliminate();
        Ok(Reduced { slopes: &self.reduced[..self.points], data: &self.reduced[self.points] })
    }

    /// Cholesky's factor with pivoting. The delays go first, which integrates them out, and the next rows are the result.
    fn eliminate(&mut self) {
        let (size, points, data) = (self.diagonal.len(), self.points, self.starts[3]);
        self.diagonal.iter_mut().enumerate().for_each(|(at, value)| *value = self.normal.at(at, at));
        self.reduced.fill([0.0; RANK]);
        for done in 0..data - points + RANK {
            let equation = done.checked_sub(data - points);
            let best = (0..points).max_by(|&a, &b| self.diagonal[a].total_cmp(&self.diagonal[b]));
            let pivot = equation.and(best).unwrap_or(points + done);
            if self.diagonal[pivot] < LEAST_SLOPE * LEAST_SLOPE {
                break;
            }
            let (above, rest) = self.factor.split_at_mut(done * size);
            let row = &mut rest[..size];
            row.iter_mut().enumerate().for_each(|(at, value)| *value = self.normal.at(pivot, at));
            above.chunks_exact(size).for_each(|earlier| add_scaled(row, -earlier[pivot], earlier));
            let scale = Float::sqrt(self.diagonal[pivot]).recip();
            for (value, left) in row.iter_mut().zip(&mut *self.diagonal) {
                *value *= scale;
                *left -= *value * *value;
            }
            if let Some(equation) = equation {
                let values = row[..points].iter().chain([&row[data]]);
                self.reduced.iter_mut().zip(values).for_each(|(reduced, &value)| reduced[equation] = value as f32);
            }
        }
    }
}
