//! RED's penalty for a denoiser that says how sure it is.

use super::{Regularizer, Stencil, Tikhonov};
use crate::{Axis, Domain, Grid, Need, Real, Result, Scratch};

/// The preconditioner counts a curvature as this share of a slope, as it is for the smooth changes that matter.
const CURVATURE_AS_SLOPE: f64 = 0.3;
/// Curvature costs more than slope within this share of a correlation length, so that no single ray draws a channel.
const STIFF_SHARE: f64 = 0.2;

/// `½ ∫ (u² + |ℓ ∇u|² + |ℓ' ∇²u|²) dV / Π ℓ` of `u = (m - f) / σ`, for a denoised model `f` with the errors `σ`.
///
/// That makes `m - f` a random field with the correlation lengths `ℓ` and the local size `σ`. A denoiser is least sure
/// beside an interface, so the picks move interfaces rather than blur the layers between them.
pub(crate) struct WeightedRed<'a, T> {
    domain: Domain<'a>,
    denoised: &'a [T],
    /// The reciprocals of the errors.
    sureness: &'a [T],
    /// Of order 0, 1 and 2.
    terms: [Tikhonov<'a, T>; 3],
    /// The preconditioner's weights: of a node, and of a link along each axis.
    likeness: (T, [T; 3]),
    scaled: &'a mut [T],
    product: &'a mut [T],
}

impl<'a, T: Real> WeightedRed<'a, T> {
    pub(crate) fn need(grid: &Grid) -> Need {
        Need::of::<T>(grid.nodes()).times(2)
    }

    /// `lengths` are along depth, x and y. Both arrays must be finite in the air too.
    pub(crate) fn new<'b: 'a>(
        domain: Domain<'a>,
        denoised: &'a [T],
        sureness: &'a [T],
        lengths: [f64; 3],
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let grid = domain.grid();
        let cells = [0, 1, 2].map(|axis| lengths[axis] / grid.spacing()[axis]);
        let size = num_traits::Float::sqrt(cells[..grid.dimensions()].iter().product::<f64>()).recip();
        let (slopes, curvatures) =
            (cells.map(|cells| size * cells), cells.map(|cells| size * STIFF_SHARE * cells * cells));
        let terms = [
            Tikhonov::new(domain, 0, [size; 3])?,
            Tikhonov::new(domain, 1, slopes)?,
            Tikhonov::new(domain, 2, curvatures)?,
        ];
        let links =
            [0, 1, 2].map(|at| T::of(slopes[at] * slopes[at] + CURVATURE_AS_SLOPE * curvatures[at] * curvatures[at]));
        let (scaled, product) = (scratch.take(grid.nodes())?, scratch.take(grid.nodes())?);
        Ok(Self { domain, denoised, sureness, terms, likeness: (T::of(size * size), links), scaled, product })
    }

    /// A node's denoised value and its error.
    pub(crate) fn denoised(&self, node: usize) -> (T, T) {
        (self.denoised[node], self.sureness[node].recip())
    }

    /// Writes `u` for a model, where `share` is 1, or for a change of it, where that is 0.
    fn scale(&mut self, values: &[T], share: T) {
        for ((scaled, &value), (&denoised, &sureness)) in
            self.scaled.iter_mut().zip(values).zip(self.denoised.iter().zip(self.sureness))
        {
            *scaled = sureness * (value - share * denoised);
        }
    }

    fn add_product(&mut self, scale: T, out: &mut [T]) -> Result<()> {
        self.product.fill(T::zero());
        self.terms.iter_mut().try_for_each(|term| term.add_curvature(self.scaled, scale, self.product))?;
        out.iter_mut().zip(&*self.product).zip(self.sureness).for_each(|((out, &product), &by)| *out += by * product);
        Ok(())
    }
}

impl<T: Real> Regularizer<T> for WeightedRed<'_, T> {
    fn penalty(&mut self, model: &[T]) -> Result<f64> {
        self.scale(model, T::one());
        self.terms.iter_mut().map(|term| term.penalty(self.scaled)).sum()
    }

    fn add_gradient(&mut self, model: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.scale(model, T::one());
        self.add_product(scale, out)
    }

    fn add_curvature(&mut self, direction: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.scale(direction, T::zero());
        self.add_product(scale, out)
    }

    fn add_likeness(&mut self, scale: T, stencil: &mut Stencil<'_, T>) -> Result<()> {
        let (grid, (node, links), sureness) = (self.domain.grid(), self.likeness, self.sureness);
        stencil.nodes().iter_mut().zip(sureness).for_each(|(weight, &by)| *weight += scale * node * by * by);
        for (axis, stride) in Axis::ALL.into_iter().zip(grid.strides()).take(grid.dimensions()) {
            let ends = sureness.iter().zip(sureness.iter().skip(stride));
            let weights = stencil.links(axis).iter_mut().zip(ends);
            weights.for_each(|(weight, (&here, &next))| *weight += scale * links[axis as usize] * here * next);
        }
        Ok(())
    }
}
