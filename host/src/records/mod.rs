//! Shot records: SEG-2, SEG-Y and SU files, read one gather at a time.

mod files;
mod gathers;
mod geometry;
mod placing;
mod record;
mod seg2;

pub use gathers::Records;
pub use record::Record;

pub(crate) use files::{is_record, list};
pub(crate) use placing::place;
pub(crate) use record::{Heading, Unused};
