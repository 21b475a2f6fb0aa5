//! The median filter.

use super::Denoiser;
use super::ground::{copy_air, ensure_models, pad_column, padded_len, within};
use crate::{Domain, Grid, Need, Real, Result, Scratch};
use core::cmp::Ordering;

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
    window: &'a mut [T],
}

impl<'a, T: Real> Median<'a, T> {
    /// The memory of [`new`](Self::new): a few columns.
    pub fn need(grid: &Grid, options: &MedianOptions) -> Need {
        let radius = within(grid, options.radius);
        Need::of::<T>(padded_len([grid.shape()[0], 1, 1], radius)) + Need::of::<T>(padded_len([1; 3], radius))
    }

    /// A median filter for the models of `domain`.
    pub fn new(domain: Domain<'a>, options: &MedianOptions, scratch: &mut Scratch<'a>) -> Result<Self> {
        scratch.require(Self::need(domain.grid(), options))?;
        let radius = within(domain.grid(), options.radius);
        let columns = scratch.take(padded_len([domain.grid().shape()[0], 1, 1], radius))?;
        Ok(Self { domain, radius, columns, window: scratch.take(padded_len([1; 3], radius))? })
    }
}

impl<T: Real> Denoiser<T> for Median<'_, T> {
    fn denoise(&mut self, input: &[T], output: &mut [T]) -> Result<()> {
        ensure_models(&self.domain, input, output)?;
        let [rows, nx, _] = self.domain.grid().shape();
        let [depth, width, breadth] = self.radius.map(|radius| 2 * radius + 1);
        let height = rows + depth - 1;
        for (column, output) in output.chunks_exact_mut(rows).enumerate() {
            let (ix, iy) = (column % nx, column / nx);
            // A step along x replaces only the oldest columns.
            for x in if ix == 0 { 0 } else { ix + width - 1 }..ix + width {
                for y in 0..breadth {
                    let padded = &mut self.columns[(x % width + y * width) * height..][..height];
                    pad_column(&self.domain, input, self.radius, [x, iy + y], padded);
                }
            }
            for (row, median) in output.iter_mut().enumerate().skip(self.domain.top(column)) {
                for (part, padded) in self.window.chunks_exact_mut(depth).zip(self.columns.chunks_exact(height)) {
                    part.copy_from_slice(&padded[row..row + depth]);
                }
                let middle = self.window.len() / 2;
                *median =
                    *self.window.select_nth_unstable_by(middle, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal)).1;
            }
        }
        copy_air(&self.domain, input, output);
        Ok(())
    }
}
