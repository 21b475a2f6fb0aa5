//! Least-squares migration: conjugate gradients on `½ ‖W (d − G m)‖² + μ penalty`, with the penalty's weights lagging.
//!
//! The problem is linear and each product is dear, so the residual is carried through every renewal of the weights.

use super::direct_wave::{Mute, subtract};
use super::{DirectWave, Images, MigrateOptions, Migrated, Setting};
use crate::invert::{Regularizer, Stencil, Tikhonov};
use crate::operator::Operator;
use crate::solve::{ConjugateGradient, SymmetricSystem};
use crate::vector::{add_scaled, norm};
use crate::wave::{Crew, normalize};
use crate::{Domain, Need, Observer, Progress, Real, Result, Scratch, Stop};
use num_traits::Float;

/// Damped iterations before any other regularizer. They find the size of the perturbation, and its first edges.
const OPENING: usize = 5;
/// The damping of those.
const OPENING_TRADE_OFF: f64 = 0.1;
/// How many times the weights are renewed, where there are iterations enough.
const RENEWALS: usize = 10;

pub(super) fn need<T: Real>(setting: &Setting<'_, T>, options: &MigrateOptions, threads: usize) -> Result<Need> {
    let (grid, data) = (setting.domain.grid(), Need::of::<T>(setting.recording.data_len()));
    let solving = data
        + Need::of::<T>(grid.nodes()).times(2)
        + Stencil::<T>::need(grid)
        + ConjugateGradient::<T>::need(grid.nodes())
        + options.regularization.need::<T>(grid);
    let preparing = match options.direct_wave {
        DirectWave::Mute => Mute::need(setting, threads, Need::NONE),
        DirectWave::Subtract => setting.propagate_need(&options.scheme, threads)?,
        DirectWave::Keep => Need::NONE,
    };
    Ok(data.times(2) + preparing.max(setting.born_need(threads, solving)?))
}

pub(super) fn migrate<T: Real>(
    setting: &Setting<'_, T>,
    data: &[T],
    options: &MigrateOptions,
    images: Images<'_, T>,
    Crew { join, observer }: Crew<'_, T>,
    mut scratch: Scratch<'_>,
) -> Result<Migrated> {
    let (Setting { domain, recording, .. }, mut scratch) = (*setting, scratch.reborrow());
    let (reflections, weights) = (scratch.take::<T>(data.len())?, scratch.take::<T>(data.len())?);
    reflections.copy_from_slice(data);
    weights.fill(T::one());
    let mut cancelled = false;
    match options.direct_wave {
        DirectWave::Mute => Mute::new(setting, join, &mut scratch.reborrow())?.apply(0, weights),
        DirectWave::Subtract => {
            let crew = Crew { join, observer };
            cancelled = setting.propagate(&options.scheme, reflections, crew, scratch.reborrow())? == Stop::Cancelled;
            for shot in recording.shots().map(|traces| recording.samples_of(&traces)) {
                subtract(&data[shot.clone()], &mut reflections[shot]);
            }
        }
        DirectWave::Keep => {}
    }
    weights.iter_mut().for_each(|weight| *weight = *weight * *weight);

    let mut born = setting.born(join, &mut scratch)?;
    let mut fit = Fit::new(&mut born, domain, reflections, weights, observer, options.iterations, &mut scratch)?;
    let mut stop = if cancelled { Stop::Cancelled } else { Stop::OutOfIterations };
    if !cancelled && !options.regularization.is_quadratic() {
        stop = fit.descend(&mut Tikhonov::new(domain, 0, [1.0; 3])?, OPENING_TRADE_OFF, OPENING)?;
        fit.rescale();
    }
    if stop == Stop::OutOfIterations {
        let lag = if options.regularization.is_quadratic() { usize::MAX } else { (fit.limit / RENEWALS).max(OPENING) };
        options.regularization.with(domain, scratch, &mut |regularizer| {
            while stop == Stop::OutOfIterations && fit.iterations < fit.limit {
                stop = fit.descend(regularizer, options.trade_off, lag)?;
            }
            Ok(())
        })?;
    }
    let unexplained = fit.unexplained()?;
    for (out, &value) in images.perturbation.iter_mut().zip(&*fit.model) {
        *out = T::of(value.f64() * fit.unit);
    }
    differentiate(&domain, fit.model, images.reflectivity);
    normalize(images.reflectivity);
    Ok(Migrated { stop, iterations: fit.iterations, unexplained: Some(unexplained) })
}

/// The centred difference down each column.
fn differentiate<T: Real>(domain: &Domain<'_>, values: &[T], slopes: &mut [T]) {
    slopes.fill(T::zero());
    for ground in (0..domain.grid().columns()).map(|column| domain.ground(column)) {
        for (slope, near) in slopes[ground.start + 1..].iter_mut().zip(values[ground].windows(3)) {
            *slope = near[2] - near[0];
        }
    }
}

/// A solution under way. The data are scaled so that the model is of order 1, and the weights so that the curvature is.
struct Fit<'a, T> {
    equations: Equations<'a, T>,
    data: &'a mut [T],
    model: &'a mut [T],
    /// What a 1 in the model stands for.
    unit: f64,
    /// The diagonal of `Gᵀ W G`.
    diagonal: &'a [T],
    /// Between descents its residual is the data's pull alone, `Gᵀ W (d − G m)`.
    solver: ConjugateGradient<'a, T>,
    observer: &'a mut dyn Observer<T>,
    iterations: usize,
    limit: usize,
}

struct Equations<'a, T> {
    operator: &'a mut dyn Operator<T>,
    weights: &'a [T],
    spare: &'a mut [T],
    stencil: Stencil<'a, T>,
}

struct Regularized<'s, 'a, T>(&'s mut Equations<'a, T>, &'s mut dyn Regularizer<T>, T);

impl<T: Real> SymmetricSystem<T> for Regularized<'_, '_, T> {
    fn multiply(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        let Self(equations, regularizer, trade_off) = self;
        out.fill(T::zero());
        equations.operator.add_normal(x, equations.weights, equations.spare, out)?;
        regularizer.add_curvature(x, *trade_off, out)
    }

    fn precondition(&mut self, residual: &[T], out: &mut [T]) -> Result<()> {
        self.0.stencil.solve(residual, out);
        Ok(())
    }
}

impl<'a, T: Real> Fit<'a, T> {
    fn new<'b: 'a>(
        operator: &'a mut dyn Operator<T>,
        domain: Domain<'a>,
        data: &'a mut [T],
        weights: &'a mut [T],
        observer: &'a mut dyn Observer<T>,
        limit: usize,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let nodes = domain.grid().nodes();
        let (spare, model, diagonal) =
            (scratch.take::<T>(data.len())?, scratch.take(nodes)?, scratch.take::<T>(nodes)?);
        operator.add_normal_diagonal(weights, diagonal)?;
        let mean = diagonal.iter().map(|value| value.f64()).sum::<f64>() / domain.ground_nodes().count() as f64;
        let mean = if mean > 0.0 { mean } else { 1.0 };
        weights.iter_mut().chain(&mut *diagonal).for_each(|value| *value = T::of(value.f64() / mean));
        let unit = normalize(data) / Float::sqrt(mean);
        data.iter_mut().for_each(|value| *value *= T::of(Float::sqrt(mean)));

        let solver = ConjugateGradient::new(nodes, scratch)?;
        spare.iter_mut().zip(&*data).zip(&*weights).for_each(|((out, &value), &weight)| *out = value * weight);
        operator.add_adjoint(spare, solver.residual)?;
        let equations = Equations { operator, weights, spare, stencil: Stencil::new(domain, scratch)? };
        Ok(Self { equations, data, model, unit, diagonal, solver, observer, iterations: 0, limit })
    }

    /// Renews the regularizer at the model, and takes up to `count` iterations with it.
    fn descend(&mut self, regularizer: &mut dyn Regularizer<T>, trade_off: f64, count: usize) -> Result<Stop> {
        let (weight, stencil) = (T::of(trade_off), &mut self.equations.stencil);
        regularizer.refresh(self.model)?;
        stencil.clear();
        // The floor keeps the first steps out of the corners that the waves barely reach.
        stencil.nodes().fill(T::of(0.1));
        add_scaled(stencil.nodes(), T::one(), self.diagonal);
        regularizer.add_likeness(weight, stencil)?;
        stencil.factor(|_| true);
        regularizer.add_gradient(self.model, -weight, self.solver.residual)?;
        let (mut system, mut stop) = (Regularized(&mut self.equations, regularizer, weight), Stop::OutOfIterations);
        self.solver.restart(&mut system)?;
        for _ in 0..count.min(self.limit - self.iterations) {
            if self.solver.step(&mut system, self.model)?.is_none() {
                stop = Stop::Converged;
                break;
            }
            self.iterations += 1;
            let (iteration, limit) = (self.iterations, self.limit);
            if self
                .observer
                .observe(&Progress { stage: "migrating", iteration, limit, misfit: 0.0, model: self.model })
                .is_break()
            {
                stop = Stop::Cancelled;
                break;
            }
        }
        regularizer.add_gradient(self.model, weight, self.solver.residual).map(|()| stop)
    }

    /// Gives the model an RMS of 1.
    fn rescale(&mut self) {
        let size = norm(self.model) / Float::sqrt(self.model.len() as f64);
        if size > 0.0 {
            self.unit *= size;
            self.model
                .iter_mut()
                .chain(&mut *self.data)
                .chain(&mut *self.solver.residual)
                .for_each(|v| *v /= T::of(size));
        }
    }

    fn unexplained(&mut self) -> Result<f64> {
        let Equations { operator, weights, spare, .. } = &mut self.equations;
        spare.iter_mut().zip(&*self.data).for_each(|(out, &value)| *out = -value);
        operator.add_forward(self.model, spare)?;
        let energy = |values: &[T]| values.iter().zip(*weights).map(|(v, w)| v.f64() * v.f64() * w.f64()).sum::<f64>();
        let whole = energy(self.data);
        Ok(if whole > 0.0 { energy(spare) / whole } else { 0.0 })
    }
}
