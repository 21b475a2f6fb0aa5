//! summary.json.

use super::{Inversion, Recipe};
use crate::check::survey_facts;
use crate::values::Named;
use serde_json::{Value, json};

impl Inversion<'_> {
    /// The contents of summary.json, in metres and seconds.
    pub(crate) fn summary(&self, outputs: &[String]) -> Value {
        let (outcome, plan, options) = (&self.outcome, self.plan(), &self.plan().options);
        let ([nz, nx, ny], [dz, dx, dy]) = (plan.grid.shape(), plan.grid.spacing());
        let step = |step: &super::Step| json!({"stage": step.stage, "iteration": step.iteration, "chi2": step.chi2});
        let delays = self.shot_delays().into_iter().map(|(shot, delay)| json!({"shot": shot, "delay": delay}));
        let in_effect = json!({
            "regularizer": options.regularization.name(),
            "error": outcome.error,
            "trade_off": outcome.trade_off,
            "rays": options.rays.method.name(),
            "vertical_weight": plan.vertical_weight,
            "misfit": outcome.misfit.label(),
            "iterations": options.iterations,
            "shot_delays": options.shot_delays,
            "error_model": outcome.pick_errors.is_some(),
            "lean": options.lean,
            "cell": dx,
            "cell_height": dz,
            "depth": plan.depth,
            "ground": options.ground.label(),
            "start": self.settings.start.clone().unwrap_or(super::Guess::Gradient(plan.start_velocities)),
            "threads": self.threads,
            "ranks": self.ranks,
        });
        let recipe = Recipe::of(self.picks, &self.settings);
        let mut settings = json!(recipe.settings);
        for (key, value) in in_effect
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(key, _)| *key != "start" || recipe.settings.start.is_none())
        {
            settings[key] = value.clone();
        }
        let pick_errors = outcome.pick_errors.map(|errors| {
            json!({
                "own": errors.own,
                "shared": errors.shared,
                "correlation_length": errors.correlation_length,
                "growth": errors.growth,
                "shot": errors.shot,
                "geophone": errors.geophone,
                "common": errors.common,
            })
        });
        let results = json!({
            "raytomo_version": env!("CARGO_PKG_VERSION"),
            "finished": self.is_finished(),
            "stop_reason": outcome.stop.name(),
            "iterations": outcome.iterations,
            "seconds": self.seconds,
            "memory_mib": self.memory,
            "bytes_sent": self.bytes_sent,
            "rms": outcome.rms,
            "chi2": outcome.chi2,
            "robust_chi2": outcome.robust_chi2,
            "estimated_error": outcome.estimated_error,
            "outliers": outcome.outliers,
            "sharpened": outcome.is_sharpened,
            "structure": outcome.choice.structure.name(),
            "interfaces": outcome.choice.interfaces,
            "pick_errors": pick_errors,
            "uncertainty": self.usual_half_width().map(|percent| percent / 100.0),
            "learned_weight": outcome.choice.learned_weight,
            "sharp_weight": outcome.choice.sharp_weight,
            "sharp_score": outcome.choice.sharp_score,
            "withheld_picks": outcome.choice.withheld_picks,
            "withheld_rms": outcome.choice.withheld_rms,
            "smooth_withheld_rms": outcome.choice.smooth_withheld_rms,
            "anisotropy": self.model.anisotropy(),
            "anisotropy_error": self.anisotropy.filter(|found| self.settings.anisotropy && found.is_settled).map(|found| found.error),
            "crosshole": plan.is_crosshole,
            "grid": {"nx": nx, "ny": ny, "nz": nz, "dx": dx, "dy": dy, "dz": dz, "origin": plan.grid.origin()},
            "settings": settings,
            "assumptions": self.remarks.assumptions,
            "warnings": self.remarks.warnings,
            "delays": delays.collect::<Vec<_>>(),
            "outputs": outputs,
            "recipe": recipe,
            "history": self.history.iter().map(step).collect::<Vec<_>>(),
        });
        let mut summary = survey_facts(self.picks);
        summary.extend(results.as_object().cloned().unwrap_or_default());
        summary.into()
    }
}
