//! A plane of a grid's nodes, seen with x or y to the right and z or y up.

use raytomo_core::{Axis, Domain, Point, Real};

#[derive(Clone, Debug)]
pub struct Plane {
    pub rows: usize,
    pub columns: usize,
    /// The coordinates of the first node, and the steps to the next column and the next row.
    pub origin: [f64; 2],
    pub step: [f64; 2],
    /// Which of a point's coordinates run across and up.
    pub coordinates: [usize; 2],
    /// The grid's node at each place, column by column; `None` in the air.
    nodes: Vec<Option<usize>>,
    /// Whether all its air lies above its ground, so that one line parts them.
    has_only_air_above: bool,
    /// The exact edge of any other ground, or empty.
    pub outline: Vec<[f64; 2]>,
}

impl Plane {
    /// The nodes whose number along `normal` is `index`, or the last ones.
    pub fn new(domain: Domain<'_>, normal: Axis, index: usize) -> Self {
        let grid = domain.grid();
        let ([nz, nx, ny], [dz, dx, dy], corner) = (grid.shape(), grid.spacing(), grid.origin());
        let index = index.min(grid.shape()[normal as usize] - 1);
        let (rows, columns, step, coordinates) = match normal {
            Axis::Y => (nz, nx, [dx, -dz], [0, 2]),
            Axis::X => (nz, ny, [dy, -dz], [1, 2]),
            Axis::Depth => (ny, nx, [dx, dy], [0, 1]),
        };
        let node = |place: usize| {
            let (row, column) = (place % rows, place / rows);
            let node = grid.index(match normal {
                Axis::Y => [row, column, index],
                Axis::X => [row, index, column],
                Axis::Depth => [index, column, row],
            });
            domain.is_ground(node).then_some(node)
        };
        let (origin, nodes) = (coordinates.map(|axis| corner[axis]), (0..rows * columns).map(node).collect());
        let has_only_air_above = domain.has_only_air_above();
        let outline = domain.outline().filter(|_| !has_only_air_above && normal == Axis::Y);
        let outline = outline.map_or(Vec::new(), |outline| outline.corners().to_vec());
        Self { rows, columns, origin, step, coordinates, nodes, has_only_air_above, outline }
    }

    pub fn is_vertical(&self) -> bool {
        self.coordinates[1] == 2
    }

    /// This plane's part of a field, with NaN in the air.
    pub fn gather<T: Real>(&self, field: &[T]) -> Vec<f64> {
        let value = |node: &Option<usize>| node.and_then(|node| field.get(node)).map_or(f64::NAN, |value| value.f64());
        self.nodes.iter().map(value).collect()
    }

    pub fn project(&self, point: &Point) -> [f64; 2] {
        self.coordinates.map(|axis| point[axis])
    }

    pub fn position(&self, column: f64, row: f64) -> [f64; 2] {
        [self.origin[0] + column * self.step[0], self.origin[1] + row * self.step[1]]
    }

    /// The outer nodes' coordinates along an axis of the picture. A lone node is one step wide.
    pub fn ends(&self, axis: usize) -> [f64; 2] {
        let last = [self.columns, self.rows][axis] - 1;
        (if last == 0 { [-0.5, 0.5] } else { [0.0, last as f64] }).map(|n| self.origin[axis] + n * self.step[axis])
    }

    fn top(&self, column: usize) -> usize {
        self.nodes[column * self.rows..][..self.rows].iter().position(Option::is_some).unwrap_or(0)
    }

    /// The line through each column's first ground node; empty where there is no air above to part it from.
    pub fn ground(&self) -> Vec<[f64; 2]> {
        if !self.is_vertical() || !self.has_only_air_above || self.nodes.iter().all(Option::is_some) {
            return Vec::new();
        }
        (0..self.columns).map(|column| self.position(column as f64, self.top(column) as f64)).collect()
    }

    /// Carries each column's first ground value up through the air, so that colours reach the ground line.
    /// Within an outline, they are carried two nodes out on every side.
    pub fn fill_air(&self, values: &mut [f32]) {
        if !self.outline.is_empty() {
            let near = |at: usize, len: usize| at.saturating_sub(2)..(at + 3).min(len);
            for place in (0..values.len()).filter(|&place| self.nodes[place].is_none()) {
                let (row, column) = (place % self.rows, place / self.rows);
                let around = near(column, self.columns).flat_map(|x| near(row, self.rows).map(move |z| (z, x)));
                let ground = around.filter(|&(z, x)| self.nodes[x * self.rows + z].is_some());
                if let Some((z, x)) = ground.min_by_key(|&(z, x)| z.abs_diff(row) + x.abs_diff(column)) {
                    values[place] = values[x * self.rows + z];
                }
            }
        } else if self.is_vertical() && self.has_only_air_above {
            for (column, values) in values.chunks_exact_mut(self.rows).enumerate() {
                let top = self.top(column);
                let first = values[top];
                values[..top].fill(first);
            }
        }
    }

    /// The two nodes on either side of a coordinate, and how far it lies toward the second. `None` outside.
    pub fn between(&self, axis: usize, coordinate: f64) -> Option<(usize, usize, f32)> {
        let last = [self.columns, self.rows][axis] - 1;
        let along = (coordinate - self.origin[axis]) / self.step[axis];
        let within = along.clamp(0.0, last as f64);
        let first = within as usize;
        ((along - within).abs() <= 1.0).then_some((first, last.min(first + 1), (within - first as f64) as f32))
    }
}
