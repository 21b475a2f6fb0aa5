//! `raytomo forward`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::number::coordinate;
use crate::{Error, ForwardOptions, Model, Outputs, Picks, ReadOptions, Result};
use raytomo_core::Point;
use std::io::{self, Write};
use std::path::PathBuf;

/// Compute first-arrival times through a model, for the geometry of some picks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo forward out/velocity.csv line.sgt --out times.csv
  raytomo forward out/velocity.csv line.sgt --out times.csv --rays rays.csv")]
pub struct Arguments {
    /// A table of x,z,velocity or x,y,z,velocity on a regular grid, such as velocity.csv
    model: PathBuf,
    /// Pick files in any format. Only their geometry is used
    #[arg(required = true)]
    picks: Vec<PathBuf>,
    /// The table to write, with a row for each pick
    #[arg(long, short, value_name = "FILE.csv")]
    out: PathBuf,
    /// A table for the rays too, with a row for each point of each pick's path
    #[arg(long, value_name = "FILE.csv")]
    rays: Option<PathBuf>,
    #[command(flatten)]
    options: ForwardOptions,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let model = Model::read_for(&arguments.model, &arguments.read)?;
    let picks = Picks::read_geometry(&arguments.picks, &arguments.read)?;
    console.remarks(picks.remarks());
    let mut outputs = Outputs::protecting(picks.files().iter().chain([&arguments.model]));
    [&arguments.out].into_iter().chain(&arguments.rays).try_for_each(|path| outputs.check(path))?;
    if arguments.rays.as_ref() == Some(&arguments.out) {
        return Err(Error::Refused("--rays and --out name the same file".into()));
    }
    let times = crate::forward_with(&model, &picks, &arguments.options, &arguments.threads.start()?)?;
    outputs.write(&arguments.out, |file| picks.write_predicted(file, &times))?;
    if let Some(path) = &arguments.rays {
        let rays = crate::forward_rays(&model, &picks, &arguments.options)?;
        outputs.write(path, |file| write_rays(file, &rays, model.grid().dimensions()))?;
    }
    outputs.commit()?;
    console.say(format!("Wrote {} times to {}", times.len(), arguments.out.display()));
    Ok(())
}

/// Picks count from 1, as the rows of the times do.
fn write_rays(file: &mut dyn Write, rays: &[Vec<Point>], dimensions: usize) -> io::Result<()> {
    writeln!(file, "pick,{}", if dimensions == 3 { "x,y,z" } else { "x,z" })?;
    for (pick, path) in (1..).zip(rays) {
        for [x, y, z] in path.iter().map(|point| point.map(|metres| coordinate((metres * 1e5).round() / 1e5))) {
            writeln!(file, "{pick},{}", if dimensions == 3 { format!("{x},{y},{z}") } else { format!("{x},{z}") })?;
        }
    }
    Ok(())
}
