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
mod plan;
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
pub(crate) use plan::Plan;
pub(crate) use shots::Execution;
pub(crate) use solver::{Solver, normalize};
