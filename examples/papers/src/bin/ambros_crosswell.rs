//! Ambros (2020), chapter 3: Tikhonov against RED between two wells. Slowness is in s/km.

use raytomo::plot::{Chart, Figure, Section};
use raytomo::{Result, Workspace};
use raytomo_core::denoise::{
    AdaptiveTv, AdaptiveTvOptions, Denoiser, Median, MedianOptions, NonLocalMeans, NonLocalMeansOptions,
};
use raytomo_core::invert::{LCurve, RedOptions, discrepancy, solve_red, solve_red_need};
use raytomo_core::operator::{Difference, Operator, Stack};
use raytomo_core::ray::{Acquisition, Basis, straight_matrix, straight_matrix_need};
use raytomo_core::solve::{Method, Options};
use raytomo_core::{Grid, Point, Unobserved};
use raytomo_papers::{apply, distance, field, noisy, percent_error, save, solve_on_heap};

/// RED's weight falls from the greatest by this factor, at most so many times, until the times are fitted to their noise.
const GREATEST_WEIGHT: f64 = 3.0;
const COOLING: f64 = 0.6;
const WEIGHTS: i32 = 16;

/// A fast block and a slow disc, in km/s.
fn velocity([x, _, z]: Point) -> f64 {
    match () {
        () if (0.19..0.51).contains(&x) && (0.19..0.45).contains(&-z) => 3.0,
        () if (x - 0.66).hypot(z + 0.68) < 0.15 => 1.8,
        () => 2.3,
    }
}

fn main() -> Result<()> {
    let draws = (1..=5).map(invert_all).collect::<Result<Vec<_>>>()?;
    println!("{:12} error in % for each draw of the noise, and their mean", "");
    for (method, (name, _)) in draws[0].0.iter().enumerate() {
        let errors = draws.iter().map(|(errors, _)| errors[method].1);
        let row: String = errors.clone().map(|error| format!("{error:6.2}")).collect();
        println!("{name:12}{row} {:6.2}", errors.sum::<f64>() / draws.len() as f64);
    }
    save(&draws[0].1, "ambros-crosswell")
}

/// Each method's name and error for one draw of the noise, and their pictures.
fn invert_all(draw: u64) -> Result<(Vec<(&'static str, f64)>, Figure)> {
    let grid = Grid::new([51, 51, 1], [0.02; 3], [0.0; 3])?;
    let sensors: Vec<Point> = (0..82).map(|n| [f64::from(n / 41), 0.0, -0.025 * f64::from(n % 41)]).collect();
    let pairs: Vec<[u32; 2]> = (0..41).flat_map(|source| (41..82).map(move |receiver| [source, receiver])).collect();
    let mut memory = Workspace::new(straight_matrix_need::<f64>(&grid, &sensors, &pairs))?;
    let mut rays =
        straight_matrix(&Acquisition::new(grid.into(), &sensors, &pairs)?, Basis::Cells, &mut memory.scratch())?;
    let truth = field(&grid, |point| 1.0 / velocity(point));
    let exact = apply(&mut rays, &truth)?;
    let noise = 0.01 * exact.iter().copied().fold(0.0, f64::max);
    let (times, target) = (noisy(&exact, noise, draw), noise * (pairs.len() as f64).sqrt());
    let start =
        vec![times.iter().sum::<f64>() / apply(&mut rays, &vec![1.0; grid.nodes()])?.iter().sum::<f64>(); grid.nodes()];

    let panel = |title: &str, slowness: &[f64]| {
        let velocity: Vec<f64> = slowness.iter().map(|slowness| slowness.recip()).collect();
        Section::new(grid, &velocity)
            .title(title)
            .axes("x (km)", "z (km)")
            .label("Velocity (km/s)")
            .range(1.7, 3.1)
            .blocky()
    };
    let mut figure = Figure::new(4, 400).panel(panel("True", &truth));
    let mut errors = Vec::new();
    let mut report = |name: &'static str, model: &[f64]| {
        errors.push((name, percent_error(model, &truth)));
        figure = figure.clone().panel(panel(name, model));
    };

    // The misfit and the penalty of Tikhonov's solution, as least squares on the rays above the differences.
    let tikhonov = |order: usize, weight: f64, model: &mut [f64]| {
        let (mut rays, mut differences) = (rays, Difference::new(grid.into(), order, [weight.sqrt(); 3])?);
        let (mut data, mut predicted) = (times.clone(), vec![0.0; times.len() + differences.rows()]);
        data.resize(predicted.len(), 0.0);
        differences.add_forward(&start, &mut data[times.len()..])?;
        let mut both = Stack::new(&mut rays, &mut differences)?;
        let mut options = Options::new(Method::Cgls);
        (options.iterations, options.tolerance) = (1000, 1e-8);
        solve_on_heap(&mut both, &data, model, &options)?;
        both.add_forward(model, &mut predicted)?;
        let split = times.len();
        Ok([distance(&predicted[..split], &times), distance(&predicted[split..], &data[split..]) / weight.sqrt()])
    };
    let mut flat_weight = 0.0;
    for (order, name) in ["damped", "flat", "smooth"].into_iter().enumerate() {
        let mut model = start.clone();
        let weight = discrepancy([1e-4, 10.0], target, &mut |weight| Ok(tikhonov(order, weight, &mut model)?[0]))?;
        report(name, &model);
        if order == 1 {
            flat_weight = weight;
        }
    }
    let mut model = start.clone();
    let curve =
        LCurve::trace([1e-4, 10.0], 11, &mut |weight| Ok(tikhonov(1, weight, &mut model)?.map(|norm| norm * norm)))?;

    // The thesis's windows, with the strengths of its chapter 4: those of chapter 3 are as large as this model's contrasts.
    let (median, mut means, mut variation) =
        (MedianOptions::default(), NonLocalMeansOptions::default(), AdaptiveTvOptions::default());
    (means.search_radius, means.patch_radius, means.strength) = ([10; 3], [1; 3], 0.015);
    (variation.weight, variation.gamma) = (0.01, 0.06);
    let need = Median::<f64>::need(&grid, &median)
        + NonLocalMeans::<f64>::need(&grid, &means)
        + AdaptiveTv::<f64>::need(&grid, &variation);
    let mut memory = Workspace::new(need + solve_red_need::<f64>(times.len(), grid.nodes()))?;
    let mut scratch = memory.scratch();
    let denoisers: [(&str, &mut dyn Denoiser<f64>); 3] = [
        ("RED, median", &mut Median::new(grid.into(), &median, &mut scratch)?),
        ("RED, NLM", &mut NonLocalMeans::new(grid.into(), &means, &mut scratch)?),
        ("RED, AWTV", &mut AdaptiveTv::new(grid.into(), &variation, &mut scratch)?),
    ];
    for (name, denoiser) in denoisers {
        let (mut model, mut options, mut rays) = (start.clone(), RedOptions::default(), rays);
        (options.iterations, options.inner_iterations) = (500, 4);
        tikhonov(1, flat_weight, &mut model)?;
        // A low weight lets noise in, which a denoiser that keeps edges then keeps. So weights are tried from above.
        for weight in (0..WEIGHTS).map(|step| GREATEST_WEIGHT * COOLING.powi(step)) {
            options.trade_off = weight;
            let outcome =
                solve_red(&mut rays, denoiser, &times, &mut model, &options, &mut Unobserved, scratch.reborrow())?;
            if outcome.misfit <= target {
                break;
            }
        }
        report(name, &model);
    }

    let points = curve.points().iter().map(|point| [point.misfit, point.penalty]);
    let corner = curve.corner().map(|corner| [corner.misfit, corner.penalty]);
    let chart = Chart::new("‖d − Gm‖²", "‖Dm‖²")
        .title("L-curve of flat")
        .log_x()
        .log_y()
        .line("", points)
        .points("corner", corner);
    Ok((errors, figure.panel(chart)))
}
