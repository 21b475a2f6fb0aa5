//! Regularized inversion of any forward model.

mod marquardt;
mod misfit;
mod problem;
mod red;
mod regularizer;
mod schedule;
mod stencil;
mod tikhonov;

pub use misfit::Misfit;
pub use problem::Problem;
pub use red::Red;
pub use regularizer::Regularizer;
pub use schedule::{Options, Outcome, TradeOff, invert, invert_need};
pub use stencil::Stencil;
pub use tikhonov::Tikhonov;

pub(crate) use misfit::OUTLIER;
pub(crate) use schedule::Run;
