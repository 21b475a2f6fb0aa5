//! Linear operators: anything with a forward product and its adjoint.

#[cfg(test)]
pub(crate) mod derivative_check;
mod difference;
mod dot_test;
mod laplacian;
mod linear;
mod model;
mod parameterization;
mod parameterized;
mod sparse;
mod stack;
mod wavelet;

pub use difference::Difference;
pub use dot_test::{dot_test, dot_test_need};
pub use laplacian::Laplacian;
pub use linear::Operator;
pub(crate) use linear::ensure_fits;
pub use model::{ForwardModel, Linear};
pub use parameterization::{Identity, Joined, Parameterization, Sum};
pub use parameterized::Parameterized;
pub(crate) use parameterized::{Sizes, write_model};
pub(crate) use sparse::Row;
pub use sparse::Sparse;
pub use stack::{Product, Stack};
pub use wavelet::{Wavelet, WaveletFamily, WaveletOptions};
