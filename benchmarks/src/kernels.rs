//! `kernels WORK FOLDER NUMBERS...`: raytomo's side of a comparison, on one thread.
//!
//! Arrays come and go as raw files in the folder. It prints the seconds of the fastest run.

use bytemuck::Pod;
use raytomo_core::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Denoiser, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use raytomo_core::operator::{ForwardModel, Sparse, Wavelet, WaveletFamily, WaveletOptions};
use raytomo_core::ray::{Acquisition, traveltimes, traveltimes_need};
use raytomo_core::solve::{self, Method};
use raytomo_core::wave::{self, Edges, FiniteDifferences, Order, Recording, Sampling, Scheme};
use raytomo_core::{Grid, Point, Scratch, Serial, Unobserved};
use std::path::PathBuf;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

struct Folder(PathBuf);

impl Folder {
    fn read<V: Pod>(&self, name: &str) -> Result<Vec<V>> {
        Ok(bytemuck::pod_collect_to_vec(&std::fs::read(self.0.join(name))?))
    }

    /// Times `work` at least five times and for half a second, and saves what it wrote.
    fn time<V: Pod>(&self, len: usize, mut work: impl FnMut(&mut [V]) -> raytomo_core::Result<()>) -> Result<()> {
        let (mut result, mut best, began) = (vec![V::zeroed(); len], f64::INFINITY, Instant::now());
        for _ in (0..).take_while(|&run| run < 5 || began.elapsed().as_secs_f64() < 0.5) {
            let started = Instant::now();
            work(&mut result)?;
            best = best.min(started.elapsed().as_secs_f64());
        }
        println!("{best}");
        Ok(std::fs::write(self.0.join("result"), bytemuck::cast_slice(&result))?)
    }
}

/// The workspace is allocated within the time, as the peer's is.
fn first_arrivals(folder: &Folder, grid: Grid) -> Result<()> {
    let (velocity, sensors) = (folder.read::<f32>("velocity")?, folder.read::<Point>("sensors")?);
    let pairs = folder.read::<[u32; 2]>("pairs")?;
    folder.time(pairs.len(), |times| {
        let mut buffer = vec![0; traveltimes_need::<f32>(&grid, pairs.len(), 1).bytes()];
        let acquisition = Acquisition::new(grid.into(), &sensors, &pairs)?;
        traveltimes(&acquisition, &velocity, times, &Serial, Scratch::new(&mut buffer))
    })
}

fn denoise(folder: &Folder, denoiser: &mut dyn Denoiser<f32>) -> Result<()> {
    let image = folder.read::<f32>("image")?;
    folder.time(image.len(), |clean| denoiser.denoise(&image, clean))
}

/// The result is the coefficients, then the volume rebuilt from them.
fn wavelet(folder: &Folder, grid: Grid, levels: usize) -> Result<()> {
    let (volume, options) = (folder.read::<f64>("volume")?, WaveletOptions::new(WaveletFamily::D4, levels));
    let mut buffer = vec![0; Wavelet::<f64>::need(&grid, &options).bytes()];
    let mut wavelet = Wavelet::new(&grid, &options, &mut Scratch::new(&mut buffer))?;
    folder.time(2 * volume.len(), |result| {
        let (coefficients, rebuilt) = result.split_at_mut(volume.len());
        wavelet.decompose(&volume, coefficients)?;
        wavelet.compose(coefficients, rebuilt)
    })
}

fn lsqr(folder: &Folder, columns: usize, iterations: usize, damping: f64) -> Result<()> {
    let (starts, indices, values) = (folder.read("starts")?, folder.read("indices")?, folder.read::<f64>("values")?);
    let (mut matrix, data) = (Sparse::new(columns, &starts, &indices, &values)?, folder.read::<f64>("data")?);
    let mut options = solve::Options::new(Method::Lsqr);
    (options.iterations, options.damping, options.tolerance) = (iterations, damping, 0.0);
    let mut buffer = vec![0; solve::solve_need::<f64>(data.len(), columns, Method::Lsqr).bytes()];
    folder.time(columns, |model| {
        model.fill(0.0);
        solve::solve(&mut matrix, &data, model, &options, &mut Unobserved, Scratch::new(&mut buffer)).map(drop)
    })
}

/// One shot from the first sensor to the others, within edges that reflect.
fn acoustic(folder: &Folder, grid: Grid, [order, steps, time_step, frequency]: [f64; 4]) -> Result<()> {
    let (velocity, sensors) = (folder.read::<f32>("velocity")?, folder.read::<Point>("sensors")?);
    let pairs: Vec<[u32; 2]> = (1..sensors.len() as u32).map(|receiver| [0, receiver]).collect();
    let sampling = Sampling { samples: steps as usize, interval: time_step, start: 0.0 };
    let recording = Recording::new(&sensors, &pairs, sampling, wave::Wavelet::ricker(frequency))?;
    let (mut scheme, fastest) = (Scheme::default(), velocity.iter().copied().fold(0.0, f32::max).into());
    scheme.order = if order == 2.0 { Order::Second } else { Order::Eighth };
    (scheme.edges, scheme.time_step) = (Edges::Layer(0), Some(time_step));
    let mut buffer = vec![0; FiniteDifferences::need(&grid, fastest, &recording, &scheme, 1)?.bytes()];
    let scratch = Scratch::new(&mut buffer);
    let mut waves = FiniteDifferences::new(grid.into(), fastest, recording, &scheme, &Serial, scratch)?;
    folder.time(recording.data_len(), |traces| waves.predict(&velocity, traces))
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (work, folder) = arguments.next().zip(arguments.next()).ok_or("usage: kernels WORK FOLDER NUMBERS...")?;
    let numbers: Vec<f64> = arguments.map(|text| text.parse()).collect::<std::result::Result<_, _>>()?;
    let (folder, mut buffer) = (&Folder(folder.into()), vec![0; 1 << 26]);
    let grid = |shape: [f64; 3], cell: f64| Grid::new(shape.map(|len| len as usize), [cell; 3], [0.0; 3]);
    let (image, scratch) = (|side: f64| grid([side, side, 1.0], 1.0), &mut Scratch::new(&mut buffer));
    match (work.as_str(), &numbers[..]) {
        ("traveltimes", &[nz, nx, ny, cell]) => first_arrivals(folder, grid([nz, nx, ny], cell)?),
        ("median", &[side, radius]) => {
            let mut options = MedianOptions::default();
            options.radius = [radius as usize; 3];
            denoise(folder, &mut Median::new(image(side)?.into(), &options, scratch)?)
        }
        ("nlm", &[side, search, patch, strength]) => {
            let mut options = NonLocalMeansOptions::default();
            (options.search_radius, options.patch_radius) = ([search as usize; 3], [patch as usize; 3]);
            options.strength = strength;
            denoise(folder, &mut NonLocalMeans::new(image(side)?.into(), &options, scratch)?)
        }
        ("tv", &[side, weight, iterations]) => {
            let mut options = AdaptiveTvOptions::default();
            (options.weight, options.iterations) = (weight, iterations as usize);
            denoise(folder, &mut AdaptiveTv::new(image(side)?.into(), &options, scratch)?)
        }
        ("d4", &[side, levels]) => wavelet(folder, grid([side; 3], 1.0)?, levels as usize),
        ("lsqr", &[columns, iterations, damping]) => lsqr(folder, columns as usize, iterations as usize, damping),
        ("acoustic", &[nz, nx, cell, order, steps, time_step, frequency]) => {
            acoustic(folder, grid([nz, nx, 1.0], cell)?, [order, steps, time_step, frequency])
        }
        _ => Err(format!("{work} is no work that takes {} numbers", numbers.len()).into()),
    }
}
