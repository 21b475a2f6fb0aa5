//! A domain that owns its arrays.

use crate::Result;
use raytomo_core::{Domain, Grid, Polygon};

/// A grid, with the part of it that is ground.
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedDomain {
    grid: Grid,
    /// One of these two is empty.
    air: Vec<u32>,
    mask: Vec<u8>,
    outline: Vec<[f64; 2]>,
}

impl OwnedDomain {
    /// A copy of the ground, as one region.
    pub fn of(domain: &Domain<'_>) -> Self {
        let (grid, outline) = (*domain.grid(), domain.outline().map_or(Vec::new(), |edge| edge.corners().to_vec()));
        let mut owned = Self { grid, air: Vec::new(), mask: Vec::new(), outline };
        if domain.has_only_air_above() {
            owned.air = (0..grid.columns()).map(|column| domain.top(column) as u32).collect();
        } else {
            owned.mask = (0..grid.nodes()).map(|node| u8::from(domain.is_ground(node))).collect();
        }
        owned
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    pub fn domain(&self) -> Domain<'_> {
        let nodes = if self.mask.is_empty() {
            Domain::new(self.grid, &self.air)
        } else {
            Domain::masked(self.grid, &self.mask)
        };
        let nodes = nodes.unwrap_or_else(|_| self.grid.into());
        Polygon::new(&self.outline).and_then(|outline| nodes.with_outline(outline)).unwrap_or(nodes)
    }

    /// The same nodes within the outline of `other`.
    pub fn outlined_as(self, other: &Self) -> Self {
        Self { outline: other.outline.clone(), ..self }
    }

    /// The same ground with lengths in a unit of so many metres.
    pub fn in_unit(&self, metres: f64) -> Result<Self> {
        let [spacing, origin] = [self.grid.spacing(), self.grid.origin()].map(|all| all.map(|each| each / metres));
        let outline = self.outline.iter().map(|corner| corner.map(|at| at / metres)).collect();
        Ok(Self { grid: Grid::new(self.grid.shape(), spacing, origin)?, outline, ..self.clone() })
    }
}
