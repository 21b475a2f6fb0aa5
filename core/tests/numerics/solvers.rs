//! Each solver against nalgebra's dense solution, or against its optimality conditions.

use crate::dense::{Dense, assert_near, compress, penalized_solution, random_matrix, vector};
use crate::support::{buffer, in_exact_memory, uniform};
use nalgebra::DMatrix;
use raytomo_core::operator::{Operator, Sparse};
use raytomo_core::solve::{Method, Method::*, Options, Outcome, solve, solve_need};
use raytomo_core::{Progress, Real, Result, Scratch, Stop, Unobserved};
use std::ops::ControlFlow;

const ALL: [Method; 11] =
    [Cholesky, Kaczmarz, Art, Sirt, SteepestDescent, ConjugateGradient, Cgls, Lsqr, Irls, Ista, Fista];

fn tight(method: Method) -> Options {
    let mut options = Options::new(method);
    (options.iterations, options.tolerance) = (20_000, 1e-11);
    options
}

fn attempt<T: Real>(operator: &mut dyn Operator<T>, data: &[T], model: &mut [T], options: &Options) -> Result<Outcome> {
    let mut bytes = buffer(solve_need::<T>(operator.rows(), operator.columns(), options.method));
    solve(operator, data, model, options, &mut Unobserved, Scratch::new(&mut bytes))
}

/// Solves from `start` in exact memory, and checks the outcome.
fn converge(matrix: &DMatrix<f64>, data: &[f64], start: &[f64], options: &Options) -> Vec<f64> {
    let mut model = start.to_vec();
    let outcome = in_exact_memory(solve_need::<f64>(data.len(), start.len(), options.method), |scratch| {
        solve(&mut Dense(matrix.clone()), data, &mut model, options, &mut Unobserved, scratch)
    });
    assert_eq!(outcome.stop, Stop::Converged, "{options:?}");
    if options.method != ConjugateGradient {
        assert!((outcome.misfit - (matrix * vector(&model) - vector(data)).norm()).abs() < 1e-9, "{options:?}");
    }
    model
}

fn symmetric_matrix(size: usize) -> DMatrix<f64> {
    let root = random_matrix(size, size, 8);
    root.tr_mul(&root) * 0.1 + DMatrix::identity(size, size) * size as f64 * 0.3
}

/// ART needs the entries of a row to be alike.
fn matrix_for(method: Method) -> DMatrix<f64> {
    let matrix = symmetric_matrix(12);
    if method == Art { DMatrix::from_diagonal(&matrix.diagonal()) } else { matrix }
}

#[test]
fn art_stalls_where_it_would_diverge() {
    let outcome = attempt(&mut Dense(symmetric_matrix(12)), &uniform(12, 2), &mut [0.0; 12], &tight(Art)).unwrap();
    assert_eq!(outcome.stop, Stop::Stalled);
}

#[test]
fn least_squares_methods_find_the_damped_solution_from_any_start() {
    let (matrix, data) = (random_matrix(30, 12, 1), uniform(30, 2));
    for method in [Cholesky, SteepestDescent, Cgls, Lsqr, Irls, Ista, Fista] {
        for (damping, start) in [(0.0, vec![0.0; 12]), (2.5, vec![0.0; 12]), (2.5, uniform(12, 3))] {
            let mut options = tight(method);
            options.damping = damping;
            let expected = penalized_solution(&matrix, &data, &(DMatrix::identity(12, 12) * damping));
            assert_near(&converge(&matrix, &data, &start, &options), expected.as_slice(), 1e-8);
        }
    }
}

#[test]
fn conjugate_gradients_solve_a_symmetric_system_and_refuse_an_indefinite_one() {
    let (matrix, data, mut options) = (symmetric_matrix(12), uniform(12, 2), tight(ConjugateGradient));
    options.damping = 0.7;
    let expected = (&matrix + DMatrix::identity(12, 12) * 0.7).lu().solve(&vector(&data)).unwrap();
    assert_near(&converge(&matrix, &data, &uniform(12, 3), &options), expected.as_slice(), 1e-9);
    let refusal = attempt(&mut Dense(-matrix), &data, &mut [0.0; 12], &options).unwrap_err();
    assert_eq!(refusal.to_string(), "the operator is not positive definite");
}

#[test]
fn kaczmarz_and_krylov_methods_find_the_shortest_exact_model() {
    let (matrix, data) = (random_matrix(8, 20, 4), uniform(8, 5));
    let expected = matrix.tr_mul(&(&matrix * matrix.transpose()).lu().solve(&vector(&data)).unwrap());
    for method in [Kaczmarz, Cgls, Lsqr] {
        assert_near(&converge(&matrix, &data, &[0.0; 20], &tight(method)), expected.as_slice(), 1e-8);
    }
    let refusal = attempt(&mut Dense(matrix), &data, &mut [0.0; 20], &tight(Cholesky)).unwrap_err();
    assert_eq!(refusal.to_string(), "the normal equations are singular; add damping");
}

#[test]
fn row_methods_recover_a_model_from_ray_lengths_stored_or_not() {
    let matrix = random_matrix(40, 10, 6).map(|value| if value > 0.3 { value } else { 0.0 });
    let truth = uniform(10, 7);
    let (data, (starts, indices, values)) = (&matrix * vector(&truth), compress(&matrix));
    // Each entry as two halves, which the rows must add up.
    let starts: Vec<usize> = starts.iter().map(|start| 2 * start).collect();
    let indices: Vec<u32> = indices.iter().flat_map(|&column| [column; 2]).collect();
    let values: Vec<f64> = values.iter().flat_map(|value| [value / 2.0; 2]).collect();
    for method in [Kaczmarz, Art, Sirt] {
        let (mut options, mut stored) = (tight(method), [0.0; 10]);
        options.relaxation = 0.8;
        assert_near(&converge(&matrix, data.as_slice(), &[0.0; 10], &options), &truth, 1e-8);
        attempt(&mut Sparse::new(10, &starts, &indices, &values).unwrap(), data.as_slice(), &mut stored, &options)
            .unwrap();
        assert_near(&stored, &truth, 1e-8);
    }
}

#[test]
fn one_step_of_art_spreads_the_residual_evenly() {
    let (mut model, mut options) = ([0.0; 3], Options::new(Art));
    options.iterations = 1;
    attempt(&mut Dense(DMatrix::from_row_slice(1, 3, &[1.0, 0.0, 3.0])), &[8.0], &mut model, &options).unwrap();
    assert_eq!(model, [2.0, 0.0, 2.0]);
}

#[test]
fn sirt_minimizes_the_residuals_over_their_row_sums() {
    let (matrix, data) = (random_matrix(30, 8, 1), uniform(30, 2));
    let scaling = DMatrix::from_diagonal(&matrix.abs().column_sum().map(|sum| sum.powf(-0.5)));
    let expected =
        penalized_solution(&(&scaling * &matrix), (&scaling * vector(&data)).as_slice(), &DMatrix::zeros(8, 8));
    assert_near(&converge(&matrix, &data, &[0.0; 8], &tight(Sirt)), expected.as_slice(), 1e-8);
}

#[test]
fn sparse_solutions_meet_the_subgradient_conditions() {
    let (matrix, data) = (random_matrix(20, 40, 9), uniform(20, 10));
    for method in [Irls, Ista, Fista] {
        let mut options = tight(method);
        (options.sparsity, options.tolerance) = (1.5, 1e-9);
        let model = converge(&matrix, &data, &[0.0; 40], &options);
        let pull = matrix.tr_mul(&(vector(&data) - &matrix * vector(&model))) * 2.0 / options.sparsity;
        for (value, pull) in model.iter().zip(&pull) {
            assert!(if value.abs() > 1e-6 { (pull - value.signum()).abs() < 1e-6 } else { pull.abs() < 1.0 + 1e-6 });
        }
        assert!((3..20).contains(&model.iter().filter(|value| value.abs() > 1e-6).count()));
    }
}

#[test]
fn bounded_solutions_meet_the_kuhn_tucker_conditions() {
    let (matrix, data) = (random_matrix(30, 15, 11), uniform(30, 12));
    for (method, upper) in [(Fista, f64::INFINITY), (Fista, 0.1), (Ista, 0.1)] {
        let mut options = tight(method);
        (options.lower, options.upper) = (0.0, upper);
        let model = converge(&matrix, &data, &uniform(15, 13), &options);
        for (&value, &pull) in model.iter().zip(&matrix.tr_mul(&(vector(&data) - &matrix * vector(&model)))) {
            assert!((0.0..=upper).contains(&value));
            assert!(pull.abs() < 1e-8 || (value == 0.0 && pull < 0.0) || (value == upper && pull > 0.0));
        }
        assert!(model.contains(&0.0) && model.iter().any(|&value| value > 0.0));
    }
}

#[test]
fn momentum_and_conjugacy_save_iterations() {
    let (mut matrix, data) = (Dense(random_matrix(30, 24, 1)), uniform(30, 2));
    let mut count = |method| attempt(&mut matrix, &data, &mut [0.0; 24], &tight(method)).unwrap().iterations;
    assert!(3 * count(Fista) < count(Ista));
    assert!(count(Cgls).max(count(Lsqr)) < 40 && count(SteepestDescent) > 200);
}

#[test]
fn every_method_says_why_it_stopped() {
    for method in ALL {
        let (mut matrix, data) = (Dense(matrix_for(method)), uniform(12, 2));
        let (mut options, mut model, mut seen) = (tight(method), [0.0; 12], vec![]);
        let mut cancel = |progress: &Progress<f64>| {
            seen = progress.model.to_vec();
            ControlFlow::Break(())
        };
        let mut bytes = buffer(solve_need::<f64>(12, 12, method));
        let outcome = solve(&mut matrix, &data, &mut model, &options, &mut cancel, Scratch::new(&mut bytes)).unwrap();
        assert_eq!((outcome.stop, outcome.iterations, &seen[..]), (Stop::Cancelled, 1, &model[..]));

        assert_eq!(attempt(&mut matrix, &data, &mut model, &options).unwrap().stop, Stop::Converged, "{method:?}");
        let warm = attempt(&mut matrix, &data, &mut model, &Options::new(method)).unwrap();
        assert!(warm.stop == Stop::Converged && warm.iterations <= 1, "{method:?}");
        assert_eq!(attempt(&mut matrix, &[0.0; 12], &mut [0.0; 12], &options).unwrap().stop, Stop::Converged);

        options.target_misfit = 0.1;
        let fitted = attempt(&mut matrix, &data, &mut [0.0; 12], &options).unwrap();
        assert!(fitted.stop == Stop::Fitted && fitted.misfit < 0.1);
        options.iterations = 0;
        assert_eq!(attempt(&mut matrix, &data, &mut [0.0; 12], &options).unwrap().stop, Stop::OutOfIterations);
    }
}

#[test]
fn single_precision_stays_at_the_solution_long_after_reaching_it() {
    let single = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
    for method in ALL {
        let (matrix, data) = (matrix_for(method), uniform(12, 2));
        let ((starts, indices, values), expected) = (compress(&matrix), matrix.lu().solve(&vector(&data)).unwrap());
        let (mut options, mut model, values) = (Options::new(method), [0.0; 12], single(&values));
        (options.tolerance, options.iterations) = (0.0, 1000);
        attempt(&mut Sparse::new(12, &starts, &indices, &values).unwrap(), &single(&data), &mut model, &options)
            .unwrap();
        assert_near(&model.map(f64::from), expected.as_slice(), 1e-5);
    }
}

#[test]
fn options_that_a_method_cannot_honour_are_refused() {
    let refusal = |method, change: fn(&mut Options)| {
        let mut options = Options::new(method);
        change(&mut options);
        attempt(&mut Dense(symmetric_matrix(2)), &[1.0; 2], &mut [0.0; 2], &options).unwrap_err().to_string()
    };
    assert!(refusal(Lsqr, |options| options.sparsity = 1.0).starts_with("sparsity applies only"));
    assert!(refusal(Cgls, |options| options.lower = 0.0).starts_with("lower and upper apply only"));
    assert!(refusal(Sirt, |options| options.damping = 1.0).starts_with("damping does not apply"));
    assert!(refusal(Fista, |options| options.relaxation = 0.5).starts_with("relaxation applies only"));
    assert!(refusal(Fista, |options| options.upper = f64::NAN).starts_with("lower and upper must"));
}

#[test]
fn an_operator_that_gives_nan_is_an_error() {
    for method in ALL {
        let mut matrix = Dense(symmetric_matrix(3));
        matrix.0[(1, 1)] = f64::NAN;
        let refusal = attempt(&mut matrix, &[1.0; 3], &mut [0.0; 3], &Options::new(method));
        assert_eq!(refusal.unwrap_err().to_string(), "the operator's products are not finite", "{method:?}");
    }
}
