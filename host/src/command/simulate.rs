//! `raytomo simulate`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::{Model, Outputs, Picks, ReadOptions, Result, SimulateSettings};
use std::path::PathBuf;

/// Simulate seismic traces through a 2-D model, for the geometry of some picks
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo simulate out/velocity.csv line.sgt --out shots.sgy --frequency 60 --duration 0.3
  raytomo simulate model.csv line.sgt --out primaries.sgy --frequency 30 --duration 1 --method born")]
pub struct Arguments {
    /// A table of x,z,velocity on a regular grid, such as velocity.csv
    model: PathBuf,
    /// Pick files in any format. Only their geometry is used
    #[arg(required = true)]
    picks: Vec<PathBuf>,
    /// The SEG-Y file to write, with a trace for each pick. FILE.sgy.png shows three of its shots
    #[arg(long, short, value_name = "FILE.sgy")]
    out: PathBuf,
    #[command(flatten)]
    settings: SimulateSettings,
    #[command(flatten)]
    threads: ThreadFlags,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let Arguments { out, settings, .. } = &arguments;
    let model = Model::read(&arguments.model)?;
    let picks = Picks::read_geometry(&arguments.picks, &arguments.read)?;
    console.remarks(picks.remarks());
    let mut outputs =
        Outputs::protecting(picks.files().iter().chain([&arguments.model]).chain(&settings.waves.wavelet));
    let picture = out.with_added_extension("png");
    [out, &picture].into_iter().try_for_each(|path| outputs.check(path))?;
    let (threads, warn) = (arguments.threads.start()?, &mut |warning| console.warn(warning));
    let gathers = crate::simulate(&model, &picks, settings, &threads, warn, &mut console.watch())?;

    let method = format!("Simulated by raytomo, method {}", settings.method.unwrap_or_default().name());
    let source = match (settings.waves.frequency, settings.waves.delay) {
        (Some(frequency), Some(delay)) => format!("Ricker wavelet of {frequency} Hz, peaking at {delay} s"),
        (Some(frequency), None) => format!("Ricker wavelet of {frequency} Hz, peaking after 1.5 periods"),
        (None, _) => "The user's own wavelet".into(),
    };
    gathers.write(&mut outputs, out, &[&method, &source])?;
    // A pipe or a device has no folder to put a picture in.
    if !out.exists() || out.is_file() {
        let png = gathers.figure()?.png()?;
        outputs.write(&picture, |file| file.write_all(&png))?;
    }
    outputs.commit()?;
    console.say(format!(
        "Wrote {} traces of {} samples to {}",
        gathers.pairs.len(),
        gathers.sampling.samples,
        out.display()
    ));
    Ok(())
}
