//! Regularizers, misfits and constraints against the optimality conditions of their own costs.

use crate::dense::{Dense, assert_near, matrix_of, penalized_solution, random_matrix, vector};
use crate::support::{buffer, in_exact_memory, uniform};
use nalgebra::{DMatrix, DVector};
use raytomo_core::invert::*;
use raytomo_core::operator::{Difference, Linear};
use raytomo_core::{Domain, Grid, Scratch, Unobserved};

const ERROR: f64 = 0.05;

/// Noisy random measurements of a ramp with a block in it.
struct Case {
    grid: Grid,
    air: Vec<u32>,
    matrix: DMatrix<f64>,
    data: Vec<f64>,
    misfit: Misfit,
    lower: Vec<f64>,
}

impl Case {
    fn new(shape: [usize; 3], rows: usize) -> Self {
        let grid = Grid::unit(shape).unwrap();
        let air: Vec<u32> = (0..grid.columns()).map(|column| u32::from(column % 4 == 1)).collect();
        let (domain, mut matrix) = (Domain::new(grid, &air).unwrap(), random_matrix(rows, grid.nodes(), 1));
        (0..grid.nodes()).filter(|&node| !domain.is_ground(node)).for_each(|node| matrix.column_mut(node).fill(0.0));
        let truth = DVector::from_fn(grid.nodes(), |node, _| {
            let [row, ix, _] = grid.node(node);
            (2.0 * row as f64 / shape[0] as f64).sin() - f64::from(2 * row > shape[0] && ix < 3)
        });
        let data = (&matrix * truth + vector(&uniform(rows, 2)) * ERROR).as_slice().to_vec();
        Self { grid, air, matrix, data, misfit: Misfit::Squares, lower: vec![] }
    }

    fn domain(&self) -> Domain<'_> {
        Domain::new(self.grid, &self.air).unwrap()
    }

    fn solve(&self, regularizer: &mut dyn Regularizer<f64>, weight: f64) -> DVector<f64> {
        let (mut operator, errors) = (Dense(self.matrix.clone()), vec![ERROR; self.data.len()]);
        let (mut physics, mut model) = (Linear(&mut operator), vec![0.0; self.grid.nodes()]);
        let problem = Problem::new(&mut physics, self.domain(), &self.data, &errors).unwrap();
        let mut options = Options::default();
        (options.trade_off, options.misfit) = (TradeOff::Fixed(weight), self.misfit);
        (options.iterations, options.inner_iterations, options.tolerance) = (400, 200, 1e-14);
        let mut bytes = buffer(invert_need::<f64>(&self.grid, self.data.len()));
        let mut problem = problem.within(&self.lower, &[]).unwrap();
        invert(&mut problem, regularizer, &mut model, &options, &mut Unobserved, Scratch::new(&mut bytes)).unwrap();
        vector(&model)
    }

    /// Minus the gradient of the misfit whose slope in a residual, in errors, is `slope`.
    fn pull(&self, model: &DVector<f64>, slope: impl Fn(f64) -> f64) -> DVector<f64> {
        self.matrix.tr_mul(&((vector(&self.data) - &self.matrix * model) / ERROR).map(slope)) / ERROR
    }

    fn differences(&self, order: usize, weights: [f64; 3]) -> DMatrix<f64> {
        matrix_of(&mut Difference::new(self.domain(), order, weights).unwrap())
    }

    /// The penalty as its documentation defines it, less its value for a zero model.
    fn penalty(&self, options: &ReweightedOptions) -> impl Fn(&DVector<f64>) -> f64 {
        let ReweightedOptions { penalty, rounding, axis_weights, .. } = *options;
        let (differences, nodes) =
            (self.differences(usize::from(penalty != Penalty::L1), axis_weights), self.grid.nodes());
        move |model| {
            let values = &differences * model;
            let rounded = |size: f64| size.hypot(rounding) - rounding;
            match penalty {
                Penalty::IsotropicTv => values
                    .reshape_generic(nalgebra::Dyn(nodes), nalgebra::Dyn(differences.nrows() / nodes))
                    .row_iter()
                    .map(|row| rounded(row.norm()))
                    .sum(),
                Penalty::EdgePreserving => values.map(|a| a.abs() - rounding * (a.abs() / rounding).ln_1p()).sum(),
                _ => values.map(rounded).sum(),
            }
        }
    }
}

fn gradient(cost: impl Fn(&DVector<f64>) -> f64, at: &DVector<f64>) -> DVector<f64> {
    DVector::from_fn(at.len(), |node, _| {
        let nudge = DVector::from_fn(at.len(), |other, _| if other == node { 1e-7 } else { 0.0 });
        (cost(&(at + &nudge)) - cost(&(at - &nudge))) / 2e-7
    })
}

#[test]
fn reweighted_penalties_balance_the_pull_of_the_data() {
    for case in [Case::new([20, 1, 1], 12), Case::new([6, 6, 1], 24), Case::new([4, 3, 3], 24)] {
        for penalty in [Penalty::L1, Penalty::IsotropicTv, Penalty::AnisotropicTv, Penalty::EdgePreserving] {
            let (mut options, reference) = (ReweightedOptions::default(), uniform(case.grid.nodes(), 3));
            (options.penalty, options.rounding, options.axis_weights) = (penalty, 0.02, [0.7, 1.0, 1.4]);
            let model = in_exact_memory(Reweighted::<f64>::need(&case.grid, &options), |mut scratch| {
                Ok(case.solve(&mut Reweighted::new(case.domain(), &options, &mut scratch)?.about(&reference)?, 30.0))
            });
            let push = 30.0 * gradient(case.penalty(&options), &(&model - vector(&reference)));
            assert_near(case.pull(&model, |residual| residual).as_slice(), push.as_slice(), 1e-3);
        }
    }
}

#[test]
fn both_parts_of_tikhonov_plus_tv_balance_the_pull_of_the_data() {
    for case in [Case::new([40, 1, 1], 30), Case::new([8, 6, 1], 36)] {
        let (mut options, nodes) = (TikhonovTvOptions::default(), case.grid.nodes());
        (options.blocky.rounding, options.smoothness) = (0.01, 300.0);
        let (mut blocky, mut smooth) = (vector(&vec![0.0; nodes]), vector(&vec![0.0; nodes]));
        let model = in_exact_memory(TikhonovTv::<f64>::need(&case.grid, &options), |mut scratch| {
            let mut both = TikhonovTv::new(case.domain(), &options, &mut scratch)?;
            let model = case.solve(&mut both, 10.0);
            both.split(model.as_slice(), blocky.as_mut_slice(), smooth.as_mut_slice()).map(|_| model)
        });
        assert_near((&blocky + &smooth).as_slice(), model.as_slice(), 1e-14);
        let (pull, curvature) = (case.pull(&model, |residual| residual) / 10.0, case.differences(2, [1.0; 3]));
        assert_near(gradient(case.penalty(&options.blocky), &blocky).as_slice(), pull.as_slice(), 0.01);
        assert_near((300.0 * curvature.tr_mul(&(&curvature * &smooth))).as_slice(), pull.as_slice(), 0.01);
        // The step of -1 is the blocky part's, and the sine is not.
        let below = case.grid.shape()[0] / 2 + 1;
        assert!(blocky[below] - blocky[below - 1] < -0.7 && (blocky[below - 1] - blocky[1]).abs() < 0.2, "{blocky}");
    }
}

#[test]
fn a_reference_model_draws_tikhonov_towards_it() {
    let (case, reference) = (Case::new([20, 1, 1], 12), uniform(20, 3));
    for order in 0..3 {
        let model =
            case.solve(&mut Tikhonov::new(case.domain(), order, [1.0; 3]).unwrap().about(&reference).unwrap(), 50.0);
        let (differences, left) =
            (case.differences(order, [1.0; 3]), vector(&case.data) - &case.matrix * vector(&reference));
        let change = penalized_solution(
            &case.matrix,
            left.as_slice(),
            &(differences.tr_mul(&differences) * 50.0 * ERROR * ERROR),
        );
        assert_near(model.as_slice(), (change + vector(&reference)).as_slice(), 1e-5);
    }
}

#[test]
fn equality_constraints_give_the_solution_of_lagranges_equations() {
    let (case, rows, values) = (Case::new([20, 1, 1], 12), random_matrix(3, 20, 4), [0.5, -1.0, 2.0]);
    let slopes = case.differences(1, [1.0; 3]);
    let mut system = DMatrix::zeros(23, 23);
    system
        .view_mut((0, 0), (20, 20))
        .copy_from(&(case.matrix.tr_mul(&case.matrix) / ERROR / ERROR + slopes.tr_mul(&slopes) * 50.0));
    system.view_mut((20, 0), (3, 20)).copy_from(&rows);
    system.view_mut((0, 20), (20, 3)).copy_from(&rows.transpose());
    let right = [case.pull(&DVector::zeros(20), |residual| residual).as_slice(), &values].concat();
    let expected = system.lu().solve(&vector(&right)).unwrap();
    for stiffness in [1.0, 100.0] {
        let (mut flat, mut rows) = (Tikhonov::new(case.domain(), 1, [1.0; 3]).unwrap(), Dense(rows.clone()));
        let model = in_exact_memory(Constrained::<f64>::need(3), |mut scratch| {
            Ok(case.solve(&mut Constrained::new(&mut flat, &mut rows, &values, stiffness, &mut scratch)?, 50.0))
        });
        assert_near(model.as_slice(), &expected.as_slice()[..20], 1e-4);
    }
}

#[test]
fn a_lower_bound_of_zero_meets_the_kuhn_tucker_conditions() {
    let case = Case { lower: vec![0.0], ..Case::new([20, 1, 1], 40) };
    let model = case.solve(&mut Tikhonov::new(case.domain(), 0, [1.0; 3]).unwrap(), 5.0);
    let downhill = case.pull(&model, |residual| residual) - 5.0 * &model;
    assert!(model.iter().zip(&downhill).all(|(&value, &pull)| if value == 0.0 {
        pull < 0.0
    } else {
        value > 0.0 && pull.abs() < 0.01
    }));
    assert!(model.min() == 0.0 && model.max() > 0.5);
}

#[test]
fn huber_and_l1_misfits_limit_the_pull_of_outliers() {
    let slopes: [fn(f64) -> f64; 2] =
        [|residual| residual.clamp(-2.0, 2.0), |residual| (10.0 * residual).clamp(-1.0, 1.0)];
    for (misfit, slope) in [Misfit::Huber, Misfit::Absolute].into_iter().zip(slopes) {
        let mut case = Case { misfit, ..Case::new([12, 1, 1], 60) };
        (0..60).step_by(15).for_each(|row| case.data[row] += 100.0 * ERROR);
        let model = case.solve(&mut Tikhonov::new(case.domain(), 0, [1.0; 3]).unwrap(), 20.0);
        assert_near(case.pull(&model, slope).as_slice(), (20.0 * &model).as_slice(), 1e-3);
    }
}
