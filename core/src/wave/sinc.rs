//! Band-limited interpolation, for sensors between nodes and samples between time steps.

use core::f64::consts::PI;
use num_traits::Float;

/// A sinc under a Kaiser window.
#[derive(Clone, Copy)]
pub(super) struct Sinc {
    /// It is zero this many samples from its centre, and beyond.
    pub(super) radius: usize,
    shape: f64,
}

impl Sinc {
    /// Errs by about 0.1 % down to four nodes a wavelength.
    pub(super) const SPACE: Self = Self { radius: 4, shape: 6.31 };
    /// Longer and truer, because a trace is cheap beside a field.
    pub(super) const TIME: Self = Self { radius: 8, shape: 10.0 };

    /// The weight of a sample that lies `distance` samples away.
    pub(super) fn weight(self, distance: f64) -> f64 {
        let (distance, radius) = (distance.abs(), self.radius as f64);
        if distance < 1e-9 {
            return 1.0;
        }
        if distance >= radius || (distance - Float::round(distance)).abs() < 1e-9 {
            return 0.0;
        }
        let inside = 1.0 - (distance / radius) * (distance / radius);
        let squared = self.shape * self.shape;
        Float::sin(PI * distance) / (PI * distance) * bessel_i0(squared * inside) / bessel_i0(squared)
    }
}

/// The modified Bessel function I₀, of the square root of its argument.
fn bessel_i0(squared: f64) -> f64 {
    (1..=20).rev().fold(1.0, |tail, k| 1.0 + tail * (squared / f64::from(4 * k * k)))
}
