//! `raytomo vsp`.

use super::console::Console;
use crate::values::{Named, not_negative, positive};
use crate::{CheckShots, Error, Outputs, Result, VelocityLog, WellOptions};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use raytomo_core::Stop;
use raytomo_core::tomography::{Regularization, VspOptions};
use std::path::PathBuf;

/// Turn the times of a VSP or of check shots into velocity against depth
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo vsp checkshots.txt --out out
  raytomo vsp downhole.csv --offset 3 --error 0.0002 --regularizer tv --out out")]
pub struct Arguments {
    /// A table of depths below the source and of times
    table: PathBuf,
    /// The folder for the results
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// The kind of ground to prefer among those that fit the times
    #[arg(long, value_name = "NAME", default_value = "tikhonov-tv")]
    #[arg(value_parser = PossibleValuesParser::new(["flat", "smooth", "tv", "tikhonov-tv"]).try_map(|name| Regularization::from_label(&name)))]
    regularizer: Regularization,
    /// The standard error of a one-way time [default: from their scatter]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    error: Option<f64>,
    /// The thickness of the layers [default: the usual distance between stations]
    #[arg(long, value_name = "METRES", value_parser = positive)]
    cell: Option<f64>,
    /// The source's distance from the well, where the times are not corrected to the vertical
    #[arg(long, value_name = "METRES", value_parser = not_negative, default_value_t = 0.0)]
    offset: f64,
    #[command(flatten)]
    read: WellOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let (shots, folder) = (CheckShots::read(&arguments.table, &arguments.read)?, &arguments.out);
    let outputs = Outputs::protecting([&arguments.table]);
    VelocityLog::FILES.iter().try_for_each(|name| outputs.check(folder.join(name)))?;
    let mut options = VspOptions::default();
    (options.regularization, options.error) = (arguments.regularizer, arguments.error);
    (options.cell, options.offset) = (arguments.cell, arguments.offset);
    let log = shots.invert(&options, &mut console.watch())?;
    log.save(folder)?;
    console.remarks(&log.remarks());
    console.say(&log);
    if log.outcome().stop == Stop::Cancelled {
        return Err(Error::Refused(format!("interrupted; the latest model is in {}", folder.display())));
    }
    console.say(format!("Wrote {}: see velocity.png", folder.display()));
    Ok(())
}
