//! `raytomo forward`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::{ForwardOptions, Model, Outputs, Picks, ReadOptions, Result};
use std::path::PathBuf;

/// Compute first-arrival times through a model, for the geometry of some picks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo forward out/velocity.csv line.sgt --out times.csv")]
pub struct Arguments {
    /// A table of x,z,velocity or x,y,z,velocity on a regular grid, such as velocity.csv
    model: PathBuf,
    /// Pick files in any format. Only their geometry is used
    #[arg(required = true)]
    picks: Vec<PathBuf>,
    /// The table to write, with a row for each pick
    #[arg(long, short, value_name = "FILE.csv")]
    out: PathBuf,
    #[command(flatten)]
    options: ForwardOptions,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let model = Model::read(&arguments.model)?;
    let picks = Picks::read_geometry(&arguments.picks, &arguments.read)?;
    console.remarks(picks.remarks());
    let mut outputs = Outputs::protecting(picks.files().iter().chain([&arguments.model]));
    outputs.check(&arguments.out)?;
    let times = crate::forward_with(&model, &picks, &arguments.options, &arguments.threads.start()?)?;
    outputs.write(&arguments.out, |file| picks.write_predicted(file, &times))?;
    outputs.commit()?;
    console.say(format!("Wrote {} times to {}", times.len(), arguments.out.display()));
    Ok(())
}
