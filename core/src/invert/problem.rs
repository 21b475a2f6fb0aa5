//! What is to be inverted.

use super::misfit::Data;
use crate::error::{ensure, ensure_each, ensure_finite, ensure_length};
use crate::operator::ForwardModel;
use crate::{Domain, Error, Real, Reduce, Result, Serial};

/// Physics, data and limits on the model.
pub struct Problem<'a, T> {
    pub(crate) forward: &'a mut dyn ForwardModel<T>,
    pub(crate) domain: Domain<'a>,
    pub(crate) data: Data<'a, T>,
    pub(crate) bounds: Bounds<'a, T>,
    /// One over the prior variance of each extra unknown, such as a delay. They follow the nodes, and are expected to be zero.
    pub(crate) extra_precisions: &'a [T],
}

/// The least and the greatest value of each node. Each slice is empty, or has one value for all, or one for each.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a, T>(pub(crate) [&'a [T]; 2]);

impl<T: Real> Bounds<'_, T> {
    #[inline(always)]
    pub(crate) fn at(&self, node: usize) -> [T; 2] {
        let at = |side: &[T], open: T| side.get(node).or(side.first()).copied().unwrap_or(open);
        [at(self.0[0], T::neg_infinity()), at(self.0[1], T::infinity())]
    }

    #[inline(always)]
    pub(crate) fn clamp(&self, node: usize, value: T) -> T {
        let [lower, upper] = self.at(node);
        if value < lower {
            lower
        } else if value > upper {
            upper
        } else {
            value
        }
    }
}

impl<'a, T: Real> Problem<'a, T> {
    /// Fitting `observed` to within `errors`, with a model on `domain`. A datum whose error is infinite is left out.
    pub fn new(
        forward: &'a mut dyn ForwardModel<T>,
        domain: Domain<'a>,
        observed: &'a [T],
        errors: &'a [T],
    ) -> Result<Self> {
        ensure_length("domain", domain.grid().nodes(), forward.jacobian().columns())?;
        ensure_length("observed", observed.len(), forward.jacobian().rows())?;
        ensure_length("errors", errors.len(), observed.len())?;
        ensure_finite("observed", observed)?;
        ensure_each("errors", errors, "is not positive", |&error| error * error > T::zero() && error > T::zero())?;
        Ok(Self {
            forward,
            domain,
            data: Data { observed, errors, reduce: &Serial, first: 0 },
            bounds: Bounds([&[], &[]]),
            extra_precisions: &[],
        })
    }

    /// The same problem for a shorter time.
    pub(crate) fn reborrow(&mut self) -> Problem<'_, T> {
        let Self { domain, data, bounds, extra_precisions, .. } = *self;
        Problem { forward: self.forward, domain, data, bounds, extra_precisions }
    }

    /// How many unknowns the regularizer sees.
    pub(crate) fn nodes(&self) -> usize {
        self.domain.grid().nodes()
    }

    /// Keeps the model within bounds. Each slice is empty, or has one value for all nodes, or one for each.
    /// Equal bounds fix a node.
    pub fn within(self, lower: &'a [T], upper: &'a [T]) -> Result<Self> {
        for (name, side) in [("lower", lower), ("upper", upper)] {
            if side.len() > 1 {
                ensure_length(name, side.len(), self.domain.grid().nodes())?;
            }
        }
        let bounds = Bounds([lower, upper]);
        let is_range = |[lower, upper]: [T; 2]| lower <= upper && lower < T::infinity() && upper > T::neg_infinity();
        match self.domain.ground_nodes().find(|&node| !is_range(bounds.at(node))) {
            Some(index) => {
                Err(Error::InvalidValue { name: "lower", index, reason: "is not at or below the upper bound" })
            }
            None => Ok(Self { bounds, ..self }),
        }
    }

    /// Makes this one process's part of a problem whose data are spread over several. Each holds the whole model.
    pub fn shared(self, reduce: &'a dyn Reduce<T>) -> Self {
        Self { data: Data { reduce, ..self.data }, ..self }
    }

    pub(super) fn ensure_model(&self, model: &[T]) -> Result<()> {
        ensure_length("model", model.len(), self.domain.grid().nodes())?;
        ensure_finite("model", model)?;
        let [count] = self.data.total([self.data.residuals(self.data.observed).count() as f64])?;
        ensure(count > 0.0, "errors", "leave no datum to fit")
    }
}
