//! `raytomo demo`.

mod records;

use super::console::Console;
use super::flags::ThreadFlags;
use super::invert::invert_and_save;
use super::pick::RecordFlags;
use crate::inversion::Partners;
use crate::{Model, Outputs, Picks, ReadOptions, Result, Settings, Threads};
use raytomo_core::tomography::add_noise;
use raytomo_core::{Domain, Grid, Point, Serial};
use std::path::PathBuf;

/// Make a survey over a buried valley, and invert it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  raytomo demo --out demo
  raytomo demo --records")]
pub struct Arguments {
    /// The folder for the picks, the true model and the results
    #[arg(long, short, value_name = "DIR", default_value = "demo")]
    out: PathBuf,
    /// Start from shot records, simulated by finite differences, and pick them
    #[arg(long)]
    records: bool,
    #[command(flatten)]
    threads: ThreadFlags,
}

const GEOPHONES: u32 = 61;
const SPACING: f64 = 2.0;
const PICK_ERROR: f64 = 0.0004;

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let truth = truth()?;
    let picks = survey(&truth, &arguments.threads.start()?)?;
    let (folder, mut outputs) = (&arguments.out, Outputs::default());
    let input = folder.join(if arguments.records { "records" } else { "demo.sgt" });
    let mut paths = vec![input.clone()];
    if arguments.records {
        paths = records::write(&truth, &picks, &arguments.threads.start()?, &input, &mut outputs, console)?;
    } else {
        outputs.write(&input, |file| picks.write_sgt(file))?;
    }
    outputs.write(folder.join("truth.csv"), |file| truth.write_csv(file))?;
    outputs.commit()?;
    console.say("Made a survey of soil over bedrock with a buried valley. The rest is what this command does:");
    console.say(format!("  raytomo invert {} --out {}\n", input.display(), folder.display()));
    let (read, processors) = (&mut ReadOptions::default(), (&arguments.threads, &Serial as &dyn Partners));
    let remarks = RecordFlags::default().pick((&mut paths, read), processors, folder, console)?;
    invert_and_save(&Picks::read_with(&paths, read)?.after(&remarks), &Settings::default(), processors, folder, console)
}

fn ground(x: f64) -> f64 {
    ((100.0 + 0.03 * x + 1.5 * (x / 17.0).cos()) * 100.0).round() / 100.0
}

/// On a grid much finer than the inversion's.
fn truth() -> Result<Model> {
    let grid = Grid::new([150, 481, 1], [0.25; 3], [0.0, 0.0, 105.5])?;
    let air_above = |column: usize| grid.locate([0.0, 0.0, ground(0.25 * column as f64)])[0].ceil() as u32;
    let velocity = |[x, _, z]: Point| {
        let (depth, bedrock) = (ground(x) - z, 5.0 + 8.0 * (-((x - 68.0) / 16.0).powi(2)).exp());
        if depth < bedrock { 550.0 + 45.0 * depth } else { 2400.0 + 30.0 * depth }
    };
    let air: Vec<u32> = (0..grid.columns()).map(air_above).collect();
    Model::new(Domain::new(grid, &air)?, (0..grid.nodes()).map(|node| velocity(grid.position(node))).collect())
}

fn survey(truth: &Model, threads: &Threads) -> Result<Picks> {
    let sensors: Vec<Point> = (0..GEOPHONES).map(|n| SPACING * f64::from(n)).map(|x| [x, 0.0, ground(x)]).collect();
    let all = (0..GEOPHONES).step_by(4).flat_map(|shot| (0..GEOPHONES).map(move |geophone| [shot, geophone]));
    let pairs: Vec<[u32; 2]> = all.filter(|pair| pair[0] != pair[1]).collect();
    let mut times =
        crate::forward(truth, &Picks::new(sensors.clone(), pairs.clone(), vec![0.0; pairs.len()], None)?, threads)?;
    let errors = vec![PICK_ERROR; pairs.len()];
    add_noise(&mut times, &errors, 1)?;
    times.iter_mut().for_each(|time| *time = (*time * 1e6).round() / 1e6);
    Picks::new(sensors, pairs, times, Some(errors))
}
