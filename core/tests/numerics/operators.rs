//! Sparse rows, differences, stacks and products against dense matrices.

use crate::dense::{Dense, assert_near, compress, matrix_of, random_matrix, vector};
use crate::support::{buffer, uniform};
use nalgebra::{DMatrix, DVector};
use raytomo_core::operator::{Difference, Operator, Product, Sparse, Stack};
use raytomo_core::{Domain, Error, Grid, Scratch};

/// Every product of the trait adds what `matrix` says.
fn assert_acts_as(operator: &mut dyn Operator<f64>, matrix: &DMatrix<f64>) {
    let (rows, columns) = matrix.shape();
    let (model, data, weights, base) = (uniform(columns, 1), uniform(rows, 2), uniform(rows, 3), uniform(columns, 4));
    let forward = matrix * vector(&model) + vector(&data);
    let normal = matrix.tr_mul(&(DMatrix::from_diagonal(&vector(&weights)) * matrix));
    let adds = |out: &[f64], added: DVector<f64>| assert_near(out, (vector(&base) + added).as_slice(), 1e-13);

    let (mut found, mut out) = (data.clone(), base.clone());
    operator.add_forward(&model, &mut found).unwrap();
    assert_near(&found, forward.as_slice(), 1e-13);
    operator.add_adjoint(&data, &mut out).unwrap();
    adds(&out, matrix.tr_mul(&vector(&data)));

    let (mut found, mut out) = (data.clone(), base.clone());
    operator.add_round_trip(&model, &mut found, &mut out).unwrap();
    assert_near(&found, forward.as_slice(), 1e-13);
    adds(&out, matrix.tr_mul(&forward));

    let mut out = base.clone();
    operator.add_normal(&model, &weights, &mut found, &mut out).unwrap();
    adds(&out, &normal * vector(&model));

    let mut out = base.clone();
    if operator.add_normal_diagonal(&weights, &mut out).unwrap() {
        adds(&out, normal.diagonal());
    }
    assert!(matches!(operator.add_forward(&model[1..], &mut found), Err(Error::Length { .. })));
}

#[test]
fn sparse_rows_act_as_their_matrix() {
    let mut matrix = random_matrix(9, 14, 5).map(|value| if value > -0.2 { value } else { 0.0 });
    matrix.row_mut(3).fill(0.0);
    let (starts, indices, values) = compress(&matrix);
    assert_acts_as(&mut Sparse::new(14, &starts, &indices, &values).unwrap(), &matrix);
}

#[test]
fn malformed_sparse_rows_are_refused_by_name() {
    let refusal = |starts, indices, values: &[f64]| Sparse::new(2, starts, indices, values).unwrap_err().to_string();
    assert_eq!(refusal(&[], &[], &[]), "starts must begin with 0");
    assert_eq!(refusal(&[1, 2], &[0], &[1.0]), "starts must begin with 0");
    assert_eq!(refusal(&[0, 2, 1], &[0], &[1.0]), "starts[2] is less than the one before");
    assert_eq!(refusal(&[0, 2], &[0], &[1.0]), "indices has 1 elements but needs 2");
    assert_eq!(refusal(&[0, 1], &[2], &[1.0]), "indices[0] is beyond the last column");
    assert_eq!(refusal(&[0, 1], &[1], &[f64::NAN]), "values[0] is not finite");
}

#[test]
fn differences_follow_their_definition_and_skip_the_air() {
    for shape in [[5, 1, 1], [4, 5, 1], [4, 3, 3], [1, 2, 1]] {
        let grid = Grid::unit(shape).unwrap();
        let air: Vec<u32> = (0..grid.columns()).map(|column| ((column + 1) % 3 % shape[0]) as u32).collect();
        let (domain, weights) = (Domain::new(grid, &air).unwrap(), [0.5, 2.0, 3.0]);
        for (order, stencil) in [&[1.0][..], &[-1.0, 1.0], &[1.0, -2.0, 1.0]].into_iter().enumerate() {
            let mut operator = Difference::new(domain, order, weights).unwrap();
            let mut matrix = DMatrix::zeros(operator.rows(), grid.nodes());
            for row in 0..operator.rows() {
                let (axis, first) = (row / grid.nodes(), row % grid.nodes());
                let taps = (0..=order).map(|tap| first + tap * grid.strides()[axis]);
                if grid.node(first)[axis] + order < shape[axis] && taps.clone().all(|node| domain.is_ground(node)) {
                    taps.zip(stencil).for_each(|(node, factor)| matrix[(row, node)] = weights[axis] * factor);
                }
            }
            assert_acts_as(&mut operator, &matrix);
        }
    }
}

#[test]
fn stacks_and_products_act_as_their_matrices() {
    let (mut top, mut bottom) = (Dense(random_matrix(3, 5, 1)), Dense(random_matrix(4, 5, 2)));
    let both =
        DMatrix::from_fn(7, 5, |row, column| if row < 3 { top.0[(row, column)] } else { bottom.0[(row - 3, column)] });
    assert_acts_as(&mut Stack::new(&mut top, &mut bottom).unwrap(), &both);

    let (mut inner, mut bytes) = (Dense(random_matrix(5, 2, 3)), buffer(Product::<f64>::need(5)));
    let product = &top.0 * matrix_of(&mut inner);
    assert_acts_as(&mut Product::new(&mut top, &mut inner, &mut Scratch::new(&mut bytes)).unwrap(), &product);
    assert!(Stack::new(&mut top, &mut inner).is_err());
}
