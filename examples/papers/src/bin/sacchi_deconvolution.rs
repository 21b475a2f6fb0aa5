//! Sacchi (2019): sparse deconvolution, with an operator that is code and not a matrix.

use raytomo::plot::{Chart, Figure};
use raytomo::{Result, Workspace};
use raytomo_core::invert::discrepancy;
use raytomo_core::operator::{Operator, dot_test, dot_test_need};
use raytomo_core::solve::{Method, Options};
use raytomo_papers::{apply, noisy, percent_error, save, solve_on_heap};

const SAMPLES: usize = 250;
const INTERVAL: f64 = 0.004;
const NOISE: f64 = 0.02;

/// Convolution with a wavelet. Its adjoint is correlation.
struct Convolution(Vec<f64>);

impl Operator<f64> for Convolution {
    fn rows(&self) -> usize {
        SAMPLES + self.0.len() - 1
    }

    fn columns(&self) -> usize {
        SAMPLES
    }

    fn add_forward(&mut self, model: &[f64], data: &mut [f64]) -> raytomo_core::Result<()> {
        for (start, spike) in model.iter().enumerate() {
            data[start..].iter_mut().zip(&self.0).for_each(|(datum, tap)| *datum += spike * tap);
        }
        Ok(())
    }

    fn add_adjoint(&mut self, data: &[f64], model: &mut [f64]) -> raytomo_core::Result<()> {
        for (start, spike) in model.iter_mut().enumerate() {
            *spike += data[start..].iter().zip(&self.0).map(|(datum, tap)| datum * tap).sum::<f64>();
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let phases = (-15..=15).map(|sample| (std::f64::consts::PI * 30.0 * INTERVAL * f64::from(sample)).powi(2));
    let mut ricker = Convolution(phases.map(|phase| (1.0 - 2.0 * phase) * (-phase).exp()).collect());
    let mismatch = dot_test(&mut ricker, 1, Workspace::new(dot_test_need::<f64>(SAMPLES + 30, SAMPLES))?.scratch())?;
    println!("dot test: {mismatch:.1e}\n{:6} {:>9} {:>7} {:>8}", "", "trade-off", "spikes", "error, %");
    let mut truth = vec![0.0; SAMPLES];
    for (sample, size) in [(30, 1.0), (62, -0.6), (70, 0.5), (118, 0.8), (160, -0.9), (166, -0.4), (215, 0.6)] {
        truth[sample] = size;
    }
    let trace = noisy(&apply(&mut ricker, &truth)?, NOISE, 1);
    let series =
        |values: &[f64]| values.iter().zip(0..).map(|(&value, n)| [INTERVAL * f64::from(n), value]).collect::<Vec<_>>();
    let chart = |title: &str| Chart::new("Time (s)", "Amplitude").title(title).shape(0.45);
    let mut figure = Figure::new(2, 600).panel(chart("Trace").line("", series(&trace[15..15 + SAMPLES])));
    for method in [Method::Cgls, Method::Irls, Method::Fista] {
        let (mut options, mut model) = (Options::new(method), vec![0.0; SAMPLES]);
        options.iterations = 2000;
        let weight = discrepancy([1e-4, 10.0], NOISE * (trace.len() as f64).sqrt(), &mut |weight| {
            *(if method == Method::Cgls { &mut options.damping } else { &mut options.sparsity }) = weight;
            Ok(solve_on_heap(&mut ricker, &trace, &mut model, &options)?.misfit)
        })?;
        let spikes = model.iter().filter(|value| value.abs() > NOISE).count();
        println!("{:6} {weight:9.3} {spikes:7} {:8.1}", method.name(), percent_error(&model, &truth));
        let marks = series(&truth).into_iter().filter(|point| point[1] != 0.0);
        figure = figure.panel(chart(method.name()).line("", series(&model)).points("true", marks));
    }
    save(&figure, "sacchi-deconvolution")
}
