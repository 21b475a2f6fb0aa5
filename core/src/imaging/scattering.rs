//! The Born operator of a model, with its traveltimes from the eikonal solver.

use super::Setting;
use crate::ray::{time_fields, time_fields_need};
use crate::wave::Born;
use crate::{Join, Need, Real, Result, Scratch};

impl<'a, T: Real> Setting<'a, T> {
    fn table_len(&self) -> usize {
        self.domain.grid().nodes().saturating_mul(self.recording.sensors.len())
    }

    /// The memory of [`born`](Self::born) and of work with it that needs `then`.
    pub(super) fn born_need(&self, threads: usize, then: Need) -> Result<Need> {
        let grid = self.domain.grid();
        let solving = time_fields_need::<T>(grid, threads);
        Ok(Need::of::<T>(self.table_len()) + solving.max(Born::need(grid, &self.recording)? + then))
    }

    pub(super) fn born(&self, join: &'a dyn Join, scratch: &mut Scratch<'a>) -> Result<Born<'a, T>> {
        let times = scratch.take_uncleared(self.table_len())?;
        time_fields(self.domain, self.velocity, self.recording.sensors, times, join, scratch.reborrow())?;
        Born::new(self.domain, self.velocity, times, self.recording, join, scratch)
    }
}
