//! Anagaw (2009): TV against damped least squares, and a migration of 21 shots. Given a model file, it migrates that instead.
//!
//! Usage: `anagaw OUT [MODEL.csv]`. The thesis draws its models without listing them, so these only follow its description.

use raytomo::plot::{Colours, Figure, Section};
use raytomo::segy::Gathers;
use raytomo::{Image, MigrateSettings, Model, Picks, Result, SimulateSettings, Threads, migrate, simulate};
use raytomo_core::imaging::{DirectWave, Regularization, Simulation};
use raytomo_core::tomography::add_noise;
use raytomo_core::{Grid, Unobserved};
use std::path::{Path, PathBuf};
use std::time::Instant;

fn model(shape: [usize; 2], cell: f64, velocity: impl Fn(f64, f64) -> f64) -> Result<Model> {
    let grid = Grid::new([shape[0], shape[1], 1], [cell; 3], [0.0; 3])?;
    Model::new(grid, (0..grid.nodes()).map(|node| grid.position(node)).map(|[x, _, z]| velocity(x, -z)).collect())
}

/// Every shot into every receiver on the surface. Each row is a count, the first x and the spacing.
fn spread(shots: (u32, f64, f64), receivers: (u32, f64, f64)) -> Result<Picks> {
    let row = |(count, first, step): (u32, f64, f64)| (0..count).map(move |k| [first + step * f64::from(k), 0.0, 0.0]);
    let pairs: Vec<_> = (0..shots.0).flat_map(|shot| (0..receivers.0).map(move |k| [shot, shots.0 + k])).collect();
    Picks::new(row(shots).chain(row(receivers)).collect(), pairs.clone(), vec![1.0; pairs.len()], None)
}

fn shoot(model: &Model, line: &Picks, frequency: f64, duration: f64, background: Option<f64>) -> Result<Gathers> {
    let mut settings = SimulateSettings::default();
    (settings.waves.frequency, settings.duration) = (Some(frequency), duration);
    (settings.method, settings.background) = (background.map(|_| Simulation::Born), background);
    simulate(model, line, &settings, &Threads::new(None)?, &mut |warning| eprintln!("{warning}"), &mut Unobserved)
}

fn image(model: &Model, gathers: &Gathers, frequency: f64, mut settings: MigrateSettings) -> Result<Image> {
    settings.waves.frequency = Some(frequency);
    migrate(model, gathers, &settings, &Threads::new(None)?, &mut |warning| eprintln!("{warning}"), &mut Unobserved)
}

/// Born data at a signal-to-noise ratio of 60, inverted with the best of three weights for each regularizer.
fn compare(name: &str, truth: &Model, background: f64, line: &Picks, figure: Figure) -> Result<Figure> {
    let mut gathers = shoot(truth, line, 30.0, 0.9, Some(background))?;
    let mut noisy: Vec<f64> = gathers.data.iter().map(|&value| value.into()).collect();
    let noise =
        vec![(noisy.iter().map(|value| value * value).sum::<f64>() / noisy.len() as f64).sqrt() / 60.0; noisy.len()];
    add_noise(&mut noisy, &noise, 1)?;
    gathers.data = noisy.into_iter().map(|value| value as f32).collect();
    let change: Vec<f32> = truth.velocity().iter().map(|v| 0.5 * (1.0 - (background / v).powi(2)) as f32).collect();
    let uniform = Model::new(*truth.grid(), vec![background; change.len()])?;
    let panel = |title: &str, values: &[f32]| {
        Section::new(*truth.grid(), values).title(title).label("δc / c").colours(Colours::Diverging).range(-0.1, 0.1)
    };
    let mut figure = figure.panel(panel(name, &change));
    for (kind, weights) in [(Regularization::Damped, [1e-6, 1e-5, 1e-4]), (Regularization::Tv, [1e-3, 1e-2, 1e-1])] {
        let mut best = (f32::INFINITY, Vec::new());
        for weight in weights {
            let mut settings = MigrateSettings::default();
            (settings.regularizer, settings.trade_off) = (Some(kind), Some(weight));
            (settings.iterations, settings.direct_wave) = (Some(1000), Some(DirectWave::Keep));
            let found = image(&uniform, &gathers, 30.0, settings)?.perturbation.unwrap_or_default();
            let missed: f32 = found.iter().zip(&change).map(|(a, b)| (a - b).powi(2)).sum();
            let error = (missed / change.iter().map(|value| value * value).sum::<f32>()).sqrt();
            println!("{name}, {}, weight {weight}: model error {:.1} %", kind.name(), 100.0 * error);
            if error < best.0 {
                best = (error, found);
            }
        }
        figure = figure.panel(panel(kind.name(), &best.1));
    }
    Ok(figure)
}

fn total_variation(out: &Path) -> Result<()> {
    let bed = |depth: f64, velocities: [f64; 5]| velocities[((depth / 90.0) as usize).min(4)];
    let layers = model([56, 101], 8.0, |_, depth| bed(depth, [1600.0, 1700.0, 1550.0, 1750.0, 1600.0]))?;
    let figure = compare("Layers", &layers, 1600.0, &spread((3, 20.0, 380.0), (30, 5.0, 27.0))?, Figure::new(3, 480))?;
    let throw = |x: f64, depth: f64| if x > 700.0 + 0.6 * depth { 60.0 } else { 0.0 };
    let fault =
        model([52, 161], 10.0, |x, depth| bed(depth - throw(x, depth), [2500.0, 2300.0, 2650.0, 2800.0, 2500.0]))?;
    compare("Fault", &fault, 2500.0, &spread((5, 0.0, 400.0), (50, 16.0, 32.0))?, figure)?
        .save(out.join("anagaw-tv.png"))
}

/// Shoots the sharp model, and migrates through a smooth one.
fn reverse_time(truth: &Model, line: &Picks, [frequency, duration, smooth]: [f64; 3], picture: &Path) -> Result<()> {
    let (gathers, mut settings) = (shoot(truth, line, frequency, duration, None)?, MigrateSettings::default());
    settings.smooth = Some(smooth);
    let start = Instant::now();
    let image = image(truth, &gathers, frequency, settings)?;
    println!("Migrated {} traces in {:.1} s", gathers.pairs.len(), start.elapsed().as_secs_f64());
    let velocity = Section::new(truth.domain(), truth.velocity()).label("Velocity (m/s)");
    Figure::new(1, 800).panel(velocity).panel(image.section()).save(picture)
}

fn main() -> Result<()> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let out = arguments.next().unwrap_or_else(|| "anagaw".into());
    if let Some(path) = arguments.next() {
        let truth = Model::read(path)?;
        let ([left, ..], [right, ..]) = (truth.grid().position(0), truth.grid().position(truth.grid().nodes() - 1));
        let row =
            |count: u32| (count, left + 0.5 * (right - left) / f64::from(count), (right - left) / f64::from(count));
        return reverse_time(&truth, &spread(row(16), row(333))?, [14.0, 3.0, 40.0], &out.join("migrated-model.png"));
    }
    let five_layers = model([170, 311], 6.0, |x, depth| {
        let dome = 170.0 * (-((x - 930.0) / 300.0).powi(2)).exp();
        let tops = [180.0, 300.0 + 0.1 * x, 680.0 - dome, 900.0 - 0.06 * x];
        2000.0 + 500.0 * tops.iter().filter(|&&top| depth > top).count() as f64
    })?;
    reverse_time(
        &five_layers,
        &spread((21, 12.0, 90.0), (155, 6.0, 12.0))?,
        [30.0, 1.1, 24.0],
        &out.join("anagaw-rtm.png"),
    )?;
    total_variation(&out)
}
