//! What a source emits.

use super::sinc::Sinc;
use crate::error::{ensure, ensure_finite, ensure_positive};
use crate::{Real, Result};
use core::f64::consts::PI;
use num_traits::Float;

/// A Ricker wavelet has fallen to 10⁻⁸ this many periods from its peak.
const RICKER_PERIODS: f64 = 1.5;
/// Its spectrum has fallen to [`BAND_EDGE`] at this multiple of the peak frequency.
const RICKER_BAND: f64 = 2.5;
const BAND_EDGE: f64 = 0.033;

/// The source term `f(t)` of the wave equation. Time 0 is the shot's instant on the recorder's clock.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Wavelet<'a, T> {
    /// A Ricker wavelet of height 1. It is emitted whole, even where it begins before time 0.
    Ricker {
        /// The peak of its spectrum.
        frequency: f64,
        /// The time of its peak.
        delay: f64,
    },
    /// The caller's own, interpolated between its samples.
    Sampled {
        /// The samples.
        values: &'a [T],
        /// The time between them.
        interval: f64,
        /// The time of the first.
        start: f64,
    },
}

impl<T: Real> Wavelet<'_, T> {
    /// A Ricker wavelet that begins at time 0, and so peaks 1.5 periods later.
    pub fn ricker(frequency: f64) -> Self {
        Self::Ricker { frequency, delay: RICKER_PERIODS / frequency }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        match *self {
            Self::Ricker { frequency, delay } => {
                ensure_positive("frequency", frequency)?;
                ensure(delay.is_finite(), "delay", "must be finite")
            }
            Self::Sampled { values, interval, start } => {
                ensure_positive("the wavelet's interval", interval)?;
                ensure(start.is_finite(), "the wavelet's start", "must be finite")?;
                ensure_finite("wavelet", values)?;
                ensure(values.iter().any(|value| !value.is_zero()), "wavelet", "must not be all zeros")
            }
        }
    }

    /// The value at any time.
    pub fn at(&self, time: f64) -> f64 {
        match *self {
            Self::Ricker { frequency, delay } => {
                let squared = Float::powi(PI * frequency * (time - delay), 2);
                (1.0 - 2.0 * squared) * Float::exp(-squared)
            }
            Self::Sampled { values, interval, start } => {
                let (place, radius) = ((time - start) / interval, Sinc::TIME.radius);
                let near = values.iter().enumerate().skip((place as usize).saturating_sub(radius)).take(2 * radius + 1);
                near.map(|(index, value)| value.f64() * Sinc::TIME.weight(place - index as f64)).sum()
            }
        }
    }

    /// The frequency above which the spectrum stays under a thirtieth of its peak. It sets cell sizes and time steps.
    pub fn highest_frequency(&self) -> f64 {
        match *self {
            Self::Ricker { frequency, .. } => RICKER_BAND * frequency,
            Self::Sampled { values, interval, .. } => {
                // In cycles per sample, from the Nyquist frequency down by 2 % at a time.
                let candidates = || (0..512).map(|step| 0.5 * Float::powi(0.98, step));
                let peak = candidates().map(|cycles| amplitude(values, cycles)).fold(0.0, f64::max);
                candidates().find(|&cycles| amplitude(values, cycles) >= BAND_EDGE * peak).unwrap_or(0.5) / interval
            }
        }
    }

    /// The times outside which it is nothing.
    pub(crate) fn span(&self) -> [f64; 2] {
        match *self {
            Self::Ricker { frequency, delay } => [-1.0, 1.0].map(|side| delay + side * RICKER_PERIODS / frequency),
            Self::Sampled { values, interval, start } => {
                let reach = Sinc::TIME.radius as f64;
                [start - reach * interval, start + (values.len() as f64 - 1.0 + reach) * interval]
            }
        }
    }

    /// The time after which it stays under 1 % of its peak.
    pub(crate) fn fades_at(&self) -> f64 {
        match *self {
            Self::Ricker { frequency, delay } => delay + 0.85 / frequency,
            Self::Sampled { values, interval, start } => {
                let faint = T::of(0.01 * crate::vector::largest(values));
                start + values.iter().rposition(|value| value.abs() >= faint).unwrap_or(0) as f64 * interval
            }
        }
    }

    /// The period at the centre of the band: exact for a Ricker wavelet, and in the same proportion for others.
    pub(crate) fn period(&self) -> f64 {
        RICKER_BAND / self.highest_frequency()
    }
}

/// The size of the Fourier transform at one frequency, by Horner's rule.
fn amplitude<T: Real>(values: &[T], cycles_per_sample: f64) -> f64 {
    let (sin, cos) = Float::sin_cos(2.0 * PI * cycles_per_sample);
    let (re, im) = values.iter().fold((0.0, 0.0), |(re, im), v| (re * cos - im * sin + v.f64(), re * sin + im * cos));
    Float::hypot(re, im)
}
