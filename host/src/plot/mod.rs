//! Pictures: sections, charts and histograms, as panels of a figure. No system font is needed.
//!
//! ```
//! use raytomo::plot::{Chart, Figure, Section};
//! use raytomo_core::Grid;
//!
//! let grid = Grid::new([20, 50, 1], [1.0; 3], [0.0; 3])?;
//! let velocity: Vec<f64> = (0..grid.nodes()).map(|node| 500.0 - 90.0 * grid.position(node)[2]).collect();
//! let png = Figure::new(2, 600)
//!     .panel(Section::new(grid, &velocity).label("Velocity (m/s)").log().contours())
//!     .panel(Chart::new("Iteration", "χ²").log_y().line("flat", [[1.0, 90.0], [2.0, 8.0], [3.0, 1.1]]))
//!     .png()?;
//! assert!(png.starts_with(b"\x89PNG"));
//! # Ok::<(), raytomo::Error>(())
//! ```

mod chart;
mod contour;
mod drawing;
mod font;
mod frame;
mod plane;
mod raster;
mod scale;
mod section;
mod svg;

pub use chart::Chart;
pub use section::{Colours, Section};
pub(crate) use svg::Escaped;

use crate::{Outputs, Result};
use drawing::{Drawing, Rect};
use std::path::Path;

/// A [`Section`] or a [`Chart`], to go in a [`Figure`].
#[derive(Clone, Debug)]
pub struct Panel(Content);

#[derive(Clone, Debug)]
enum Content {
    Section(Box<Section>),
    Chart(Box<Chart>),
}

impl From<Section> for Panel {
    fn from(section: Section) -> Self {
        Self(Content::Section(Box::new(section)))
    }
}

impl From<Chart> for Panel {
    fn from(chart: Chart) -> Self {
        Self(Content::Chart(Box::new(chart)))
    }
}

/// Panels in rows. Each row is as high as its panels ask.
#[derive(Clone, Debug)]
pub struct Figure {
    columns: usize,
    panel_width: f32,
    panels: Vec<Panel>,
}

impl Figure {
    /// An empty figure with `columns` panels to a row, each `panel_width` pixels wide (from 320 to 4000).
    pub fn new(columns: usize, panel_width: u32) -> Self {
        Self { columns: columns.max(1), panel_width: panel_width.clamp(320, 4000) as f32, panels: Vec::new() }
    }

    /// Adds a panel, left to right and then down.
    pub fn panel(mut self, panel: impl Into<Panel>) -> Self {
        self.panels.push(panel.into());
        self
    }

    /// The bytes of a PNG file.
    pub fn png(&self) -> Result<Vec<u8>> {
        raster::png(&self.draw())
    }

    /// Writes a PNG file, aside and then renamed.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (png, mut outputs) = (self.png()?, Outputs::default());
        outputs.write(path, |file| file.write_all(&png))?;
        outputs.commit()
    }

    /// An element for the report's page.
    pub(crate) fn svg(&self) -> Result<String> {
        svg::svg(&self.draw())
    }

    fn draw(&self) -> Drawing {
        let width = self.panel_width;
        let font = (width / 70.0).clamp(14.0, 22.0).round();
        let mut drawing = Drawing::new(width * self.columns.min(self.panels.len()).max(1) as f32, font);
        for row in self.panels.chunks(self.columns) {
            let heights = row.iter().map(|panel| match &panel.0 {
                Content::Section(section) => section.height(width, font),
                Content::Chart(chart) => chart.shape.map_or((width * 0.68).min(36.0 * font), |shape| shape * width),
            });
            let (top, height) = (drawing.height, heights.fold(0.0, f32::max).ceil());
            for (column, panel) in row.iter().enumerate() {
                let cell = Rect { left: column as f32 * width, top, width, height };
                match &panel.0 {
                    Content::Section(section) => section.draw(&mut drawing, cell),
                    Content::Chart(chart) => chart.draw(&mut drawing, cell),
                }
            }
            drawing.height += height;
        }
        drawing
    }
}
