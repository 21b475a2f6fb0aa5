//! One Levenberg-Marquardt step after another, at whatever trade-off the caller sets.

use super::misfit::Fit;
use super::{Misfit, Options, Problem, Regularizer, Stencil, Tikhonov};
use crate::error::ensure;
use crate::random::hash;
use crate::solve::{ConjugateGradient, SymmetricSystem};
use crate::vector::{add_scaled, dot, norm};
use crate::{Domain, Grid, Need, Real, Result, Scratch};
use num_traits::Float;

/// The state of an inversion. The model itself stays with the caller.
pub(crate) struct Marquardt<'a, T> {
    pub(crate) predicted: &'a mut [T],
    pub(crate) fit: Fit,
    /// What counts as one error where the misfit puts its corner: 1 where the errors are known, 0 where only their ratios are.
    pub(crate) least_size: f64,
    /// What the damping is multiplied by after a whole step, and after a shortened one.
    pub(crate) damping_factors: [f64; 2],
    weights: &'a mut [T],
    spare_data: &'a mut [T],
    step: &'a mut [T],
    trial: &'a mut [T],
    stencil: Stencil<'a, T>,
    solver: ConjugateGradient<'a, T>,
    damping: f64,
    /// Whether the Jacobian and `predicted` are those of the caller's model.
    is_linearized: bool,
}

/// The normal equations of a step.
struct System<'s, 'p, T> {
    problem: &'s mut Problem<'p, T>,
    regularizer: &'s mut dyn Regularizer<T>,
    trade_off: T,
    damping: Damping<'p, T>,
    weights: &'s [T],
    spare_data: &'s mut [T],
    stencil: &'s Stencil<'s, T>,
}

/// Marquardt's term. It penalizes rough steps most, since damping each node alike would draw the rays into the model.
#[derive(Clone, Copy)]
struct Damping<'a, T> {
    /// Of order 0, 1 and 2.
    terms: [Tikhonov<'a, T>; 3],
    is_stiff: bool,
    weight: T,
}

impl<'a, T: Real> Damping<'a, T> {
    /// A term whose first two orders have the trace `trace`.
    fn new(domain: Domain<'a>, trace: f64, stiffness: f64) -> Result<Self> {
        let ([dz, dx, dy], longest) = (domain.grid().spacing(), domain.grid().shape().into_iter().max().unwrap_or(1));
        let (links, node) = ([0.5 * dx / dz, 1.0, dx / dy], 5.0 / longest as f64);
        let per_node =
            node * node + links[..domain.grid().dimensions()].iter().map(|link| 2.0 * link * link).sum::<f64>();
        let terms = [
            Tikhonov::new(domain, 0, [node; 3])?,
            Tikhonov::new(domain, 1, links)?,
            Tikhonov::new(domain, 2, links.map(|link| link * link * stiffness))?,
        ];
        Ok(Self { terms, is_stiff: stiffness > 0.0, weight: T::of(trace / (per_node * domain.grid().nodes() as f64)) })
    }

    fn add(&mut self, step: &[T], sign: T, out: &mut [T]) -> Result<()> {
        let orders = if self.weight.is_zero() { 0 } else { 2 + usize::from(self.is_stiff) };
        self.terms[..orders].iter_mut().try_for_each(|term| term.add_curvature(step, sign * self.weight, out))
    }
}

impl<T: Real> System<'_, '_, T> {
    /// `out = Jᵀ W J x`, over all processes.
    fn data_curvature(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        out.fill(T::zero());
        self.problem.forward.jacobian().add_normal(x, self.weights, self.spare_data, out)?;
        self.problem.data.reduce.sum(out)
    }
}

impl<T: Real> SymmetricSystem<T> for System<'_, '_, T> {
    fn multiply(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        self.data_curvature(x, out)?;
        self.regularizer.add_curvature(x, self.trade_off, out)?;
        self.damping.add(x, T::one(), out)
    }

    fn precondition(&mut self, residual: &[T], out: &mut [T]) -> Result<()> {
        self.stencil.solve(residual, out);
        Ok(())
    }
}

impl<'a, T: Real> Marquardt<'a, T> {
    pub(crate) fn need(grid: &Grid, data: usize) -> Need {
        Need::of::<T>(data).times(3)
            + Need::of::<T>(grid.nodes()).times(2)
            + Stencil::<T>::need(grid)
            + ConjugateGradient::<T>::need(grid.nodes())
    }

    pub(crate) fn new<'b: 'a>(domain: Domain<'a>, data: usize, scratch: &mut Scratch<'b>) -> Result<Self> {
        let nodes = domain.grid().nodes();
        Ok(Self {
            predicted: scratch.take(data)?,
            fit: Fit::default(),
            least_size: 1.0,
            damping_factors: [0.4, 4.0],
            weights: scratch.take(data)?,
            spare_data: scratch.take(data)?,
            step: scratch.take(nodes)?,
            trial: scratch.take(nodes)?,
            stencil: Stencil::new(domain, scratch)?,
            solver: ConjugateGradient::new(nodes, scratch)?,
            damping: 0.0,
            is_linearized: false,
        })
    }

    /// Takes up `model`, moved within its bounds.
    pub(crate) fn start(&mut self, problem: &mut Problem<'_, T>, model: &mut [T], options: &Options) -> Result<()> {
        problem.domain.ground_nodes().for_each(|node| model[node] = problem.bounds.clamp(node, model[node]));
        (self.damping, self.is_linearized) = (options.first_damping, false);
        self.linearize(problem, model)
    }

    /// For when the caller has changed the model or the data.
    pub(crate) fn forget_linearization(&mut self) {
        self.is_linearized = false;
    }

    fn linearize(&mut self, problem: &mut Problem<'_, T>, model: &[T]) -> Result<()> {
        if !self.is_linearized {
            problem.data.agree(problem.forward.linearize(model, self.predicted))?;
            self.fit = problem.data.fit(self.predicted)?;
            ensure(self.fit.chi2.is_finite(), "the predicted data", "must be finite")?;
            self.is_linearized = true;
        }
        Ok(())
    }

    /// The residuals' robust size, in errors, as the misfit sees it.
    pub(crate) fn size(&self) -> f64 {
        Float::sqrt(self.fit.robust_chi2).max(self.least_size).max(1e-6)
    }

    /// Linearizes and weighs the data at `model`. Leaves the diagonal of their curvature in the stencil, and returns its sum.
    fn prepare(&mut self, problem: &mut Problem<'_, T>, model: &[T], misfit: Misfit) -> Result<f64> {
        self.linearize(problem, model)?;
        problem.data.weigh(self.predicted, misfit, self.size(), self.weights);
        self.restart_stencil(problem)?;
        Ok(self.stencil.trace())
    }

    fn restart_stencil(&mut self, problem: &mut Problem<'_, T>) -> Result<()> {
        self.stencil.clear();
        let (jacobian, diagonal) = (problem.forward.jacobian(), self.stencil.nodes());
        if !jacobian.add_normal_diagonal(self.weights, diagonal)? {
            // The mean of the diagonal will do, and one random probe gives that.
            probe(self.weights, 0, problem.data.first, self.spare_data);
            jacobian.add_adjoint(self.spare_data, diagonal)?;
            diagonal.fill(T::of(dot(diagonal, diagonal) / diagonal.len() as f64));
        }
        problem.data.reduce.sum(diagonal)
    }

    /// Writes the data's pull on the model, `Jᵀ W r`, to the solver's residual.
    fn pull(&mut self, problem: &mut Problem<'_, T>) -> Result<()> {
        let residuals = problem.data.observed.iter().zip(&*self.predicted).zip(&*self.weights);
        self.spare_data
            .iter_mut()
            .zip(residuals)
            .for_each(|(out, ((&observed, &predicted), &weight))| *out = weight * (observed - predicted));
        self.back_project(problem)
    }

    fn back_project(&mut self, problem: &mut Problem<'_, T>) -> Result<()> {
        self.solver.residual.fill(T::zero());
        problem.forward.jacobian().add_adjoint(self.spare_data, self.solver.residual)?;
        problem.data.reduce.sum(self.solver.residual)
    }

    /// The trade-off at which the regularizer is as stiff as the data, node for node, and that at which it pulls as hard.
    pub(crate) fn balance(
        &mut self,
        problem: &mut Problem<'_, T>,
        regularizer: &mut dyn Regularizer<T>,
        model: &[T],
        misfit: Misfit,
    ) -> Result<[f64; 2]> {
        let data_trace = self.prepare(problem, model, misfit)?;
        self.pull(problem)?;
        regularizer.refresh(model)?;
        self.stencil.clear();
        regularizer.add_likeness(T::one(), &mut self.stencil)?;
        self.trial.fill(T::zero());
        regularizer.add_gradient(model, T::one(), self.trial)?;
        let usable = |ratio: f64| if ratio > 0.0 && ratio.is_finite() { Some(ratio) } else { None };
        let stiffness = usable(data_trace / self.stencil.trace()).unwrap_or(1.0);
        Ok([stiffness, usable(norm(self.solver.residual) / norm(self.trial)).unwrap_or(stiffness)])
    }

    /// Adds to `step` the solution for the right side in the solver's residual. The stencil must hold the data's diagonal.
    fn solve<'p>(
        &mut self,
        problem: &mut Problem<'p, T>,
        regularizer: &mut dyn Regularizer<T>,
        (trade_off, mut damping): (T, Damping<'p, T>),
        model: &[T],
        (iterations, tolerance): (usize, f64),
    ) -> Result<f64> {
        regularizer.add_likeness(trade_off, &mut self.stencil)?;
        damping.terms[..2].iter_mut().try_for_each(|term| term.add_likeness(damping.weight, &mut self.stencil))?;
        let (pull, step) = (&*self.solver.residual, &*self.step);
        self.stencil.factor(|node| {
            let ([lower, upper], value) = (problem.bounds.at(node), model[node] + step[node]);
            lower < upper && (value > lower || pull[node] > T::zero()) && (value < upper || pull[node] < T::zero())
        });
        let (weights, spare_data, stencil) = (&*self.weights, &mut *self.spare_data, &self.stencil);
        let mut system = System { problem, regularizer, trade_off, damping, weights, spare_data, stencil };
        self.solver.restart(&mut system)?;
        let (mut total, mut last) = (0.0, f64::INFINITY);
        for _ in 0..iterations {
            let Some(gain) = self.solver.step(&mut system, self.step)? else { break };
            total += gain;
            if gain + last < tolerance * total {
                break;
            }
            last = gain;
        }
        Ok(total)
    }

    /// Finds the step that minimizes the damped linearized cost, refreshing the regularizer on the way.
    fn find_step(
        &mut self,
        problem: &mut Problem<'_, T>,
        regularizer: &mut dyn Regularizer<T>,
        trade_off: T,
        model: &[T],
        options: &Options,
    ) -> Result<()> {
        let mut damping = Damping::new(
            problem.domain,
            self.prepare(problem, model, options.misfit)? * self.damping,
            options.step_stiffness,
        )?;
        let refreshes = regularizer.refreshes().max(1);
        let iterations = options.inner_iterations.div_ceil(refreshes.div_ceil(2));
        self.step.fill(T::zero());
        for refresh in 0..refreshes {
            self.spare_data.fill(T::zero());
            if refresh > 0 {
                self.restart_stencil(problem)?;
                self.spare_data.fill(T::zero());
                problem.forward.jacobian().add_forward(self.step, self.spare_data)?;
            }
            let residuals = problem.data.observed.iter().zip(&*self.predicted).zip(&*self.weights);
            for (change, ((&observed, &predicted), &weight)) in self.spare_data.iter_mut().zip(residuals) {
                *change = weight * (observed - predicted - *change);
            }
            self.back_project(problem)?;
            self.set_trial(problem, model, T::one());
            regularizer.refresh(self.trial)?;
            regularizer.add_gradient(self.trial, -trade_off, self.solver.residual)?;
            damping.add(self.step, -T::one(), self.solver.residual)?;
            self.solve(problem, regularizer, (trade_off, damping), model, (iterations, options.inner_tolerance))?;
            for node in problem.domain.ground_nodes() {
                let [lower, upper] = problem.bounds.at(node);
                self.step[node] = self.step[node].max(lower - model[node]).min(upper - model[node]);
            }
        }
        Ok(())
    }

    fn set_trial(&mut self, problem: &Problem<'_, T>, model: &[T], length: T) {
        self.trial.copy_from_slice(model);
        add_scaled(self.trial, length, self.step);
        problem.domain.ground_nodes().for_each(|node| self.trial[node] = problem.bounds.clamp(node, self.trial[node]));
    }

    /// Improves `model` at this trade-off. Returns the share by which the cost fell: zero where no step lowered it.
    pub(crate) fn step(
        &mut self,
        problem: &mut Problem<'_, T>,
        regularizer: &mut dyn Regularizer<T>,
        trade_off: f64,
        model: &mut [T],
        options: &Options,
    ) -> Result<f64> {
        self.find_step(problem, regularizer, T::of(trade_off), model, options)?;
        let (data, size) = (problem.data, self.size());
        let before = data.cost(self.predicted, options.misfit, size)? + trade_off * regularizer.penalty(model)?;
        let longest = self.step.iter().fold(T::zero(), |longest, change| longest.max(change.abs())).f64();
        let mut length = (options.largest_step / longest).min(1.0);
        for attempt in 0..3 {
            self.set_trial(problem, model, T::of(length));
            // The first attempt nearly always holds, so it pays to take its Jacobian at once.
            self.is_linearized = false;
            data.agree(match attempt {
                0 => problem.forward.linearize(self.trial, self.spare_data),
                _ => problem.forward.predict(self.trial, self.spare_data),
            })?;
            let after =
                data.cost(self.spare_data, options.misfit, size)? + trade_off * regularizer.penalty(self.trial)?;
            if after < before {
                model.copy_from_slice(self.trial);
                core::mem::swap(&mut self.predicted, &mut self.spare_data);
                (self.fit, self.is_linearized) = (data.fit(self.predicted)?, attempt == 0);
                self.damping = (self.damping * self.damping_factors[attempt.min(1)]).max(1e-9);
                return Ok((before - after) / before);
            }
            length *= 0.35;
        }
        self.damping *= 20.0;
        Ok(0.0)
    }

    /// How many independent numbers the data settle at this trade-off: the trace of the influence matrix, from random probes.
    pub(crate) fn degrees_of_freedom(
        &mut self,
        problem: &mut Problem<'_, T>,
        regularizer: &mut dyn Regularizer<T>,
        trade_off: f64,
        model: &[T],
        options: &Options,
    ) -> Result<f64> {
        // Few data make a noisy estimate, and a cheap one.
        let (probes, mut total) = (((1000.0 / self.fit.count) as u64).clamp(1, 4), 0.0);
        for seed in 0..probes {
            self.prepare(problem, model, options.misfit)?;
            probe(self.weights, seed, problem.data.first, self.spare_data);
            self.back_project(problem)?;
            self.step.fill(T::zero());
            total += self.solve(
                problem,
                regularizer,
                (T::of(trade_off), Damping::new(problem.domain, 0.0, 0.0)?),
                model,
                (options.inner_iterations, options.inner_tolerance),
            )?;
        }
        Ok(total / probes as f64)
    }
}

/// Noise of one error in each datum, with a random sign, times its weight.
fn probe<T: Real>(weights: &[T], seed: u64, first: usize, out: &mut [T]) {
    for (index, (out, weight)) in (first..).zip(out.iter_mut().zip(weights)) {
        *out = if hash(hash(seed).wrapping_add(index as u64)) & 1 == 0 { weight.sqrt() } else { -weight.sqrt() };
    }
}
