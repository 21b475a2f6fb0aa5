//! The parts of a resolution test: a pattern to hide in a model, noise for its times, and a score for what comes back.

use super::Plan;
use crate::error::{ensure, ensure_each, ensure_length, ensure_positive};
use crate::random::hash;
use crate::{Domain, Point, Real, Result};
use core::f64::consts::{PI, TAU};
use num_traits::Float;

/// So many patches span a profile, and the ground between boreholes, whose rays are fewer across.
const PATCHES: [f64; 2] = [8.0, 3.0];
/// Under a profile a patch is this share of its width high, as rays resolve depth best.
const FLATNESS: f64 = 0.5;
/// A patch is at least so many cells wide, so that its shape shows.
const FEWEST_CELLS: f64 = 4.0;

/// Adds Gaussian noise with these standard `errors` to `times`. The same `seed` gives the same noise.
pub fn add_noise(times: &mut [f64], errors: &[f64], seed: u64) -> Result<()> {
    ensure_length("errors", errors.len(), times.len())?;
    ensure_each("errors", errors, "is negative or not finite", |error| *error >= 0.0 && error.is_finite())?;
    let uniform = |key: u64| ((hash(hash(seed).wrapping_add(key)) >> 11) + 1) as f64 / (1_u64 << 53) as f64;
    for ((time, error), pick) in times.iter_mut().zip(errors).zip(0..) {
        *time += error * Float::sqrt(-2.0 * Float::ln(uniform(2 * pick))) * Float::cos(TAU * uniform(2 * pick + 1));
    }
    Ok(())
}

/// Faster and slower patches in turn, which hang from the ground and fade to nothing at their edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Checkerboard {
    width: f64,
    height: f64,
    amplitude: f64,
}

impl Checkerboard {
    /// A node is resolved from this semblance up.
    pub const RESOLVED: f64 = 0.7;

    /// The least width and height of a patch that a plan's grid can hold: two cells.
    pub fn least_size(plan: &Plan) -> [f64; 2] {
        [1, 0].map(|axis| 2.0 * plan.grid.spacing()[axis])
    }

    /// The width and height of the patches that suit a plan, where they are not given.
    pub fn size_for(plan: &Plan, width: Option<f64>, height: Option<f64>) -> [f64; 2] {
        let ([_, nx, ny], cell) = (plan.grid.shape(), plan.grid.spacing()[1]);
        let cells = Float::round((nx.max(ny) - 1) as f64 / PATCHES[usize::from(plan.is_crosshole)]);
        let width = width.unwrap_or(cells.max(FEWEST_CELLS) * cell);
        let usual_height = if plan.is_crosshole { width } else { FLATNESS * width };
        [width, height.unwrap_or(usual_height.max(Self::least_size(plan)[1]))]
    }

    /// Patches of this size, whose centres differ from the model by the fraction `amplitude`.
    pub fn new(width: f64, height: f64, amplitude: f64) -> Result<Self> {
        ensure_positive("width", width)?;
        ensure_positive("height", height)?;
        ensure(amplitude > 0.0 && amplitude < 1.0, "amplitude", "must lie between 0 and 1")?;
        Ok(Self { width, height, amplitude })
    }

    /// Writes the fraction by which each node is faster; 0 in the air. `ground` has the elevation of each column.
    pub fn write<T: Real>(&self, domain: Domain<'_>, ground: &[f64], change: &mut [T]) -> Result<()> {
        let grid = domain.grid();
        ensure_length("ground", ground.len(), grid.columns())?;
        ensure_length("change", change.len(), grid.nodes())?;
        change.fill(T::zero());
        let wave = |along: f64, size: f64| Float::sin(PI * along / size);
        for node in domain.ground_nodes() {
            let ([x, y, z], [left, front, _]): (Point, Point) = (grid.position(node), grid.origin());
            let along_y = if grid.dimensions() == 3 { wave(y - front, self.width) } else { 1.0 };
            let down = wave(ground[node / grid.shape()[0]] - z, self.height);
            change[node] = T::of(self.amplitude * wave(x - left, self.width) * along_y * down);
        }
        Ok(())
    }

    /// Multiplies `velocity` by the pattern, which it writes to `change` as [`write`](Self::write) does.
    pub fn hide<T: Real>(
        &self,
        domain: Domain<'_>,
        ground: &[f64],
        velocity: &mut [T],
        change: &mut [T],
    ) -> Result<()> {
        ensure_length("velocity", velocity.len(), change.len())?;
        self.write(domain, ground, change)?;
        velocity.iter_mut().zip(change).for_each(|(velocity, change)| *velocity *= T::one() + *change);
        Ok(())
    }

    /// Turns the velocities that were `found` into the fraction by which each is faster than its `background`.
    pub fn recover<T: Real>(background: &[T], found: &mut [T]) -> Result<()> {
        ensure_length("found", found.len(), background.len())?;
        found.iter_mut().zip(background).for_each(|(found, &background)| *found = *found / background - T::one());
        Ok(())
    }

    /// Writes how alike the `hidden` and `found` changes are within a patch's size of each node; NaN in the air.
    ///
    /// It is their semblance, `Σ(h + f)² / 2Σ(h² + f²)`: 1 where they are equal, 0.5 where nothing is found, 0 where opposite.
    pub fn score<T: Real>(&self, domain: Domain<'_>, hidden: &[T], found: &[T], semblance: &mut [T]) -> Result<()> {
        let (grid, sizes) = (domain.grid(), [self.height, self.width, self.width]);
        for (name, length) in [("hidden", hidden.len()), ("found", found.len()), ("semblance", semblance.len())] {
            ensure_length(name, length, grid.nodes())?;
        }
        semblance.fill(T::nan());
        // The window holds patches of both signs, so that a uniform change does not pass for one of them.
        let reach = [0, 1, 2].map(|axis| ((sizes[axis] / grid.spacing()[axis] + 0.5) as usize).min(grid.shape()[axis]));
        for node in domain.ground_nodes() {
            // A few nodes along each axis sample a patch well enough, however fine the grid.
            let around = |axis: usize| {
                let at = grid.node(node)[axis];
                (at.saturating_sub(reach[axis])..(at + reach[axis] + 1).min(grid.shape()[axis]))
                    .step_by(reach[axis] / 4 + 1)
            };
            let near = around(2)
                .flat_map(|iy| around(1).flat_map(move |ix| around(0).map(move |row| grid.index([row, ix, iy]))));
            let (mut together, mut apart) = (T::zero(), T::min_positive_value());
            for other in near.filter(|&other| domain.is_ground(other)) {
                together += (hidden[other] + found[other]).powi(2);
                apart += hidden[other].powi(2) + found[other].powi(2);
            }
            semblance[node] = together / (apart + apart);
        }
        Ok(())
    }
}
