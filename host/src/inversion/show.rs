//! An inversion's summary and picture, for a caller that writes no files.

use super::Inversion;
use crate::plot::Figure;

impl Inversion<'_> {
    /// The text of summary.json.
    pub fn summary_json(&self) -> String {
        format!("{:#}", self.summary(&[]))
    }

    /// The picture of velocity.png.
    pub fn figure(&self) -> Figure {
        crate::pictures::velocity(self, &self.model)
    }
}
