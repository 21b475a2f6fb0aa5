//! A delay for each shot, solved along with the velocities.

use crate::operator::{ForwardModel, Operator, ensure_fits};
use crate::{Need, Real, Result, Scratch};

/// Traveltimes plus, for each shot, the delay that fits it best.
///
/// The delays follow from the velocities, as each shot's mean residual, so the inversion never sees them as unknowns.
pub(super) struct Delayed<'a, T> {
    times: &'a mut dyn ForwardModel<T>,
    pairs: &'a [[u32; 2]],
    observed: &'a [T],
    /// Each pick's part in its shot's mean.
    shares: &'a mut [T],
    /// One for each sensor.
    means: &'a mut [T],
    spare: &'a mut [T],
    columns: usize,
}

impl<'a, T: Real> Delayed<'a, T> {
    pub(super) fn need(sensors: usize, picks: usize) -> Need {
        Need::of::<T>(picks).times(2) + Need::of::<T>(sensors)
    }

    pub(super) fn new<'b: 'a>(
        times: &'a mut dyn ForwardModel<T>,
        (sensors, pairs): (usize, &'a [[u32; 2]]),
        [observed, errors]: [&'a [T]; 2],
        scratch: &mut Scratch<'b>,
    ) -> Result<Self> {
        let (shares, means) = (scratch.take::<T>(pairs.len())?, scratch.take::<T>(sensors)?);
        let least = errors.iter().fold(T::infinity(), |least, &error| least.min(error));
        for ((share, &error), &[source, _]) in shares.iter_mut().zip(errors).zip(pairs) {
            *share = if error.is_finite() { (least / error).powi(2) } else { T::zero() };
            means[source as usize] += *share;
        }
        for (share, &[source, _]) in shares.iter_mut().zip(pairs).filter(|(share, _)| **share > T::zero()) {
            *share /= means[source as usize];
        }
        let columns = times.jacobian().columns();
        Ok(Self { times, pairs, observed, shares, means, spare: scratch.take(pairs.len())?, columns })
    }

    fn sum_by_shot(means: &mut [T], pairs: &[[u32; 2]], values: impl Iterator<Item = T>) {
        means.fill(T::zero());
        pairs.iter().zip(values).for_each(|(&[source, _], value)| means[source as usize] += value);
    }

    fn delay(&mut self, data: &mut [T]) {
        let residuals = self.observed.iter().zip(&*data).zip(&*self.shares);
        Self::sum_by_shot(
            self.means,
            self.pairs,
            residuals.map(|((&observed, &time), &share)| share * (observed - time)),
        );
        data.iter_mut().zip(self.pairs).for_each(|(time, &[source, _])| *time += self.means[source as usize]);
    }
}

impl<T: Real> ForwardModel<T> for Delayed<'_, T> {
    fn predict(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.times.predict(model, data).map(|()| self.delay(data))
    }

    fn linearize(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.times.linearize(model, data).map(|()| self.delay(data))
    }

    fn jacobian(&mut self) -> &mut dyn Operator<T> {
        self
    }
}

impl<T: Real> Operator<T> for Delayed<'_, T> {
    fn rows(&self) -> usize {
        self.pairs.len()
    }

    fn columns(&self) -> usize {
        self.columns
    }

    fn add_forward(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.spare.fill(T::zero());
        self.times.jacobian().add_forward(model, self.spare)?;
        Self::sum_by_shot(
            self.means,
            self.pairs,
            self.spare.iter().zip(&*self.shares).map(|(&change, &share)| share * change),
        );
        for ((datum, &change), &[source, _]) in data.iter_mut().zip(&*self.spare).zip(self.pairs) {
            *datum += change - self.means[source as usize];
        }
        Ok(())
    }

    fn add_adjoint(&mut self, data: &[T], model: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        Self::sum_by_shot(self.means, self.pairs, data.iter().copied());
        for (((spare, &datum), &share), &[source, _]) in
            self.spare.iter_mut().zip(data).zip(&*self.shares).zip(self.pairs)
        {
            *spare = datum - share * self.means[source as usize];
        }
        self.times.jacobian().add_adjoint(self.spare, model)
    }

    fn add_normal_diagonal(&mut self, weights: &[T], diagonal: &mut [T]) -> Result<bool> {
        self.times.jacobian().add_normal_diagonal(weights, diagonal)
    }
}
