//! Alrajawi, Siahkoohi and Gholami (2018): a VSP through ground that is both smooth and blocky.

use raytomo::plot::{Chart, Figure};
use raytomo::{Result, Workspace};
use raytomo_core::Unobserved;
use raytomo_core::tomography::{Regularization, Vsp, VspOptions, VspOutput};
use raytomo_papers::{noisy, percent_error, save};

const CELL: f64 = 10.0;
const NOISE: f64 = 0.0003;
const SEEDS: u64 = 5;

/// Compaction and a swell, with a fast bed and a fast basement.
fn velocity(depth: f64) -> f64 {
    let blocks = 500.0 * f64::from((400.0..650.0).contains(&depth)) + 700.0 * f64::from(depth > 1100.0);
    1600.0 + 0.9 * depth + 200.0 * (depth / 170.0).sin() + blocks
}

fn main() -> Result<()> {
    let depths: Vec<f64> = (1..=150).map(|station| CELL * f64::from(station)).collect();
    let truth: Vec<f64> = depths.iter().map(|depth| velocity(depth - 0.5 * CELL)).collect();
    let exact: Vec<f64> =
        (1..=truth.len()).map(|layers| truth[..layers].iter().map(|speed| CELL / speed).sum()).collect();
    let log = |velocity: &[f64]| {
        velocity.iter().zip(&depths).map(|(&speed, depth)| [speed, depth - 0.5 * CELL]).collect::<Vec<_>>()
    };

    let mut figure = Figure::new(3, 400);
    println!("{:12} error in % for each draw of the noise", "");
    for regularization in [Regularization::Smooth, Regularization::Tv, Regularization::TikhonovTv] {
        let (mut options, mut found) = (VspOptions::default(), vec![0.0; truth.len()]);
        (options.regularization, options.error) = (regularization, Some(NOISE));
        print!("{:12}", regularization.name());
        for seed in 1..=SEEDS {
            let times = noisy(&exact, NOISE, seed);
            let vsp = Vsp::new(&depths, &times, &options, Workspace::new(Vsp::new_need(times.len()))?.scratch())?;
            let mut output = VspOutput::default();
            output.velocity = &mut found;
            vsp.run(output, &mut Unobserved, Workspace::new(vsp.need())?.scratch())?;
            print!(" {:5.2}", percent_error(&found, &truth));
        }
        println!();
        let chart = Chart::new("Velocity (m/s)", "Depth (m)").y_down().shape(1.3);
        figure = figure.panel(chart.line("true", log(&truth)).line(regularization.name(), log(&found)));
    }
    save(&figure, "alrajawi-vsp")
}
