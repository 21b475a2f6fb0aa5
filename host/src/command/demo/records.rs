//! The demo's shot records, by finite differences.

use crate::command::console::Console;
use crate::segy::Gathers;
use crate::{Error, Model, Outputs, Picks, Result, SimulateSettings, Threads, WaveSettings};
use raytomo_core::tomography::add_noise;
use raytomo_core::wave::Sampling;
use std::path::{Path, PathBuf};

const SAMPLING: Sampling = Sampling { samples: 400, interval: 0.00025, start: 0.0 };
const HERTZ: f64 = 100.0;
/// In metres: enough for the hammer's shortest waves in the soil.
const CELL: f64 = 0.5;
/// Of the loudest sample.
const NOISE: f64 = 1e-4;
const DEAD_GEOPHONE: u32 = 37;

/// A SEG-Y file for every other shot, with noise and a dead geophone. Returns their paths.
pub fn write(
    truth: &Model,
    picks: &Picks,
    threads: &Threads,
    folder: &Path,
    outputs: &mut Outputs,
    console: &Console,
) -> Result<Vec<PathBuf>> {
    let shots: Vec<u32> = picks.shots().into_iter().step_by(2).collect();
    let pairs: Vec<[u32; 2]> = picks.pairs().iter().copied().filter(|pair| shots.contains(&pair[0])).collect();
    let layout = Picks::new(picks.sensors().to_vec(), pairs.clone(), vec![0.0; pairs.len()], None)?;
    let scratch = tempfile::tempdir().map_err(Error::io(&std::env::temp_dir()))?;
    let waves = WaveSettings { wavelet: Some(hammer(scratch.path())?), cell: Some(CELL), ..WaveSettings::default() };
    let (duration, interval) = (SAMPLING.time(SAMPLING.samples), Some(SAMPLING.interval));
    let settings = SimulateSettings { duration, interval, waves, ..SimulateSettings::default() };
    let all =
        crate::simulate(truth, &layout, &settings, threads, &mut |text| console.warn(text), &mut console.watch())?;
    let noise = NOISE * all.data.iter().fold(0.0, |most: f64, value| most.max(value.abs().into()));
    let record = |(number, &shot): (u64, &u32)| {
        let (pairs, traces): (Vec<[u32; 2]>, Vec<&[f32]>) =
            pairs.iter().zip(all.traces()).filter(|(pair, _)| pair[0] == shot).unzip();
        let mut data: Vec<f64> = traces.concat().into_iter().map(f64::from).collect();
        add_noise(&mut data, &vec![noise; all.sampling.samples * pairs.len()], number)?;
        let dead = data.chunks_mut(all.sampling.samples).zip(&pairs).filter(|(_, pair)| pair[1] == DEAD_GEOPHONE);
        dead.for_each(|(trace, _)| trace.fill(0.0));
        let (path, data) = (folder.join(format!("shot{number}.sgy")), data.iter().map(|&value| value as f32));
        let gathers = Gathers::new(all.sensors.clone(), pairs, all.sampling, data.collect())?;
        gathers.write(outputs, &path, &["Simulated by raytomo demo"]).map(|()| path)
    };
    (1..).zip(&shots).map(record).collect()
}

/// Writes a pulse that begins at the shot, as a blow does. Ricker's has no beginning to pick.
fn hammer(folder: &Path) -> Result<PathBuf> {
    let pulse = |cycles: f64| (cycles.powi(2) * (-4.0 * cycles).exp() * (std::f64::consts::TAU * cycles).sin()) as f32;
    let samples = (0..SAMPLING.samples).map(|sample| pulse(HERTZ * SAMPLING.time(sample))).collect();
    let (path, mut outputs) = (folder.join("hammer.sgy"), Outputs::default());
    Gathers::new(vec![[0.0; 3]], vec![[0, 0]], SAMPLING, samples)?.write(&mut outputs, &path, &[])?;
    outputs.commit().map(|()| path)
}
