//! What a migration gives.

use crate::Stop;

/// Where [`migrate`](super::migrate()) writes: a value for each node, zero in the air. A slice converts to the reflectivity alone.
#[derive(Debug)]
#[non_exhaustive]
pub struct Images<'a, T> {
    /// A pulse centred on each interface, positive where the velocity rises downward. Its largest size is 1.
    pub reflectivity: &'a mut [T],
    /// The `δc / c` that least squares found, in the unit of the data over that of the wavelet. Empty where it is not wanted.
    pub perturbation: &'a mut [T],
}

impl<'a, T> From<&'a mut [T]> for Images<'a, T> {
    fn from(reflectivity: &'a mut [T]) -> Self {
        Self { reflectivity, perturbation: &mut [] }
    }
}

/// How a migration ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Migrated {
    /// Why it ended. A cancelled run leaves the image of the shots or iterations done.
    pub stop: Stop,
    /// Iterations of least squares.
    pub iterations: usize,
    /// The share of the reflections' energy that least squares leaves unfitted.
    pub unexplained: Option<f64>,
}
