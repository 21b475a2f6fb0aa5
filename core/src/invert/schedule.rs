//! A whole inversion: the trade-off from step to step, and when to stop.

use super::marquardt::Marquardt;
use super::{LCurve, Misfit, Problem, Regularizer};
use crate::error::{ensure, ensure_not_negative, ensure_positive};
use crate::{Grid, Need, Observer, Progress, Real, Result, Scratch, Stop};
use num_traits::Float;

/// How the weight μ of the regularizer is chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum TradeOff {
    /// From very high, down until the data are fitted to within their errors, or until fitting them closer would only fit noise.
    #[default]
    Discrepancy,
    /// From very high, down while generalized cross-validation improves. Only the ratios of the errors matter.
    CrossValidation,
    /// This weight.
    Fixed(f64),
}

/// The settings of [`invert`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How the regularizer is weighed.
    pub trade_off: TradeOff,
    /// How the residuals are weighed.
    pub misfit: Misfit,
    /// The most linearizations.
    pub iterations: usize,
    /// The most conjugate-gradient iterations for one step; a regularizer that is refreshed shares about twice as many.
    pub inner_iterations: usize,
    /// Two inner iterations that add less than this share to the gain so far end them.
    pub inner_tolerance: f64,
    /// Marquardt's damping of the first step, as a multiple of the data's own curvature.
    pub first_damping: f64,
    /// Over how many nodes the damping keeps a step straight. Rays need 1 or 2, or each draws a channel of its own.
    pub step_stiffness: f64,
    /// The most that any node may change in one step.
    pub largest_step: f64,
    /// A fixed trade-off has converged when a step lowers the cost by less than this share.
    pub tolerance: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            trade_off: TradeOff::Discrepancy,
            misfit: Misfit::Huber,
            iterations: 50,
            inner_iterations: 40,
            inner_tolerance: 2e-3,
            first_damping: 1.0,
            step_stiffness: 0.0,
            largest_step: f64::INFINITY,
            tolerance: 1e-3,
        }
    }
}

impl Options {
    pub(crate) fn ensure_valid(&self) -> Result<()> {
        if let TradeOff::Fixed(weight) = self.trade_off {
            ensure_positive("trade_off", weight)?;
        }
        ensure(self.inner_iterations > 0, "inner_iterations", "must be at least 1")?;
        ensure_not_negative("inner_tolerance", self.inner_tolerance)?;
        ensure_positive("first_damping", self.first_damping)?;
        ensure_not_negative("step_stiffness", self.step_stiffness)?;
        ensure(self.largest_step > 0.0, "largest_step", "must be positive")?;
        ensure(self.tolerance >= 0.0, "tolerance", "must not be negative")
    }
}

/// How an inversion ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub stop: Stop,
    /// Linearizations done.
    pub iterations: usize,
    /// The last weight of the regularizer.
    pub trade_off: f64,
    /// The mean square of the residuals over their errors.
    pub chi2: f64,
    /// The same without the outliers.
    pub robust_chi2: f64,
}

/// The memory of [`invert`], besides that of the physics and the regularizer.
pub fn invert_need<T: Real>(grid: &Grid, data: usize) -> Need {
    Marquardt::<T>::need(grid, data)
}

/// Improves `model` by Levenberg-Marquardt steps on `½ Σ (residual / error)² + μ penalty`.
///
/// ```
/// use raytomo_core::invert::{Options, Problem, Tikhonov, invert, invert_need};
/// use raytomo_core::operator::{Linear, Sparse};
/// use raytomo_core::{Grid, Scratch, Stop, Unobserved};
///
/// // The ends of a column of five are measured; flatness fills in the rest.
/// let grid = Grid::unit([5, 1, 1])?;
/// let mut ends = Sparse::new(5, &[0, 1, 2], &[0, 4], &[1.0, 1.0])?;
/// let mut physics = Linear(&mut ends);
/// let mut problem = Problem::new(&mut physics, grid.into(), &[10.0, 50.0], &[0.01, 0.01])?;
/// let (mut flat, mut model) = (Tikhonov::new(grid.into(), 1, [1.0; 3])?, [0.0_f64; 5]);
/// let mut buffer = vec![0; invert_need::<f64>(&grid, 2).bytes()];
/// let outcome = invert(&mut problem, &mut flat, &mut model, &Options::default(), &mut Unobserved, Scratch::new(&mut buffer))?;
/// assert!(outcome.stop == Stop::Fitted && (model[1] - 20.0).abs() < 0.1);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
pub fn invert<T: Real>(
    problem: &mut Problem<'_, T>,
    regularizer: &mut dyn Regularizer<T>,
    model: &mut [T],
    options: &Options,
    observer: &mut dyn Observer<T>,
    mut scratch: Scratch<'_>,
) -> Result<Outcome> {
    options.ensure_valid()?;
    scratch.require(invert_need::<T>(problem.domain.grid(), problem.data.observed.len()))?;
    problem.ensure_model(model)?;
    let mut run = Run::new(problem, options, observer, &mut scratch)?;
    run.start(model)?;
    let stop = run.descend(regularizer, model)?;
    Ok(run.outcome(stop))
}

/// Each step of cooling multiplies the trade-off by this, or by less while the misfit is far above its target.
const COOLING: f64 = 0.4;
/// Steps of cooling without a better score before one more ends it. A step that had to be shortened lags its trade-off.
const PATIENCE: usize = 2;
/// Beyond this many degrees of freedom for each datum, the score is too uncertain to go on by.
const MOST_FREEDOM: f64 = 0.6;
/// A robust χ² this near its target counts as there.
const NEAR: f64 = 1.02;

/// An inversion that may go through several stages, each with its own regularizer.
pub(crate) struct Run<'r, 'p, T> {
    pub(crate) problem: &'r mut Problem<'p, T>,
    pub(crate) engine: Marquardt<'r, T>,
    pub(crate) options: Options,
    pub(crate) stage: &'static str,
    pub(crate) trade_off: f64,
    /// The last estimate of how many numbers the data settle.
    pub(crate) freedom: f64,
    /// The share of them that cross-validation counts. Below 1 for physics that fits less noise than its Jacobian promises.
    pub(crate) freedom_share: f64,
    pub(crate) iterations: usize,
    /// Empty unless one was traced.
    pub(crate) curve: LCurve,
    observer: &'r mut dyn Observer<T>,
}

impl<'r, 'p, T: Real> Run<'r, 'p, T> {
    pub(crate) fn new<'b: 'r>(
        problem: &'r mut Problem<'p, T>,
        options: &Options,
        observer: &'r mut dyn Observer<T>,
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let mut engine = Marquardt::new(problem.domain, problem.data.observed.len(), scratch)?;
        if options.trade_off == TradeOff::CrossValidation {
            engine.least_size = 0.0;
        }
        Ok(Self {
            problem,
            engine,
            options: *options,
            stage: "inverting",
            trade_off: 0.0,
            freedom: 0.0,
            freedom_share: 1.0,
            iterations: 0,
            curve: LCurve::default(),
            observer,
        })
    }

    pub(crate) fn start(&mut self, model: &mut [T]) -> Result<()> {
        self.engine.start(self.problem, model, &self.options)
    }

    pub(crate) fn outcome(&self, stop: Stop) -> Outcome {
        let fit = self.engine.fit;
        Outcome {
            stop,
            iterations: self.iterations,
            trade_off: self.trade_off,
            chi2: fit.chi2,
            robust_chi2: fit.robust_chi2,
        }
    }

    /// The χ² that the trade-off steers by.
    pub(crate) fn chi2(&self) -> f64 {
        if self.options.misfit == Misfit::Squares { self.engine.fit.chi2 } else { self.engine.fit.robust_chi2 }
    }

    /// The size of the noise, in errors. Fitting takes up part of it, and this gives that back.
    pub(crate) fn noise(&self) -> f64 {
        Float::sqrt(self.engine.fit.robust_chi2 / (1.0 - self.freedom / self.engine.fit.count).max(0.25)).max(1e-4)
    }

    /// Tells the observer of one more iteration. Returns why the run must end, if it must.
    pub(crate) fn report(&mut self, model: &[T], chi2: f64) -> Result<Option<Stop>> {
        self.iterations += 1;
        let (iteration, limit) = (self.iterations, self.options.iterations);
        let progress = Progress { stage: self.stage, iteration, limit, misfit: chi2, model };
        let [cancels] = self.problem.data.total([f64::from(self.observer.observe(&progress).is_break())])?;
        Ok((cancels > 0.0).then_some(Stop::Cancelled))
    }

    /// The same for an iteration that was not one of [`step`](Self::step)'s.
    pub(crate) fn report_within_limit(&mut self, model: &[T], chi2: f64) -> Result<Option<Stop>> {
        if self.iterations >= self.options.iterations {
            Ok(Some(Stop::OutOfIterations))
        } else {
            self.report(model, chi2)
        }
    }

    /// One step at the current trade-off: the share by which the cost fell, or why the run must end.
    pub(crate) fn step(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
    ) -> Result<core::result::Result<f64, Stop>> {
        if self.iterations >= self.options.iterations {
            return Ok(Err(Stop::OutOfIterations));
        }
        let gain = self.engine.step(self.problem, regularizer, self.trade_off, model, &self.options)?;
        Ok(self.report(model, self.engine.fit.chi2)?.map_or(Ok(gain), Err))
    }

    /// Some steps at the current trade-off. Returns why the run must end, if it must.
    pub(crate) fn steps(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
        count: usize,
    ) -> Result<Option<Stop>> {
        for _ in 0..count {
            if let Err(stop) = self.step(regularizer, model)? {
                return Ok(Some(stop));
            }
        }
        Ok(None)
    }

    /// Renews [`freedom`](Self::freedom); `closely` where it is to be compared with that of another regularizer.
    pub(crate) fn count_freedom(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &[T],
        closely: bool,
    ) -> Result<()> {
        let inner_tolerance =
            if closely { self.options.inner_tolerance.min(2e-3) } else { self.options.inner_tolerance };
        let options = Options { inner_tolerance, ..self.options };
        self.freedom = self.engine.degrees_of_freedom(self.problem, regularizer, self.trade_off, model, &options)?;
        Ok(())
    }

    /// The generalized cross-validation score: the χ² to expect of data that were not fitted.
    pub(crate) fn cross_validation(&mut self, regularizer: &mut dyn Regularizer<T>, model: &[T]) -> Result<f64> {
        self.count_freedom(regularizer, model, false)?;
        Ok(self.chi2() / Float::powi((1.0 - self.freedom_share * self.freedom / self.engine.fit.count).max(1e-3), 2))
    }

    /// Inverts from a start model, with the trade-off chosen as the options say.
    pub(crate) fn descend(&mut self, regularizer: &mut dyn Regularizer<T>, model: &mut [T]) -> Result<Stop> {
        let [stiffness, _] = self.engine.balance(self.problem, regularizer, model, self.options.misfit)?;
        self.trade_off =
            10.0 * stiffness * self.problem.domain.grid().shape().into_iter().max().unwrap_or(1).max(30) as f64;
        match self.options.trade_off {
            TradeOff::Discrepancy => self.cool(regularizer, model, 1.0),
            TradeOff::CrossValidation => self.cool(regularizer, model, 0.0),
            TradeOff::Fixed(weight) => self.converge(regularizer, model, weight),
        }
    }

    pub(crate) fn converge(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
        weight: f64,
    ) -> Result<Stop> {
        let mut small_steps = 0;
        while small_steps < 2 {
            // A low weight is safe only near its solution, so it is approached from above.
            self.trade_off = (self.trade_off * COOLING * COOLING).max(weight);
            match self.step(regularizer, model)? {
                Ok(gain) if gain <= self.options.tolerance && self.trade_off == weight => small_steps += 1,
                Ok(_) => small_steps = 0,
                Err(stop) => return Ok(stop),
            }
        }
        Ok(Stop::Converged)
    }

    /// Lowers the trade-off until χ² reaches `target` or the fit no longer improves by more than fitting noise would.
    pub(crate) fn cool(&mut self, regularizer: &mut dyn Regularizer<T>, model: &mut [T], target: f64) -> Result<Stop> {
        // The score, the degrees of freedom and the trade-off of the last step that was worth taking.
        let (mut best, mut idle_steps) = ([f64::INFINITY, 0.0, self.trade_off], 0);
        loop {
            let before = self.chi2();
            if let Err(stop) = self.step(regularizer, model)? {
                return Ok(stop);
            }
            let chi2 = self.chi2();
            if chi2 <= target * NEAR {
                return self.hold(regularizer, model, target, 2);
            }
            // Cross-validation costs as much as a step, so it waits until progress slows.
            let score = if chi2 > 0.6 * before { self.cross_validation(regularizer, model)? } else { f64::INFINITY };
            // While the regularizer is still far stiffer than the data, a flat score says nothing.
            let is_stiff = self.freedom < (0.02 * self.engine.fit.count).min(5.0) && self.iterations < 20;
            let is_interpolating =
                target == 0.0 && self.freedom > MOST_FREEDOM * self.engine.fit.count && best[0].is_finite();
            if (score < 0.995 * best[0] || score == f64::INFINITY || is_stiff) && !is_interpolating {
                (best, idle_steps) = ([score, self.freedom, self.trade_off], 0);
            } else if idle_steps < PATIENCE && !is_interpolating {
                idle_steps += 1;
            } else {
                [_, self.freedom, self.trade_off] = best;
                let stop = if target > 0.0 { Stop::Stalled } else { Stop::Fitted };
                return Ok(self.steps(regularizer, model, 1)?.unwrap_or(stop));
            }
            self.trade_off *= if target > 0.0 { Float::powi(target / chi2, 3).clamp(COOLING, 0.8) } else { COOLING };
        }
    }

    /// Takes at least `steps` steps, steering the trade-off so that χ² ends at `target`.
    pub(crate) fn hold(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
        target: f64,
        steps: usize,
    ) -> Result<Stop> {
        let (mut boldness, mut last_ratio) = (3.0, 1.0);
        for step in 1..=steps + 8 {
            let ratio = target / self.chi2();
            // χ² mostly answers the trade-off weakly. Where it swings past the target, it does not.
            if (ratio > NEAR * NEAR && last_ratio < 1.0 / NEAR) || (ratio < 1.0 / (NEAR * NEAR) && last_ratio > NEAR) {
                boldness *= 0.5;
            }
            last_ratio = ratio;
            self.trade_off *= Float::powf(ratio, boldness).clamp(COOLING, 1.0 / COOLING);
            let ended = self.step(regularizer, model)?.err();
            let is_fitted = self.chi2() <= target * NEAR;
            match ended {
                Some(Stop::OutOfIterations) if is_fitted => return Ok(Stop::Fitted),
                Some(stop) => return Ok(stop),
                None if step >= steps && is_fitted && (self.chi2() >= target * 0.9 || step == steps + 8) => {
                    return Ok(Stop::Fitted);
                }
                None => {}
            }
        }
        Ok(Stop::Stalled)
    }

    /// Trades a model that fits for one that fits as well and suits another regularizer.
    pub(crate) fn reshape(
        &mut self,
        regularizer: &mut dyn Regularizer<T>,
        model: &mut [T],
        target: f64,
        steps: usize,
    ) -> Result<Stop> {
        [_, self.trade_off] = self.engine.balance(self.problem, regularizer, model, self.options.misfit)?;
        self.hold(regularizer, model, target, steps)
    }
}
