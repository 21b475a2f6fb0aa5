//! From shot records to picks: a table, and a page on which to correct it.

mod check;
mod job;
mod page;
mod settings;
mod shelf;
mod shot;
mod table;
mod warnings;

pub use job::{Picking, pick, pick_records};
pub use settings::PickSettings;
pub use shot::TracePick;
