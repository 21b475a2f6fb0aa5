//! The model's grid with its absorbing layer and the ghost nodes that stencils read.

use super::{Edges, Order, Scheme};
use crate::error::ensure;
use crate::simd::MOST_LANES;
use crate::{Grid, Result};
use core::ops::Range;

/// Ghost nodes beyond each edge: the reach of the widest stencil.
pub(super) const GHOSTS: usize = 4;

/// What the ghosts beyond one edge hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mirror {
    /// Zeros.
    None,
    /// The image of the field in the outermost node.
    Even,
    /// Its negative, as above a free surface.
    Odd,
}

impl Mirror {
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::Even => 1.0,
            Self::Odd => -1.0,
        }
    }
}

/// One axis of the mesh. The live nodes are `first..=last`, and the model's are `nodes` of them from `offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) len: usize,
    pub(super) first: usize,
    pub(super) last: usize,
    pub(super) offset: usize,
    pub(super) nodes: usize,
    pub(super) spacing: f64,
    pub(super) mirrors: [Mirror; 2],
}

impl Line {
    fn new(nodes: usize, spacing: f64, layers: [usize; 2], mirrors: [Mirror; 2]) -> Self {
        let offset = GHOSTS + layers[0];
        let last = offset + nodes - 1 + layers[1];
        Self { len: last + 1 + GHOSTS, first: GHOSTS, last, offset, nodes, spacing, mirrors }
    }

    pub(super) fn live(&self) -> Range<usize> {
        self.first..self.last + 1
    }

    /// The model's node that is nearest to a node of the mesh.
    pub(super) fn nearest(&self, node: usize) -> usize {
        node.saturating_sub(self.offset).min(self.nodes - 1)
    }

    /// How far a place lies inside the layer, from 0 at the model to 1 at the first ghost.
    pub(super) fn depth_in_layer(&self, place: f64) -> f64 {
        let end = self.offset + self.nodes - 1;
        let depth = |beyond: f64, layer: usize| if layer == 0 { 0.0 } else { beyond / (layer + 1) as f64 };
        depth(self.offset as f64 - place, self.offset - self.first)
            .max(depth(place - end as f64, self.last - end))
            .clamp(0.0, 1.0)
    }

    /// Whether the Engquist-Majda condition holds at a node.
    pub(super) fn absorbs_at(&self, node: usize) -> bool {
        (node == self.first && self.mirrors[0] == Mirror::Even)
            || (node == self.last && self.mirrors[1] == Mirror::Even)
    }

    /// The nodes that no term of the layer reaches.
    #[inline(always)]
    pub(super) fn clear(&self) -> Range<usize> {
        let start = if self.offset > self.first { self.offset + 3 } else { 0 };
        start..self.offset + self.nodes - 3
    }
}

/// The padded grid, depth-fastest. Each column is a whole number of vectors.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mesh {
    pub(super) rows: Line,
    pub(super) columns: Line,
    pub(super) order: Order,
    /// The layer's thickness in nodes.
    pub(super) layer: usize,
}

impl Mesh {
    pub(super) fn new(grid: &Grid, scheme: &Scheme) -> Result<Self> {
        let ([nz, nx, _], [dz, dx, _]) = (grid.shape(), grid.spacing());
        ensure(nz.min(nx) >= 2 * GHOSTS, "grid", "must have at least 8 nodes along each axis for finite differences")?;
        let (layer, mirror) = match scheme.edges {
            Edges::Layer(nodes) => (nodes, Mirror::None),
            Edges::EngquistMajda => (0, Mirror::Even),
        };
        ensure(layer <= 1000, "the absorbing layer", "must be at most 1000 nodes thick")?;
        let (top_layer, top) = if scheme.free_surface { (0, Mirror::Odd) } else { (layer, mirror) };
        let mut rows = Line::new(nz, dz, [top_layer, layer], [top, mirror]);
        // One spare row keeps the layer's flux from reading the next column's ghosts.
        rows.len = (rows.len + 1).next_multiple_of(MOST_LANES);
        let columns = Line::new(nx, dx, [layer; 2], [mirror; 2]);
        ensure(rows.len.saturating_mul(columns.len) <= Grid::MOST_NODES, "grid", "is too large with its edges")?;
        Ok(Self { rows, columns, order: scheme.order, layer })
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len * self.columns.len
    }

    #[inline(always)]
    pub(super) fn index(&self, row: usize, column: usize) -> usize {
        row + column * self.rows.len
    }

    pub(super) fn has_free_surface(&self) -> bool {
        self.rows.mirrors[0] == Mirror::Odd
    }

    /// The rows of a column that the plain stencil serves, in whole vectors. The layer's stencil serves the rest.
    #[inline(always)]
    pub(super) fn plain_rows(&self, column: usize) -> Range<usize> {
        if self.layer == 0 {
            return 0..self.rows.len;
        }
        let clear = self.rows.clear();
        let rows = clear.start.next_multiple_of(MOST_LANES)..clear.end / MOST_LANES * MOST_LANES;
        if self.columns.clear().contains(&column) && !rows.is_empty() { rows } else { 0..0 }
    }

    /// Calls `visit` with each node at which the Engquist-Majda condition holds.
    pub(super) fn for_absorbing_nodes(&self, mut visit: impl FnMut(usize)) {
        if self.columns.mirrors[0] != Mirror::Even {
            return;
        }
        for column in self.columns.live() {
            if self.columns.absorbs_at(column) {
                self.rows.live().for_each(|row| visit(self.index(row, column)));
            } else {
                visit(self.index(self.rows.first, column));
                visit(self.index(self.rows.last, column));
            }
        }
    }
}
