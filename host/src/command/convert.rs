//! `raytomo convert`.

use super::console::Console;
use crate::{Outputs, Picks, ReadOptions, Result};
use std::path::PathBuf;

/// Write picks as CSV, or as an .sgt file that pyGIMLi opens
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo convert line.vs --topography ground.txt --used-only --out line.sgt
  raytomo convert monday.sgt tuesday.sgt --out both.csv")]
pub struct Arguments {
    /// Pick files in any format; several are merged
    #[arg(required = true)]
    picks: Vec<PathBuf>,
    /// The file to write, in metres and seconds: FILE.csv or FILE.sgt
    #[arg(long, short, value_name = "FILE", value_parser = target)]
    out: Target,
    /// Omit the picks that are left out, which pyGIMLi would invert even where they are marked as not valid
    #[arg(long)]
    used_only: bool,
    #[command(flatten)]
    read: ReadOptions,
}

#[derive(Clone)]
struct Target {
    path: PathBuf,
    is_csv: bool,
}

fn target(text: &str) -> std::result::Result<Target, &'static str> {
    let path = PathBuf::from(text);
    match path.extension().and_then(|extension| extension.to_str()).map(str::to_lowercase).as_deref() {
        Some(extension @ ("csv" | "sgt")) => Ok(Target { is_csv: extension == "csv", path }),
        _ => Err("the name must end in .csv or .sgt"),
    }
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let mut picks = Picks::read_with(&arguments.picks, &arguments.read)?;
    console.remarks(picks.remarks());
    let Target { path, is_csv } = arguments.out;
    let left_out = picks.pairs().len() - picks.used().count();
    if arguments.used_only {
        picks = picks.used_only()?;
    } else if left_out > 0 && !is_csv {
        console.warn(format!("pyGIMLi would invert the {left_out} picks that are left out: --used-only omits them"));
    }
    if is_csv && !picks.topography().is_empty() {
        console.note("a table has no place for the ground between the sensors; an .sgt file keeps it");
    }
    let mut outputs = Outputs::protecting(picks.files());
    outputs.write(&path, |file| if is_csv { picks.write_csv(file) } else { picks.write_sgt(file) })?;
    outputs.commit()?;
    console.say(format!("Wrote {} picks to {}", picks.pairs().len(), path.display()));
    Ok(())
}
