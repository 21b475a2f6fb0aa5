//! The three schemes of RED against the closed form for a linear denoiser.

use crate::dense::{Dense, assert_near, penalized_solution, random_matrix, vector};
use crate::support::{in_exact_memory, uniform};
use nalgebra::DMatrix;
use raytomo_core::denoise::Denoiser;
use raytomo_core::invert::{RedOptions, RedScheme, solve_red, solve_red_need};
use raytomo_core::{Progress, Result, Stop};
use std::ops::ControlFlow;

impl Denoiser<f64> for Dense {
    fn denoise(&mut self, input: &[f64], output: &mut [f64]) -> Result<()> {
        output.copy_from_slice((&self.0 * vector(input)).as_slice());
        Ok(())
    }
}

#[test]
fn the_three_schemes_agree_with_the_closed_form_for_a_linear_denoiser() {
    let (matrix, data) = (random_matrix(12, 20, 1), uniform(12, 2));
    let blur = DMatrix::from_fn(20, 20, |a, b| *[0.5, 0.25].get(a.abs_diff(b).min(20 - a.abs_diff(b))).unwrap_or(&0.0));
    let expected = penalized_solution(&matrix, &data, &((DMatrix::identity(20, 20) - &blur) * 3.0));
    let counts = [RedScheme::SteepestDescent, RedScheme::FixedPoint, RedScheme::Admm].map(|scheme| {
        let (mut options, mut model) = (RedOptions::default(), uniform(20, 3));
        (options.scheme, options.trade_off, options.iterations) = (scheme, 3.0, 5000);
        let mut run = |tolerance: f64, most: usize| {
            options.tolerance = tolerance;
            let mut watch = |progress: &Progress<f64>| {
                if progress.iteration < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            };
            in_exact_memory(solve_red_need::<f64>(12, 20), |scratch| {
                solve_red(
                    &mut Dense(matrix.clone()),
                    &mut Dense(blur.clone()),
                    &data,
                    &mut model,
                    &options,
                    &mut watch,
                    scratch,
                )
            })
        };
        let (cancelled, cold, warm) = (run(1e-10, 2), run(1e-10, 9999), run(1e-9, 9999));
        assert_eq!((cancelled.stop, cancelled.iterations), (Stop::Cancelled, 2));
        assert_eq!((cold.stop, warm.stop, warm.iterations), (Stop::Converged, Stop::Converged, 0));
        assert_near(&model, expected.as_slice(), 1e-7);
        assert!((cold.misfit - (&matrix * &expected - vector(&data)).norm()).abs() < 1e-7);
        cold.iterations
    });
    assert!(counts[1] < counts[0] && counts[2] < counts[0], "{counts:?}");
}
