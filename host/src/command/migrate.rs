//! `raytomo migrate`.

use super::console::Console;
use super::flags::ThreadFlags;
use crate::segy::Gathers;
use crate::{Error, MigrateSettings, Model, Outputs, Result};
use raytomo_core::Stop;
use std::path::PathBuf;

/// Image the reflectors in seismic traces, through a 2-D model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo migrate out/velocity.csv shots.sgy --out image --frequency 60
  raytomo migrate model.csv shots.su --out image --frequency 30 --method born --regularizer tv")]
pub struct Arguments {
    /// A table of x,z,velocity on a regular grid, such as velocity.csv
    model: PathBuf,
    /// A SEG-Y or SU file with the positions of sources and receivers in its trace headers
    #[arg(value_name = "FILE.sgy")]
    traces: PathBuf,
    /// The folder for the results
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: MigrateSettings,
    #[command(flatten)]
    threads: ThreadFlags,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let Arguments { model, traces, out, settings, threads } = &arguments;
    let mut outputs = Outputs::protecting([model, traces].into_iter().chain(&settings.waves.wavelet));
    let names = ["image.csv", "image.png", "perturbation.csv", "perturbation.png"];
    names.into_iter().try_for_each(|name| outputs.check(out.join(name)))?;
    let (model, gathers) = (Model::read(model)?, Gathers::read(traces)?);
    gathers.warnings.iter().for_each(|warning| console.warn(warning));
    let warn = &mut |warning| console.warn(warning);
    let image = crate::migrate(&model, &gathers, settings, &threads.start()?, warn, &mut console.watch())?;
    image.write(&mut outputs, out)?;
    outputs.commit()?;
    if image.outcome.stop == Stop::Cancelled {
        return Err(Error::Refused(format!("interrupted; the image so far is in {}", out.display())));
    }
    if let Some(unexplained) = image.outcome.unexplained {
        let (iterations, percent) = (image.outcome.iterations, 100.0 * (1.0 - unexplained));
        console.say(format!("{iterations} iterations explain {percent:.1} % of the reflections' energy"));
    }
    console.say(format!("Migrated {} traces into {}: see image.png", gathers.pairs.len(), out.display()));
    Ok(())
}
