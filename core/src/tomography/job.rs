//! A whole tomography, from a plan to its results.

use super::delays::Delayed;
use super::stages::{self, Stages};
use super::{Known, Output, Plan, Regularization, Survey};
use crate::invert::{self, LCurve, Misfit, OUTLIER, Problem, Run, TradeOff};
use crate::operator::ForwardModel;
use crate::ray::{Acquisition, RayModel};
use crate::{Domain, Join, Need, Observer, Real, Result, Scratch, Stop};
use num_traits::Float;

/// How a tomography ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub stop: Stop,
    /// Linearizations done, over all stages.
    pub iterations: usize,
    /// The picks that were fitted.
    pub picks_used: usize,
    /// Those of them that lie more than 3.5 times the residuals' robust size, and their error, from the model's time.
    pub outliers: usize,
    /// The root mean square of their residuals.
    pub rms: f64,
    /// The mean square of their residuals over their errors.
    pub chi2: f64,
    /// The same without the outliers.
    pub robust_chi2: f64,
    /// The typical pick error that the fit was measured in: as stated, or else as estimated.
    pub error: f64,
    /// The typical pick error that the residuals suggest.
    pub estimated_error: f64,
    /// The last weight of the regularizer.
    pub trade_off: f64,
    /// The L-curve, where one was asked for.
    pub l_curve: LCurve,
    /// How residuals were weighed.
    pub misfit: Misfit,
    /// Whether the model differs from that of the smooth stage.
    pub is_sharpened: bool,
}

/// A tomography, ready to run.
///
/// ```
/// use raytomo_core::tomography::{Options, Output, Plan, Survey, Tomography};
/// use raytomo_core::{Scratch, Serial, Unobserved};
///
/// // Twelve geophones, shot from each end, on ground of 800 m/s.
/// let sensors: Vec<_> = (0..12).map(|n| [2.0 * n as f64, 0.0, 0.0]).collect();
/// let pairs: Vec<_> = (0..12).flat_map(|receiver| [[0, receiver], [11, receiver]]).collect();
/// let times: Vec<_> = pairs.iter().map(|&[s, r]: &[u32; 2]| 2.0 * s.abs_diff(r) as f64 / 800.0).collect();
///
/// let survey = Survey::new(&sensors, &pairs, &times)?;
/// let plan = Plan::new(&survey, &Options::default())?;
/// let tomography = Tomography::new(survey, plan, &Serial);
/// let (mut buffer, mut velocity) = (vec![0; tomography.need().bytes()], vec![0.0_f32; plan.grid.nodes()]);
/// let mut output = Output::default();
/// output.velocity = &mut velocity;
/// let outcome = tomography.run(output, &mut Unobserved, Scratch::new(&mut buffer))?;
/// assert!(outcome.rms < 1e-4 && (velocity[0] - 800.0).abs() < 8.0);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Tomography<'a, T> {
    pub(super) survey: Survey<'a>,
    pub(super) plan: Plan,
    known: Known<'a, T>,
    join: &'a dyn Join,
}

impl<'a, T: Real> Tomography<'a, T> {
    /// The inversion of `survey` as `plan` says, on the threads of `join`.
    pub fn new(survey: Survey<'a>, plan: Plan, join: &'a dyn Join) -> Self {
        Self { survey, plan, known: Known::default(), join }
    }

    /// The same with what the user knows.
    pub fn knowing(self, known: Known<'a, T>) -> Self {
        Self { known, ..self }
    }

    /// The memory of [`run`](Self::run).
    pub fn need(&self) -> Need {
        let (Survey { sensors, pairs, .. }, grid, options) = (self.survey, &self.plan.grid, &self.plan.options);
        let models = [grid.nodes(), self.reference_len(), self.smooth_len(), self.bound_len(), self.bound_len()];
        let kept = models.into_iter().fold(Need::of::<u32>(grid.columns()), |need, len| need + Need::of::<T>(len));
        let delays = if options.shot_delays { Delayed::<T>::need(sensors.len(), pairs.len()) } else { Need::NONE };
        let inversion = Need::of::<T>(pairs.len()).times(3)
            + RayModel::<T>::need(grid, sensors, pairs, &options.rays, self.join.threads())
            + delays
            + invert::invert_need::<T>(grid, pairs.len())
            + stages::need::<T>(&self.plan);
        kept + inversion.max(self.plan.ground_need(&self.survey))
    }

    fn reference_len(&self) -> usize {
        let has_one = !self.known.reference.is_empty() || self.plan.options.regularization == Regularization::Damped;
        if has_one { self.plan.grid.nodes() } else { 0 }
    }

    fn smooth_len(&self) -> usize {
        if self.plan.options.lean { 0 } else { self.plan.grid.nodes() }
    }

    fn bound_len(&self) -> usize {
        if self.known.lower.is_empty() && self.known.upper.is_empty() { 1 } else { self.plan.grid.nodes() }
    }

    /// Inverts the picks. The observer's model is the logarithm of slowness; if it cancels, the latest model is the result.
    pub fn run(
        &self,
        mut output: Output<'_, T>,
        observer: &mut dyn Observer<T>,
        mut scratch: Scratch<'_>,
    ) -> Result<Outcome> {
        let (Survey { sensors, pairs, .. }, plan) = (self.survey, &self.plan);
        plan.options.ensure_valid()?;
        output.ensure_valid(&self.survey, plan)?;
        scratch.require(self.need())?;
        let mut scratch = scratch.reborrow();

        let air = scratch.take::<u32>(plan.grid.columns())?;
        let (model, reference) = (scratch.take::<T>(plan.grid.nodes())?, scratch.take::<T>(self.reference_len())?);
        let smooth = scratch.take::<T>(self.smooth_len())?;
        let (lower, upper) = (scratch.take::<T>(self.bound_len())?, scratch.take::<T>(self.bound_len())?);
        plan.ground(&self.survey, &mut [], air, scratch.reborrow())?;
        let domain = Domain::new(plan.grid, air)?;
        self.known.ensure_valid(&domain)?;
        self.write_models(&domain, model, reference);
        self.write_bounds(&domain, model, lower, upper);

        let [observed, errors, predicted] = [(); 3].map(|()| scratch.take::<T>(pairs.len()));
        let (observed, errors, predicted) = (observed?, errors?, predicted?);
        let assumed_error = self.write_data(observed, errors);
        let mut rays =
            RayModel::new(Acquisition::new(domain, sensors, pairs)?, &plan.options.rays, self.join, &mut scratch)?;
        let mut outcome = {
            let mut delayed;
            let forward: &mut dyn ForwardModel<T> = if plan.options.shot_delays {
                delayed = Delayed::new(&mut rays, (sensors.len(), pairs), [observed, errors], &mut scratch)?;
                &mut delayed
            } else {
                &mut rays
            };
            let mut problem = Problem::new(forward, domain, observed, errors)?.within(lower, upper)?;
            let mut run = Run::new(&mut problem, &self.inversion_options(), observer, &mut scratch)?;
            run.engine.least_size = if self.has_errors() { 1.0 } else { 0.0 };
            run.start(model)?;
            let mut stages = Stages { run: &mut run, plan, model, reference, smooth, is_sharpened: false };
            let (stop, is_sharpened) = (stages.run(scratch.reborrow())?, stages.is_sharpened);
            run.start(model)?;
            predicted.copy_from_slice(run.engine.predicted);
            self.outcome(&run, stop, assumed_error, is_sharpened)
        };

        // The delays are what the predictions hold beyond the bare times. The last Jacobian is the model's.
        if plan.options.shot_delays && !output.delays.is_empty() {
            rays.predict(model, output.delays)?;
            output.delays.iter_mut().zip(&*predicted).for_each(|(delay, &predicted)| *delay = predicted - *delay);
        } else {
            output.delays.fill(T::zero());
        }
        self.write_coverage(&rays, model, output.coverage);
        write_velocity(&domain, model, output.velocity);
        write_velocity(
            &domain,
            if outcome.is_sharpened && !smooth.is_empty() { smooth } else { model },
            output.smooth_velocity,
        );
        output.air.iter_mut().zip(&*air).for_each(|(out, &rows)| *out = rows);
        self.write_picks(predicted, &mut outcome, &mut output);
        Ok(outcome)
    }

    fn has_errors(&self) -> bool {
        self.plan.options.error.is_some() || !self.survey.errors.is_empty()
    }

    fn stated_error(&self, pick: usize) -> Option<f64> {
        self.plan.options.error.or(self.survey.errors.get(pick).copied())
    }

    fn inversion_options(&self) -> invert::Options {
        let options = &self.plan.options;
        let automatic = if self.has_errors() { TradeOff::Discrepancy } else { TradeOff::CrossValidation };
        invert::Options {
            trade_off: options.trade_off.map_or(automatic, TradeOff::Fixed),
            misfit: options.misfit.unwrap_or(Misfit::Huber),
            iterations: options.iterations,
            largest_step: 0.7,
            ..invert::Options::default()
        }
    }

    /// Writes the start and reference models as logarithms of slowness.
    fn write_models(&self, domain: &Domain<'_>, model: &mut [T], reference: &mut [T]) {
        for column in 0..domain.grid().columns() {
            for (rows_down, node) in domain.ground(column).enumerate() {
                let planned = || T::of(self.plan.start_velocity(rows_down as f64 * domain.grid().spacing()[0]));
                let start = self.known.start.get(node).copied().unwrap_or_else(planned);
                model[node] = -start.ln();
                if let Some(reference) = reference.get_mut(node) {
                    *reference = -self.known.reference.get(node).unwrap_or(&start).ln();
                }
            }
        }
    }

    /// Writes the bounds on the logarithm of slowness. Where the user sets none, they only keep the model sane.
    fn write_bounds(&self, domain: &Domain<'_>, start: &[T], lower: &mut [T], upper: &mut [T]) {
        let (options, leeway) = (&self.plan.options, T::of(3.0));
        let (least, greatest) =
            domain.ground_nodes().fold((T::infinity(), T::neg_infinity()), |(least, greatest), node| {
                (least.min(start[node]), greatest.max(start[node]))
            });
        for (node, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
            // What is known of one node overrides what is known of all.
            let fastest = self.known.upper.get(node).copied().filter(|velocity| velocity.is_finite());
            let slowest = self.known.lower.get(node).copied().filter(|&velocity| velocity > T::zero());
            let [own_lower, own_upper] = [fastest, slowest].map(|velocity| velocity.map(|velocity| -velocity.ln()));
            let [all_lower, all_upper] = [options.max_velocity, options.min_velocity]
                .map(|velocity| velocity.map(|velocity| -T::of(velocity).ln()));
            let (given_lower, given_upper) = (own_lower.or(all_lower), own_upper.or(all_upper));
            *lower = own_lower.unwrap_or(all_lower.unwrap_or(least - leeway).min(given_upper.unwrap_or(T::infinity())));
            *upper = own_upper
                .unwrap_or(all_upper.unwrap_or(greatest + leeway).max(given_lower.unwrap_or(T::neg_infinity())));
        }
    }

    /// Writes the times and their errors, and returns the typical error. With none stated, any will do to start with.
    fn write_data(&self, observed: &mut [T], errors: &mut [T]) -> f64 {
        let (survey, count) = (&self.survey, self.survey.used().count() as f64);
        let guess = 0.01 * survey.used().map(|pick| survey.times[pick]).sum::<f64>() / count;
        errors.fill(T::infinity());
        for pick in survey.used() {
            (observed[pick], errors[pick]) =
                (T::of(survey.times[pick]), T::of(self.stated_error(pick).unwrap_or(guess)));
        }
        let mean = survey.used().filter_map(|pick| survey.errors.get(pick)).sum::<f64>() / count;
        self.plan.options.error.unwrap_or(if survey.errors.is_empty() { guess } else { mean })
    }

    fn outcome(&self, run: &Run<'_, '_, T>, stop: Stop, assumed_error: f64, is_sharpened: bool) -> Outcome {
        let fit = run.engine.fit;
        // Fitting takes up part of the noise, and this gives it back.
        let ratio = Float::sqrt(fit.robust_chi2 / (1.0 - run.freedom / fit.count).max(0.25)).max(1e-4);
        let scale = if self.has_errors() { 1.0 } else { ratio };
        Outcome {
            stop,
            iterations: run.iterations,
            picks_used: fit.count as usize,
            outliers: 0,
            rms: 0.0,
            chi2: fit.chi2 / (scale * scale),
            robust_chi2: fit.robust_chi2 / (scale * scale),
            error: assumed_error * scale,
            estimated_error: assumed_error * ratio,
            trade_off: run.trade_off,
            l_curve: run.curve.scaled(1.0 / (scale * scale)),
            misfit: run.options.misfit,
            is_sharpened,
        }
    }

    fn write_coverage(&self, rays: &RayModel<'_, T>, model: &[T], coverage: &mut [T]) {
        if !coverage.is_empty() {
            coverage.fill(T::zero());
            rays.for_each_derivative(&mut |pick, node, time| {
                if self.survey.is_used(pick) {
                    coverage[node] += time;
                }
            });
            coverage
                .iter_mut()
                .zip(model)
                .for_each(|(length, &log_slowness)| *length = length.max(T::zero()) * (-log_slowness).exp());
        }
    }

    fn write_picks(&self, predicted: &[T], outcome: &mut Outcome, output: &mut Output<'_, T>) {
        let (size, mut squares) = (Float::sqrt(outcome.robust_chi2).max(1.0), 0.0);
        for (pick, &time) in predicted.iter().enumerate() {
            let (residual, error) =
                (self.survey.times[pick] - time.f64(), self.stated_error(pick).unwrap_or(outcome.error));
            let mut weight = 0.0;
            if self.survey.is_used(pick) {
                squares += residual * residual;
                outcome.outliers += usize::from(outcome.is_outlier(residual, error));
                weight = outcome.misfit.weight(residual / error, size) / outcome.misfit.weight(0.0, size);
            }
            for (out, value) in
                [(&mut *output.predicted, time), (output.errors, T::of(error)), (output.weights, T::of(weight))]
            {
                if let Some(out) = out.get_mut(pick) {
                    *out = value;
                }
            }
        }
        outcome.rms = Float::sqrt(squares / outcome.picks_used as f64);
    }
}

impl Outcome {
    /// Whether a pick with this residual and error is one of the [`outliers`](Self::outliers).
    pub fn is_outlier(&self, residual: f64, error: f64) -> bool {
        residual.abs() > OUTLIER * Float::sqrt(self.robust_chi2).max(1.0) * error
    }
}

fn write_velocity<T: Real>(domain: &Domain<'_>, model: &[T], velocity: &mut [T]) {
    if !velocity.is_empty() {
        velocity.fill(T::nan());
        domain.ground_nodes().for_each(|node| velocity[node] = (-model[node]).exp());
    }
}
