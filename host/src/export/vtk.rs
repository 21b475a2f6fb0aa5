//! VTK's legacy format, in binary: an unstructured grid, so that it holds only the cells that rays pass.

use super::Exported;
use raytomo_core::Point;
use std::io::{self, Write};

pub const LINE: u32 = 3;
const QUAD: u32 = 9;
const HEXAHEDRON: u32 = 12;

/// The corners of a cell as steps of `[row, ix, iy]`, in VTK's order. A quad has the first four.
const CORNERS: [[usize; 3]; 8] =
    [[0, 0, 0], [0, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 0, 1]];

impl Exported<'_> {
    /// The cells whose corners are all in the ground, and at least half of them covered.
    pub(super) fn write_vtk(&self, file: &mut dyn Write) -> io::Result<()> {
        let (grid, domain) = (self.model.grid(), self.model.domain());
        let (kind, corners) = if grid.dimensions() == 3 { (HEXAHEDRON, &CORNERS[..]) } else { (QUAD, &CORNERS[..4]) };
        let (mut numbers, mut nodes, mut cells) = (vec![u32::MAX; grid.nodes()], Vec::new(), Vec::new());
        for first in domain
            .ground_nodes()
            .filter(|&node| (0..grid.dimensions()).all(|axis| grid.node(node)[axis] + 1 < grid.shape()[axis]))
        {
            let cell = corners.iter().map(|&step| first + grid.index(step));
            if cell.clone().all(|node| domain.is_ground(node))
                && 2 * cell.clone().filter(|&node| self.model.is_covered(node)).count() >= corners.len()
            {
                for node in cell {
                    if numbers[node] == u32::MAX {
                        numbers[node] = nodes.len() as u32;
                        nodes.push(node);
                    }
                    cells.push(numbers[node]);
                }
            }
        }
        write_mesh(
            file,
            &nodes.iter().map(|&node| self.frame.to_user(grid.position(node))).collect::<Vec<_>>(),
            kind,
            corners.len(),
            &cells,
        )?;
        writeln!(file, "POINT_DATA {}", nodes.len())?;
        write_scalars(
            file,
            "velocity",
            "float",
            nodes.iter().map(|&node| (self.model.velocity()[node] as f32).to_be_bytes()),
        )?;
        self.model.coverage().map_or(Ok(()), |coverage| {
            write_scalars(
                file,
                "coverage",
                "float",
                nodes.iter().map(|&node| (self.length(coverage[node]) as f32).to_be_bytes()),
            )
        })
    }
}

/// `cells` has the numbers of each cell's `corners` points.
pub fn write_mesh(file: &mut dyn Write, points: &[Point], kind: u32, corners: usize, cells: &[u32]) -> io::Result<()> {
    writeln!(
        file,
        "# vtk DataFile Version 3.0\nraytomo\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double",
        points.len()
    )?;
    points.as_flattened().iter().try_for_each(|coordinate| file.write_all(&coordinate.to_be_bytes()))?;
    let count = cells.len() / corners;
    writeln!(file, "\nCELLS {count} {}", count + cells.len())?;
    let mut words = cells.chunks(corners).flat_map(|cell| [corners as u32].into_iter().chain(cell.iter().copied()));
    words.try_for_each(|word| file.write_all(&word.to_be_bytes()))?;
    writeln!(file, "\nCELL_TYPES {count}")?;
    (0..count).try_for_each(|_| file.write_all(&kind.to_be_bytes()))?;
    writeln!(file)
}

pub fn write_scalars(
    file: &mut dyn Write,
    name: &str,
    kind: &str,
    mut values: impl Iterator<Item = [u8; 4]>,
) -> io::Result<()> {
    writeln!(file, "SCALARS {name} {kind} 1\nLOOKUP_TABLE default")?;
    values.try_for_each(|bytes| file.write_all(&bytes))?;
    writeln!(file)
}
