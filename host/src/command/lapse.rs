//! `raytomo lapse`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::{Error, Lapse, Outputs, Picks, ReadOptions, Result, Settings};
use std::path::PathBuf;

/// Find how the velocities changed between repeated surveys
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo lapse march.sgt august.sgt --out out
  raytomo lapse march.sgt may.sgt august.sgt --topography ground.txt --out out")]
pub struct Arguments {
    /// The picks of the first survey. The flags of invert apply to its model
    before: PathBuf,
    /// The picks of each later survey, a file for each, in their order
    #[arg(required = true)]
    after: Vec<PathBuf>,
    /// The folder for the results
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let Arguments { before, after, out, settings, threads, read } = &arguments;
    let first = Picks::read_with(&[before], read)?;
    let later = after.iter().map(|path| Picks::read_with(&[path], read)).collect::<Result<Vec<_>>>()?;
    let outputs = Outputs::protecting(later.iter().chain([&first]).flat_map(Picks::files).chain(&settings.files()));
    Lapse::FILES.iter().try_for_each(|name| outputs.check(out.join(name)))?;
    outputs.check(out.join(Lapse::FIRST).join("velocity.csv"))?;

    let (threads, mut watch) = (threads.start()?, console.watch());
    let inversion = crate::invert_with(&first, settings, &threads, &mut watch)?;
    let lapse = inversion.lapse(&later.iter().collect::<Vec<_>>(), &threads, &mut watch)?;
    drop(watch);
    if !lapse.is_finished() {
        return Err(Error::Refused("interrupted; an unfinished change would mislead, so none was written".into()));
    }
    lapse.save(out)?;
    [inversion.remarks(), lapse.remarks()].into_iter().for_each(|remarks| console.remarks(remarks));
    console.say(format!("{lapse}\nWrote {}: see change.png and report.html", out.display()));
    Ok(())
}
