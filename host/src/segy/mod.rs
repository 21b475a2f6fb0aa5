//! SEG-Y and Seismic Unix files: read trace by trace or whole, and SEG-Y written.
//!
//! ```
//! use raytomo::segy::{Gathers, Reader};
//! use raytomo_core::wave::Sampling;
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("shot.sgy");
//! let sampling = Sampling { samples: 3, interval: 0.002, start: 0.0 };
//! let gathers = Gathers::new(vec![[0.0; 3], [12.5, 0.0, -1.0]], vec![[0, 1]], sampling, vec![0.0, 1.0, -0.5])?;
//! let mut outputs = raytomo::Outputs::default();
//! gathers.write(&mut outputs, &path, &["A test"])?;
//! outputs.commit()?;
//!
//! for trace in Reader::open(&path)? {
//!     let trace = trace?;
//!     assert_eq!((trace.receiver, trace.samples), ([12.5, 0.0, -1.0], vec![0.0, 1.0, -0.5]));
//! }
//! # Ok::<(), raytomo::Error>(())
//! ```

mod fields;
mod gathers;
mod layout;
mod reader;
mod samples;
mod write;

pub use gathers::Gathers;
pub use reader::{Component, Reader, Trace};
pub(crate) use write::ensure_writable;
pub(crate) use {fields::ByteOrder, fields::Header, samples::Encoding};
