//! Heap memory for core's routines.

use crate::{Error, Result};
use raytomo_core::{Need, Scratch};

/// A buffer on the heap that meets a [`Need`].
#[derive(Debug)]
pub struct Workspace(Vec<u8>);

impl Workspace {
    /// Allocates for `need`, or says that the system will not. Pages cost nothing until they are used.
    pub fn new(need: Need) -> Result<Self> {
        let bytes = need.bytes();
        bytemuck::allocation::try_zeroed_vec(bytes).map(Self).map_err(|()| {
            Error::Refused(format!("the job needs {} MiB of memory, which the system will not give", bytes >> 20))
        })
    }

    /// The whole buffer, as an arena.
    pub fn scratch(&mut self) -> Scratch<'_> {
        Scratch::new(&mut self.0)
    }
}
