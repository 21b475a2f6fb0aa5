//! The coarse lattice on which a change is described.

use crate::invert::Bounds;
use crate::tomography::Plan;
use crate::{Domain, Real};
use num_traits::Float;

/// The most points, in 2-D and in 3-D. The work grows as their square.
const MOST_POINTS: [f64; 2] = [1024.0, 1600.0];
/// Under a spread the lattice has at least and at most so many columns for each row. Between these it has one column for
/// every so many sensors.
const COLUMNS_PER_ROW: [f64; 2] = [1.6, 5.0];
const SENSORS_PER_COLUMN: f64 = 2.0;
/// Under a spread the rows are even in the logarithm of depth plus this share of the model's, as the resolution is.
const SKIN: f64 = 0.15;

/// Points between which a change is linear. Under a spread its rows follow the ground.
pub(super) struct Lattice<'a, T> {
    /// Along depth, x and y.
    pub(super) shape: [usize; 3],
    domain: Domain<'a>,
    bounds: Bounds<'a, T>,
    /// How far the rows reach below the ground. `None` where they are level.
    depth: Option<f64>,
}

impl<'a, T: Real> Lattice<'a, T> {
    pub(super) fn new(plan: &Plan, domain: Domain<'a>, bounds: Bounds<'a, T>) -> Self {
        let depth = (!plan.is_crosshole).then_some(plan.depth.max(plan.grid.spacing()[0]));
        Self { shape: shape_for(plan), domain, bounds, depth }
    }

    pub(super) fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// Calls `visit(point, weight)` with the points round a node of the grid. A fixed node has none.
    #[inline]
    pub(super) fn for_points(&self, node: usize, mut visit: impl FnMut(usize, f64)) {
        let (grid, [lower, upper]) = (self.domain.grid(), self.bounds.at(node));
        if lower == upper {
            return;
        }
        let place = grid.node(node);
        let mut parts = [0, 1, 2].map(|axis| place[axis] as f64 / (grid.shape()[axis] - 1).max(1) as f64);
        if let Some(depth) = self.depth {
            let skins = self.domain.depth(node).min(depth) / (SKIN * depth);
            parts[0] = f64::from(Float::ln(1.0 + skins as f32) / Float::ln(1.0 + (1.0 / SKIN) as f32)).min(1.0);
        }
        let [rows, columns, pages] = [0, 1, 2].map(|axis| {
            let at = parts[axis] * (self.shape[axis] - 1) as f64;
            let part = at - at.index() as f64;
            [(at.index(), 1.0 - part), ((at.index() + 1).min(self.shape[axis] - 1), part)]
        });
        for (page, along_y) in pages.into_iter().filter(|side| side.1 > 0.0) {
            for (column, along_x) in columns {
                for (row, down) in rows {
                    visit(row + self.shape[0] * (column + self.shape[1] * page), down * along_x * along_y);
                }
            }
        }
    }

    /// A field of the lattice at a node of the grid.
    pub(super) fn value(&self, field: &[f32], node: usize) -> f64 {
        let mut value = 0.0;
        self.for_points(node, |point, weight| value += weight * f64::from(field[point]));
        value
    }
}

/// The points along depth, x and y. No axis has more than the grid has.
pub(super) fn shape_for(plan: &Plan) -> [usize; 3] {
    let (nodes, dimensions) = (plan.grid.shape(), plan.grid.dimensions());
    let mut lengths = [0, 1, 2].map(|axis| nodes[axis] as f64 * plan.grid.spacing()[axis]);
    let most = MOST_POINTS[dimensions - 2];
    if !plan.is_crosshole {
        let width = lengths[1..dimensions].iter().copied().fold(0.0, f64::max);
        let columns = width / (SENSORS_PER_COLUMN * plan.sensor_spacing);
        lengths[0] = width / (columns * columns / most).clamp(COLUMNS_PER_ROW[0], COLUMNS_PER_ROW[1]);
    }
    let mut shape = [1; 3];
    // The axis with the widest steps gets one more point, for as long as there is room.
    loop {
        let len: usize = shape.iter().product();
        let has_room = |&axis: &usize| shape[axis] < nodes[axis] && (len + len / shape[axis]) as f64 <= most;
        let step = |axis: &usize| lengths[*axis] / (shape[*axis] - 1) as f64;
        let Some(axis) = (0..dimensions).filter(has_room).max_by(|a, b| step(a).total_cmp(&step(b))) else {
            return shape;
        };
        shape[axis] += 1;
    }
}
