//! Seismic first-arrival tomography with files, threads and pictures. The numerics are in [`raytomo_core`].
#![forbid(unsafe_code)]

mod error;
mod memory;
mod threads;

pub use error::{Error, Result};
pub use memory::Workspace;
pub use raytomo_core;
pub use threads::Threads;
