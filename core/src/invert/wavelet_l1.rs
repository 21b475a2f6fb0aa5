//! The L1 norm of wavelet details, by iteratively reweighted least squares.

use super::{Regularizer, Stencil};
use crate::error::{ensure, ensure_length, ensure_not_negative, ensure_positive};
use crate::operator::{Operator, Wavelet, WaveletOptions};
use crate::vector::{add_scaled, dot};
use crate::{Axis, Domain, Grid, Need, Real, Result, Scratch};

/// The settings of [`WaveletL1`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaveletL1Options {
    /// The transform.
    pub wavelet: WaveletOptions,
    /// The size of a detail below which the penalty turns quadratic. 0.001 by default.
    pub rounding: f64,
    /// Weigh the details along depth, x and y; a detail along several takes the greatest. 1 by default.
    pub axis_weights: [f64; 3],
    /// Renewals of the weights per linearization. 6 by default.
    pub refreshes: usize,
}

impl Default for WaveletL1Options {
    fn default() -> Self {
        Self { wavelet: WaveletOptions::default(), rounding: 1e-3, axis_weights: [1.0; 3], refreshes: 6 }
    }
}

/// The penalty `Σ weight √(|w|² + rounding²)` over a model's wavelet details `w`, which are complex for the dual tree.
///
/// The coarse part is free, and each column's top ground value stands in for its air. It serves any physics; for
/// a linear one, [`Method::Fista`](crate::solve::Method::Fista) on the coefficients gives exact zeros.
#[derive(Debug)]
pub struct WaveletL1<'a, T> {
    domain: Domain<'a>,
    wavelet: Wavelet<'a, T>,
    options: WaveletL1Options,
    /// The quadratic's weight on each coefficient.
    weights: &'a mut [T],
    /// A model with its air filled in.
    filled: &'a mut [T],
}

impl<'a, T: Real> WaveletL1<'a, T> {
    /// The memory of [`new`](Self::new).
    pub fn need(grid: &Grid, options: &WaveletL1Options) -> Need {
        Wavelet::<T>::need(grid, &options.wavelet)
            + Need::of::<T>(Wavelet::<T>::coefficients(grid, &options.wavelet))
            + Need::of::<T>(grid.nodes())
    }

    /// A regularizer for the models of `domain`.
    pub fn new<'b: 'a>(domain: Domain<'a>, options: &WaveletL1Options, scratch: &mut Scratch<'b>) -> Result<Self> {
        ensure_positive("rounding", options.rounding)?;
        ensure_positive("rounding", T::of(options.rounding).powi(2).f64())?;
        options.axis_weights.iter().try_for_each(|&weight| ensure_not_negative("axis_weights", T::of(weight).f64()))?;
        ensure(options.refreshes > 0, "refreshes", "must be at least 1")?;
        scratch.require(Self::need(domain.grid(), options))?;
        let wavelet = Wavelet::new(domain.grid(), &options.wavelet, scratch)?;
        let (weights, filled) = (scratch.take(wavelet.columns())?, scratch.take(wavelet.rows())?);
        Ok(Self { domain, wavelet, options: *options, weights, filled })
    }

    /// Decomposes the ground of `model`, and returns its coefficients with their weights.
    fn decompose(&mut self, model: &[T]) -> Result<(&mut [T], &mut [T])> {
        ensure_length("model", model.len(), self.filled.len())?;
        self.filled.copy_from_slice(model);
        self.domain.for_air(|air| air.for_each(|node| self.filled[node] = model[self.domain.stand_in(node)]));
        Ok((self.wavelet.hold(self.filled), self.weights))
    }
}

impl<T: Real> Regularizer<T> for WaveletL1<'_, T> {
    fn refresh(&mut self, model: &[T]) -> Result<()> {
        self.decompose(model)?;
        let rounding = T::of(self.options.rounding);
        self.wavelet.map_held_squares(self.options.axis_weights, self.weights, |square, weight| {
            weight / (square + rounding * rounding).sqrt()
        });
        Ok(())
    }

    fn refreshes(&self) -> usize {
        self.options.refreshes
    }

    fn penalty(&mut self, model: &[T]) -> Result<f64> {
        let (coefficients, weights) = self.decompose(model)?;
        coefficients.iter_mut().for_each(|value| *value = *value * *value);
        Ok(0.5 * dot(coefficients, weights))
    }

    fn add_gradient(&mut self, model: &[T], scale: T, out: &mut [T]) -> Result<()> {
        ensure_length("out", out.len(), self.filled.len())?;
        let (coefficients, weights) = self.decompose(model)?;
        coefficients.iter_mut().zip(weights).for_each(|(value, weight)| *value *= *weight);
        self.wavelet.pull_back_held(self.filled);
        self.domain.for_air(|air| air.for_each(|node| out[self.domain.stand_in(node)] += scale * self.filled[node]));
        self.domain
            .for_runs(Axis::Depth, 0, |ground| add_scaled(&mut out[ground.clone()], scale, &self.filled[ground]));
        Ok(())
    }

    fn add_curvature(&mut self, direction: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.add_gradient(direction, scale, out)
    }

    /// Fine details are small and so weigh most, which makes the Hessian much like that of first differences.
    fn add_likeness(&mut self, scale: T, stencil: &mut Stencil<'_, T>) -> Result<()> {
        let mean = self.weights.iter().map(|weight| weight.f64()).sum::<f64>() / self.weights.len() as f64;
        let link = mean / (2 * self.domain.grid().dimensions()) as f64;
        stencil.add_uniform(T::zero(), self.options.axis_weights.map(|weight| scale * T::of(link * weight)));
        Ok(())
    }
}
