//! Non-local means.

use super::Denoiser;
use super::ground::{copy_air, ensure_models, pad_column, padded_len, within};
use crate::error::ensure_positive;
use crate::lanes::{decay, load, store};
use crate::simd::{Lanes, MOST_LANES, with_simd};
use crate::{Domain, Grid, Need, Real, Result, Scratch};
use fearless_simd::prelude::*;

/// The settings of [`NonLocalMeans`]. No radius reaches further than the grid's extent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NonLocalMeansOptions {
    /// How many nodes away, along depth, x and y, like patches are sought. 3 by default.
    pub search_radius: [usize; 3],
    /// How many nodes a patch reaches along depth, x and y. 1 by default.
    pub patch_radius: [usize; 3],
    /// The RMS difference between two patches, in the model's units, at which their weight is 1/e. 0.1 by default.
    pub strength: f64,
}

impl Default for NonLocalMeansOptions {
    fn default() -> Self {
        Self { search_radius: [3; 3], patch_radius: [1; 3], strength: 0.1 }
    }
}

/// Replaces each node by a mean of the ground nodes near it, weighted by how alike their surroundings are.
///
/// A node whose patch differs by an RMS of `d` has the weight `exp(-(d / strength)²)`. Where a patch leaves the
/// ground it repeats the nearest ground of the nearest column.
#[derive(Debug)]
pub struct NonLocalMeans<'a, T> {
    domain: Domain<'a>,
    search: [usize; 3],
    patch: [usize; 3],
    /// Turns a patch's sum of squares into the weight's exponent.
    scale: T,
    /// The model, padded by the patch's radius.
    padded: &'a mut [T],
    /// For each node, the sum of the other nodes' weights.
    weights: &'a mut [T],
    /// For each row of a pair of columns, the squared differences summed across the patch.
    row_sums: &'a mut [T],
}

/// Runs of equal length in two columns, whose nodes are compared one to one.
struct Pairs {
    /// Where each run starts in the model.
    nodes: [usize; 2],
    /// Where the first patch of each run starts in the padded model.
    corners: [usize; 2],
    len: usize,
}

impl<'a, T: Real> NonLocalMeans<'a, T> {
    /// The memory of [`new`](Self::new): a little over two models.
    pub fn need(grid: &Grid, options: &NonLocalMeansOptions) -> Need {
        Self::lengths(grid, options).into_iter().fold(Need::NONE, |need, len| need + Need::of::<T>(len))
    }

    fn lengths(grid: &Grid, options: &NonLocalMeansOptions) -> [usize; 3] {
        let patch = within(grid, options.patch_radius);
        let height = grid.shape()[0] + 2 * patch[0];
        [padded_len(grid.shape(), patch), grid.nodes(), height].map(|len| len.saturating_add(MOST_LANES))
    }

    /// A non-local means filter for the models of `domain`.
    pub fn new(domain: Domain<'a>, options: &NonLocalMeansOptions, scratch: &mut Scratch<'a>) -> Result<Self> {
        let grid = domain.grid();
        ensure_positive("strength", options.strength)?;
        scratch.require(Self::need(grid, options))?;
        let patch = within(grid, options.patch_radius);
        let scale = T::of(1.0 / (options.strength * options.strength * padded_len([1; 3], patch) as f64));
        let [padded, weights, row_sums] = Self::lengths(grid, options);
        Ok(Self {
            domain,
            search: within(grid, options.search_radius),
            patch,
            scale: num_traits::Float::min(scale, T::max_value()),
            padded: scratch.take(padded)?,
            weights: scratch.take(weights)?,
            row_sums: scratch.take(row_sums)?,
        })
    }

    fn padded_strides(&self) -> [usize; 2] {
        let [rows, nx, _] = self.domain.grid().shape();
        let height = rows + 2 * self.patch[0];
        [height, height * (nx + 2 * self.patch[1])]
    }

    /// Compares the nodes of two columns at every shift in depth. Weights are symmetric, so each pair is met once.
    fn compare_columns(&mut self, columns: [usize; 2], pulls: &mut [T]) {
        let ([rows, nx, _], [x_stride, y_stride]) = (self.domain.grid().shape(), self.padded_strides());
        let reach = self.search[0] as isize;
        let tops = columns.map(|column| self.domain.top(column) as isize);
        let corners = columns.map(|column| column % nx * x_stride + column / nx * y_stride);
        with_simd!(simd => for shift in if columns[0] == columns[1] { 1 } else { -reach }..reach + 1 {
            let (first, end) = (tops[0].max(tops[1] - shift), rows as isize - shift.max(0));
            if first < end {
                let starts = [first as usize, (first + shift) as usize];
                let pairs = Pairs {
                    nodes: [columns[0] * rows + starts[0], columns[1] * rows + starts[1]],
                    corners: [corners[0] + starts[0], corners[1] + starts[1]],
                    len: (end - first) as usize,
                };
                self.sum_rows(simd, &pairs);
                self.exchange(simd, &pairs, pulls);
            }
        });
    }

    #[inline(always)]
    fn sum_rows<S: Simd>(&mut self, simd: S, pairs: &Pairs) {
        let [x_stride, y_stride] = self.padded_strides();
        let (first, second) = (&self.padded[pairs.corners[0]..], &self.padded[pairs.corners[1]..]);
        for row in (0..pairs.len + 2 * self.patch[0]).step_by(Lanes::<T, S>::LEN) {
            let mut sum = Lanes::<T, S>::splat(simd, T::zero());
            for y in 0..2 * self.patch[2] + 1 {
                for x in 0..2 * self.patch[1] + 1 {
                    let at = row + x * x_stride + y * y_stride;
                    let difference = load(simd, first, at) - load(simd, second, at);
                    sum += difference * difference;
                }
            }
            store::<T, S>(sum, self.row_sums, row);
        }
    }

    /// Pulls each node of a pair towards the other. Summing differences, not values, keeps a constant exact.
    #[inline(always)]
    fn exchange<S: Simd>(&mut self, simd: S, pairs: &Pairs, pulls: &mut [T]) {
        let [x_stride, y_stride] = self.padded_strides();
        let centre = self.patch[0] + self.patch[1] * x_stride + self.patch[2] * y_stride;
        let zero = Lanes::<T, S>::splat(simd, T::zero());
        let lane = Lanes::<T, S>::from_fn(simd, T::of_index);
        for row in (0..pairs.len).step_by(Lanes::<T, S>::LEN) {
            let mut distance = zero;
            for below in 0..2 * self.patch[0] + 1 {
                distance += load(simd, self.row_sums, row + below);
            }
            let weight = decay::<T, S>(simd, distance * self.scale);
            let weight = lane.simd_lt(T::of_index(pairs.len - row)).select(weight, zero);
            let own = load(simd, self.padded, pairs.corners[0] + centre + row);
            let pull = weight * (load(simd, self.padded, pairs.corners[1] + centre + row) - own);
            for (at, pull) in [(pairs.nodes[0] + row, pull), (pairs.nodes[1] + row, -pull)] {
                store::<T, S>(load(simd, pulls, at) + pull, pulls, at);
                store::<T, S>(load(simd, self.weights, at) + weight, self.weights, at);
            }
        }
    }
}

impl<T: Real> Denoiser<T> for NonLocalMeans<'_, T> {
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()> {
        ensure_models(&self.domain, input, output)?;
        let ([_, nx, ny], [height, _]) = (self.domain.grid().shape(), self.padded_strides());
        let (width, breadth) = (nx + 2 * self.patch[1], ny + 2 * self.patch[2]);
        for (column, padded) in self.padded.chunks_exact_mut(height).take(width * breadth).enumerate() {
            pad_column(&self.domain, input, self.patch, [column % width, column / width], padded);
        }
        self.weights.fill(T::zero());
        output.fill(T::zero());
        for column in 0..nx * ny {
            let (ix, iy) = (column % nx, column / nx);
            for y in iy..ny.min(iy + self.search[2] + 1) {
                let first = if y == iy { ix } else { ix.saturating_sub(self.search[1]) };
                for x in first..nx.min(ix + self.search[1] + 1) {
                    self.compare_columns([column, x + y * nx], output);
                }
            }
        }
        for ((output, &own), &weights) in output.iter_mut().zip(input).zip(&*self.weights) {
            *output = own + *output / (T::one() + weights);
        }
        copy_air(&self.domain, input, output);
        Ok(())
    }
}
