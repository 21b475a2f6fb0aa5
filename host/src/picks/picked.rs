//! Picks that come from the picker.

use super::{Picks, Remarks};
use crate::Result;
use raytomo_core::Point;

impl Picks {
    /// As [`new`](Self::new), but sensors along a line in map coordinates make a profile, as they do in a file.
    pub(crate) fn on_map(sensors: Vec<Point>, pairs: Vec<[u32; 2]>, times: Vec<f64>, errors: Vec<f64>) -> Result<Self> {
        let mut picks = Self::new(sensors, pairs, times, Some(errors))?;
        picks.settle_dimensions().map(|()| picks)
    }

    /// Puts the remarks on the records before those on the picks.
    pub(crate) fn after(mut self, earlier: &Remarks) -> Self {
        self.remarks.assumptions.splice(..0, earlier.assumptions.iter().cloned());
        self.remarks.warnings.splice(..0, earlier.warnings.iter().cloned());
        self
    }
}
