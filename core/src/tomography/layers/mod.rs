//! Inversion for a few layers with undulating interfaces, on a profile shot from the surface.
//!
//! First arrivals cannot tell a sharp interface from a steep gradient node by node, so no penalty on nodes finds
//! one reliably. Layers that fit the picks as well with far fewer numbers are the evidence for it.

mod model;
mod prior;
mod start;

use super::survey::distance;
use crate::invert::{Data, Fit, Misfit, OUTLIER};
use crate::ray::{Acquisition, Paths};
use crate::solve::triangle::{factor, row_start, substitute, substitute_forward};
use crate::vector::{add_scaled, dot};
use crate::{Error, Grid, Join, Need, Real, Result, Scratch, Stop};
use model::Layers;
use model::Section;
use num_traits::Float;
use prior::{Prior, Term};
use start::Curve;

pub(super) const MOST_INTERFACES: usize = model::MOST_INTERFACES;

/// Steps before the prior starts to learn, and steps in all.
const SETTLING_STEPS: usize = 4;
const MOST_STEPS: usize = 25;

/// How well some layers explain the picks.
pub(super) struct Found {
    pub(super) fit: Fit,
    /// How many numbers the picks settled.
    pub(super) freedom: f64,
    pub(super) least_contrast: f64,
    /// Between the residuals of neighbouring picks. Noise has none.
    pub(super) correlation: f64,
}

/// Layers on their way to the picks.
struct Layering<'a> {
    layers: Layers,
    parameters: &'a mut [f64],
    prior: Prior<'a>,
}

/// Hears of each iteration's χ², and says whether the run must end.
pub(super) type Report<'f> = dyn FnMut(f64) -> Result<Option<Stop>> + 'f;

/// The memory and the rays for fitting one layering after another.
pub(super) struct LayerFit<'a, T> {
    grid: Grid,
    paths: Paths<'a, T>,
    section: Section<'a, T>,
    curve: Curve,
    knot_spacing: f64,
    has_delays: bool,
    /// Those of the layering that was last fitted.
    pub(super) slowness: &'a mut [T],
    predicted: &'a mut [T],
    weights: &'a mut [T],
    /// The data's part of the normal equations: a packed triangle, then the right side.
    normal: &'a mut [f64],
    factor: &'a mut [f64],
    step: &'a mut [f64],
    trial: &'a mut [f64],
    entries: &'a mut [u32],
}

impl<'a, T: Real> LayerFit<'a, T> {
    fn most_parameters(grid: &Grid, knot_spacing: f64) -> usize {
        Layers::new(grid, MOST_INTERFACES, knot_spacing).len()
    }

    /// That of [`new`](Self::new) and [`fit`](Self::fit). `knot_spacing` is in columns.
    pub(super) fn need(grid: &Grid, picks: usize, knot_spacing: f64, threads: usize) -> Need {
        let len = Self::most_parameters(grid, knot_spacing);
        Paths::<T>::need(grid, picks, len, threads)
            + Section::<T>::need(grid)
            + Need::of::<T>(grid.nodes())
            + Need::of::<T>(picks).times(2)
            + (Need::of::<f64>(row_start(len) + len) + Need::of::<f64>(len)).times(2)
            + Need::of::<u32>(len)
            + Need::of::<f64>(len)
            + Prior::need(len)
    }

    /// `ground` is the ground's fractional row in each column, and `smooth_times` are the picks without their noise.
    pub(super) fn new<'b: 'a>(
        (acquisition, ground): (Acquisition<'a>, &'a [T]),
        (data, smooth_times): (&Data<'_, T>, &[T]),
        (knot_spacing, has_delays): (f64, bool),
        join: &'a dyn Join,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let (grid, picks) = (*acquisition.domain.grid(), acquisition.pairs.len());
        let len = Self::most_parameters(&grid, knot_spacing);
        let offset = |[a, b]: [u32; 2]| distance(acquisition.sensors[a as usize], acquisition.sensors[b as usize]);
        let used = (0..picks).filter(|&pick| data.errors[pick].is_finite());
        let width = grid.spacing()[1] * grid.columns() as f64;
        Ok(Self {
            grid,
            curve: Curve::new(
                used.map(|pick| [offset(acquisition.pairs[pick]), smooth_times[pick].f64()]),
                width,
                data,
            )?,
            paths: Paths::new(acquisition, (len, !has_delays), join, scratch)?,
            section: Section::new(acquisition.domain, ground, scratch)?,
            knot_spacing,
            has_delays,
            slowness: scratch.take(grid.nodes())?,
            predicted: scratch.take(picks)?,
            weights: scratch.take(picks)?,
            normal: scratch.take_uncleared(row_start(len) + len)?,
            factor: scratch.take_uncleared(row_start(len) + len)?,
            step: scratch.take(len)?,
            trial: scratch.take(len)?,
            entries: scratch.take(len)?,
        })
    }

    /// Traces the rays through the trial parameters.
    fn evaluate(&mut self, layers: &Layers, data: &Data<'_, T>) -> Result<()> {
        self.section.set(layers, self.trial);
        self.section.write_slowness(self.slowness);
        let section = &self.section;
        data.agree(
            self.paths.trace(self.slowness, layers.len(), &|time, path, row| section.differentiate(time, path, row)),
        )?;
        if self.has_delays {
            self.paths.absorb_delays(data.observed, data.errors);
        }
        self.paths.results().for_each(|(pick, time, _)| self.predicted[pick] = time);
        Ok(())
    }

    /// Sums the normal equations of the last rays, for residuals of `size` errors.
    fn gather(&mut self, len: usize, data: &Data<'_, T>, size: f64) -> Result<()> {
        data.weigh(self.predicted, Misfit::Redescending, size, self.weights);
        let normal = &mut self.normal[..row_start(len) + len];
        normal.fill(0.0);
        let (matrix, right) = normal.split_at_mut(row_start(len));
        for (pick, time, row) in self.paths.results().filter(|(pick, ..)| self.weights[*pick] > T::zero()) {
            let (weight, mut count) = (self.weights[pick].f64() / (size * size), 0);
            for (parameter, value) in row.iter().enumerate() {
                (self.entries[count], self.step[count]) = (parameter as u32, value.f64());
                count += usize::from(!value.is_zero());
            }
            for entry in 0..count {
                let (parameter, value) = (self.entries[entry] as usize, weight * self.step[entry]);
                right[parameter] += value * (data.observed[pick] - time).f64();
                let line = &mut matrix[row_start(parameter)..];
                self.entries[..=entry]
                    .iter()
                    .zip(&*self.step)
                    .for_each(|(&other, by_other)| line[other as usize] += value * by_other);
            }
        }
        data.sum(normal)
    }

    /// Factors the damped posterior precision, and leaves the downhill direction in `step`.
    fn factor(&mut self, layering: &Layering<'_>, damping: f64) -> Result<()> {
        let len = layering.layers.len();
        let (matrix, step) = (&mut self.factor[..row_start(len)], &mut self.step[..len]);
        matrix.copy_from_slice(&self.normal[..row_start(len)]);
        step.copy_from_slice(&self.normal[row_start(len)..][..len]);
        (0..len).for_each(|row| matrix[row_start(row) + row] *= 1.0 + damping);
        layering.prior.for_each(|term| {
            let pull = term.precision * term.excess(layering.parameters);
            for (row, tap) in (term.first..).zip(term.taps) {
                step[row] -= pull * tap;
                add_scaled(
                    &mut matrix[row_start(row) + term.first..=row_start(row) + row],
                    term.precision * tap,
                    term.taps,
                );
            }
        });
        // A gradient that rests at zero and is pushed below it stays out of the step.
        for growth in (0..=layering.layers.interfaces).map(|layer| layering.layers.growth(layer)) {
            if layering.parameters[growth] <= 0.0 && step[growth] < 0.0 {
                matrix[row_start(growth) + growth] *= 1e6;
            }
        }
        factor(matrix, len, 0.0)
    }

    /// How many numbers the picks settle. With `learn`, the prior learns from them too.
    fn review(&mut self, layering: &mut Layering<'_>, learn: bool) -> Result<f64> {
        self.factor(layering, LEAST_DAMPING)?;
        let (matrix, spare) = (&*self.factor, &mut self.step[..layering.layers.len()]);
        let variance = |term: &Term| {
            spare.fill(0.0);
            spare[term.first..][..term.taps.len()].copy_from_slice(term.taps);
            substitute_forward(matrix, spare);
            dot(spare, spare)
        };
        Ok(layering.prior.review(layering.parameters, variance, learn))
    }

    /// Moves the trial parameters one damped step from the layering's, but no velocity far.
    fn propose(&mut self, layering: &Layering<'_>, damping: f64) -> Result<()> {
        let (layers, len) = (&layering.layers, layering.layers.len());
        self.factor(layering, damping)?;
        substitute(self.factor, &mut self.step[..len]);
        if !self.step[..len].iter().all(|change| change.is_finite()) {
            return Err(Error::Breakdown("the step of the layers is not finite"));
        }
        let slownesses = (0..=layers.interfaces).flat_map(|layer| layers.slownesses(layer));
        let longest = slownesses.fold(0.0, |longest, parameter| self.step[parameter].abs().max(longest));
        self.trial[..len].copy_from_slice(layering.parameters);
        add_scaled(&mut self.trial[..len], (0.4 / longest).min(1.0), self.step);
        (0..=layers.interfaces)
            .for_each(|layer| self.trial[layers.growth(layer)] = self.trial[layers.growth(layer)].clamp(0.0, 20.0));
        Ok(())
    }

    /// Fits this many interfaces by Levenberg-Marquardt steps. `None` where the picks show fewer, or the fit breaks down.
    pub(super) fn fit(
        &mut self,
        interfaces: usize,
        data: &Data<'_, T>,
        report: &mut Report<'_>,
        mut scratch: Scratch<'_>,
    ) -> Result<core::result::Result<Option<Found>, Stop>> {
        let mut layers = Layers::new(&self.grid, interfaces, self.knot_spacing);
        let parameters = scratch.take(layers.len())?;
        if self.curve.start(&self.grid, &mut layers, parameters).is_none() {
            return Ok(Ok(None));
        }
        let mut layering = Layering { layers, prior: Prior::new(&layers, parameters, &mut scratch)?, parameters };
        match self.improve(&mut layering, data, report) {
            Err(Error::Breakdown(_)) => Ok(Ok(None)),
            outcome => outcome.map(|found| found.map(Some)),
        }
    }

    fn improve(
        &mut self,
        layering: &mut Layering<'_>,
        data: &Data<'_, T>,
        report: &mut Report<'_>,
    ) -> Result<core::result::Result<Found, Stop>> {
        let (layers, len) = (layering.layers, layering.layers.len());
        self.trial[..len].copy_from_slice(layering.parameters);
        self.evaluate(&layers, data)?;
        let misfit = |predicted: &[T], size: f64| {
            data.cost(predicted, Misfit::Redescending, size).map(|cost| 2.0 * cost / (size * size))
        };
        let (mut damping, mut idle_steps, mut correlation) = (1e-2, 0, 1.0);
        let (mut fit, mut size, mut current) = (Fit::default(), 1.0, None);
        for step in 0..MOST_STEPS {
            let before = match current {
                Some(misfit) => misfit,
                None => {
                    fit = data.fit(self.predicted)?;
                    size = Float::sqrt(fit.robust_chi2).max(1e-4);
                    self.gather(len, data, size)?;
                    misfit(self.predicted, size)?
                }
            };
            if step >= SETTLING_STEPS {
                self.review(layering, true)?;
            }
            self.propose(layering, damping)?;
            self.evaluate(&layers, data)?;
            let gain = before + layering.prior.cost(layering.parameters)
                - misfit(self.predicted, size)?
                - layering.prior.cost(self.trial);
            if gain > 0.0 {
                layering.parameters.copy_from_slice(&self.trial[..len]);
                (fit, current, damping) = (data.fit(self.predicted)?, None, (damping * 0.25).max(LEAST_DAMPING));
                correlation = self.correlation(data, &fit)?;
            } else {
                (current, damping) = (Some(before), (damping * 20.0).max(1e-3));
            }
            if let Some(stop) = report(fit.chi2)? {
                return Ok(Err(stop));
            }
            idle_steps = if step >= SETTLING_STEPS && gain < 2.0 { idle_steps + 1 } else { 0 };
            if idle_steps == 3 {
                break;
            }
        }
        self.section.set(&layers, layering.parameters);
        self.section.write_slowness(self.slowness);
        let (freedom, least_contrast) = (self.review(layering, false)?, self.section.least_contrast());
        Ok(Ok(Found { fit, freedom, least_contrast, correlation }))
    }

    /// The correlation of each residual with that of its shot's next receiver, outliers aside.
    fn correlation(&self, data: &Data<'_, T>, fit: &Fit) -> Result<f64> {
        let (mut last, mut sums) = (None, [0.0; 2]);
        for (shot, pick, time) in self.paths.times() {
            let residual = ((data.observed[pick] - time) / data.errors[pick]).f64();
            if data.errors[pick].is_finite()
                && residual * residual < OUTLIER * OUTLIER * fit.robust_chi2
                && let Some((_, before)) = last.replace((shot, residual)).filter(|&(other, _)| other == shot)
            {
                sums = [sums[0] + before * residual, sums[1] + residual * residual];
            }
        }
        data.total(sums).map(|[products, squares]| products / squares.max(f64::MIN_POSITIVE))
    }
}

/// Enough to keep the normal equations definite after processes have summed them in single precision.
const LEAST_DAMPING: f64 = 1e-5;
