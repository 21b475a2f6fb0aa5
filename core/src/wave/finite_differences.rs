//! The finite differences as a forward model, with their Jacobian and the adjoint-state gradient.

use super::adjoint::{Correlation, Keep};
use super::plan::Plan;
use super::shots::Execution;
use super::solver::Solver;
use super::{Recording, Scheme};
use crate::error::{ensure, ensure_finite, ensure_length};
use crate::operator::{ForwardModel, Operator, ensure_fits};
use crate::vector::add_scaled;
use crate::{Domain, Grid, Join, Need, Real, Result, Scratch, Unobserved};
use core::ops::Range;

/// Traces as a function of the velocities at the nodes, by finite differences.
///
/// As an [`Operator`] it is the exact derivative of the discrete run at the last [`linearize`](ForwardModel::linearize).
///
/// ```
/// use raytomo_core::operator::ForwardModel;
/// use raytomo_core::wave::{Recording, FiniteDifferences, Sampling, Scheme, Wavelet};
/// use raytomo_core::{Grid, Scratch, Serial};
///
/// let grid = Grid::new([30, 40, 1], [5.0; 3], [0.0; 3])?;
/// let sensors = [[20.0, 0.0, -12.0], [171.0, 0.0, -12.0]];
/// let sampling = Sampling { samples: 100, interval: 0.002, start: 0.0 };
/// let recording = Recording::new(&sensors, &[[0, 1]], sampling, Wavelet::ricker(30.0))?;
/// let (fastest, scheme) = (2500.0, Scheme::default());
/// let mut buffer = vec![0; FiniteDifferences::ample_need(&grid, fastest, &recording, &scheme, 1)?.bytes()];
/// let scratch = Scratch::new(&mut buffer);
/// let mut waves = FiniteDifferences::new(grid.into(), fastest, recording, &scheme, &Serial, scratch)?;
///
/// let (mut observed, mut gradient) = ([0.0_f32; 100], [0.0; 1200]);
/// waves.predict(&[2050.0; 1200], &mut observed)?;
/// waves.gradient(&[2000.0; 1200], &observed, &mut gradient)?;
/// assert!(gradient.iter().sum::<f32>() < 0.0); // A faster model would fit better.
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub struct FiniteDifferences<'a, T> {
    solver: Solver<'a, T>,
    /// The model of the last linearization.
    background: &'a mut [T],
    linearized: bool,
    join: &'a dyn Join,
    work: Scratch<'a>,
}

impl<'a, T: Real> FiniteDifferences<'a, T> {
    /// The least memory of [`new`](Self::new). With so little, an adjoint repeats the forward run several times.
    pub fn need(
        grid: &Grid,
        fastest: f64,
        recording: &Recording<'_, T>,
        scheme: &Scheme,
        threads: usize,
    ) -> Result<Need> {
        Ok(Self::planned_need(grid, &Plan::new(grid, fastest, recording, scheme)?, threads, Keep::Fewest))
    }

    /// The memory with which nothing is repeated. Any amount from [`need`](Self::need) up gives the same bits.
    pub fn ample_need(
        grid: &Grid,
        fastest: f64,
        recording: &Recording<'_, T>,
        scheme: &Scheme,
        threads: usize,
    ) -> Result<Need> {
        Ok(Self::planned_need(grid, &Plan::new(grid, fastest, recording, scheme)?, threads, Keep::EveryFrame))
    }

    fn planned_need(grid: &Grid, plan: &Plan, threads: usize, keep: Keep) -> Need {
        let work = Solver::<T>::scatter_need(plan, threads).max(Solver::<T>::correlate_need(plan, 1, threads, keep));
        Solver::<T>::need(plan) + Need::of::<T>(grid.nodes()) + work
    }

    /// A solver for models no faster than `fastest`, which fixes the time step and the layer's damping for all of them.
    /// It keeps all of `scratch`, and fits its checkpoints to it.
    pub fn new(
        domain: Domain<'a>,
        fastest: f64,
        recording: Recording<'a, T>,
        scheme: &Scheme,
        join: &'a dyn Join,
        mut scratch: Scratch<'a>,
    ) -> Result<Self> {
        let plan = Plan::new(domain.grid(), fastest, &recording, scheme)?;
        scratch.require(Self::planned_need(domain.grid(), &plan, join.threads(), Keep::Fewest))?;
        let solver = Solver::new(plan, domain, recording, &mut scratch)?;
        Ok(Self { solver, background: scratch.take(domain.grid().nodes())?, linearized: false, join, work: scratch })
    }

    /// Returns the misfit `½ ‖predicted − observed‖²` of `velocity`, and writes its derivative by each node's velocity.
    pub fn gradient(&mut self, velocity: &[T], observed: &[T], gradient: &mut [T]) -> Result<f64> {
        ensure_length("observed", observed.len(), self.rows())?;
        ensure_finite("observed", observed)?;
        ensure_length("gradient", gradient.len(), self.columns())?;
        self.solver.load(velocity)?;
        gradient.fill(T::zero());
        let recording = self.solver.recording;
        let residuals = |traces: Range<usize>, predicted: &mut [T]| {
            add_scaled(predicted, -T::one(), &observed[recording.samples_of(&traces)]);
        };
        add_gradient(&self.solver, velocity, &residuals, gradient, self.join, self.work.reborrow())
    }

    fn load_background(&mut self) -> Result<()> {
        ensure(self.linearized, "the Jacobian", "needs a call of linearize first")?;
        self.solver.load(self.background)
    }
}

fn add_gradient<T: Real>(
    solver: &Solver<'_, T>,
    velocity: &[T],
    residuals: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
    gradient: &mut [T],
    join: &dyn Join,
    scratch: Scratch<'_>,
) -> Result<f64> {
    let how = Correlation { residuals, stride: 1, integrate: false };
    let stack = solver.correlate(&how, Execution { join, observer: &mut Unobserved }, scratch)?;
    solver.fold(stack.correlation, |node, value| gradient[node] += value / velocity[node]);
    Ok(stack.misfit)
}

impl<T: Real> ForwardModel<T> for FiniteDifferences<'_, T> {
    fn predict(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.solver.load(model)?;
        self.solver
            .simulate(data, Execution { join: self.join, observer: &mut Unobserved }, self.work.reborrow())
            .map(drop)
    }

    fn linearize(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.predict(model, data)?;
        self.background.copy_from_slice(model);
        self.linearized = true;
        Ok(())
    }

    fn jacobian(&mut self) -> &mut dyn Operator<T> {
        self
    }
}

impl<T: Real> Operator<T> for FiniteDifferences<'_, T> {
    fn rows(&self) -> usize {
        self.solver.recording.data_len()
    }

    fn columns(&self) -> usize {
        self.background.len()
    }

    fn add_forward(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.load_background()?;
        let execution = Execution { join: self.join, observer: &mut Unobserved };
        let change = |node: usize| model[node] / self.background[node];
        self.solver.add_scattered(&change, data, execution, self.work.reborrow()).map(drop)
    }

    fn add_adjoint(&mut self, data: &[T], model: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.load_background()?;
        let recording = self.solver.recording;
        let given = |traces: Range<usize>, out: &mut [T]| out.copy_from_slice(&data[recording.samples_of(&traces)]);
        add_gradient(&self.solver, self.background, &given, model, self.join, self.work.reborrow()).map(drop)
    }
}
