//! Seismic first-arrival tomography with files, threads and pictures. The numerics are in [`raytomo_core`].
#![forbid(unsafe_code)]

mod error;
mod memory;
mod number;
mod output;
pub mod plot;
mod threads;

pub use error::{Error, Result};
pub use memory::Workspace;
pub use number::rounded;
pub use output::Outputs;
pub use raytomo_core;
pub use threads::Threads;
