//! Times and paths, for models with parameters of their own.

use super::Acquisition;
use super::RayMethod;
use super::method::{Finder, Ground};
use super::shots::{Ray, deal, same_shot, sort_into_shots};
use crate::{Grid, Join, Need, Real, Result, Scratch};

/// Turns a ray's time, and its path in fractional node numbers, into a row of derivatives.
pub(crate) type Differentiate<'f, T> = dyn Fn(T, &[[T; 3]], &mut [T]) + Sync + 'f;

/// First arrivals with a dense row of numbers for each.
pub(crate) struct Paths<'a, T> {
    acquisition: Acquisition<'a>,
    ground: Ground<'a, T>,
    rays: &'a mut [Ray],
    rows: &'a mut [T],
    width: usize,
    join: &'a dyn Join,
    work: Scratch<'a>,
}

impl<'a, T: Real> Paths<'a, T> {
    fn thread_need(grid: &Grid) -> Need {
        Finder::<T>::need(grid, 0, RayMethod::Eikonal)
    }

    pub(crate) fn need(grid: &Grid, pairs: usize, most_width: usize, threads: usize) -> Need {
        let rows = Need::of::<T>(pairs.saturating_mul(most_width));
        Need::of::<Ray>(pairs)
            + Ground::<T>::need(grid, RayMethod::Eikonal)
            + rows
            + Self::thread_need(grid).times(threads.max(1))
    }

    /// With `reciprocal`, receivers may serve as the sources.
    pub(crate) fn new<'b: 'a>(
        acquisition: Acquisition<'a>,
        (most_width, reciprocal): (usize, bool),
        join: &'a dyn Join,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let (domain, rays) = (acquisition.domain, sort_into_shots(&acquisition, reciprocal, scratch)?);
        let rows = scratch.take_uncleared(rays.len().saturating_mul(most_width))?;
        let ground = Ground::new(
            domain,
            RayMethod::Eikonal,
            &mut scratch.split(Ground::<T>::need(domain.grid(), RayMethod::Eikonal))?,
        )?;
        let work = scratch.split(Self::thread_need(domain.grid()).times(join.threads().max(1)))?;
        Ok(Self { acquisition, ground, rays, rows, width: 1, join, work })
    }

    /// Traces every ray, and makes rows of `width` numbers, which start as zeros.
    pub(crate) fn trace(&mut self, slowness: &[T], width: usize, differentiate: &Differentiate<'_, T>) -> Result<()> {
        self.ground.set(slowness, true);
        self.rays.iter_mut().for_each(|ray| ray.room = width as u32);
        self.width = width;
        let (acquisition, ground, grid) = (&self.acquisition, &self.ground, self.acquisition.domain.grid());
        let threads = (self.join.threads().max(1), Self::thread_need(grid));
        deal(self.join, threads, self.rays, self.rows, self.work.reborrow(), &|shot, rows, mut scratch| {
            let mut rows = rows.chunks_exact_mut(width);
            Finder::new(acquisition, ground, slowness, &mut scratch)?.trace(acquisition, shot, &mut |ray, path| {
                if let Some(row) = rows.next() {
                    row.fill(T::zero());
                    differentiate(T::of(ray.time), path, row);
                }
            })
        })
    }

    /// Each ray's source, pair and time, in order of source and then of receiver.
    pub(crate) fn times(&self) -> impl Iterator<Item = (u32, usize, T)> {
        self.rays.iter().map(|ray| (ray.source, ray.pair as usize, T::of(ray.time)))
    }

    /// Each ray's pair, time and row.
    pub(crate) fn results(&self) -> impl Iterator<Item = (usize, T, &[T])> {
        self.rays
            .iter()
            .zip(self.rows.chunks_exact(self.width))
            .map(|(ray, row)| (ray.pair as usize, T::of(ray.time), row))
    }

    /// Adds to each shot's times the delay that best fits `observed`, and takes that delay's part out of the rows.
    pub(crate) fn absorb_delays(&mut self, observed: &[T], errors: &[T]) {
        let (width, mut rest) = (self.width, &mut *self.rows);
        for shot in self.rays.chunk_by_mut(same_shot) {
            let rows;
            (rows, rest) = rest.split_at_mut(shot.len() * width);
            let weight = |ray: &Ray| errors[ray.pair as usize].f64().recip() * errors[ray.pair as usize].f64().recip();
            let total = shot.iter().map(weight).sum::<f64>().max(f64::MIN_POSITIVE);
            let delay =
                shot.iter().map(|ray| weight(ray) * (observed[ray.pair as usize].f64() - ray.time)).sum::<f64>()
                    / total;
            shot.iter_mut().for_each(|ray| ray.time += delay);
            for first in 0..width {
                let mean = shot
                    .iter()
                    .zip(rows[first..].iter().step_by(width))
                    .map(|(ray, value)| weight(ray) * value.f64())
                    .sum::<f64>();
                rows[first..].iter_mut().step_by(width).for_each(|value| *value -= T::of(mean / total));
            }
        }
    }
}
