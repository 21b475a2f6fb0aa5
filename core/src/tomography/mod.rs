//! Whole jobs: from picks to a velocity model.

mod arrays;
mod auto;
mod candidate;
mod delays;
mod ground;
mod job;
mod layers;
mod named;
mod options;
mod outcome;
mod parameterized;
mod parts;
mod plan;
mod quality;
mod resolution;
mod roughness;
mod setup;
mod start;
mod survey;
mod vsp;

pub use crate::invert::Regularization;
pub use arrays::{Known, Output};
pub use job::Tomography;
pub use options::{Ground, Options};
pub use outcome::{Choice, Outcome, Structure};
pub use parts::Parts;
pub use plan::Plan;
pub use quality::{Quality, ShotQuality};
pub use resolution::{Checkerboard, add_noise};
pub use survey::Survey;
pub use vsp::{Vsp, VspOptions, VspOutcome, VspOutput};
