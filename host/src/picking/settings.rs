//! What the user asks of the picker.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How to pick records. Each field is the command's flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[command(about = None, long_about = None, next_help_heading = "Records")]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PickSettings {
    /// Positions, in place of the headers': a table by record and trace, formikoj's list, or numbered stations.
    /// Give it twice for the shots' file and then the receivers'
    #[arg(long, value_name = "FILE")]
    pub geometry: Vec<PathBuf>,
    /// The time of the first sample after the shot, in place of the headers' delay; negative if recording starts before it
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, value_parser = crate::values::finite)]
    pub first_sample: Option<f64>,
    /// Pick each record by itself, with no inversion to check the picks against
    #[arg(long)]
    pub no_check: bool,
}
