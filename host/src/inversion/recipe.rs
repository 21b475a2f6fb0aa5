//! What a run was given, and repeating it from its summary.json.

use super::Settings;
use crate::text::Text;
use crate::{Picks, ReadOptions, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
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
    pub(super) fn of(picks: &Picks, settings: &Settings) -> Self {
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
