//! The standard pictures of a survey and its results.

mod fit;
mod l_curve;
mod model;
mod picks;

pub use fit::{convergence, fitted_traveltimes, residuals};
pub use l_curve::l_curve;
pub use model::{View, velocity};
pub use picks::{gathers, traveltimes};
