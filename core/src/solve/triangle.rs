//! Symmetric matrices as packed lower triangles, and their Cholesky factors.

use super::least_squares::NOT_FINITE;
use crate::vector::{add_scaled, dot};
use crate::{Error, Result};
use num_traits::Float;

/// Where a row of a packed lower triangle starts.
pub(crate) fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Replaces a matrix by `L`, where `L Lᵀ` is the matrix. `rounding` is the relative error of its entries.
pub(crate) fn factor(triangle: &mut [f64], size: usize, rounding: f64) -> Result<()> {
    for row in 0..size {
        let (above, rest) = triangle.split_at_mut(row_start(row));
        let (left, diagonal) = rest.split_at_mut(row);
        substitute_forward(above, left);
        let pivot = diagonal[0] - dot(left, left);
        if !pivot.is_finite() {
            return Err(NOT_FINITE);
        }
        if pivot <= 16.0 * rounding * diagonal[0] {
            return Err(Error::Breakdown("the normal equations are singular; add damping"));
        }
        diagonal[0] = Float::sqrt(pivot);
    }
    Ok(())
}

/// `x = L⁻¹ x`.
pub(crate) fn substitute_forward(triangle: &[f64], x: &mut [f64]) {
    let first = x.iter().position(|&value| value != 0.0).unwrap_or(x.len());
    for row in first..x.len() {
        let entries = &triangle[row_start(row)..row_start(row + 1)];
        x[row] = (x[row] - dot(&entries[first..row], &x[first..row])) / entries[row];
    }
}

/// `x = (L Lᵀ)⁻¹ x`.
pub(crate) fn substitute(triangle: &[f64], x: &mut [f64]) {
    substitute_forward(triangle, x);
    for row in (0..x.len()).rev() {
        let entries = &triangle[row_start(row)..row_start(row + 1)];
        x[row] /= entries[row];
        let solved = x[row];
        add_scaled(&mut x[..row], -solved, &entries[..row]);
    }
}
