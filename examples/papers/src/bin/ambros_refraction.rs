//! Ambros (2020), chapter 4: three layers under a refraction line, with wavefront construction.

use raytomo::plot::{Chart, Colours, Figure, Section};
use raytomo::{Result, Threads, Workspace};
use raytomo_core::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use raytomo_core::invert::{Misfit, Options, Problem, Red, Regularizer, Tikhonov, invert, invert_need};
use raytomo_core::operator::ForwardModel;
use raytomo_core::ray::{Acquisition, RayMethod, RayModel, RayOptions};
use raytomo_core::tomography::{self, Known, Output, Plan, Regularization, Survey, Tomography};
use raytomo_core::{Grid, Join, Observer, Point, Progress, Unobserved};
use raytomo_papers::{distance, field, noisy, save};
use std::ops::ControlFlow;

const NOISE: f64 = 0.003;

/// `None` stands for the learned denoiser, which needs a whole tomography.
type Penalty<'a> = Option<&'a mut dyn Regularizer<f64>>;

/// The logarithm of slowness of 500, 1500 and 3000 m/s, with interfaces at the depths that `bases` gives for an x.
fn layers(grid: &Grid, bases: impl Fn(f64) -> [f64; 2]) -> Vec<f64> {
    field(grid, |[x, _, z]| {
        let [first, second] = bases(x).map(|base| ((-z - base) / 10.0 + 0.5).clamp(0.0, 1.0));
        -(500.0_f64.ln() + first * 3.0_f64.ln() + second * 2.0_f64.ln())
    })
}

/// Replaces a start `model` on `grid` by what a whole tomography makes of it, with the same rays. Returns the iterations.
fn tomography(
    regularization: Regularization,
    survey: Survey<'_>,
    grid: &Grid,
    rays: RayOptions,
    threads: &Threads,
    model: &mut [f64],
    observer: &mut dyn Observer<f64>,
) -> Result<usize> {
    let ([rows, columns, _], cell) = (grid.shape(), grid.spacing()[0]);
    let mut options = tomography::Options::default();
    (options.regularization, options.rays, options.error) = (regularization, rays, Some(NOISE));
    (options.cell, options.depth) = (Some(cell), Some(cell * (rows - 1) as f64));
    // The plan's grid has the same nodes, and a spare one beyond each edge.
    let plan = Plan::new(&survey, &options)?;
    let inner = |[row, ix, _]: [usize; 3]| grid.index([row.min(rows - 1), ix.clamp(1, columns) - 1, 0]);
    let start: Vec<f64> = (0..plan.grid.nodes()).map(|node| (-model[inner(plan.grid.node(node))]).exp()).collect();
    let (mut known, mut output, mut velocity) = (Known::default(), Output::default(), start.clone());
    (known.start, output.velocity) = (&start, &mut velocity);
    let tomography = Tomography::new(survey, plan, threads).knowing(known);
    let outcome = tomography.run(output, observer, Workspace::new(tomography.need())?.scratch())?;
    for (node, value) in model.iter_mut().enumerate() {
        let [row, ix, _] = grid.node(node);
        *value = -velocity[plan.grid.index([row, ix + 1, 0])].ln();
    }
    Ok(outcome.iterations)
}

fn main() -> Result<()> {
    let (grid, threads) = (Grid::new([51, 201, 1], [10.0; 3], [0.0; 3])?, Threads::new(None)?);
    let sensors: Vec<Point> = (0..201).map(|n| [10.0 * f64::from(n), 0.0, 0.0]).collect();
    let pairs: Vec<[u32; 2]> = (0..21).flat_map(|shot| (0..201).map(move |receiver| [10 * shot, receiver])).collect();
    let truth = layers(&grid, |x| [90.0 + 25.0 * (x / 130.0).sin(), 260.0 + 35.0 * (x / 260.0).cos()]);
    let (near, deep) = (layers(&grid, |_| [90.0, 260.0]), layers(&grid, |_| [160.0, 380.0]));

    let (mut tracing, median) = (RayOptions::default(), MedianOptions::default());
    (tracing.method, tracing.ray_room) = (RayMethod::Wavefront, 200);
    let (mut means, mut variation) = (NonLocalMeansOptions::default(), AdaptiveTvOptions::default());
    (means.search_radius, means.patch_radius, means.strength) = ([10; 3], [2; 3], 0.05);
    (variation.weight, variation.gamma) = (0.1, 0.2);
    let need = RayModel::<f64>::need(&grid, &sensors, &pairs, &tracing, threads.threads())
        + Median::<f64>::need(&grid, &median)
        + NonLocalMeans::<f64>::need(&grid, &means)
        + AdaptiveTv::<f64>::need(&grid, &variation).times(3)
        + Red::<f64>::need(&grid).times(5)
        + invert_need::<f64>(&grid, pairs.len());
    let mut memory = Workspace::new(need)?;
    let (mut scratch, domain) = (memory.scratch(), grid.into());
    let mut rays = RayModel::new(Acquisition::new(domain, &sensors, &pairs)?, &tracing, &threads, &mut scratch)?;
    let (mut predicted, mut fold) = (vec![0.0; pairs.len()], vec![0.0; grid.nodes()]);
    rays.linearize(&truth, &mut predicted)?;
    rays.for_each_derivative(&mut |_, node, _| fold[node] += 1.0);
    let (times, errors) = (noisy(&predicted, NOISE, 1), vec![NOISE; pairs.len()]);

    let panel = |title: &str, model: &[f64]| {
        let velocity: Vec<f64> = model.iter().map(|value| (-value).exp()).collect();
        Section::new(grid, &velocity).title(title).label("Velocity (m/s)").range(400.0, 3200.0)
    };
    let fold_panel = Section::new(grid, &fold).title("Ray fold").label("Rays").colours(Colours::Magma);
    let mut models =
        Figure::new(3, 520).panel(panel("True", &truth)).panel(fold_panel).panel(panel("Near start", &near));
    let (mut fits, mut convergence) = (Figure::new(5, 320), Chart::new("Iteration", "RMS (ms)").log_y());
    let error = |model: &[f64]| {
        let covered = (0..grid.nodes()).filter(|&node| fold[node] > 0.0);
        100.0 * covered.clone().map(|node| (model[node] - truth[node]).abs()).sum::<f64>() / covered.count() as f64
    };

    let (mut median, mut means) =
        (Median::new(domain, &median, &mut scratch)?, NonLocalMeans::new(domain, &means, &mut scratch)?);
    let mut adaptive_tv = || AdaptiveTv::new(domain, &variation, &mut scratch);
    let [mut variation, mut second, mut third] = [adaptive_tv()?, adaptive_tv()?, adaptive_tv()?];
    let flat = Tikhonov::new(domain, 1, [0.1_f64.sqrt(), 1.0, 1.0])?;
    // The default solves for a stretch of the start's depths, which is what moves an interface.
    let [mut near_moved, mut deep_moved] = [near.clone(), deep.clone()];
    let survey = Survey::new(&sensors, &pairs, &times)?;
    for model in [&mut near_moved, &mut deep_moved] {
        tomography(Regularization::Auto, survey, &grid, tracing, &threads, model, &mut Unobserved)?;
    }
    let runs: [(&str, &[f64], Penalty<'_>); 9] = [
        ("Tikhonov", &near, Some(&mut flat.about(&near)?)),
        ("RED, median", &near, Some(&mut Red::new(domain, &mut median, 5, &mut scratch)?)),
        ("RED, NLM", &near, Some(&mut Red::new(domain, &mut means, 5, &mut scratch)?)),
        ("RED, AWTV", &near, Some(&mut Red::new(domain, &mut variation, 5, &mut scratch)?)),
        ("RED, learned", &near, None),
        ("RED, AWTV, moved start", &near_moved, Some(&mut Red::new(domain, &mut second, 5, &mut scratch)?)),
        ("Tikhonov, deep start", &deep, Some(&mut flat.about(&deep)?)),
        ("RED, learned, deep start", &deep, None),
        ("RED, AWTV, moved deep start", &deep_moved, Some(&mut Red::new(domain, &mut third, 5, &mut scratch)?)),
    ];
    println!("{:28} {:>10} {:>8} {:>9} {:>9}", "", "iterations", "RMS, ms", "start, %", "error, %");
    for (name, start, regularizer) in runs {
        let (mut model, mut options, mut history) = (start.to_vec(), Options::default(), Vec::new());
        (options.misfit, options.largest_step) = (Misfit::Squares, 0.5);
        (options.step_stiffness, options.iterations) = (2.0, 20);
        let mut watch = |progress: &Progress<'_, f64>| {
            history.push([progress.iteration as f64, 1e3 * NOISE * progress.misfit.sqrt()]);
            ControlFlow::Continue(())
        };
        let iterations = match regularizer {
            Some(regularizer) => {
                let mut problem = Problem::new(&mut rays, domain, &times, &errors)?;
                invert(&mut problem, regularizer, &mut model, &options, &mut watch, scratch.reborrow())?.iterations
            }
            None => tomography(Regularization::RedLearned, survey, &grid, tracing, &threads, &mut model, &mut watch)?,
        };
        rays.predict(&model, &mut predicted)?;
        let rms = 1e3 * distance(&times, &predicted) / (pairs.len() as f64).sqrt();
        println!("{name:28} {iterations:10} {rms:8.2} {:9.1} {:9.1}", error(start), error(&model));
        let residuals: Vec<f64> =
            times.iter().zip(&predicted).map(|(time, predicted)| 1e3 * (time - predicted)).collect();
        (models, fits) =
            (models.panel(panel(name, &model)), fits.panel(Chart::histogram("Residual (ms)", &residuals).title(name)));
        convergence = convergence.line(name, history);
    }
    save(&models, "ambros-refraction")?;
    save(&fits.panel(convergence), "ambros-refraction-fit")
}
