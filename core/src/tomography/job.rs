//! A whole tomography, from a plan to its results.

use super::delays::Delayed;
use super::outcome::write_velocity;
use super::stages::{self, Stages};
use super::{Choice, Known, Outcome, Output, Plan, Regularization, Survey, auto, ground};
use crate::denoise::Denoiser;
use crate::error::ensure;
use crate::invert::{self, Problem, Red, Run};
use crate::operator::ForwardModel;
use crate::ray::{Acquisition, RayModel};
use crate::{Domain, Join, Need, Observer, Real, Reduce, Result, Scratch, Serial};
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering};

/// Rays go around what a step makes slow, so they fit only this share of the noise that their Jacobian promises to.
const FREEDOM_SHARE: f64 = 0.7;

/// Rays outrun any long step, so their damping changes gently.
const DAMPING_FACTORS: [f64; 2] = [0.6, 2.0];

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
    pub(super) known: Known<'a, T>,
    join: &'a dyn Join,
    pub(super) reduce: &'a dyn Reduce<T>,
}

impl<'a, T: Real> Tomography<'a, T> {
    /// The inversion of `survey` as `plan` says, on the threads of `join`.
    pub fn new(survey: Survey<'a>, plan: Plan, join: &'a dyn Join) -> Self {
        Self { survey, plan, known: Known::default(), join, reduce: &Serial }
    }

    /// The same with what the user knows.
    pub fn knowing(self, known: Known<'a, T>) -> Self {
        Self { known, ..self }
    }

    /// The same as one of several processes, each of which makes this call with the same survey and wants the same outputs.
    ///
    /// Each takes a run of the picks, cut between shots, and keeps only their rays. All get the whole result.
    pub fn shared(self, reduce: &'a dyn Reduce<T>) -> Self {
        Self { reduce, ..self }
    }

    pub(super) fn own_picks(&self) -> Range<usize> {
        let (pairs, ranks) = (self.survey.pairs, self.reduce.ranks().max(1));
        let cut = |rank: usize| {
            let even = (pairs.len() as u64 * rank.min(ranks) as u64 / ranks as u64) as usize;
            (even..pairs.len()).find(|&pick| pick == 0 || pairs[pick][0] != pairs[pick - 1][0]).unwrap_or(pairs.len())
        };
        cut(self.reduce.rank())..cut(self.reduce.rank().saturating_add(1))
    }

    /// The memory of [`run`](Self::run).
    pub fn need(&self) -> Need {
        self.need_with(stages::need::<T>(&self.plan, self.own_picks().len(), self.join.threads()))
    }

    /// The memory of [`run_denoising`](Self::run_denoising), besides the denoiser's.
    pub fn denoising_need(&self) -> Need {
        self.need_with(Red::<T>::need(&self.plan.grid))
    }

    fn need_with(&self, stages: Need) -> Need {
        let (Survey { sensors, pairs, .. }, grid, options) = (self.survey, &self.plan.grid, &self.plan.options);
        let own = &pairs[self.own_picks()];
        let arrays =
            [grid.columns(), grid.nodes(), self.reference_len(), self.smooth_len(), self.bound_len(), self.bound_len()];
        let kept = arrays.into_iter().fold(Need::of::<u32>(grid.columns()), |need, len| need + Need::of::<T>(len));
        let delays = if options.shot_delays { Delayed::<T>::need(sensors.len(), own.len()) } else { Need::NONE };
        let inversion = Need::of::<T>(pairs.len()).times(3)
            + Need::of::<T>(auto::training_len(&self.plan, own.len()))
            + RayModel::<T>::need(grid, sensors, own, &options.rays, self.join.threads())
            + delays
            + invert::invert_need::<T>(grid, own.len())
            + stages;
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
    pub fn run(&self, output: Output<'_, T>, observer: &mut dyn Observer<T>, scratch: Scratch<'_>) -> Result<Outcome> {
        scratch.require(self.need())?;
        self.run_with(None, output, observer, scratch)
    }

    /// The same with the caller's own denoiser in place of the plan's regularization: a smooth stage, then RED.
    /// The denoiser gets the logarithm of slowness on the plan's grid.
    pub fn run_denoising(
        &self,
        denoiser: &mut dyn Denoiser<T>,
        output: Output<'_, T>,
        observer: &mut dyn Observer<T>,
        scratch: Scratch<'_>,
    ) -> Result<Outcome> {
        scratch.require(self.denoising_need())?;
        self.run_with(Some(denoiser), output, observer, scratch)
    }

    fn run_with(
        &self,
        denoiser: Option<&mut dyn Denoiser<T>>,
        mut output: Output<'_, T>,
        observer: &mut dyn Observer<T>,
        mut scratch: Scratch<'_>,
    ) -> Result<Outcome> {
        let (Survey { sensors, pairs, .. }, plan, own) = (self.survey, &self.plan, self.own_picks());
        plan.options.ensure_valid()?;
        output.ensure_valid(&self.survey, plan)?;
        self.ensure_shareable()?;
        let mut scratch = scratch.reborrow();

        let (air, ground) = (scratch.take::<u32>(plan.grid.columns())?, scratch.take::<T>(plan.grid.columns())?);
        let (model, reference) = (scratch.take::<T>(plan.grid.nodes())?, scratch.take::<T>(self.reference_len())?);
        let smooth = scratch.take::<T>(self.smooth_len())?;
        let (lower, upper) = (scratch.take::<T>(self.bound_len())?, scratch.take::<T>(self.bound_len())?);
        ground::find(
            &self.survey,
            &plan.grid,
            plan.options.ground,
            air,
            scratch.reborrow(),
            &mut |column, elevation| {
                ground[column] = T::of(plan.grid.locate([0.0, 0.0, elevation])[0]);
            },
        )?;
        let domain = Domain::new(plan.grid, air)?;
        self.known.ensure_valid(&domain)?;
        self.write_models(&domain, model, reference);
        self.write_bounds(&domain, model, lower, upper);

        let (observed, errors) = (scratch.take::<T>(pairs.len())?, scratch.take::<T>(pairs.len())?);
        let assumed_error = self.write_data(observed, errors);
        let (observed, errors, predicted) =
            (&observed[own.clone()], &errors[own.clone()], scratch.take::<T>(pairs.len())?);
        // Every process checks every sensor, so that all refuse alike.
        let acquisition = Acquisition { pairs: &pairs[own.clone()], ..Acquisition::new(domain, sensors, pairs)? };
        // Rough times depend on the vectors' width, and a firmware must find the command's model.
        let is_rough = AtomicBool::new(!plan.options.lean);
        let mut rays = RayModel::new(acquisition, &plan.options.rays, self.join, &mut scratch)?.rough_while(&is_rough);
        let mut outcome = {
            let mut delayed;
            let forward: &mut dyn ForwardModel<T> = if plan.options.shot_delays {
                delayed =
                    Delayed::new(&mut rays, (sensors.len(), acquisition.pairs), [observed, errors], &mut scratch)?;
                &mut delayed
            } else {
                &mut rays
            };
            let training = scratch.take(auto::training_len(plan, own.len()))?;
            let mut problem =
                Problem::new(forward, domain, observed, errors)?.within(lower, upper)?.shared(self.reduce);
            problem.data.first = own.start;
            let mut run = Run::new(&mut problem, &self.inversion_options(), observer, &mut scratch)?;
            (run.engine.least_size, run.freedom_share) = (f64::from(self.has_errors()), FREEDOM_SHARE);
            run.engine.damping_factors = DAMPING_FACTORS;
            run.start(model)?;
            let (join, choice) = (self.join, Choice::default());
            let mut stages = Stages {
                run: &mut run,
                plan,
                model,
                reference,
                smooth,
                acquisition,
                ground,
                join,
                training,
                has_start: !self.known.start.is_empty(),
                choice,
                noise: None,
            };
            let stop = match denoiser {
                Some(denoiser) => stages.red(denoiser, scratch.reborrow())?,
                None => stages.run(scratch.reborrow())?,
            };
            let found = (stages.choice, stages.noise);
            // The last times are as exact as those of `traveltimes`.
            is_rough.store(false, Ordering::Relaxed);
            run.start(model)?;
            predicted[own.clone()].copy_from_slice(run.engine.predicted);
            self.outcome(&run, stop, assumed_error, found)
        };
        self.reduce.sum(predicted)?;

        output.delays.fill(T::zero());
        if plan.options.shot_delays && !output.delays.is_empty() {
            // The delays are what the predictions hold beyond the bare times.
            rays.predict(model, &mut output.delays[own])?;
            self.reduce.sum(output.delays)?;
            output.delays.iter_mut().zip(&*predicted).for_each(|(delay, &predicted)| *delay = predicted - *delay);
        }
        self.write_coverage(&rays, model, output.coverage)?;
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

    fn ensure_shareable(&self) -> Result<()> {
        ensure(self.reduce.rank() < self.reduce.ranks(), "rank", "must be less than the number of ranks")?;
        if self.plan.options.shot_delays && self.reduce.ranks() > 1 {
            let shots = self.survey.pairs.chunk_by(|a, b| a[0] == b[0]).map(|shot| shot[0][0]);
            let is_whole = shots
                .clone()
                .enumerate()
                .all(|(before, source)| shots.clone().take(before).all(|other| other != source));
            ensure(is_whole, "pairs", "must keep each shot's picks together for processes to share its delay")?;
        }
        Ok(())
    }
}
