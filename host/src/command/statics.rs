//! `raytomo statics`.

use super::console::Console;
use crate::number::{coordinate, rounded};
use crate::values::{finite, positive};
use crate::{Model, Outputs, Picks, ReadOptions, Result};
use raytomo_core::Point;
use raytomo_core::tomography::{Datum, Static};
use std::path::PathBuf;

/// Compute refraction statics: the time that moves each station to a datum
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo statics out/velocity.csv --datum 80 --replacement 2000 --out statics.csv
  raytomo statics out/velocity.csv line.sgt --datum 80 --replacement 2000 --out statics.csv")]
pub struct Arguments {
    /// A table of x,z,velocity or x,y,z,velocity on a regular grid, such as velocity.csv
    model: PathBuf,
    /// Pick files whose sensors are the stations [default: the top of each column of the model]
    picks: Vec<PathBuf>,
    /// The elevation to move the stations to
    #[arg(long, value_name = "METRES", value_parser = finite, allow_hyphen_values = true)]
    datum: f64,
    /// The velocity from the base of the weathered layer to the datum
    #[arg(long, value_name = "M/S", value_parser = positive)]
    replacement: f64,
    /// The velocity at which the weathered layer ends [default: nine tenths of the replacement]
    #[arg(long, value_name = "M/S", value_parser = positive)]
    bedrock: Option<f64>,
    /// The table to write, with a row for each station
    #[arg(long, short, value_name = "FILE.csv")]
    out: PathBuf,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let (model, mut inputs) = (Model::read(&arguments.model)?, vec![arguments.model.clone()]);
    let (grid, domain) = (model.grid(), model.domain());
    let datum = Datum::new(arguments.datum, arguments.replacement)?;
    let static_at = arguments
        .bedrock
        .map_or(Ok(datum), |velocity| datum.with_bedrock(velocity))?
        .statics(domain, model.velocity())?;
    let stations: Vec<Point> = if arguments.picks.is_empty() {
        (0..grid.columns()).map(|column| grid.position(domain.ground(column).start)).collect()
    } else {
        let picks = Picks::read_geometry(&arguments.picks, &arguments.read)?;
        console.remarks(picks.remarks());
        inputs.extend_from_slice(picks.files());
        model.place_sensors(&picks)?.into_iter().filter(|&sensor| model.holds(sensor)).collect()
    };
    let statics: Vec<(Point, Static)> = stations.into_iter().map(|station| (station, static_at(station))).collect();
    let mut outputs = Outputs::protecting(&inputs);
    outputs.write(&arguments.out, |file| {
        let axes: &[usize] = if grid.dimensions() == 3 { &[0, 1, 2] } else { &[0, 2] };
        writeln!(file, "{}base,static", axes.iter().map(|&axis| ["x,", "y,", "z,"][axis]).collect::<String>())?;
        statics.iter().try_for_each(|(station, found)| {
            let place: String = axes.iter().map(|&axis| coordinate(station[axis]) + ",").collect();
            writeln!(file, "{place}{},{}", rounded(found.base, 8), rounded(found.time, 6))
        })
    })?;
    outputs.commit()?;
    let is_unseen = |([x, y, _], found): &&(Point, Static)| !model.is_above_a_ray([*x, *y, found.base]);
    if let unseen @ 1.. = statics.iter().filter(is_unseen).count() {
        console.warn(format!("under {unseen} stations no ray reaches the base of the weathered layer: see --bedrock"));
    }
    console.say(format!("Wrote {} statics to {}", statics.len(), arguments.out.display()));
    Ok(())
}
