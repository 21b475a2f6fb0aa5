//! summary.json, and repeating a run from it.

use super::{Inversion, Settings};
use crate::check::survey_facts;
use crate::text::Text;
use crate::values::Named;
use crate::{Picks, ReadOptions, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// All that a run was given. summary.json holds it under `recipe`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recipe {
    /// The pick files.
    pub picks: Vec<PathBuf>,
    /// How they are read.
    pub read: ReadOptions,
    /// How they are inverted.
    pub settings: Settings,
    /// The [`Picks::checksum`] of what was read, if the run has been made.
    pub checksum: Option<String>,
}

impl Recipe {
    /// The recipe in an earlier run's summary.json.
    pub fn from_summary(path: impl AsRef<Path>) -> Result<Self> {
        let text = Text::read(path.as_ref(), None)?;
        let refuse =
            |cause: serde_json::Error| text.error(format!("this is not the summary.json of an inversion: {cause}"));
        let mut summary: Value = serde_json::from_str(text.content()).map_err(refuse)?;
        if summary["format_version"].as_u64().is_some_and(|version| version > crate::check::FORMAT_VERSION) {
            return Err(text.error("this summary is from a newer version of raytomo"));
        }
        serde_json::from_value(summary.get_mut("recipe").map(Value::take).unwrap_or_default()).map_err(refuse)
    }

    /// This recipe, with whatever `changes` sets in the place of its own.
    pub fn amended(&self, changes: &Self) -> Result<Self> {
        fn lay_over(base: &mut Value, changes: Value) {
            for (key, value) in changes.as_object().into_iter().flatten() {
                match value {
                    Value::Object(_) if key == "read" || key == "settings" => lay_over(&mut base[key], value.clone()),
                    Value::Null | Value::Bool(false) => {}
                    Value::Array(list) if list.is_empty() => {}
                    _ => base[key] = value.clone(),
                }
            }
        }
        let amend = || {
            let mut recipe = serde_json::to_value(self)?;
            lay_over(&mut recipe, serde_json::to_value(changes)?);
            serde_json::from_value(recipe)
        };
        amend().map_err(|cause| crate::Error::Refused(format!("could not amend the earlier run's settings: {cause}")))
    }

    /// With whole paths, so that it serves from any folder.
    fn of(picks: &Picks, settings: &Settings) -> Self {
        let mut recipe = Self {
            picks: picks.origins().iter().map(|(path, _)| path.clone()).collect(),
            read: picks.options().clone(),
            settings: settings.clone(),
            checksum: Some(picks.checksum()),
        };
        let companions = recipe.read.geometry.iter_mut().chain(&mut recipe.read.topography);
        for path in recipe.picks.iter_mut().chain(companions).chain(recipe.settings.files_mut()) {
            *path = std::path::absolute(&*path).as_ref().unwrap_or(path).to_string_lossy().into_owned().into();
        }
        recipe
    }
}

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
            "sharp_score": outcome.choice.sharp_score,
            "withheld_picks": outcome.choice.withheld_picks,
            "withheld_rms": outcome.choice.withheld_rms,
            "smooth_withheld_rms": outcome.choice.smooth_withheld_rms,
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
