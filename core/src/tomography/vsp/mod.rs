//! Velocity against depth, from the times of a vertical seismic profile or of check shots.

mod integral;
mod job;
mod stations;

pub use job::{Vsp, VspOptions, VspOutcome, VspOutput};
