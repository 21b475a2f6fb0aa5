//! The elliptical ground with a constant gradient that fits the picks best.
//!
//! Anisotropy trades against the mean velocity and the gradient along a narrow valley of the cost, which conjugate
//! gradients on the nodes follow too slowly. With these few numbers it is crossed in a few exact steps.

use super::elliptical::{EXTRAS, Elliptical, STEP};
use crate::invert::{Data, Fit, Misfit, Monitor};
use crate::operator::ForwardModel;
use crate::tomography::setup::Setup;
use crate::{Need, Real, Result, Scratch};
use nalgebra::{SMatrix, SVector};
use num_traits::Float;

/// The [`EXTRAS`], the logarithm of a factor on the velocity, and how that grows with depth below the ground and below
/// the model's top, as shares of it over the model's height.
pub(super) const UNKNOWNS: usize = EXTRAS + 3;
type Unknowns = SVector<f64, UNKNOWNS>;

/// A gradient lowers the velocity to this share at most.
const LEAST_FACTOR: f64 = 0.2;
const MOST_STEPS: usize = 12;
/// A step that does not lower the cost is halved, at most so often.
const HALVINGS: i32 = 5;
/// The search ends where a step lowers the cost by less than this share.
const TOLERANCE: f64 = 1e-3;

/// How that ground fits.
pub(super) struct Gradient {
    pub(super) fit: Fit,
    /// Of the first extra unknown, for errors of size 1.
    pub(super) variance: f64,
}

pub(super) fn need<T: Real>(picks: usize) -> Need {
    Need::of::<T>(picks).times(3) + Need::of::<[f64; UNKNOWNS]>(picks)
}

/// Writes that ground to `model`, with its extra unknowns, which stay zero where it `is_held`. Any reference model stands in for uniform ground.
pub(super) fn fit<T: Real>(
    setup: &Setup<'_, T>,
    (times, data): (&mut Elliptical<'_, T>, Data<'_, T>),
    is_held: bool,
    model: &mut [T],
    mut monitor: Monitor<'_, T>,
    mut scratch: Scratch<'_>,
) -> Result<Gradient> {
    let (picks, [top, bottom]) = (data.observed.len(), setup.plan.fitted_velocities);
    let (predicted, trial, weights) = (scratch.take::<T>(picks)?, scratch.take::<T>(picks)?, scratch.take::<T>(picks)?);
    let (slopes, grid) = (scratch.take::<[f64; UNKNOWNS]>(picks)?, setup.domain.grid());
    let (nodes, height) = (grid.nodes(), grid.shape()[0] as f64 * grid.spacing()[0]);
    let mut predict = |unknowns: &Unknowns, out: &mut [T]| {
        for node in setup.domain.ground_nodes() {
            let drop = grid.origin()[2] - grid.position(node)[2];
            let factor = 1.0 + (unknowns[EXTRAS + 1] * setup.domain.depth(node) + unknowns[EXTRAS + 2] * drop) / height;
            let plain = setup.reference.get(node).map_or(-Float::ln(top), |reference| reference.f64());
            model[node] =
                setup.bounds.clamp(node, T::of(plain - unknowns[EXTRAS] - Float::ln(factor.max(LEAST_FACTOR))));
        }
        (0..EXTRAS).for_each(|extra| model[nodes + extra] = T::of(unknowns[extra]));
        data.agree(times.predict(&model[..nodes + EXTRAS], out))
    };

    let mut unknowns = Unknowns::zeros();
    if setup.reference.is_empty() && setup.plan.depth > 0.0 {
        unknowns[EXTRAS + 1] = (bottom / top - 1.0) * height / setup.plan.depth;
    }
    predict(&unknowns, predicted)?;
    let mut variance = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let fit = data.fit(predicted)?;
        let size = Float::sqrt(fit.robust_chi2).max(f64::from(f32::EPSILON));
        data.weigh(predicted, Misfit::Huber, size, weights);
        for unknown in if is_held { EXTRAS } else { 0 }..UNKNOWNS {
            let step = STEP * unknowns[unknown].abs().max(1.0);
            predict(&(unknowns + Unknowns::ith(unknown, step)), trial)?;
            (0..picks).for_each(|pick| slopes[pick][unknown] = (trial[pick] - predicted[pick]).f64() / step);
        }
        let (mut normal, mut downhill) = (SMatrix::<f64, UNKNOWNS, UNKNOWNS>::zeros(), Unknowns::zeros());
        for (pick, row) in slopes.iter().map(|&row| Unknowns::from(row)).enumerate() {
            normal += row * row.transpose() * weights[pick].f64();
            downhill += row * (weights[pick] * (data.observed[pick] - predicted[pick])).f64();
        }
        data.sum(normal.as_mut_slice()).and(data.sum(downhill.as_mut_slice()))?;
        // Each step is expected to be below 1, which settles those that the picks leave free.
        let damping =
            SMatrix::identity() * (size * size) + SMatrix::from_diagonal(&normal.diagonal()) * T::epsilon().f64();
        let Some(inverse) = (normal + damping).cholesky().map(|factor| factor.inverse()) else { break };
        variance = inverse[(0, 0)];

        let (before, mut after) = (data.cost(predicted, Misfit::Huber, size)?, f64::INFINITY);
        let step = inverse * downhill;
        let step = step / step.fixed_rows::<{ EXTRAS + 1 }>(0).amax().max(1.0);
        for halvings in 0..=HALVINGS {
            let moved = unknowns + step * Float::powi(0.5, halvings);
            predict(&moved, trial)?;
            after = data.cost(trial, Misfit::Huber, size)?;
            if after < before {
                unknowns = moved;
                predicted.copy_from_slice(trial);
                break;
            }
        }
        monitor.report(&[], fit.chi2)?;
        if after > (1.0 - TOLERANCE) * before || !monitor.allows_iteration() {
            break;
        }
    }
    predict(&unknowns, predicted)?;
    Ok(Gradient { fit: data.fit(predicted)?, variance })
}
