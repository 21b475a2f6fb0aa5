//! Traveltimes and rays.

mod acquisition;
mod cell;
mod eikonal;
mod finite_frequency;
mod jacobian;
mod model;
mod rows;
mod shots;
mod trace;
mod traveltimes;

pub use acquisition::Acquisition;
pub use finite_frequency::{FiniteFrequency, KernelPlan, WavePath};
pub use model::{RayModel, RayOptions};
pub use traveltimes::{time_fields, time_fields_need, traveltimes, traveltimes_need};
