//! Errors that neighbouring data share, with heavy tails, and with sizes that are learnt from the residuals.
//!
//! The data lie along chains. Each has an error of its own, which follows Student's distribution, and a shared one whose
//! correlation falls exponentially along its chain. Kalman's filter turns them into independent errors in one pass
//! (Durbin and Koopman, 2012, chapter 4), so the inverse covariance is `Fᵀ W F` with a triangular `F` and diagonal weights.

use crate::Real;
use bytemuck::{Pod, Zeroable};
use num_traits::Float;

/// Student's degrees of freedom. Real picks have a kurtosis of 3 to 19, and this gives 9.
const TAILS: f64 = 5.0;
/// What is believed before the data, as the likeliest value and the standard deviation of its logarithm: of the shared
/// error over the own one, of the correlation length in usual gaps, and of the growth.
const BELIEFS: [f64; 6] = [0.7, 1.5, 4.0, 0.6, 0.5, 1.2];
/// The logarithms of the sizes are searched with parabolas this wide, and move by at most the second number at a time.
const SEARCH: [f64; 2] = [0.3, 0.7];

/// A datum in its chain.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    pub(crate) datum: u32,
    /// The distance from the datum before it, in usual gaps. It is infinite where a chain begins.
    gap: f32,
    /// What the error grows with, over its mean.
    reach: f32,
    error: f32,
    /// Student's factor on the precision of its own error.
    tail: f32,
    /// The share of the last datum's shared error that is expected here, and the share of a surprise that is put down to it.
    pub(super) decay: f32,
    pub(super) gain: f32,
}

impl Link {
    pub(crate) fn new(datum: usize, gap: f64, reach: f64, error: f64) -> Self {
        Self {
            datum: datum as u32,
            gap: gap as f32,
            reach: reach as f32,
            error: error as f32,
            tail: 1.0,
            ..Self::zeroed()
        }
    }
}

/// The sizes of the errors at the mean reach, in stated errors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseSizes {
    pub(crate) own: f64,
    pub(crate) shared: f64,
    /// The distance over which the shared error's correlation falls to 1/e, in usual gaps.
    pub(crate) length: f64,
    /// Both errors grow as `1 + growth × reach`.
    pub(crate) growth: f64,
    /// Neither is smaller than this, since the physics has errors too.
    pub(crate) least: f64,
}

impl NoiseSizes {
    pub(crate) fn new(least: f64) -> Self {
        Self::from_logs([0.0, Float::ln(BELIEFS[0]), Float::ln(BELIEFS[2]), Float::ln(BELIEFS[4])], least)
    }

    /// The whole size, and the three numbers that there are beliefs about. They are nearly independent.
    fn logs(&self) -> [f64; 4] {
        [Float::hypot(self.own, self.shared), self.shared / self.own, self.length, self.growth].map(Float::ln)
    }

    fn from_logs(logs: [f64; 4], least: f64) -> Self {
        let [size, ratio, length, growth] = logs.map(Float::exp);
        let own = size.max(0.1 * least) / Float::hypot(1.0, ratio);
        Self { own, shared: ratio * own, length, growth, least }
    }

    /// The negative log density of these sizes before the data.
    fn surprise(&self) -> f64 {
        let logs = self.logs();
        let excess = |at: usize| (logs[at + 1] - Float::ln(BELIEFS[2 * at])) / BELIEFS[2 * at + 1];
        (0..3).map(|at| 0.5 * excess(at) * excess(at)).sum()
    }

    /// The variances of a datum's own error, before its tail, and of its shared error.
    fn variances(&self, link: &Link) -> [f64; 2] {
        let scale = f64::from(link.error) * (1.0 + self.growth * f64::from(link.reach)) / (1.0 + self.growth);
        [self.own, self.shared].map(|size| (size * size + self.least * self.least) * scale * scale)
    }

    /// The standard deviations of the own error, were it normal, and of the shared one.
    pub(crate) fn deviations(&self) -> [f64; 2] {
        /// Fitted to normal errors, Student's scale comes out this many times smaller than their standard deviation.
        const NORMAL_PER_SCALE: f64 = 1.17;
        [NORMAL_PER_SCALE * self.own, self.shared]
    }
}

/// The errors of some data. A datum without a link is left out.
pub(crate) struct Noise<'a> {
    pub(crate) links: &'a mut [Link],
    pub(crate) sizes: NoiseSizes,
    has_tails: bool,
}

impl<'a> Noise<'a> {
    pub(crate) fn new(links: &'a mut [Link], sizes: NoiseSizes, has_tails: bool) -> Self {
        links.iter_mut().for_each(|link| link.tail = 1.0);
        Self { links, sizes, has_tails }
    }

    /// The same errors for a shorter time.
    pub(crate) fn reborrow(&mut self) -> Noise<'_> {
        Noise { links: self.links, sizes: self.sizes, has_tails: self.has_tails }
    }

    /// Renews the filter, and gives `visit` each link with the variance of its surprise.
    fn design(&mut self, mut visit: impl FnMut(&Link, f64)) {
        let (mut unknown, mut last_shared) = (0.0, 1.0);
        for link in self.links.iter_mut() {
            let ([own, shared], memory) =
                (self.sizes.variances(link), Float::exp(-f64::from(link.gap) / self.sizes.length));
            let decay = memory * Float::sqrt(shared / last_shared);
            let expected = decay * decay * unknown + (1.0 - memory * memory) * shared;
            let variance = expected + own / f64::from(link.tail);
            (link.decay, link.gain) = (decay as f32, (expected / variance) as f32);
            (unknown, last_shared) = (expected * (1.0 - expected / variance), shared);
            visit(link, variance);
        }
    }

    /// Each datum's surprise: its value less what those before it in its chain foretell.
    pub(crate) fn surprises<'s>(
        &'s self,
        value: impl Fn(usize) -> f64 + 's,
    ) -> impl Iterator<Item = (usize, f64)> + 's {
        self.links.iter().scan(0.0, move |shared, link| {
            Some((link.datum as usize, advance(link, shared, value(link.datum as usize))))
        })
    }

    /// Multiplies `data` by `F`.
    pub(crate) fn filter<T: Real>(&self, data: &mut [T]) {
        let mut shared = 0.0;
        for link in self.links.iter() {
            let datum = &mut data[link.datum as usize];
            *datum = T::of(advance(link, &mut shared, datum.f64()));
        }
    }

    /// Multiplies `data` by `Fᵀ`.
    pub(crate) fn filter_adjoint<T: Real>(&self, data: &mut [T]) {
        let mut carried = 0.0;
        for link in self.links.iter().rev() {
            let datum = &mut data[link.datum as usize];
            let value = datum.f64() + f64::from(link.gain) * carried;
            (*datum, carried) = (T::of(value), f64::from(link.decay) * (carried - value));
        }
    }

    /// Multiplies `data` by the inverse covariance.
    pub(crate) fn weigh<T: Real>(&self, weights: &[T], data: &mut [T]) {
        self.filter(data);
        data.iter_mut().zip(weights).for_each(|(datum, &weight)| *datum *= weight);
        self.filter_adjoint(data);
    }

    /// Renews the filter and `weights`.
    pub(crate) fn write_weights<T: Real>(&mut self, weights: &mut [T]) {
        weights.fill(T::zero());
        self.design(|link, variance| weights[link.datum as usize] = T::of(variance.recip()));
    }

    /// Renews Student's factors from the expected square of each own error. `residuals` is overwritten.
    pub(crate) fn find_outliers<T: Real>(&mut self, residuals: &mut [T], weights: &mut [T]) {
        self.write_weights(weights);
        if !self.has_tails {
            return;
        }
        self.weigh(weights, residuals);
        let mut information = 0.0;
        for link in self.links.iter_mut().rev() {
            let (datum, usual, gain) = (link.datum as usize, self.sizes.variances(link)[0], f64::from(link.gain));
            let (own, weight) = (usual / f64::from(link.tail), weights[datum].f64());
            let square =
                own * (1.0 + own * (Float::powi(residuals[datum].f64(), 2) - weight - gain * gain * information));
            link.tail = ((TAILS + 1.0) / (TAILS + square.max(0.0) / usual)) as f32;
            information = Float::powi(f64::from(link.decay), 2) * (weight + Float::powi(1.0 - gain, 2) * information);
        }
        self.write_weights(weights);
    }

    /// The mean over some draws of the residuals of `[Σ surprise² / variance, Σ ln variance]`. A datum's draws lie together.
    fn terms<T: Real, const N: usize>(&mut self, draws: &[[T; N]]) -> [f64; 2] {
        let (mut shared, mut squares, mut log_determinant) = ([0.0; N], 0.0, 0.0);
        self.design(|link, variance| {
            let surprises = shared
                .iter_mut()
                .zip(draws[link.datum as usize])
                .map(|(shared, draw)| advance(link, shared, draw.f64()));
            squares += surprises.map(|surprise| surprise * surprise).sum::<f64>() / variance;
            log_determinant += Float::ln(variance);
        });
        [squares / N as f64, log_determinant]
    }

    /// Multiplies both sizes by the root mean square of the filtered residuals.
    pub(crate) fn scale<T: Real>(&mut self, residuals: &[T]) {
        self.scale_to(residuals.as_chunks::<1>().0);
    }

    fn scale_to<T: Real, const N: usize>(&mut self, draws: &[[T; N]]) {
        let mut logs = self.sizes.logs();
        logs[0] += 0.5 * Float::ln((self.terms(draws)[0] / self.links.len() as f64).max(f64::MIN_POSITIVE));
        self.sizes = NoiseSizes::from_logs(logs, self.sizes.least);
    }

    /// Moves the sizes towards the likeliest for residuals that are drawn from their posterior: the M step of EM.
    pub(crate) fn learn<T: Real, const N: usize>(&mut self, draws: &[[T; N]]) {
        self.scale_to(draws);
        let ([width, longest], least, mut logs) = (SEARCH, self.sizes.least, self.sizes.logs());
        for searched in [1, 2, 3, 0] {
            let [below, here, above] = [-width, 0.0, width].map(|shift| {
                let mut shifted = logs;
                shifted[searched] += shift;
                self.sizes = NoiseSizes::from_logs(shifted, least);
                0.5 * self.terms(draws).iter().sum::<f64>() + self.sizes.surprise()
            });
            let (slope, curvature) = ((above - below) / (2.0 * width), (above + below - 2.0 * here) / (width * width));
            logs[searched] -= slope / curvature.max(slope.abs() / longest).max(f64::MIN_POSITIVE);
        }
        self.sizes = NoiseSizes::from_logs(logs, least);
    }

    /// What the errors add to the negative log evidence besides the squares: their determinant, tails and sizes.
    pub(crate) fn surprise(&mut self) -> f64 {
        let mut sum = self.sizes.surprise();
        self.design(|link, variance| sum += 0.5 * Float::ln(variance) + tail_surprise(TAILS, link.tail.into()));
        sum
    }
}

/// What a factor on a precision adds to the variational bound on the negative log of Student's density.
pub(super) fn tail_surprise(tails: f64, factor: f64) -> f64 {
    if tails.is_finite() { 0.5 * tails * (factor - 1.0 - Float::ln(factor)) } else { 0.0 }
}

/// One step of the filter: returns the surprise of `value`, and renews the estimate of the `shared` error.
#[inline(always)]
fn advance(link: &Link, shared: &mut f64, value: f64) -> f64 {
    let expected = f64::from(link.decay) * *shared;
    *shared = expected + f64::from(link.gain) * (value - expected);
    value - expected
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::fill_normal;
    use nalgebra::{DMatrix, DVector};
    use std::{vec, vec::Vec};

    const SIZES: NoiseSizes = NoiseSizes { own: 0.7, shared: 1.3, length: 5.0, growth: 0.8, least: 0.0 };

    /// Chains of 40 with uneven gaps, whose data are numbered backwards.
    fn links(count: usize) -> Vec<Link> {
        let gap = |at: usize| if at.is_multiple_of(40) { f64::INFINITY } else { 1.0 + (at % 3) as f64 };
        (0..count)
            .map(|at| Link::new(count - 1 - at, gap(at), (at % 40) as f64 / 20.0, 1.0 + (at % 2) as f64))
            .collect()
    }

    fn covariance(links: &[Link]) -> DMatrix<f64> {
        let count = links.len();
        DMatrix::from_fn(count, count, |row, column| {
            let [first, last] = [count - 1 - row.max(column), count - 1 - row.min(column)];
            let apart: f64 = links[first + 1..=last].iter().map(|link| f64::from(link.gap)).sum();
            let [[own, near], [_, far]] = [first, last].map(|at| SIZES.variances(&links[at]));
            (near * far).sqrt() * (-apart / SIZES.length).exp() + if row == column { own } else { 0.0 }
        })
    }

    #[test]
    fn the_filter_inverts_the_covariance_and_gives_its_determinant() {
        let (mut links, mut weights, mut data) = (links(100), vec![0.0; 100], vec![0.0; 100]);
        fill_normal(&mut data, 1);
        let covariance = covariance(&links);
        let expected = covariance.clone().try_inverse().unwrap() * DVector::from_vec(data.clone());
        let mut noise = Noise::new(&mut links, SIZES, false);
        noise.write_weights(&mut weights);
        noise.weigh(&weights, &mut data);
        assert!((DVector::from_vec(data) - expected).amax() < 1e-6);
        assert!((noise.surprise() - SIZES.surprise() - 0.5 * covariance.determinant().ln()).abs() < 1e-5);
    }

    #[test]
    fn sizes_are_learnt_and_a_spike_loses_its_weight() {
        let (mut links, mut residuals) = (links(4000), vec![0.0; 4000]);
        fill_normal(&mut residuals, 2);
        let root = covariance(&self::links(40)).cholesky().unwrap().l();
        // The pattern of gaps repeats only every third chain, so all get the first one's.
        (0..4000).for_each(|at| links[at].gap = links[at % 40].gap);
        residuals
            .chunks_mut(40)
            .for_each(|chain| chain.copy_from_slice((&root * DVector::from_row_slice(chain)).as_slice()));
        let mut noise = Noise::new(&mut links, NoiseSizes::new(0.0), true);
        (0..30).for_each(|_| noise.learn(residuals.as_chunks::<1>().0));
        let ratios = noise.sizes.logs().into_iter().zip(SIZES.logs()).map(|(found, true_log)| (found - true_log).exp());
        assert!(ratios.clone().all(|ratio| (0.8..1.25).contains(&ratio)), "{:?}", ratios.collect::<Vec<_>>());

        residuals[2020] += 30.0;
        (0..5).for_each(|_| noise.find_outliers(&mut residuals.clone(), &mut vec![0.0; 4000]));
        let weak: Vec<u32> = noise.links.iter().filter(|link| link.tail < 0.1).map(|link| link.datum).collect();
        assert_eq!(weak, [2020]);
    }
}
