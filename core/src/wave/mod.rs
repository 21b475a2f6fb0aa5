//! The acoustic wave equation in 2-D, `ü / c² − ∇²u = f(t) δ(x − xs)`.
//!
//! [`FiniteDifferences`] solve it, and [`Born`] approximates what weak contrasts scatter. Both take a [`Recording`].

mod adjoint;
mod born;
mod checkpoint;
mod field;
mod finite_differences;
mod medium;
mod mesh;
mod recorder;
mod recording;
mod scheme;
mod sensors;
mod shots;
mod sinc;
mod solver;
mod stencil;
mod wavelet;

pub use born::Born;
pub use finite_differences::FiniteDifferences;
pub use recording::{Recording, Sampling};
pub use scheme::{Edges, Order, Scheme};
pub use wavelet::Wavelet;

pub(crate) use adjoint::{Correlation, Keep};
pub(crate) use scheme::Plan;
pub(crate) use shots::Crew;
pub(crate) use solver::{Solver, normalize};

/// The largest size among `values`.
fn largest<T: crate::Real>(values: &[T]) -> f64 {
    values.iter().fold(T::zero(), |most, value| num_traits::Float::max(most, value.abs())).f64()
}
