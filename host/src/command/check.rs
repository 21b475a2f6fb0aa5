//! `raytomo check`.

use super::console::Console;
use crate::{Check, Outputs, Picks, ReadOptions, Result};
use std::path::PathBuf;

/// Show what was read from picks, what was assumed, and what looks wrong
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo check line.sgt --plot times.png
  raytomo check picks.csv --time-unit ms --json")]
pub struct Arguments {
    /// Pick files in any format; several are merged
    #[arg(required = true)]
    picks: Vec<PathBuf>,
    /// Print JSON, in metres and seconds
    #[arg(long)]
    json: bool,
    /// Draw the traveltime curves and the layout
    #[arg(long, value_name = "FILE.png")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let picks = Picks::read_with(&arguments.picks, &arguments.read)?;
    let check = Check::new(&picks)?;
    if let Some(path) = arguments.plot {
        let (png, mut outputs) = (check.figure().png()?, Outputs::protecting(picks.files()));
        outputs.write(path, |file| file.write_all(&png))?;
        outputs.commit()?;
    }
    console.answer(if arguments.json { check.json() } else { check.to_string() });
    console.remarks(check.remarks());
    Ok(())
}
