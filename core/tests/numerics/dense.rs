//! Dense matrices, the independent truth for operators and solvers.

use crate::support::uniform;
use nalgebra::{DMatrix, DVector};
use raytomo_core::Result;
use raytomo_core::operator::Operator;

/// A matrix that offers nothing but the two products.
pub struct Dense(pub DMatrix<f64>);

impl Operator<f64> for Dense {
    fn rows(&self) -> usize {
        self.0.nrows()
    }

    fn columns(&self) -> usize {
        self.0.ncols()
    }

    fn add_forward(&mut self, model: &[f64], data: &mut [f64]) -> Result<()> {
        data.iter_mut().zip(&(&self.0 * vector(model))).for_each(|(out, value)| *out += value);
        Ok(())
    }

    fn add_adjoint(&mut self, data: &[f64], model: &mut [f64]) -> Result<()> {
        model.iter_mut().zip(&self.0.tr_mul(&vector(data))).for_each(|(out, value)| *out += value);
        Ok(())
    }
}

pub fn vector(values: &[f64]) -> DVector<f64> {
    DVector::from_column_slice(values)
}

pub fn random_matrix(rows: usize, columns: usize, seed: u64) -> DMatrix<f64> {
    DMatrix::from_vec(rows, columns, uniform(rows * columns, seed))
}

/// The matrix of an operator, from its forward product.
pub fn matrix_of(operator: &mut dyn Operator<f64>) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(operator.rows(), operator.columns());
    for column in 0..operator.columns() {
        let mut unit = vec![0.0; operator.columns()];
        unit[column] = 1.0;
        operator.add_forward(&unit, matrix.column_mut(column).as_mut_slice()).unwrap();
    }
    matrix
}

/// The entries that are not zero, as starts, indices and values.
pub fn compress(matrix: &DMatrix<f64>) -> (Vec<usize>, Vec<u32>, Vec<f64>) {
    let (mut starts, mut indices, mut values) = (vec![0], vec![], vec![]);
    for row in matrix.row_iter() {
        for (column, &value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            indices.push(column as u32);
            values.push(value);
        }
        starts.push(values.len());
    }
    (starts, indices, values)
}

/// The minimum of `‖A m − d‖² + mᵀ penalty m`.
pub fn penalized_solution(matrix: &DMatrix<f64>, data: &[f64], penalty: &DMatrix<f64>) -> DVector<f64> {
    (matrix.tr_mul(matrix) + penalty).lu().solve(&matrix.tr_mul(&vector(data))).unwrap()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let error = (vector(found) - vector(expected)).norm();
    assert!(error <= tolerance * vector(expected).norm(), "off by {error:e}:\n{found:?}\n{expected:?}");
}
