//! The interfaces of layered ground, each with the band of elevations that it may have.

use super::Findings;
use super::candidate::{Candidates, Kind};
use crate::Real;
use crate::tomography::setup::Setup;

/// The grid places no interface more closely than this, in rows.
const HALF_A_ROW: f64 = 0.5;

/// An interface may lie wherever the band of velocities holds the one that is halfway between its two sides. So its band
/// takes in the other candidates too, and a gradient that the picks would allow in its place.
pub(super) fn write<T: Real>(
    setup: &Setup<'_, T>,
    candidates: &Candidates<'_, T>,
    model: &[T],
    findings: &mut Findings<'_, T>,
) {
    let Some((winner, Kind::Layers(layers))) = candidates.sharp_winner().map(|winner| (winner, &winner.kind)) else {
        return;
    };
    let (grid, rows) = (&setup.plan.grid, setup.plan.grid.shape()[0]);
    for (interface, out) in
        layers.distinct_interfaces(winner.mode).zip(findings.interfaces.chunks_exact_mut(grid.columns()))
    {
        for (column, out) in out.iter_mut().enumerate() {
            let Some((depth, [above, below])) = layers.contact(winner.mode, interface, column) else { continue };
            let (ground, mut halfway) = (setup.ground[column].f64(), 0.5 * (above + below));
            let (row, top) = (ground + depth, setup.domain.top(column));
            if row > (rows - 1) as f64 {
                continue;
            }
            let texture = &winner.mode[crate::operator::Parameterization::unknowns(layers)..];
            winner.texture.for_corners(column, winner.texture.levels.level(T::of(depth)), |knot, weight| {
                halfway += (weight * texture[knot]).f64()
            });
            let excess = |row: usize, end: usize| {
                (model[column * rows + row] + findings.band[column * rows + row][end]).f64() - halfway
            };
            let crossing = |upper: usize, end: usize| {
                upper as f64 + (excess(upper, end) / (excess(upper, end) - excess(upper + 1, end))).clamp(0.0, 1.0)
            };
            let here = (row as usize).min(rows - 2).max(top);
            let shallowest = (top..=here)
                .rfind(|&upper| upper + 1 < rows && excess(upper, 0) > 0.0)
                .map_or(ground, |upper| crossing(upper, 0));
            let deepest = (here..rows - 1)
                .find(|&upper| excess(upper + 1, 1) < 0.0)
                .map_or((rows - 1) as f64, |upper| crossing(upper, 1));
            *out = [row, deepest.max(row + HALF_A_ROW), shallowest.min((row - HALF_A_ROW).max(ground))]
                .map(|row| T::of(grid.point([row, 0.0, 0.0])[2]));
        }
    }
}
