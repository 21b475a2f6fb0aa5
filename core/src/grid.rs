//! Regular grids of nodes, and the part of one that lies in the ground.

use crate::error::{ensure, ensure_each, ensure_length, ensure_positive};
use crate::{Error, Real, Result};
use core::ops::Range;

/// A position `[x, y, z]`, with `z` the elevation (up). A 2-D grid ignores `y`.
pub type Point = [f64; 3];

/// A direction of a grid. As a number it indexes a shape, a spacing or a node: depth first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Down a column.
    Depth = 0,
    /// Along x.
    X = 1,
    /// Along y.
    Y = 2,
}

impl Axis {
    /// The axes in storage order. A grid of `n` dimensions has the first `n`.
    pub const ALL: [Self; 3] = [Self::Depth, Self::X, Self::Y];
}

/// A regular grid of nodes, stored depth-fastest with the top row first.
///
/// It is 2-D where `ny` is 1, and 1-D where `nx` is 1 too.
///
/// ```
/// use raytomo_core::Grid;
///
/// // 11 rows and 21 columns, 5 m apart, hanging from an elevation of 300 m.
/// let grid = Grid::new([11, 21, 1], [5.0; 3], [0.0, 0.0, 300.0])?;
/// assert_eq!(grid.position(grid.index([2, 4, 0])), [20.0, 0.0, 290.0]);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    shape: [usize; 3],
    spacing: [f64; 3],
    origin: Point,
}

impl Grid {
    /// The most nodes of any grid: node numbers are stored in 32 bits.
    pub const MOST_NODES: usize = 1 << 30;

    /// A grid of `[nz, nx, ny]` nodes, `[dz, dx, dy]` apart, whose first node (top, least x and y) is at `origin`.
    pub fn new(shape: [usize; 3], spacing: [f64; 3], origin: Point) -> Result<Self> {
        let nodes = shape.iter().fold(1_usize, |nodes, &n| nodes.saturating_mul(n));
        ensure(nodes > 0, "shape", "must have at least one node along each axis")?;
        ensure(nodes <= Self::MOST_NODES, "shape", "must have at most 2^30 nodes")?;
        spacing.iter().try_for_each(|&step| ensure_positive("spacing", step))?;
        ensure(origin.iter().all(|c| c.is_finite()), "origin", "must be finite")?;
        Ok(Self { shape, spacing, origin })
    }

    /// A grid with unit spacing at the origin, for images that have no geometry.
    pub fn unit(shape: [usize; 3]) -> Result<Self> {
        Self::new(shape, [1.0; 3], [0.0; 3])
    }

    /// `[nz, nx, ny]`.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// `[dz, dx, dy]`.
    #[inline]
    pub fn spacing(&self) -> [f64; 3] {
        self.spacing
    }

    /// The position of the first node.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The number of nodes.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.shape[0] * self.columns()
    }

    /// The number of columns, `nx * ny`.
    #[inline]
    pub fn columns(&self) -> usize {
        self.shape[1] * self.shape[2]
    }

    /// 3 where the grid extends along y, else 2.
    #[inline]
    pub fn dimensions(&self) -> usize {
        if self.shape[2] > 1 { 3 } else { 2 }
    }

    /// The distance in an array between neighbours along each axis.
    #[inline]
    pub fn strides(&self) -> [usize; 3] {
        [1, self.shape[0], self.shape[0] * self.shape[1]]
    }

    /// Where the node `[row, ix, iy]` is stored.
    #[inline]
    pub fn index(&self, node: [usize; 3]) -> usize {
        node[0] + self.shape[0] * (node[1] + self.shape[1] * node[2])
    }

    /// The node `[row, ix, iy]` that is stored at `index`.
    #[inline]
    pub fn node(&self, index: usize) -> [usize; 3] {
        let column = index / self.shape[0];
        [index % self.shape[0], column % self.shape[1], column / self.shape[1]]
    }

    /// The position of the node that is stored at `index`.
    pub fn position(&self, index: usize) -> Point {
        self.point(self.node(index).map(|n| n as f64))
    }

    /// The position at fractional node numbers `[row, ix, iy]`.
    pub fn point(&self, [row, ix, iy]: [f64; 3]) -> Point {
        let ([dz, dx, dy], [x, y, z]) = (self.spacing, self.origin);
        [x + ix * dx, y + iy * dy, z - row * dz]
    }

    /// A position as fractional node numbers `[row, ix, iy]`, which are small enough for `f32`.
    pub fn locate(&self, point: Point) -> [f64; 3] {
        let ([dz, dx, dy], [x, y, z]) = (self.spacing, self.origin);
        [(z - point[2]) / dz, (point[0] - x) / dx, if self.shape[2] > 1 { (point[1] - y) / dy } else { 0.0 }]
    }
}

/// A grid and its ground surface. The nodes above the surface are air: arrays have room for them, and routines ignore them.
#[derive(Clone, Copy, Debug)]
pub struct Domain<'a> {
    grid: Grid,
    /// Empty where there is no air.
    air: &'a [u32],
}

impl<'a> Domain<'a> {
    /// A grid with `air[column]` nodes of air at the top of each column. Every column keeps a node of ground.
    pub fn new(grid: Grid, air: &'a [u32]) -> Result<Self> {
        ensure_length("air", air.len(), grid.columns())?;
        ensure_each("air", air, "leaves its column no ground", |&rows| (rows as usize) < grid.shape[0])?;
        Ok(Self { grid, air })
    }

    /// The grid.
    #[inline]
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The first row of a column that is in the ground.
    #[inline]
    pub fn top(&self, column: usize) -> usize {
        self.air.get(column).map_or(0, |&rows| rows as usize)
    }

    /// Where the ground nodes of a column are stored.
    #[inline]
    pub fn ground(&self, column: usize) -> Range<usize> {
        let rows = self.grid.shape[0];
        column * rows + self.top(column)..(column + 1) * rows
    }

    /// Where all ground nodes are stored, in order.
    pub fn ground_nodes(&self) -> impl Iterator<Item = usize> + use<'a> {
        let domain = *self;
        (0..self.grid.columns()).flat_map(move |column| domain.ground(column))
    }

    /// Whether the node stored at `index` is in the ground.
    #[inline]
    pub fn is_ground(&self, index: usize) -> bool {
        index % self.grid.shape[0] >= self.top(index / self.grid.shape[0])
    }

    /// Calls `visit` with each run of ground nodes that have `reach` further ground nodes after them along `axis`.
    #[inline(always)]
    pub(crate) fn for_runs(&self, axis: Axis, reach: usize, mut visit: impl FnMut(Range<usize>)) {
        let [rows, nx, ny] = self.grid.shape;
        let (last, column_stride) = match axis {
            Axis::Depth => ([rows.saturating_sub(reach), nx, ny], 0),
            Axis::X => ([rows, nx.saturating_sub(reach), ny], 1),
            Axis::Y => ([rows, nx, ny.saturating_sub(reach)], nx),
        };
        for iy in 0..last[2] {
            for column in iy * nx..iy * nx + last[1] {
                let top = (0..=reach).fold(0, |top, step| self.top(column + step * column_stride).max(top));
                if top < last[0] {
                    visit(column * rows + top..column * rows + last[0]);
                }
            }
        }
    }

    /// Fails unless `values` has one value per node, positive and finite in the ground, as velocities must be.
    pub(crate) fn ensure_positive_field<T: Real>(&self, name: &'static str, values: &[T]) -> Result<()> {
        ensure_length(name, values.len(), self.grid.nodes())?;
        let bad = self.ground_nodes().find(|&node| !(values[node] > T::zero() && values[node].is_finite()));
        bad.map_or(Ok(()), |index| Err(Error::InvalidValue { name, index, reason: "is not positive and finite" }))
    }
}

impl From<Grid> for Domain<'_> {
    /// A grid with no air.
    fn from(grid: Grid) -> Self {
        Self { grid, air: &[] }
    }
}
