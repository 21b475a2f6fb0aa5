//! The standard pictures of a survey and its results.

mod model;
mod picks;

pub use model::velocity;
pub use picks::traveltimes;
