//! The discrete Laplacian.

use super::{Operator, ensure_fits};
use crate::error::ensure_not_negative;
use crate::simd::with_simd;
use crate::{Axis, Domain, Real, Result};

/// A weight times the difference between each node and the mean of its nearest neighbours (Loris et al., eq. 5).
///
/// A neighbour in the air or outside the grid counts as the node itself, so the operator is symmetric and a constant
/// costs nothing. The spacing plays no part.
///
/// ```
/// use raytomo_core::{Grid, operator::{Laplacian, Operator}};
///
/// let mut data = [0.0; 4];
/// Laplacian::new(Grid::unit([4, 1, 1])?.into(), 1.0)?.add_forward(&[0.0, 1.0, 0.0, 0.0], &mut data)?;
/// assert_eq!(data, [-0.5, 1.0, -0.5, 0.0]);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Laplacian<'a, T> {
    domain: Domain<'a>,
    /// The weight over the number of neighbours.
    share: T,
}

impl<'a, T: Real> Laplacian<'a, T> {
    /// The Laplacian on `domain`, times `weight`.
    pub fn new(domain: Domain<'a>, weight: f64) -> Result<Self> {
        ensure_not_negative("weight", T::of(weight).f64())?;
        let axes = domain.grid().shape().iter().filter(|&&len| len > 1).count().max(1);
        Ok(Self { domain, share: T::of(weight / (2 * axes) as f64) })
    }
}

impl<T: Real> Operator<T> for Laplacian<'_, T> {
    fn rows(&self) -> usize {
        self.domain.grid().nodes()
    }

    fn columns(&self) -> usize {
        self.rows()
    }

    fn add_forward(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        for (axis, stride) in Axis::ALL.into_iter().zip(self.domain.grid().strides()) {
            with_simd!(_ => self.domain.for_runs(axis, 1, #[inline(always)] |run| {
                let next = run.start + stride..run.end + stride;
                for (own, other) in [(run.clone(), next.clone()), (next, run)] {
                    for ((out, &own), &other) in data[own.clone()].iter_mut().zip(&model[own]).zip(&model[other]) {
                        *out += self.share * (own - other);
                    }
                }
            }));
        }
        Ok(())
    }

    fn add_adjoint(&mut self, data: &[T], model: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.add_forward(data, model)
    }
}
