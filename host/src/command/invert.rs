//! `raytomo invert`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::inversion::{Partners, Processors, Recipe, invert_among};
use crate::{Error, Outputs, Picks, ReadOptions, Result, Settings};
use std::path::{Path, PathBuf};

/// Turn shot records or first-arrival picks into a velocity section
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo invert records/ --out out
  raytomo invert line.sgt --out out
  raytomo invert picks.csv --topography ground.txt --error 0.0005 --out out
  raytomo invert --repeat out/summary.json --regularizer flat --out flat")]
pub struct Arguments {
    /// The folder for the results
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    job: JobFlags,
    #[command(flatten)]
    records: super::pick::RecordFlags,
}

/// What to invert, and how.
#[derive(Clone, clap::Args)]
#[command(about = None, long_about = None)]
pub struct JobFlags {
    /// Pick files in any format; several are merged. `invert` also takes shot records, and folders of them
    #[arg(required_unless_present = "repeat")]
    picks: Vec<PathBuf>,
    /// Take the picks and flags of an earlier run; any given here replace them
    #[arg(long, value_name = "SUMMARY.json")]
    repeat: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    pub threads: ThreadFlags,
    #[command(flatten)]
    read: ReadOptions,
}

impl JobFlags {
    /// Reads the picks, and fails before any long run if one of `names` in `folder` is an input or cannot be a file.
    pub fn prepare(&self, folder: &Path, names: &[&str], console: &Console) -> Result<(Picks, Settings)> {
        let mut recipe = Recipe::default();
        (recipe.picks, recipe.read, recipe.settings) = (self.picks.clone(), self.read.clone(), self.settings.clone());
        if let Some(summary) = &self.repeat {
            let (earlier, moved) = Recipe::from_summary(summary)?;
            recipe = earlier.amended(&recipe)?;
            for file in moved.iter().filter(|moved| recipe.files_mut().any(|file| *file == moved.to)) {
                console.note(format!("{} is gone, so {} is read", file.from.display(), file.to.display()));
            }
        }
        let picks = Picks::read_with(&recipe.picks, &recipe.read)?;
        if self.read == ReadOptions::default() && recipe.checksum.is_some_and(|earlier| earlier != picks.checksum()) {
            console.warn("these picks differ from those of the run that is repeated");
        }
        let outputs = Outputs::protecting(picks.files().iter().chain(&recipe.settings.files()).chain(&self.repeat));
        names.iter().try_for_each(|name| outputs.check(folder.join(name)))?;
        Ok((picks, recipe.settings))
    }
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let names = ["velocity.csv", "residuals.csv", "summary.json", "velocity.png", "report.html"];
    super::ranks::run(console, |partners, console| {
        let mut job = arguments.job.clone();
        let inputs = (&mut job.picks, &mut job.read);
        let remarks = arguments.records.pick(inputs, (&job.threads, partners), &arguments.out, console)?;
        let (picks, settings) = job.prepare(&arguments.out, &names, console)?;
        invert_and_save(&picks.after(&remarks), &settings, (&arguments.job.threads, partners), &arguments.out, console)
    })
}

pub fn invert_and_save(
    picks: &Picks,
    settings: &Settings,
    (threads, partners): (&ThreadFlags, &dyn Partners),
    folder: &Path,
    console: &Console,
) -> Result<()> {
    console.remarks(picks.remarks());
    let processors = Processors { threads: &threads.start_among(partners.on_this_machine())?, partners };
    let each =
        if partners.ranks() > 1 { format!(" on the first of {} ranks", partners.ranks()) } else { String::new() };
    let announce = |memory| console.say(format!("Memory      at most {memory} MiB{each}"));
    let inversion = invert_among(picks, settings, processors, announce, &mut console.watch())?;
    if partners.rank() > 0 {
        return Ok(());
    }
    inversion.save(folder)?;
    console.say(&inversion);
    inversion.remarks().warnings.iter().skip(picks.remarks().warnings.len()).for_each(|warning| console.warn(warning));
    if !inversion.is_finished() {
        return Err(Error::Refused(format!("interrupted; the latest model is in {}", folder.display())));
    }
    console.say(format!("Wrote {}: see velocity.png and report.html", folder.display()));
    Ok(())
}
