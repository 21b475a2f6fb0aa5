//! What a tomography reports.

use super::{Output, Tomography};
use crate::invert::{LCurve, Misfit, OUTLIER, Run};
use crate::ray::RayModel;
use crate::{Domain, Real, Result, Stop};
use num_traits::Float;

/// The kind of model that a tomography ended with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// That of the smooth stage.
    #[default]
    Smooth,
    /// The smooth one, sharpened by the regularizer that was asked for.
    Sharpened,
    /// Uniform bodies with sharp edges.
    Blocks,
    /// Layers, which may have gradients.
    Layers,
}

impl Structure {
    /// Its name in files and messages.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Smooth => "smooth",
            Self::Sharpened => "sharpened",
            Self::Blocks => "blocks",
            Self::Layers => "layers",
        }
    }
}

/// What kind of model was chosen, and why. Only [`Auto`](super::Regularization::Auto) fills in more than the structure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The kind of model.
    pub structure: Structure,
    /// How many interfaces its layers have.
    pub interfaces: usize,
    /// The squared error to expect on new picks of the best sharp model, over that of the smooth one. Below 1 it is chosen;
    /// so are layers a little above 1, where they leave nothing but noise.
    pub sharp_score: Option<f64>,
    /// The picks that were withheld until the choice had been made.
    pub withheld_picks: usize,
    /// The root mean square of their residuals, before they were fitted.
    pub withheld_rms: Option<f64>,
    /// The same for the smooth model.
    pub smooth_withheld_rms: Option<f64>,
}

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
    /// What kind of model it is, and why.
    pub choice: Choice,
}

impl<T: Real> Tomography<'_, T> {
    pub(super) fn outcome(
        &self,
        run: &Run<'_, '_, T>,
        stop: Stop,
        assumed_error: f64,
        (choice, noise): (Choice, Option<f64>),
    ) -> Outcome {
        let fit = run.engine.fit;
        let ratio = noise.unwrap_or_else(|| run.noise());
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
            is_sharpened: choice.structure != Structure::Smooth,
            choice,
        }
    }

    pub(super) fn write_coverage(&self, rays: &RayModel<'_, T>, model: &[T], coverage: &mut [T]) -> Result<()> {
        if !coverage.is_empty() {
            let first = self.own_picks().start;
            coverage.fill(T::zero());
            rays.for_each_derivative(&mut |pick, node, time| {
                if self.survey.is_used(first + pick) {
                    coverage[node] += time;
                }
            });
            self.reduce.sum(coverage)?;
            coverage
                .iter_mut()
                .zip(model)
                .for_each(|(length, &log_slowness)| *length = length.max(T::zero()) * (-log_slowness).exp());
        }
        Ok(())
    }

    pub(super) fn write_picks(&self, predicted: &[T], outcome: &mut Outcome, output: &mut Output<'_, T>) {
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

pub(super) fn write_velocity<T: Real>(domain: &Domain<'_>, model: &[T], velocity: &mut [T]) {
    if !velocity.is_empty() {
        velocity.fill(T::nan());
        domain.ground_nodes().for_each(|node| velocity[node] = (-model[node]).exp());
    }
}
