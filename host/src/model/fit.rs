//! Fitting a model round a survey: room for its sensors, and the ground's edge between the nodes.

use super::{Model, OwnedDomain};
use crate::{Picks, Result, Workspace};
use raytomo_core::tomography::{Ground, Shape};
use raytomo_core::{Domain, Grid, Point, Polygon};

/// In nodes: a body's sensors lie up to this far beyond its nodes, at a sharp corner.
const BODY_MARGIN: usize = 2;

impl Model {
    /// The model as waves between the sensors of `picks` see it, and those sensors in its coordinates.
    pub(crate) fn fitted_to(&self, picks: &Picks) -> Result<(Self, Vec<Point>)> {
        let is_closed = picks.ground() == Ground::Body || self.domain().mask().is_some();
        let model = if is_closed { self.padded([[BODY_MARGIN; 2]; 2])? } else { self.clone() };
        let sensors = model.place_sensors(picks)?;
        let mut model = model.with_room_for(&sensors)?;
        let domain = model.domain();
        if model.grid().dimensions() == 3 || domain.outline().is_some() {
            return Ok((model, sensors));
        }
        let find = |ground: Ground, surface: &[Point]| -> Result<OwnedDomain> {
            let shape = Shape::around(&sensors, picks.pairs(), surface, *domain.grid(), ground)?;
            let mut memory = Workspace::new(shape.need())?;
            Ok(OwnedDomain::of(&shape.domain(&mut memory.scratch(), &mut |_, _| ())?))
        };
        let surface: Vec<Point> = picks.surface().iter().copied().map(self.way_from(picks)?).collect();
        let columns = 0..domain.grid().columns();
        if picks.ground() != Ground::Auto {
            model.ground = find(picks.ground(), &surface)?;
        } else if domain.mask().is_none() && columns.clone().any(|column| domain.top(column) != domain.top(0)) {
            // The sensors place the ground better than the nodes do, wherever the two agree.
            let mut found = find(Ground::Auto, &surface)?;
            if columns.clone().any(|column| found.domain().top(column).abs_diff(domain.top(column)) > 1) {
                let top = |column: usize| domain.grid().position(domain.ground(column).start);
                let mut tops: Vec<[f64; 2]> = columns.map(top).map(|[x, _, z]| [x, z]).collect();
                let corners = Polygon::simplify(&mut tops, domain.grid().spacing()[0]);
                found = find(Ground::Topography, &corners.iter().map(|&[x, z]| [x, 0.0, z]).collect::<Vec<_>>())?;
            }
            model.ground = model.ground.outlined_as(&found);
        }
        Ok((model, sensors))
    }

    /// The same model with a row of air on top, if a sensor stands above its grid: a file has no rows of air alone.
    pub(crate) fn with_room_for(self, sensors: &[Point]) -> Result<Self> {
        let is_within = sensors.iter().all(|&sensor| self.grid().locate(sensor)[0] > -1e-3);
        if is_within { Ok(self) } else { self.padded([[1, 0], [0, 0]]) }
    }

    /// The same with so many nodes of air before and after it, along depth and x.
    fn padded(&self, [rows, columns]: [[usize; 2]; 2]) -> Result<Self> {
        let (old, domain, [nz, nx, ny]) = (self.grid(), self.domain(), self.grid().shape());
        let corner = old.point([-(rows[0] as f64), -(columns[0] as f64), 0.0]);
        let grid = Grid::new([nz + rows[0] + rows[1], nx + columns[0] + columns[1], ny], old.spacing(), corner)?;
        let before = |node: usize| {
            let [row, ix, iy] = grid.node(node);
            let (row, ix) = (row.wrapping_sub(rows[0]), ix.wrapping_sub(columns[0]));
            (row < nz && ix < nx).then(|| old.index([row, ix, iy]))
        };
        let pad = |field: &[f64]| (0..grid.nodes()).map(|node| before(node).map_or(0.0, |node| field[node])).collect();
        let mask: Vec<u8> =
            (0..grid.nodes()).map(|node| u8::from(before(node).is_some_and(|node| domain.is_ground(node)))).collect();
        let model = Self::new(Domain::masked(grid, &mask)?, pad(&self.velocity))?;
        let (ground, coverage) = (model.ground.outlined_as(&self.ground), self.coverage.as_deref().map(pad));
        Ok(Self { ground, velocity: model.velocity, coverage, ..*self })
    }
}
