//! How a section of any grid becomes a picture of the one size that the network knows, and comes back.
//!
//! Under a spread the picture hangs from the ground. Its rows lie further apart with depth, as what rays resolve does.

use super::network::{COLUMN_STEP, ROWS};
use super::options::LearnedOptions;
use crate::{Axis, Domain, Grid, Real};
use num_traits::Float;

/// In longest offsets: the depth within which rows lie evenly, and that of the bottom.
const SKIN: f64 = 0.04;
const BOTTOM: f64 = 0.4;
/// The columns along one longest offset, which are also the fewest, and the most.
const COLUMNS: [usize; 2] = [64, 1024];

/// One column of a picture.
pub(super) type Profile = [f32; ROWS];

/// A vertical section of the grid, along x or y.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a, T> {
    domain: Domain<'a>,
    options: LearnedOptions<'a, T>,
    axis: Axis,
    /// The section's first column of the grid, and how far apart they are stored.
    first: usize,
    stride: usize,
    /// The columns of the picture.
    pub(super) columns: usize,
    /// The depths, in rows of the grid, between which the picture's rows lie.
    edges: [f32; ROWS + 1],
}

/// The columns of the widest picture.
pub(super) fn most_columns<T>(grid: &Grid, options: &LearnedOptions<'_, T>) -> usize {
    columns(grid, options, Axis::X).max(columns(grid, options, Axis::Y))
}

/// The columns of the pictures of sections along `axis`.
fn columns<T>(grid: &Grid, options: &LearnedOptions<'_, T>, axis: Axis) -> usize {
    let length = (grid.shape()[axis as usize] - 1) as f64 * grid.spacing()[axis as usize];
    let columns = if options.is_crosshole { 0.0 } else { COLUMNS[0] as f64 * length / options.reach(grid) };
    ((columns / COLUMN_STEP as f64 + 0.5) as usize).saturating_mul(COLUMN_STEP).clamp(COLUMNS[0], COLUMNS[1])
}

impl<'a, T: Real> Frame<'a, T> {
    /// The sections along x, and in a volume those along y too.
    pub(super) fn all(domain: Domain<'a>, options: LearnedOptions<'a, T>) -> impl Iterator<Item = Self> {
        let (grid, [rows, nx, ny]) = (*domain.grid(), domain.grid().shape());
        let reach = options.reach(&grid) / grid.spacing()[0];
        let edges = core::array::from_fn(|row| {
            let level = row as f64 / ROWS as f64;
            let hanging = SKIN * reach * Float::exp_m1(level * Float::ln_1p(BOTTOM / SKIN));
            (if options.is_crosshole { level * (rows - 1).max(1) as f64 } else { hanging }) as f32
        });
        let along_x = (0..ny).map(move |iy| (Axis::X, iy * nx, 1));
        let along_y = (0..if ny > 1 { nx } else { 0 }).map(move |ix| (Axis::Y, ix, nx));
        along_x.chain(along_y).map(move |(axis, first, stride)| Self {
            domain,
            options,
            axis,
            first,
            stride,
            columns: columns(&grid, &options, axis),
            edges,
        })
    }

    /// The columns of the grid that it has.
    fn len(&self) -> usize {
        self.domain.grid().shape()[self.axis as usize]
    }

    /// The fractional row from which the picture hangs, at one of those.
    fn ground(&self, at: usize) -> f32 {
        let column = self.first + at * self.stride;
        match self.options.ground.get(column) {
            _ if self.options.is_crosshole => 0.0,
            Some(row) => row.f64() as f32,
            None => self.domain.top(column) as f32,
        }
    }

    /// Where a column of the picture begins, in columns of the grid.
    fn left(&self, column: usize) -> f32 {
        (column * (self.len() - 1)) as f32 / self.columns as f32
    }

    /// A pixel's distance from the grid's first column, and its depth.
    pub(super) fn place(&self, row: usize, column: usize) -> [f64; 2] {
        let spacing = self.domain.grid().spacing();
        [
            spacing[self.axis as usize] * f64::from(self.left(column) + self.left(column + 1)) / 2.0,
            spacing[0] * f64::from(self.edges[row] + self.edges[row + 1]) / 2.0,
        ]
    }

    /// How far the ground over each column lies above its mean, in longest offsets.
    pub(super) fn write_relief(&self, relief: &mut [f32]) {
        let (grid, mean) =
            (self.domain.grid(), (0..self.len()).map(|at| self.ground(at)).sum::<f32>() / self.len() as f32);
        for (column, relief) in relief[..self.columns].iter_mut().enumerate() {
            let row = mean_between(|at| self.ground(at), self.len(), self.left(column), self.left(column + 1));
            *relief = (mean - row) * (grid.spacing()[0] / self.options.reach(grid)) as f32;
        }
    }

    /// Writes each pixel's mean of a field on the nodes. `profiles` has room for the section's columns of the grid.
    pub(super) fn sample(&self, field: &[T], profiles: &mut [Profile], picture: &mut [Profile]) {
        let rows = self.domain.grid().shape()[0];
        for (at, profile) in profiles[..self.len()].iter_mut().enumerate() {
            let (top, ground) = ((self.first + at * self.stride) * rows, self.ground(at));
            let value = |row: usize| field[self.domain.stand_in(top + row)].f64() as f32;
            for (out, edges) in profile.iter_mut().zip(self.edges.windows(2)) {
                *out = mean_between(value, rows, ground + edges[0], ground + edges[1]);
            }
        }
        for (column, pixels) in picture[..self.columns].iter_mut().enumerate() {
            for (row, pixel) in pixels.iter_mut().enumerate() {
                *pixel = mean_between(|at| profiles[at][row], self.len(), self.left(column), self.left(column + 1));
            }
        }
    }

    /// Adds `share` of a picture to the section's nodes of ground.
    pub(super) fn add_to(&self, picture: &[Profile], share: T, field: &mut [T]) {
        let rows = self.domain.grid().shape()[0];
        for at in 0..self.len() {
            let (column, ground) = (self.first + at * self.stride, self.ground(at));
            let across = (at * self.columns) as f32 / (self.len() - 1).max(1) as f32 - 0.5;
            let profile: Profile =
                core::array::from_fn(|row| between(|column| picture[column][row], self.columns, across));
            let mut above = 0;
            for node in self.domain.ground(column).filter(|&node| self.domain.is_ground(node)) {
                let depth = (node - column * rows) as f32 - ground;
                above += self.edges[above + 1..ROWS].iter().take_while(|&&edge| edge <= depth).count();
                let within = (depth - self.edges[above]) / (self.edges[above + 1] - self.edges[above]);
                field[node] += share * T::of(between(|row| profile[row], ROWS, above as f32 + within - 0.5).into());
            }
        }
    }
}

/// The line through `len` values, at a fractional place. It is level beyond their ends.
#[inline(always)]
fn between(value: impl Fn(usize) -> f32, len: usize, place: f32) -> f32 {
    let place = place.max(0.0).min((len - 1) as f32);
    let (first, share) = (place.index(), place - place.index() as f32);
    (1.0 - share) * value(first) + share * value((first + 1).min(len - 1))
}

/// Its mean over a stretch, from at least one sample for each value.
#[inline(always)]
fn mean_between(value: impl Fn(usize) -> f32, len: usize, from: f32, to: f32) -> f32 {
    /// Keeps rounding from deciding the count where a stretch is a whole number of values long.
    const MARGIN: f32 = 0.993;
    let count = (to - from + MARGIN).index().clamp(1, len);
    let step = (to - from) / count as f32;
    (0..count).map(|at| between(&value, len, from + (at as f32 + 0.5) * step)).sum::<f32>() / count as f32
}
