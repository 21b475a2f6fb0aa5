//! The arrays that go into a tomography besides its picks, and those that come out.

use super::{Plan, Survey};
use crate::denoise::Weights;
use crate::error::ensure_length;
use crate::{Domain, Error, Real, Result};

/// What the user knows, as velocities at the nodes of the plan's grid. Any may be empty.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Known<'a, T> {
    /// The start model, in place of the plan's gradient.
    pub start: &'a [T],
    /// The model whose departures the smooth stage penalizes.
    pub reference: &'a [T],
    /// The least velocity of each node; 0 for no bound. Where it equals `upper`, the node is fixed.
    pub lower: &'a [T],
    /// The greatest velocity of each node; infinite for no bound.
    pub upper: &'a [T],
    /// A number below 255 for each node. The velocity is free to jump between nodes whose numbers differ, as at a known
    /// interface.
    pub regions: &'a [u8],
    /// The learned denoiser's network, where it was trained on the user's own geology.
    pub weights: Weights<'a>,
}

impl<T: Real> Known<'_, T> {
    pub(super) fn ensure_valid(&self, domain: &Domain<'_>) -> Result<()> {
        for (name, model) in [("start", self.start), ("reference", self.reference)] {
            if !model.is_empty() {
                domain.ensure_positive_field(name, model)?;
            }
        }
        ensure_optional("lower", self.lower, domain.grid().nodes())?;
        ensure_optional("upper", self.upper, domain.grid().nodes())?;
        let is_range = |&node: &usize| {
            let (lower, upper) = (
                self.lower.get(node).copied().unwrap_or(T::zero()),
                self.upper.get(node).copied().unwrap_or(T::infinity()),
            );
            lower >= T::zero() && lower.is_finite() && upper >= lower && upper > T::zero()
        };
        let bad = domain.ground_nodes().find(|node| !is_range(node));
        bad.map_or(Ok(()), |index| {
            Err(Error::InvalidValue { name: "lower", index, reason: "and its upper bound leave no positive velocity" })
        })
    }
}

/// Where the results go. Leave empty whatever you do not want. Nothing is written unless the run succeeds.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Output<'a, T> {
    /// The velocity of each node; NaN in the air.
    pub velocity: &'a mut [T],
    /// The same before any sharpening.
    pub smooth_velocity: &'a mut [T],
    /// The length of ray that each node stands for; zero where none passes.
    pub coverage: &'a mut [T],
    /// The nodes of air in each column.
    pub air: &'a mut [u32],
    /// The time of each pick through the model, with its delay.
    pub predicted: &'a mut [T],
    /// The error of each pick, as stated or as estimated.
    pub errors: &'a mut [T],
    /// The weight that each pick ended with: 1 for an ordinary one, less for an outlier, 0 for one left out.
    pub weights: &'a mut [T],
    /// The delay of each pick: that of its shot, and with an error model also its geophone's and one that all picks share.
    pub delays: &'a mut [T],
    /// The least velocity of each node's band: the true one lies within the band nine times in ten. NaN in the air, and
    /// everywhere unless the outcome [has a band](super::Outcome::has_band).
    pub low: &'a mut [T],
    /// The greatest.
    pub high: &'a mut [T],
    /// For each of [`MOST_INTERFACES`](super::MOST_INTERFACES) from the top, and each column: the interface's elevation, and
    /// the lowest and highest of its band. In Fortran's terms that is `(3, columns, 3)`. NaN where there is none.
    pub interfaces: &'a mut [T],
}

impl<T> Output<'_, T> {
    pub(super) fn ensure_valid(&self, survey: &Survey<'_>, plan: &Plan) -> Result<()> {
        let (nodes, picks) = (plan.grid.nodes(), survey.pairs.len());
        ensure_optional("velocity", self.velocity, nodes)?;
        ensure_optional("smooth_velocity", self.smooth_velocity, nodes)?;
        ensure_optional("coverage", self.coverage, nodes)?;
        ensure_optional("low", self.low, nodes)?;
        ensure_optional("high", self.high, nodes)?;
        ensure_optional("interfaces", self.interfaces, 3 * super::MOST_INTERFACES * plan.grid.columns())?;
        ensure_optional("air", self.air, plan.grid.columns())?;
        ensure_optional("predicted", self.predicted, picks)?;
        ensure_optional("errors", self.errors, picks)?;
        ensure_optional("weights", self.weights, picks)?;
        ensure_optional("delays", self.delays, picks)
    }
}

pub(super) fn ensure_optional<V>(name: &'static str, values: &[V], len: usize) -> Result<()> {
    if values.is_empty() { Ok(()) } else { ensure_length(name, values.len(), len) }
}
