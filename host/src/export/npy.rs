//! NumPy's .npy, version 1.

use super::Exported;
use std::io::{self, Write};

impl Exported<'_> {
    /// `velocity[row, ix]` or `velocity[row, ix, iy]`, with the top row first.
    pub(super) fn write_npy(&self, file: &mut dyn Write) -> io::Result<()> {
        let grid = self.model.grid();
        write_header(file, "<f4", &grid.shape()[..grid.dimensions()])?;
        (0..grid.nodes()).try_for_each(|node| file.write_all(&self.velocity(node).to_le_bytes()))
    }

    /// The nodes' x (0), y (1) or z (2).
    pub(super) fn write_npy_axis(&self, file: &mut dyn Write, coordinate: usize) -> io::Result<()> {
        let grid = self.model.grid();
        let count = grid.shape()[(coordinate + 1) % 3];
        write_header(file, "<f8", &[count])?;
        (0..count).try_for_each(|n| file.write_all(&self.on_grid(grid.point([n as f64; 3]))[coordinate].to_le_bytes()))
    }
}

fn write_header(file: &mut dyn Write, kind: &str, shape: &[usize]) -> io::Result<()> {
    const LENGTH: u8 = 118;
    let shape: String = shape.iter().map(|n| format!("{n},")).collect();
    let header = format!("{{'descr': '{kind}', 'fortran_order': True, 'shape': ({shape})}}");
    file.write_all(b"\x93NUMPY\x01\x00")?;
    file.write_all(&[LENGTH, 0])?;
    writeln!(file, "{header:0$}", usize::from(LENGTH) - 1)
}
