//! How the denoisers see the ground: checked, and continued past its edges.

use crate::error::ensure_length;
use crate::simd::with_simd;
use crate::{Domain, Error, Grid, Real, Result};

/// Fails unless both arrays have one value per node, and `input` is finite in the ground.
pub(super) fn ensure_models<T: Real>(domain: &Domain<'_>, input: &[T], output: &[T]) -> Result<()> {
    ensure_length("input", input.len(), domain.grid().nodes())?;
    ensure_length("output", output.len(), domain.grid().nodes())?;
    // With no early exit this pass vectorizes; the search runs only where something, perhaps air, is not finite.
    if with_simd!(_ => input.iter().fold(true, |finite, value| finite & value.is_finite())) {
        return Ok(());
    }
    let bad = domain.ground_nodes().find(|&node| !input[node].is_finite());
    bad.map_or(Ok(()), |index| Err(Error::InvalidValue { name: "input", index, reason: "is not finite" }))
}

/// A radius that reaches no further than the grid does, so that a 2-D grid has none along y.
pub(super) fn within(grid: &Grid, radius: [usize; 3]) -> [usize; 3] {
    core::array::from_fn(|axis| radius[axis].min(grid.shape()[axis] - 1))
}

/// The nodes of a box that is `shape` with `radius` more on each side.
pub(super) fn padded_len(shape: [usize; 3], radius: [usize; 3]) -> usize {
    (0..3).fold(1, |len, axis| len.saturating_mul(shape[axis] + 2 * radius[axis]))
}

/// Writes one column of the model as padded by `radius`; `ix` and `iy` count from the padding's corner.
/// Outside the grid stands the nearest column, and above and below a column's ground its nearest value.
#[inline(always)]
pub(super) fn pad_column<T: Real>(
    domain: &Domain<'_>,
    model: &[T],
    radius: [usize; 3],
    [ix, iy]: [usize; 2],
    padded: &mut [T],
) {
    let [_, nx, ny] = domain.grid().shape();
    let column = ix.saturating_sub(radius[1]).min(nx - 1) + nx * iy.saturating_sub(radius[2]).min(ny - 1);
    let ground = &model[domain.ground(column)];
    let (above, rest) = padded.split_at_mut(radius[0] + domain.top(column));
    let (inside, below) = rest.split_at_mut(ground.len());
    above.fill(ground[0]);
    inside.copy_from_slice(ground);
    below.fill(ground[ground.len() - 1]);
}

/// Copies the air of `input` to `output`.
pub(super) fn copy_air<T: Real>(domain: &Domain<'_>, input: &[T], output: &mut [T]) {
    let rows = domain.grid().shape()[0];
    for column in (0..domain.grid().columns()).filter(|&column| domain.top(column) > 0) {
        let air = column * rows..domain.ground(column).start;
        output[air.clone()].copy_from_slice(&input[air]);
    }
}
