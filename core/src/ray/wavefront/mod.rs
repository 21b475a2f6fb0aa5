//! Wavefront construction in 2-D (Vinje, Iversen and Gjøystdal, 1993).

mod front;
mod history;
mod receivers;

pub(super) use front::Wavefront;

use super::Acquisition;
use super::shots::{Ray, deal, sort_into_shots};
use super::spline::Spline;
use crate::error::{ensure, ensure_length, ensure_not_negative};
use crate::{Grid, Join, Need, Real, Result, Scratch};

/// How wavefronts are built. A cell here is the lesser of the grid's two spacings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WavefrontOptions {
    /// How far the fastest ray moves in one step, in cells: from 0.01 to 2. Default 0.7.
    pub step: f64,
    /// A ray is inserted between neighbours that are this many cells apart: from 0.01 to 10. Default 1.
    pub spacing: f64,
    /// Or whose directions differ by this many radians: from 0.001 to 0.5. Default 0.1.
    pub angle: f64,
    /// How many arrivals are kept for each pair, earliest first. Default 1.
    pub arrivals: usize,
    /// For how many seconds behind the first arrival a front that has crossed another is followed. Default 0.
    pub lag: f64,
    /// Room for the rays of one front. Default 0, which stands for what first arrivals need in practice.
    pub most_rays: usize,
}

impl Default for WavefrontOptions {
    fn default() -> Self {
        Self { step: 0.7, spacing: 1.0, angle: 0.1, arrivals: 1, lag: 0.0, most_rays: 0 }
    }
}

impl WavefrontOptions {
    pub(super) fn validate(&self, grid: &Grid) -> Result<()> {
        ensure(grid.dimensions() == 2, "wavefront construction", "works only in 2-D")?;
        ensure((0.01..=2.0).contains(&self.step), "step", "must be from 0.01 to 2")?;
        ensure((0.01..=10.0).contains(&self.spacing), "spacing", "must be from 0.01 to 10")?;
        ensure((0.001..=0.5).contains(&self.angle), "angle", "must be from 0.001 to 0.5")?;
        ensure((1..=1000).contains(&self.arrivals), "arrivals", "must be from 1 to 1000")?;
        ensure_not_negative("lag", self.lag)?;
        ensure(
            (self.arrivals > 1) == (self.lag > 0.0),
            "lag",
            "must be positive for later arrivals, and 0 without them",
        )
    }
}

/// The memory of [`wavefront_times`].
pub fn wavefront_times_need(
    grid: &Grid,
    sensors: usize,
    pairs: usize,
    options: &WavefrontOptions,
    threads: usize,
) -> Need {
    Need::of::<Ray>(pairs)
        + Need::of::<f64>(pairs.saturating_mul(options.arrivals))
        + Spline::<2>::need(grid)
        + Wavefront::need(grid, sensors, options, false).times(threads.max(1))
}

/// Writes `options.arrivals` times for each pair, earliest first, and infinity for each arrival that it does not have.
///
/// The rays see the cubic B-spline of `velocity`, which spreads a step over three cells.
///
/// ```
/// use raytomo_core::ray::{Acquisition, WavefrontOptions, wavefront_times, wavefront_times_need};
/// use raytomo_core::{Grid, Scratch, Serial};
///
/// let (grid, options) = (Grid::new([11, 41, 1], [1.0; 3], [0.0; 3])?, WavefrontOptions::default());
/// let (sensors, pairs) = ([[0.5, 0.0, 0.0], [24.5, 0.0, -7.0]], [[0, 1]]);
/// let acquisition = Acquisition::new(grid.into(), &sensors, &pairs)?;
/// let mut buffer = vec![0; wavefront_times_need(&grid, 2, 1, &options, 1).bytes()];
/// let mut times = [0.0_f32];
/// wavefront_times(&acquisition, &[500.0; 11 * 41], &options, &mut times, &Serial, Scratch::new(&mut buffer))?;
/// assert!((times[0] - 25.0 / 500.0).abs() < 1e-6);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub fn wavefront_times<T: Real>(
    acquisition: &Acquisition<'_>,
    velocity: &[T],
    options: &WavefrontOptions,
    times: &mut [T],
    join: &dyn Join,
    mut scratch: Scratch<'_>,
) -> Result<()> {
    let (Acquisition { domain, sensors, pairs }, threads) = (*acquisition, join.threads().max(1));
    options.validate(domain.grid())?;
    ensure_length("times", times.len(), pairs.len().saturating_mul(options.arrivals))?;
    scratch.require(wavefront_times_need(domain.grid(), sensors.len(), pairs.len(), options, threads))?;
    let mut scratch = scratch.reborrow();
    let spline = Spline::of(domain, velocity, &mut scratch)?;
    let (rays, found) = (sort_into_shots(acquisition, true, &mut scratch)?, scratch.take::<f64>(times.len())?);
    rays.iter_mut().for_each(|ray| ray.room = options.arrivals as u32);
    let each = Wavefront::need(domain.grid(), sensors.len(), options, false);
    deal(join, (threads, each), rays, found, scratch, &|shot, found, mut scratch| {
        let mut wavefront = Wavefront::new(&spline, sensors.len(), options, false, &mut scratch)?;
        wavefront.time_shot(acquisition, shot)?;
        let arrivals = shot.iter().flat_map(|ray| wavefront.arrivals(ray.receiver));
        arrivals.zip(found).for_each(|(arrival, time)| *time = arrival.time);
        Ok(())
    })?;
    for (ray, found) in rays.iter().zip(found.chunks_exact(options.arrivals)) {
        let times = &mut times[ray.pair as usize * options.arrivals..];
        times.iter_mut().zip(found).for_each(|(time, &found)| *time = T::of(found));
    }
    Ok(())
}
