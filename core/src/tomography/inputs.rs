//! A tomography's picks, options and knowledge, in the inversion's terms.

use super::Tomography;
use super::survey::distance;
use crate::invert::{self, Misfit, TradeOff};
use crate::{Domain, Real};

impl<T: Real> Tomography<'_, T> {
    pub(super) fn has_errors(&self) -> bool {
        self.plan.options.error.is_some() || !self.survey.errors.is_empty()
    }

    pub(super) fn stated_error(&self, pick: usize) -> Option<f64> {
        self.plan.options.error.or(self.survey.errors.get(pick).copied())
    }

    pub(super) fn inversion_options(&self) -> invert::Options {
        let options = &self.plan.options;
        let automatic = if self.has_errors() { TradeOff::Discrepancy } else { TradeOff::CrossValidation };
        invert::Options {
            trade_off: options.trade_off.map_or(automatic, TradeOff::Fixed),
            misfit: options.misfit.unwrap_or(Misfit::Huber),
            // A rough inner solution is a smooth one, and rays move too much for more to pay.
            inner_tolerance: 0.02,
            first_damping: 30.0,
            step_stiffness: 1.0,
            iterations: options.iterations,
            largest_step: 0.7,
            ..invert::Options::default()
        }
    }

    /// Writes the start and reference models as logarithms of slowness.
    pub(super) fn write_models(&self, domain: &Domain<'_>, model: &mut [T], reference: &mut [T]) {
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
    pub(super) fn write_bounds(&self, domain: &Domain<'_>, start: &[T], lower: &mut [T], upper: &mut [T]) {
        let (options, [slowest, fastest]) =
            (&self.plan.options, self.plan.fitted_velocities.map(|velocity| -T::of(velocity).ln()));
        // Up to 2.5 times the fitted gradient, and down to a fifth of it, or further where a pick is that slow.
        let pace = |pick: usize| {
            let [source, receiver] = self.survey.ends(pick);
            self.survey.times[pick] / distance(source, receiver)
        };
        let slowest_pick = T::of(1.3 * self.survey.used().map(pace).fold(0.0, f64::max)).ln();
        let sane = (fastest - T::of(0.92), slowest_pick.max(slowest + T::of(1.6)).min(slowest + T::of(3.0)));
        let (least, greatest) = domain
            .ground_nodes()
            .fold(sane, |(least, greatest), node| (least.min(start[node]), greatest.max(start[node])));
        for (node, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
            // What is known of one node overrides what is known of all.
            let fastest = self.known.upper.get(node).copied().filter(|velocity| velocity.is_finite());
            let slowest = self.known.lower.get(node).copied().filter(|&velocity| velocity > T::zero());
            let [own_lower, own_upper] = [fastest, slowest].map(|velocity| velocity.map(|velocity| -velocity.ln()));
            let [all_lower, all_upper] = [options.max_velocity, options.min_velocity]
                .map(|velocity| velocity.map(|velocity| -T::of(velocity).ln()));
            let (given_lower, given_upper) = (own_lower.or(all_lower), own_upper.or(all_upper));
            *lower = own_lower.unwrap_or(all_lower.unwrap_or(least).min(given_upper.unwrap_or(T::infinity())));
            *upper = own_upper.unwrap_or(all_upper.unwrap_or(greatest).max(given_lower.unwrap_or(T::neg_infinity())));
        }
    }

    /// Writes the times and their errors, and returns the typical error. With none stated, any will do to start with.
    pub(super) fn write_data(&self, observed: &mut [T], errors: &mut [T]) -> f64 {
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
}
