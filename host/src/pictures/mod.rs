//! The standard pictures of a survey and its results.

mod l_curve;
mod model;
mod picks;

pub use l_curve::l_curve;
pub use model::velocity;
pub use picks::traveltimes;
