//! Whole jobs: from picks to a velocity model.

mod arrays;
mod delays;
mod ground;
mod job;
mod options;
mod plan;
mod quality;
mod resolution;
mod stages;
mod start;
mod survey;
mod vsp;

pub use arrays::{Known, Output};
pub use job::{Outcome, Tomography};
pub use options::{Ground, Options, Regularization};
pub use plan::Plan;
pub use quality::{Quality, ShotQuality};
pub use resolution::{Checkerboard, add_noise};
pub use survey::Survey;
pub use vsp::{Vsp, VspOptions, VspOutcome, VspOutput};
