use crate::support::{buffer, in_exact_memory, uniform};
use nalgebra::{DMatrix, DVector};
use raytomo_core::invert::{Misfit, Options, Outcome, Problem, Tikhonov, TradeOff, invert, invert_need};
use raytomo_core::operator::{Difference, ForwardModel, Linear, Operator};
use raytomo_core::{Domain, Grid, Progress, Result, Scratch, Stop, Unobserved};
use std::ops::ControlFlow;

use crate::dense::{Dense, matrix_of};

const AIR: [u32; 6] = [0, 1, 2, 1, 0, 0];

fn domain() -> Domain<'static> {
    Domain::new(Grid::unit([5, 6, 1]).unwrap(), &AIR).unwrap()
}

/// A random operator that does not see the air, a smooth truth, and its data with errors of about 0.05.
fn experiment(rows: usize) -> (DMatrix<f64>, DVector<f64>, Vec<f64>) {
    let entries = uniform(rows * 30, 1);
    let matrix =
        DMatrix::from_fn(rows, 30, |row, node| if domain().is_ground(node) { entries[row * 30 + node] } else { 0.0 });
    let truth = DVector::from_fn(30, |node, _| {
        if domain().is_ground(node) { (node / 5) as f64 * 0.3 + (node % 5) as f64 * 0.1 } else { 0.0 }
    });
    let data = &matrix * &truth + DVector::from_vec(uniform(rows, 2)) * (0.05 * 3_f64.sqrt());
    (matrix, truth, data.as_slice().to_vec())
}

fn run(
    matrix: &DMatrix<f64>,
    data: &[f64],
    error: f64,
    options: &Options,
    bounds: [&[f64]; 2],
) -> (Outcome, DVector<f64>) {
    let (mut operator, errors, mut model) = (Dense(matrix.clone()), vec![error; data.len()], DVector::zeros(30));
    let mut physics = Linear(&mut operator);
    let mut problem =
        Problem::new(&mut physics, domain(), data, &errors).unwrap().within(bounds[0], bounds[1]).unwrap();
    let mut flat = Tikhonov::new(domain(), 1, [1.0; 3]).unwrap();
    let outcome = in_exact_memory(invert_need::<f64>(domain().grid(), data.len()), |scratch| {
        invert(&mut problem, &mut flat, model.as_mut_slice(), options, &mut Unobserved, scratch)
    });
    (outcome, model)
}

fn options(trade_off: TradeOff, misfit: Misfit) -> Options {
    let mut options = Options::default();
    (options.trade_off, options.misfit, options.tolerance) = (trade_off, misfit, 1e-12);
    options
}

#[test]
fn tikhonov_of_each_order_gives_the_dense_solution() {
    let ((matrix, _, data), weights, reference) = (experiment(20), [0.4, 1.3, 1.0], uniform(30, 3));
    for order in 0..3 {
        let differences = matrix_of(&mut Difference::new(domain(), order, weights).unwrap());
        let penalty = differences.transpose() * &differences * 2.5;
        let air = DMatrix::from_diagonal(&DVector::from_fn(30, |node, _| f64::from(!domain().is_ground(node))));
        let right =
            matrix.transpose() * DVector::from_column_slice(&data) + &penalty * DVector::from_column_slice(&reference);
        let exact = (matrix.transpose() * &matrix + penalty + air).cholesky().unwrap().solve(&right);

        let (mut operator, mut model) = (Dense(matrix.clone()), DVector::zeros(30));
        let mut physics = Linear(&mut operator);
        let mut problem = Problem::new(&mut physics, domain(), &data, &[1.0; 20]).unwrap();
        let mut tikhonov = Tikhonov::new(domain(), order, weights).unwrap().about(&reference).unwrap();
        let (mut bytes, options) =
            (buffer(invert_need::<f64>(domain().grid(), 20)), options(TradeOff::Fixed(2.5), Misfit::Squares));
        let outcome = invert(
            &mut problem,
            &mut tikhonov,
            model.as_mut_slice(),
            &options,
            &mut Unobserved,
            Scratch::new(&mut bytes),
        );
        assert_eq!(outcome.unwrap().stop, Stop::Converged);
        assert!((model - exact).amax() < 1e-5, "order {order}");
    }
}

#[test]
fn the_discrepancy_principle_ends_at_the_errors_and_says_when_it_cannot() {
    let (matrix, _, data) = experiment(200);
    let with_error = |error| run(&matrix, &data, error, &options(TradeOff::Discrepancy, Misfit::Squares), [&[], &[]]).0;
    let (reachable, too_small) = (with_error(0.08), with_error(0.01));
    assert!(reachable.stop == Stop::Fitted && (0.9..1.03).contains(&reachable.chi2), "{reachable:?}");
    assert!(too_small.stop == Stop::Stalled && (17.0..27.0).contains(&too_small.chi2), "{too_small:?}");
}

#[test]
fn cross_validation_does_not_depend_on_the_size_of_the_errors() {
    let (matrix, truth, data) = experiment(60);
    let with_error =
        |error| run(&matrix, &data, error, &options(TradeOff::CrossValidation, Misfit::Huber), [&[], &[]]).1;
    assert!((with_error(1e-4) - with_error(10.0)).amax() < 1e-6);
    assert!((with_error(1.0) - truth).amax() < 0.06);
}

#[test]
fn robust_misfits_ignore_gross_errors() {
    let (matrix, truth, mut data) = experiment(200);
    data.iter_mut().step_by(12).for_each(|datum| *datum += 5.0);
    let error =
        |misfit| (run(&matrix, &data, 0.05, &options(TradeOff::Discrepancy, misfit), [&[], &[]]).1 - &truth).amax();
    assert!(error(Misfit::Squares) > 0.1);
    for misfit in [Misfit::Huber, Misfit::Absolute, Misfit::Redescending] {
        assert!(error(misfit) < 0.05, "{misfit:?}: {}", error(misfit));
    }
}

#[test]
fn bounds_hold_and_the_free_nodes_are_optimal() {
    let (matrix, _, data) = experiment(60);
    let (mut lower, mut upper) = ([0.3; 30], [1.2; 30]);
    (lower[14], upper[14]) = (2.0, 2.0);
    let (_, model) = run(&matrix, &data, 1.0, &options(TradeOff::Fixed(1.0), Misfit::Squares), [&lower, &upper]);
    let differences = matrix_of(&mut Difference::new(domain(), 1, [1.0; 3]).unwrap());
    let gradient = matrix.transpose() * (&matrix * &model - DVector::from_vec(data))
        + differences.transpose() * &differences * &model;
    assert!(model[14] == 2.0 && model.iter().any(|&value| value == 0.3) && model.iter().any(|&value| value == 1.2));
    for node in domain().ground_nodes() {
        let moved = (model[node] - gradient[node]).clamp(lower[node], upper[node]);
        assert!((moved - model[node]).abs() < 1e-3, "node {node}: {}", gradient[node]);
    }
}

/// Each datum is the exponential of one node.
struct Exponential(Dense);

impl ForwardModel<f64> for Exponential {
    fn predict(&mut self, model: &[f64], data: &mut [f64]) -> Result<()> {
        data.iter_mut().zip(model).for_each(|(datum, value)| *datum = value.exp());
        Ok(())
    }

    fn linearize(&mut self, model: &[f64], data: &mut [f64]) -> Result<()> {
        self.predict(model, data)?;
        self.0 = Dense(DMatrix::from_diagonal(&DVector::from_column_slice(data)));
        Ok(())
    }

    fn jacobian(&mut self) -> &mut dyn Operator<f64> {
        &mut self.0
    }
}

#[test]
fn a_far_start_converges_and_an_observer_can_stop_it_with_the_last_model() {
    let (grid, truth) = (Grid::unit([4, 1, 1]).unwrap(), [3.0_f64, 3.5, 4.0, 3.0]);
    let run = |last: usize| {
        let (mut physics, data) = (Exponential(Dense(DMatrix::zeros(4, 4))), truth.map(f64::exp));
        let mut problem = Problem::new(&mut physics, grid.into(), &data, &[0.01; 4]).unwrap();
        let (mut model, mut seen, mut bytes) = ([0.0; 4], Vec::new(), buffer(invert_need::<f64>(&grid, 4)));
        let mut observer = |progress: &Progress<f64>| {
            seen = progress.model.to_vec();
            if progress.iteration == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut flat = Tikhonov::new(grid.into(), 1, [1.0; 3]).unwrap();
        let outcome =
            invert(&mut problem, &mut flat, &mut model, &Options::default(), &mut observer, Scratch::new(&mut bytes));
        assert_eq!(seen, model);
        (outcome.unwrap(), model)
    };
    let (outcome, model) = run(0);
    assert!(
        outcome.stop == Stop::Fitted && model.iter().zip(truth).all(|(found, truth)| (found - truth).abs() < 2e-3),
        "{outcome:?} {model:?}"
    );
    assert!(matches!(run(3).0, Outcome { stop: Stop::Cancelled, iterations: 3, .. }));
}
