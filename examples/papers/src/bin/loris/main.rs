//! Loris et al.'s comparison of regularizers in 3-D finite-frequency tomography.
//!
//! `loris [FOLDER [SIDE]]` prints a table and draws a figure for each of three experiments. The paper's side is 64.

mod methods;
mod survey;

use methods::{Experiment, Method, length, misfit};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use rand_distr::StandardNormal;
use raytomo::plot::{Colours, Figure, Section};
use raytomo::{Result, Workspace};
use raytomo_core::operator::WaveletFamily::{D4, DualTree, Haar};
use raytomo_core::operator::{Difference, Operator};
use raytomo_core::ray::{FiniteFrequency, KernelPlan, WavePath};
use raytomo_core::{Axis, Grid};
use std::path::Path;
use std::process::ExitCode;

/// The noise's length over the clean data's.
const NOISE: f64 = 0.1;

/// The checkerboard gets the first four.
const METHODS: [Method; 6] = [
    Method::Damping,
    Method::Laplacian,
    Method::TotalVariation,
    Method::Sparse(Haar),
    Method::Sparse(D4),
    Method::Sparse(DualTree),
];

/// One method's model, and how good it is.
struct Reconstruction {
    method: Method,
    model: Vec<f32>,
    /// The length of its difference from the truth, over the truth's.
    error: f64,
    /// Its misfit over the noise's length.
    fit: f64,
}

fn relative_error(found: &[f32], truth: &[f32]) -> f64 {
    length(&found.iter().zip(truth).map(|(found, truth)| found - truth).collect::<Vec<_>>()) / length(truth)
}

fn apply(operator: &mut dyn Operator<f32>, model: &[f32]) -> Result<Vec<f32>> {
    let mut data = vec![0.0; operator.rows()];
    operator.add_forward(model, &mut data)?;
    Ok(data)
}

/// Makes noisy data of `truth` along `paths`, and reconstructs it by each method, printing a row for each.
fn compare(grid: Grid, paths: &[WavePath], truth: &[f32], methods: &[Method]) -> Result<Vec<Reconstruction>> {
    let mut planning = Workspace::new(KernelPlan::need(paths.len()))?;
    let plan = KernelPlan::new(&grid, paths, &mut planning.scratch())?;
    let mut storage = Workspace::new(FiniteFrequency::<f32>::need(&plan))?;
    let kernels = &mut FiniteFrequency::new(&plan, 4, &mut storage.scratch())?;

    let (clean, mut rng) = (apply(kernels, truth)?, SmallRng::seed_from_u64(3));
    let draws: Vec<f32> = clean.iter().map(|_| rng.sample(StandardNormal)).collect();
    let noise = NOISE * length(&clean);
    let scale = (noise / length(&draws)) as f32;
    let data: Vec<f32> = clean.iter().zip(draws).map(|(datum, draw)| datum + scale * draw).collect();

    let gradient = &mut Difference::new(grid.into(), 1, [1.0; 3])?;
    let reconstruct = |&method: &Method| {
        let model = method.reconstruct(Experiment { grid, kernels, data: &data, noise })?;
        let (error, fit) = (relative_error(&model, truth), misfit(kernels, &model, &data)? / noise);
        let gradient_error = relative_error(&apply(gradient, &model)?, &apply(gradient, truth)?);
        let found = Reconstruction { method, model, error, fit };
        println!("{:14}{:10.1}{:20.1}{:16.3}", method.name(), 100.0 * error, 100.0 * gradient_error, found.fit);
        Ok(found)
    };
    methods.iter().map(reconstruct).collect()
}

/// The level slice through the hole, of the truth and of each reconstruction.
fn draw(grid: Grid, truth: &[f32], found: &[Reconstruction]) -> Figure {
    let row = grid.locate(survey::HOLE)[0].round() as usize;
    let slice = |title: &str, model: &[f32]| {
        let section = Section::slice(grid, model, Axis::Depth, row).title(title).axes("x", "y");
        section.colours(Colours::Diverging).range(-1.3, 1.3).blocky()
    };
    let figure = Figure::new(found.len() / 2 + 1, 340).panel(slice("True model", truth));
    found.iter().fold(figure, |figure, one| {
        figure.panel(slice(&format!("{}, {:.1} %", one.method.name(), 100.0 * one.error), &one.model))
    })
}

fn run(folder: &Path, side: usize) -> Result<()> {
    let (grid, paths) = (survey::cube(side)?, survey::paths(side));
    let (checkerboard, salt) = (survey::checkerboard(&grid), survey::salt_dome(&grid));
    let experiments = [
        ("checkerboard", &paths, &checkerboard, &METHODS[..4]),
        ("salt", &paths, &salt, &METHODS),
        ("salt-hole", &survey::with_hole(&paths), &salt, &METHODS),
    ];
    for (name, paths, truth, methods) in experiments {
        println!("\n{name}: {side}³ voxels, {} kernels", paths.len());
        println!("{:14}{:>10}{:>20}{:>16}", "method", "error, %", "gradient error, %", "misfit / noise");
        let mut found = compare(grid, paths, truth, methods)?;
        found.sort_by(|a, b| a.error.total_cmp(&b.error));
        draw(grid, truth, &found).save(folder.join(format!("loris-{name}.png")))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let folder = arguments.first().map_or("figures", String::as_str);
    let side = arguments.get(1).map_or(Some(survey::FULL_SIDE), |side| side.parse().ok());
    let Some(side) = side.filter(|side| (16..=128).contains(side) && arguments.len() <= 2 && !folder.starts_with('-'))
    else {
        eprintln!("usage: loris [FOLDER [SIDE]], with a side of 16 to 128 voxels");
        return ExitCode::from(2);
    };
    run(Path::new(folder), side)
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The errors of `methods` on a small cube, each having fitted the data to the noise.
    fn errors(model: fn(&Grid) -> Vec<f32>, paths: &[WavePath], methods: &[Method]) -> Vec<f64> {
        let grid = survey::cube(SIDE).unwrap();
        let found = compare(grid, paths, &model(&grid), methods).unwrap();
        found.iter().for_each(|one| assert!((one.fit - 1.0).abs() < 0.06, "{:?} fits to {}", one.method, one.fit));
        found.iter().map(|one| one.error).collect()
    }

    const SIDE: usize = 16;

    #[test]
    fn on_the_checkerboard_haar_wins_and_damping_loses() {
        let errors = errors(survey::checkerboard, &survey::paths(SIDE), &METHODS[..4]);
        let [damping, laplacian, variation, haar] = errors[..] else { unreachable!() };
        assert!(haar < 0.5 * laplacian.min(variation) && damping > laplacian.max(variation), "{errors:?}");
    }

    #[test]
    fn on_the_salt_dome_the_papers_three_best_methods_lead_and_a_hole_does_harm() {
        let paths = survey::paths(SIDE);
        let whole = errors(survey::salt_dome, &paths, &METHODS);
        let [damping, laplacian, variation, haar, d4, dual_tree] = whole[..] else { unreachable!() };
        assert!(laplacian.max(variation).max(dual_tree) < d4 && d4 < haar.min(damping), "{whole:?}");
        let holed = errors(survey::salt_dome, &survey::with_hole(&paths), &METHODS[..3]);
        assert!(whole.iter().zip(&holed).all(|(whole, holed)| whole < holed), "{whole:?} {holed:?}");
    }

    #[test]
    fn the_full_survey_has_the_papers_size_and_stores_one_kernel_in_48() {
        let (grid, paths) = (survey::cube(survey::FULL_SIDE).unwrap(), survey::paths(survey::FULL_SIDE));
        assert_eq!((paths.len(), survey::with_hole(&paths).len()), (24_000, 20_000));
        let mut workspace = Workspace::new(KernelPlan::need(paths.len())).unwrap();
        assert_eq!(KernelPlan::new(&grid, &paths, &mut workspace.scratch()).unwrap().kernels(), 500);
    }
}
