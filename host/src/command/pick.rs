//! `raytomo pick`, and the picking with which `raytomo invert` begins when it is given records.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::inversion::Partners;
use crate::records::is_record;
use crate::{Error, Outputs, PickSettings, Picking, ReadOptions, Remarks, Result};
use std::path::{Path, PathBuf};

/// Pick the first breaks in shot records
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo pick records/ --out picks.csv
  raytomo pick *.sg2 --geometry shots.txt --geometry geophones.txt --first-sample -0.02 --out picks.csv")]
pub struct Arguments {
    /// SEG-2, SEG-Y or SU files, or folders of them
    #[arg(required = true)]
    records: Vec<PathBuf>,
    /// The table to write, with a row for each trace. FILE.html is a page on which to check and correct it
    #[arg(long, short, value_name = "FILE.csv")]
    out: PathBuf,
    #[command(flatten)]
    settings: PickSettings,
    #[command(flatten)]
    threads: ThreadFlags,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    Picking::check_target(&arguments.out)?;
    let picking =
        crate::pick(&arguments.records, &arguments.settings, &arguments.threads.start()?, &mut console.watch())?;
    console.remarks(picking.remarks());
    save(&picking, &arguments.out, console)
}

fn save(picking: &Picking, table: &Path, console: &Console) -> Result<()> {
    if let Some(page) = picking.save(table)? {
        console.say(format!("Picked      {picking}"));
        console.say(format!("Wrote {}: check and correct the picks in {}", table.display(), page.display()));
    }
    Ok(())
}

/// Whether `paths` are records or folders, and not pick files. It fails where they are some of each.
fn are_records(paths: &[PathBuf]) -> Result<bool> {
    match paths.iter().partition::<Vec<_>, _>(|path| path.is_dir() || is_record(path)) {
        (records, _) if records.is_empty() => Ok(false),
        (_, others) if others.is_empty() => Ok(true),
        (records, others) => {
            std::fs::metadata(others[0]).map_err(Error::io(others[0]))?;
            let (record, other) = (records[0].display(), others[0].display());
            Err(Error::Refused(format!(
                "{record} holds records and {other} does not: run `raytomo pick` on the records first"
            )))
        }
    }
}

/// What `invert` takes of `pick`'s flags. It has `--geometry` already.
#[derive(Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "Records")]
pub struct RecordFlags {
    /// The time of the first sample after the shot, as for `raytomo pick`
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, value_parser = crate::values::finite)]
    first_sample: Option<f64>,
    /// Pick each record by itself, as for `raytomo pick`
    #[arg(long)]
    no_check: bool,
}

impl RecordFlags {
    /// Where `paths` are records, picks them into `folder` and makes `paths` and `read` those of the table.
    /// Returns what was assumed of the records, and what looks wrong in them.
    pub fn pick(
        &self,
        (paths, read): (&mut Vec<PathBuf>, &mut ReadOptions),
        (threads, partners): (&ThreadFlags, &dyn Partners),
        folder: &Path,
        console: &Console,
    ) -> Result<Remarks> {
        let refuse = |cause: &str| Err(Error::Refused(cause.into()));
        if !are_records(paths)? {
            return if *self == Self::default() {
                Ok(Remarks::default())
            } else {
                refuse("--first-sample and --no-check are for records, not picks")
            };
        } else if partners.ranks() > 1 {
            return refuse("MPI ranks do not share picking: run `raytomo pick` first, and invert its table");
        } else if read.format.is_some()
            || !read.columns.is_empty()
            || read.time_unit.is_some()
            || read.length_unit.is_some()
        {
            return refuse("--format, --columns, --time-unit and --length-unit are for pick files, not records");
        }
        let table = folder.join("picks.csv");
        Picking::check_target(&table)?;
        Outputs::protecting(&read.topography).check(&table)?;
        let settings = PickSettings {
            geometry: std::mem::take(&mut read.geometry),
            first_sample: self.first_sample,
            no_check: self.no_check,
        };
        let picking = crate::pick(paths, &settings, &threads.start()?, &mut console.watch())?;
        picking.picks().inspect_err(|_| console.remarks(picking.remarks()))?;
        save(&picking, &table, console)?;
        *paths = vec![table];
        Ok(picking.remarks().clone())
    }
}
