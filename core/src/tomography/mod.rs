//! Whole jobs: from picks to a velocity model.

mod arrays;
mod auto;
mod delays;
mod ground;
mod inputs;
mod job;
mod layers;
mod options;
mod outcome;
mod plan;
mod quality;
mod resolution;
mod roughness;
mod stages;
mod start;
mod survey;
mod vsp;

pub use arrays::{Known, Output};
pub use job::Tomography;
pub use options::{Ground, Options, Regularization};
pub use outcome::{Choice, Outcome, Structure};
pub use plan::Plan;
pub use quality::{Quality, ShotQuality};
pub use resolution::{Checkerboard, add_noise};
pub use survey::Survey;
pub use vsp::{Vsp, VspOptions, VspOutcome, VspOutput};
