//! Dense symmetric matrices of up to a few thousand rows: sums of outer products, Cholesky factors and inverses.
//!
//! All three are one kernel, which skips blocks of zeros. nalgebra cannot serve at this size without an allocator.

use crate::join::for_chunks;
use crate::simd::{Lanes, with_simd};
use crate::vector::{add_scaled, dot};
use crate::{Error, Join, Need, Result, Scratch};
use fearless_simd::prelude::*;
use num_traits::Float;

/// Rows and columns go in blocks of this many: two of the widest vectors.
const BLOCK: usize = 16;
/// Rows that are summed in one pass over a matrix. So many blocks stay in the first cache.
pub(crate) const PANEL: usize = 48;
/// Rows of the result that are kept in registers together.
const TILE_ROWS: usize = 4;
/// One bit for each block of a row.
type Blocks = u128;

/// A square matrix, row by row. A symmetric one keeps its upper triangle only.
pub(crate) struct Square<'a> {
    values: &'a mut [f64],
    size: usize,
    stride: usize,
}

impl<'a> Square<'a> {
    /// The most rows.
    pub(crate) const MOST_ROWS: usize = Blocks::BITS as usize * BLOCK - BLOCK;

    /// The distance between rows. An odd number of blocks keeps a column from filling one set of the cache.
    pub(crate) fn stride(size: usize) -> usize {
        (size.div_ceil(BLOCK) | 1).saturating_mul(BLOCK)
    }

    pub(crate) fn need(size: usize) -> Need {
        Need::of::<f64>(Self::stride(size).saturating_mul(Self::stride(size)))
    }

    pub(crate) fn new<'b: 'a>(size: usize, scratch: &mut Scratch<'b>) -> Result<Self> {
        crate::error::ensure(size <= Self::MOST_ROWS, "the unknowns of a parameterization", "must be at most 2032")?;
        let stride = Self::stride(size);
        Ok(Self { values: scratch.take(stride * stride)?, size, stride })
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn clear(&mut self) {
        self.values.fill(0.0);
    }

    pub(crate) fn copy_from(&mut self, other: &Square<'_>) {
        self.values.copy_from_slice(other.values);
    }

    pub(crate) fn values(&mut self) -> &mut [f64] {
        self.values
    }

    /// An entry of a symmetric matrix.
    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row.min(column) * self.stride + row.max(column)]
    }

    /// Adds to an entry, unless it lies below the diagonal.
    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        if row <= column {
            self.values[row * self.stride + column] += value;
        }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.stride..][..self.size]
    }

    /// Adds the outer product of each of these rows with itself. They lie [`stride`](Self::stride) apart.
    pub(crate) fn add_squares(&mut self, rows: &[f64], join: &dyn Join) -> Result<()> {
        let stride = self.stride;
        rows.chunks(PANEL * stride).try_for_each(|panel| {
            Update { left: panel, right: panel, stride, sign: 1.0, is_symmetric: true }.apply(self.values, 0, join)
        })
    }

    /// Replaces a symmetric matrix by the upper triangle `U` of `UᵀU`, and returns the logarithm of its determinant.
    pub(crate) fn factor(&mut self, join: &dyn Join) -> Result<f64> {
        let (size, stride, mut log_determinant) = (self.size, self.stride, 0.0);
        for first in (0..size).step_by(PANEL) {
            let end = (first + PANEL).min(size);
            let (panel, below) = self.values[first * stride..].split_at_mut((end - first) * stride);
            for row in first..end {
                let (above, rest) = panel.split_at_mut((row - first) * stride);
                rest[..row].fill(0.0);
                let line = &mut rest[row..size];
                for earlier in above.chunks_exact(stride).filter(|earlier| earlier[row] != 0.0) {
                    add_scaled(line, -earlier[row], &earlier[row..size]);
                }
                if !(line[0] > 0.0 && line[0].is_finite()) {
                    return Err(Error::Breakdown("the normal equations are singular"));
                }
                log_determinant += Float::ln(line[0]);
                let scale = Float::sqrt(line[0]).recip();
                line.iter_mut().for_each(|value| *value = flush(*value * scale));
            }
            Update { left: panel, right: panel, stride, sign: -1.0, is_symmetric: true }.apply(below, end, join)?;
        }
        Ok(log_determinant)
    }

    /// `x = (UᵀU)⁻¹ x`, of a factor.
    pub(crate) fn solve(&self, x: &mut [f64]) {
        for row in 0..self.size {
            x[row] /= self.row(row)[row];
            let (solved, rest) = x.split_at_mut(row + 1);
            add_scaled(rest, -solved[row], &self.row(row)[row + 1..]);
        }
        for row in (0..self.size).rev() {
            x[row] = (x[row] - dot(&self.row(row)[row + 1..], &x[row + 1..])) / self.row(row)[row];
        }
    }

    /// `x = Lᵀ x`, of a lower triangle such as the root of an inverse.
    pub(crate) fn multiply_transposed(&self, x: &mut [f64]) {
        for row in 0..self.size {
            let scale = core::mem::take(&mut x[row]);
            add_scaled(&mut x[..=row], scale, &self.row(row)[..=row]);
        }
    }

    /// Replaces a factor by the inverse of `UᵀU`, and writes `U⁻ᵀ` to `root`. The inverse is `rootᵀ root`.
    pub(crate) fn invert(&mut self, root: &mut Square<'_>, join: &dyn Join) -> Result<()> {
        let (size, stride) = (self.size, self.stride);
        root.clear();
        for first in (0..size).step_by(PANEL) {
            let end = (first + PANEL).min(size);
            let (panel, below) = root.values[first * stride..].split_at_mut((end - first) * stride);
            for row in first..end {
                let (above, rest) = panel.split_at_mut((row - first) * stride);
                rest[row] = 1.0;
                for (earlier, line) in (first..).zip(above.chunks_exact(stride)) {
                    if self.row(earlier)[row] != 0.0 {
                        add_scaled(&mut rest[..row], -self.row(earlier)[row], line);
                    }
                }
                let scale = self.row(row)[row].recip();
                rest[..=row].iter_mut().for_each(|value| *value = flush(*value * scale));
            }
            let left = &self.values[first * stride..end * stride];
            Update { left, right: panel, stride, sign: -1.0, is_symmetric: false }.apply(below, end, join)?;
        }
        self.clear();
        self.add_squares(&root.values[..size * stride], join)
    }
}

/// Zero for a value whose products would soon be subnormal, and a hundred times as slow.
#[inline(always)]
pub(crate) fn flush(value: f64) -> f64 {
    if value.abs() < 1e-100 { 0.0 } else { value }
}

/// `matrix += sign leftᵀ right`, for two panels of rows.
struct Update<'u> {
    left: &'u [f64],
    right: &'u [f64],
    stride: usize,
    sign: f64,
    is_symmetric: bool,
}

impl Update<'_> {
    fn filled_blocks(&self, panel: &[f64]) -> Blocks {
        let is_filled = |&block: &usize| {
            let mut rows = panel.chunks_exact(self.stride);
            rows.any(|row| row[block * BLOCK..][..BLOCK].iter().fold(false, |any, &value| any | (value != 0.0)))
        };
        (0..self.stride / BLOCK).filter(is_filled).fold(0, |blocks, block| blocks | 1 << block)
    }

    /// Applies it to the rows from `first` on, which are `rows`. Only the last panel ends within a block, and has none below.
    fn apply(&self, rows: &mut [f64], first: usize, join: &dyn Join) -> Result<()> {
        if !first.is_multiple_of(BLOCK) {
            return Ok(());
        }
        let (left, right) = (self.filled_blocks(self.left), self.filled_blocks(self.right));
        for_chunks(join, rows, BLOCK * self.stride, &|number, rows| {
            let block = first / BLOCK + number;
            if left >> block & 1 == 1 {
                let columns = if self.is_symmetric { right >> block << block } else { right };
                with_simd!(simd => self.add_to_block_row(simd, block, columns, rows));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn add_to_block_row<S: Simd>(&self, simd: S, block: usize, columns: Blocks, rows: &mut [f64]) {
        let (lanes, stride) = (Lanes::<f64, S>::LEN, self.stride);
        let load = |values: &[f64], at: usize| Lanes::<f64, S>::from_slice(simd, &values[at..at + lanes]);
        for column in (0..stride).step_by(2 * lanes).filter(|column| columns >> (column / BLOCK) & 1 == 1) {
            for row in (0..BLOCK).step_by(TILE_ROWS) {
                let mut sums = [[Lanes::<f64, S>::splat(simd, 0.0); 2]; TILE_ROWS];
                // Plain indices, since a build for tests does not inline zipped iterators.
                let mut first = 0;
                while first < self.left.len() {
                    let left = &self.left[first + block * BLOCK + row..][..TILE_ROWS];
                    let right = &self.right[first + column..][..2 * lanes];
                    let right = [load(right, 0), load(right, lanes)];
                    for at in 0..TILE_ROWS {
                        sums[at] = [right[0].mul_add(left[at], sums[at][0]), right[1].mul_add(left[at], sums[at][1])];
                    }
                    first += stride;
                }
                for (sums, row) in sums.iter().zip(row..) {
                    for (half, sum) in sums.iter().enumerate() {
                        let at = row * stride + column + half * lanes;
                        sum.mul_add(self.sign, load(rows, at)).store_slice(&mut rows[at..at + lanes]);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Serial;
    use crate::random::fill_uniform;
    use nalgebra::{DMatrix, DVector};
    use std::vec;

    #[test]
    fn products_factors_and_inverses_agree_with_nalgebra() {
        for size in [1, 16, 48, 53, 130] {
            let (count, stride) = (2 * size + 3, Square::stride(size));
            let mut rows = vec![0.0; count * stride];
            for (number, row) in rows.chunks_mut(stride).enumerate() {
                // Bands, so that some blocks are empty.
                let first = (number / 2).min(size - 1);
                fill_uniform(&mut row[first.saturating_sub(20)..(first + 20).min(size)], number as u64);
            }
            let reference = DMatrix::from_fn(count, size, |row, column| rows[row * stride + column]);
            let reference = reference.transpose() * reference;
            let mut buffer = vec![0; Square::need(size).times(2).bytes()];
            let mut scratch = Scratch::new(&mut buffer);
            let [mut matrix, mut root] = [(); 2].map(|()| Square::new(size, &mut scratch).unwrap());
            matrix.add_squares(&rows, &Serial).unwrap();
            assert!((matrix.factor(&Serial).unwrap() - reference.determinant().ln()).abs() < 1e-8);
            let (inverse, mut x) = (reference.try_inverse().unwrap(), vec![1.0; size]);
            matrix.solve(&mut x);
            assert!((DVector::from_vec(x) - &inverse * DVector::repeat(size, 1.0)).amax() < 1e-8);
            matrix.invert(&mut root, &Serial).unwrap();
            assert!((DMatrix::from_fn(size, size, |row, column| matrix.at(row, column)) - inverse).amax() < 1e-8);
        }
    }
}
