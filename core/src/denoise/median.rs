//! The median filter.

use super::Denoiser;
use super::ground::{copy_air, ensure_models, pad_column, padded_len, within};
use super::sorting::{median_of_9, median_of_25, sort_vectors};
use crate::lanes::{load, store};
use crate::simd::{Lanes, MOST_LANES, with_simd};
use crate::{Domain, Grid, Need, Real, Result, Scratch};
use fearless_simd::prelude::*;

/// The settings of [`Median`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MedianOptions {
    /// How many nodes the window reaches along depth, x and y, at most the grid's extent. 1 by default: 3 × 3 in 2-D.
    pub radius: [usize; 3],
}

impl Default for MedianOptions {
    fn default() -> Self {
        Self { radius: [1; 3] }
    }
}

/// Replaces each node by the median of a box around it, which removes spikes and keeps steps and ramps.
///
/// Where the box leaves the ground it repeats the nearest ground of the nearest column.
///
/// ```
/// use raytomo_core::denoise::{Denoiser, Median, MedianOptions};
/// use raytomo_core::{Grid, Scratch};
///
/// let (grid, options) = (Grid::unit([6, 1, 1])?, MedianOptions::default());
/// let mut buffer = vec![0; Median::<f32>::need(&grid, &options).bytes()];
/// let mut median = Median::new(grid.into(), &options, &mut Scratch::new(&mut buffer))?;
/// let mut clean = [0.0_f32; 6];
/// median.denoise(&[1.0, 9.0, 1.0, 1.0, 4.0, 4.0], &mut clean)?;
/// assert_eq!(clean, [1.0, 1.0, 1.0, 1.0, 4.0, 4.0]);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Median<'a, T> {
    domain: Domain<'a>,
    radius: [usize; 3],
    /// The padded columns under the window, in any order.
    columns: &'a mut [T],
    /// A vector for each node of a window that is too large for the registers.
    window: &'a mut [T],
}

impl<'a, T: Real> Median<'a, T> {
    /// The memory of [`new`](Self::new): a few columns.
    pub fn need(grid: &Grid, options: &MedianOptions) -> Need {
        let [columns, window] = Self::lengths(grid, within(grid, options.radius));
        Need::of::<T>(columns) + Need::of::<T>(window)
    }

    fn lengths(grid: &Grid, radius: [usize; 3]) -> [usize; 2] {
        let rows = grid.shape()[0].next_multiple_of(MOST_LANES);
        [padded_len([rows, 1, 1], radius), padded_len([1; 3], radius).saturating_mul(MOST_LANES)]
    }

    /// A median filter for the models of `domain`.
    pub fn new(domain: Domain<'a>, options: &MedianOptions, scratch: &mut Scratch<'a>) -> Result<Self> {
        scratch.require(Self::need(domain.grid(), options))?;
        let radius = within(domain.grid(), options.radius);
        let [columns, window] = Self::lengths(domain.grid(), radius);
        Ok(Self { domain, radius, columns: scratch.take(columns)?, window: scratch.take(window)? })
    }

    /// Filters the column in the middle of `columns`, a vector of rows at a time.
    #[inline(always)]
    fn filter_column<S: Simd>(&mut self, simd: S, height: usize, output: &mut [T]) {
        let (lanes, depth) = (Lanes::<T, S>::LEN, 2 * self.radius[0] + 1);
        let (columns, rows) = (&*self.columns, (0..output.len()).step_by(lanes));
        match (depth, columns.len() / height) {
            (3, 3) => {
                for row in rows {
                    store::<T, S>(median_of_9(square(simd, &columns[row..], height)), output, row);
                }
            }
            (5, 5) => {
                for row in rows {
                    store::<T, S>(median_of_25(square(simd, &columns[row..], height)), output, row);
                }
            }
            (_, count) => {
                let window = &mut self.window[..depth * count * lanes];
                for row in rows {
                    for (part, column) in window.chunks_exact_mut(depth * lanes).zip(columns.chunks_exact(height)) {
                        for (below, vector) in part.chunks_exact_mut(lanes).enumerate() {
                            vector.copy_from_slice(&column[row + below..][..lanes]);
                        }
                    }
                    sort_vectors(simd, window);
                    store::<T, S>(load(simd, window, depth * count / 2 * lanes), output, row);
                }
            }
        }
    }
}

/// The windows of a vector of rows, from `SIDE` columns that are `height` apart.
#[inline(always)]
fn square<T: Real, S: Simd, const SIDE: usize>(simd: S, columns: &[T], height: usize) -> [[Lanes<T, S>; SIDE]; SIDE] {
    let lanes = Lanes::<T, S>::LEN;
    let mut square = [[Lanes::<T, S>::splat(simd, T::zero()); SIDE]; SIDE];
    for (x, vectors) in square.iter_mut().enumerate() {
        let column = &columns[x * height..][..lanes + SIDE - 1];
        for (below, vector) in vectors.iter_mut().enumerate() {
            *vector = Lanes::<T, S>::from_slice(simd, &column[below..below + lanes]);
        }
    }
    square
}

impl<T: Real> Denoiser<T> for Median<'_, T> {
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()> {
        ensure_models(&self.domain, input, output)?;
        let [rows, nx, _] = self.domain.grid().shape();
        let [depth, width, breadth] = self.radius.map(|radius| 2 * radius + 1);
        let height = self.columns.len() / (width * breadth);
        for (column, output) in output.chunks_exact_mut(rows).enumerate() {
            let (ix, iy) = (column % nx, column / nx);
            // A step along x replaces only the oldest columns.
            for x in if ix == 0 { 0 } else { ix + width - 1 }..ix + width {
                for y in 0..breadth {
                    let padded = &mut self.columns[(x % width + y * width) * height..][..rows + depth - 1];
                    pad_column(&self.domain, input, self.radius, [x, iy + y], padded);
                }
            }
            with_simd!(simd => self.filter_column(simd, height, output));
        }
        copy_air(&self.domain, input, output);
        Ok(())
    }
}
