//! Regularized inversion of any forward model.

mod constrained;
mod marquardt;
mod misfit;
mod problem;
mod red;
mod red_schemes;
mod regularizer;
mod reweighted;
mod schedule;
mod stencil;
mod sweep;
mod tikhonov;
mod tikhonov_tv;
mod trade_off;
mod wavelet_l1;

pub use constrained::Constrained;
pub use misfit::Misfit;
pub use problem::Problem;
pub use red::Red;
pub use red_schemes::{RedOptions, RedScheme, solve_red, solve_red_need};
pub use regularizer::Regularizer;
pub use reweighted::{Penalty, Reweighted, ReweightedOptions};
pub use schedule::{Options, Outcome, TradeOff, invert, invert_need};
pub use stencil::Stencil;
pub use tikhonov::Tikhonov;
pub use tikhonov_tv::{TikhonovTv, TikhonovTvOptions};
pub use trade_off::{CurvePoint, LCurve, discrepancy, two_weights};
pub use wavelet_l1::{WaveletL1, WaveletL1Options};

pub(crate) use misfit::{Data, Fit, OUTLIER};
pub(crate) use schedule::Run;
