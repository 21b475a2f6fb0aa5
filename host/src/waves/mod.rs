//! Waves through a model: simulated traces, and migrated images.

mod migrate;
mod settings;
mod simulate;
mod stage;

pub use migrate::{Image, MigrateSettings, migrate};
pub use settings::WaveSettings;
pub use simulate::{SimulateSettings, simulate};

use crate::number::quantile;
use crate::plot::{Colours, Section};

/// Grey about zero, clipped so that the strongest few values do not hide the rest.
fn in_grey(section: Section, values: &[f32], shown: f64) -> Section {
    let sizes = values.iter().map(|value| f64::from(value.abs())).filter(|&size| size > 0.0);
    let clip = quantile(sizes, shown).unwrap_or(1.0);
    section.colours(Colours::Grey).range(-clip, clip)
}
