//! What a run was given, and repeating it from its summary.json.

use super::Settings;
use crate::text::Text;
use crate::{Picks, ReadOptions, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// A moved project's files are looked for in the results' folder and this many above it: results/line-3/flat is deep enough.
const FOLDERS_ABOVE: usize = 3;

/// A file that is no longer where a summary says.
pub struct Moved {
    pub from: PathBuf,
    pub to: PathBuf,
}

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
    /// The recipe in an earlier run's summary.json, with the new place of each file that has moved along with it.
    pub fn from_summary(path: &Path) -> Result<(Self, Vec<Moved>)> {
        let text = Text::read(path, None)?;
        let refuse =
            |cause: serde_json::Error| text.error(format!("this is not the summary.json of an inversion: {cause}"));
        let mut summary: Value = serde_json::from_str(text.content()).map_err(refuse)?;
        if summary["format_version"].as_u64().is_some_and(|version| version > crate::check::FORMAT_VERSION) {
            return Err(text.error("this summary is from a newer version of raytomo"));
        }
        let recipe = summary.get_mut("recipe").map(Value::take).unwrap_or_default();
        let mut recipe: Self = serde_json::from_value(recipe).map_err(refuse)?;
        let summary_path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let results = summary["outputs"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let results: Vec<PathBuf> = results.map(|name| summary_path.with_file_name(name)).collect();
        let mut moved = Vec::new();
        for file in recipe.files_mut().filter(|file| !file.exists()) {
            // A start model is often called velocity.csv, and the run's own result must not pass for it.
            if let Some(found) =
                places_near(&summary_path, file).find(|place| place.is_file() && !results.contains(place))
            {
                moved.push(Moved { from: std::mem::replace(file, found.clone()), to: found });
            }
        }
        Ok((recipe, moved))
    }

    /// Every file that it names.
    pub fn files_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let companions = self.read.geometry.iter_mut().chain(&mut self.read.topography).chain(&mut self.read.outline);
        self.picks.iter_mut().chain(companions).chain(self.settings.files_mut())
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
        for path in recipe.files_mut() {
            *path = std::path::absolute(&*path).as_ref().unwrap_or(path).to_string_lossy().into_owned().into();
        }
        recipe
    }
}

/// Where `file` may lie after it has moved along with `summary`. Places that keep more of its old path come first.
fn places_near(summary: &Path, file: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    // The path may have been written on another system.
    let file = file.to_string_lossy();
    let names: Vec<&str> = file.split(['/', '\\']).filter(|name| !name.is_empty() && !name.ends_with(':')).collect();
    let endings = (0..names.len()).map(|first| names[first..].iter().collect::<PathBuf>());
    let folders = summary.ancestors().skip(1).take(1 + FOLDERS_ABOVE);
    endings.flat_map(|ending| folders.clone().map(move |folder| folder.join(&ending))).collect::<Vec<_>>().into_iter()
}
