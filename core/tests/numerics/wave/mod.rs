//! Waves, against closed forms and their own adjoints.

mod adjoint;
mod born;
mod imaging;
mod propagation;

use crate::support::buffer;
use raytomo_core::operator::ForwardModel;
use raytomo_core::wave::{Edges, FiniteDifferences, Order, Recording, Sampling, Scheme, Wavelet};
use raytomo_core::{Domain, Grid, Point, Real, Scratch, Serial};
use std::f64::consts::PI;

pub fn section(rows: usize, columns: usize, cell: f64) -> Grid {
    Grid::new([rows, columns, 1], [cell; 3], [0.0; 3]).unwrap()
}

pub fn at(x: f64, depth: f64) -> Point {
    [x, 0.0, -depth]
}

pub fn scheme(order: Order, edges: Edges, free_surface: bool) -> Scheme {
    let mut scheme = Scheme::default();
    (scheme.order, scheme.edges, scheme.free_surface) = (order, edges, free_surface);
    scheme
}

pub fn sampling(duration: f64, interval: f64) -> Sampling {
    Sampling { samples: (duration / interval).round() as usize + 1, interval, start: 0.0 }
}

/// The first sensor's shot into all the others.
pub fn one_shot(sensors: &[Point]) -> Vec<[u32; 2]> {
    (1..sensors.len() as u32).map(|receiver| [0, receiver]).collect()
}

pub fn traces<T: Real>(domain: Domain<'_>, velocity: &[T], recording: Recording<'_, T>, scheme: &Scheme) -> Vec<f64> {
    let fastest = velocity.iter().map(|v| v.f64()).fold(0.0, f64::max);
    let mut bytes = buffer(FiniteDifferences::need(domain.grid(), fastest, &recording, scheme, 1).unwrap());
    let mut waves =
        FiniteDifferences::new(domain, fastest, recording, scheme, &Serial, Scratch::new(&mut bytes)).unwrap();
    let mut data = vec![T::nan(); recording.data_len()];
    waves.predict(velocity, &mut data).unwrap();
    data.into_iter().map(Real::f64).collect()
}

/// A Ricker wavelet convolved with the Green's function `1 / (2π √(t² − τ²))`, integrated with `t = τ cosh s`.
pub fn green(frequency: f64, traveltime: f64, sampling: Sampling) -> Vec<f64> {
    let ricker = |time: f64| {
        let squared = (PI * (frequency * time - 1.5)).powi(2);
        (1.0 - 2.0 * squared) * (-squared).exp()
    };
    let value = |time: f64| {
        let step = (time / traveltime).max(1.0).acosh() / 400.0;
        (0..400).map(|k| ricker(time - traveltime * ((k as f64 + 0.5) * step).cosh())).sum::<f64>() * step / (2.0 * PI)
    };
    (0..sampling.samples).map(|sample| value(sampling.time(sample))).collect()
}

pub fn peak(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap()
}

/// The largest difference, over the largest true value.
pub fn error(values: &[f64], truth: &[f64]) -> f64 {
    assert_eq!(values.len(), truth.len());
    peak(&values.iter().zip(truth).map(|(a, b)| a - b).collect::<Vec<_>>()) / peak(truth)
}

pub fn ricker<T: Real>() -> Wavelet<'static, T> {
    Wavelet::ricker(30.0)
}
