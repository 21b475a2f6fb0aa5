//! The settings of simulation and migration.

use crate::wave::Scheme;

/// An enum whose variants have names on the command line and in files.
macro_rules! named {
    ($(#[$about:meta])* $kind:ident { $($(#[$meta:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$meta])* $variant,)*
        }

        impl $kind {
            /// Every kind.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// Its name on the command line and in files.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

named! {
    /// How traces are made.
    Simulation {
        /// Every wave, by finite differences.
        #[default]
        FiniteDifferences = "fd",
        /// Only the waves that the model's departures from a background scatter once.
        Born = "born",
    }
}

named! {
    /// How traces become an image.
    Migration {
        /// Reverse-time migration: one adjoint of the finite differences.
        #[default]
        ReverseTime = "rtm",
        /// Regularized least squares with the Born operator.
        Born = "born",
    }
}

named! {
    /// What is done with the first arrivals, which hold no reflection and outweigh them all.
    DirectWave {
        /// Zeroes each trace until its first arrival has passed. It needs no true amplitudes.
        #[default]
        Mute = "mute",
        /// Subtracts the traces of the migration model, scaled to fit each shot. It keeps shallow reflections, but needs the true wavelet.
        Subtract = "subtract",
        /// Nothing, for data that have none.
        Keep = "keep",
    }
}

named! {
    /// What least-squares migration prefers among the perturbations that fit.
    Regularization {
        /// Small values: Tikhonov of order 0.
        #[default]
        Damped = "damped",
        /// Small gradients: Tikhonov of order 1.
        Flat = "flat",
        /// Small curvature: Tikhonov of order 2.
        Smooth = "smooth",
        /// Blocks: total variation, by lagged diffusivity.
        Tv = "tv",
        /// Blocks on a smooth trend.
        TikhonovTv = "tikhonov-tv",
        /// RED with the median.
        RedMedian = "red-median",
        /// RED with non-local means.
        RedNlm = "red-nlm",
        /// RED with adaptive-weight total variation.
        RedAwtv = "red-awtv",
    }
}

/// The settings of [`simulate`](super::simulate).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SimulateOptions<'a, T> {
    /// The method.
    pub method: Simulation,
    /// The finite differences.
    pub scheme: Scheme,
    /// The velocities that Born's waves travel in. `None` takes the model, smoothed over half a wavelength.
    pub background: Option<&'a [T]>,
}

impl<T> Default for SimulateOptions<'_, T> {
    fn default() -> Self {
        Self { method: Simulation::default(), scheme: Scheme::default(), background: None }
    }
}

/// The settings of [`migrate`](super::migrate).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MigrateOptions {
    /// The method.
    pub method: Migration,
    /// What is done with the first arrivals.
    pub direct_wave: DirectWave,
    /// The finite differences, of reverse time and of [`DirectWave::Subtract`].
    pub scheme: Scheme,
    /// Reverse time: divides by the sources' energy, which lifts deep reflectors. On by default.
    pub compensate: bool,
    /// Reverse time: takes the Laplacian, which removes the haze of low wavenumbers along the waves' paths. On by default.
    pub filter: bool,
    /// Least squares: the regularizer.
    pub regularization: Regularization,
    /// Least squares: the regularizer's weight over the data's mean curvature at a node, for a perturbation of RMS 1. 0.1 by default.
    pub trade_off: f64,
    /// Least squares: conjugate-gradient iterations, each a modelling and a migration. 30 by default.
    pub iterations: usize,
}

impl Default for MigrateOptions {
    fn default() -> Self {
        Self {
            method: Migration::default(),
            direct_wave: DirectWave::default(),
            scheme: Scheme::default(),
            compensate: true,
            filter: true,
            regularization: Regularization::default(),
            trade_off: 0.1,
            iterations: 30,
        }
    }
}
