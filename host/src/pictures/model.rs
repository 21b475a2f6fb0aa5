//! Fields on an inversion's grid: one section of a profile, or slices of a volume.

use crate::inversion::RADAR;
use crate::model::OwnedDomain;
use crate::number::{extent, rounded};
use crate::plot::{Colours, Figure, Section};
use crate::{Inversion, Model, Uncertainty};
use raytomo_core::{Axis, Grid, Point};

/// Beyond this many metres, axes are in kilometres.
const LONG_SURVEY: f64 = 20_000.0;
/// A section starts to fade where half the band's width is the first percentage, and is faintest at the second.
const FADING: [f64; 2] = [30.0, 100.0];
/// The ends of the colour bar of that half width.
const HALF_WIDTHS: [f64; 2] = [2.0, 100.0];

/// How an inversion's fields are shown.
pub struct View<'a> {
    inversion: &'a Inversion<'a>,
    /// The grid in the axes' unit.
    grid: Grid,
    ground: OwnedDomain,
    /// Metres in the axes' unit, and its symbol.
    unit: (f64, &'static str),
    /// Of a figure, in pixels.
    width: u32,
}

impl<'a> View<'a> {
    pub fn new(inversion: &'a Inversion<'a>) -> Self {
        let (grid, domain) = (*inversion.model().grid(), inversion.model().domain());
        let unit = if grid.shape()[1] as f64 * grid.spacing()[1] > LONG_SURVEY { (1e3, "km") } else { (1.0, "m") };
        let ground = OwnedDomain::of(&domain);
        let ground = ground.in_unit(unit.0).unwrap_or(ground);
        Self { inversion, grid: *ground.grid(), ground, unit, width: 1300 }
    }

    pub fn width(self, width: u32) -> Self {
        Self { width, ..self }
    }

    pub fn scaled(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        points.into_iter().map(|point| point.map(|metres| metres / self.unit.0)).collect()
    }

    /// The planes to show: the profile's; or four maps through the depths that rays reach, and two sections.
    fn planes(&self) -> Vec<(Axis, usize)> {
        if self.grid.dimensions() == 2 {
            return vec![(Axis::Y, 0)];
        }
        let coverage = self.inversion.model().coverage().unwrap_or_default();
        // The plane that `part` of all ray length lies before.
        let plane = |axis: Axis, part: f64| {
            let mut sums = vec![0.0; self.grid.shape()[axis as usize]];
            coverage.iter().enumerate().for_each(|(node, length)| sums[self.grid.node(node)[axis as usize]] += length);
            let mut left = part * sums.iter().sum::<f64>();
            sums.iter()
                .position(|sum| {
                    left -= sum;
                    left <= 0.0
                })
                .unwrap_or(0)
        };
        let (top, bottom) = (plane(Axis::Depth, 0.05), plane(Axis::Depth, 0.97));
        let maps = (0..4).map(|n| (Axis::Depth, top + n * (bottom - top).max(3) / 3));
        maps.chain([Axis::Y, Axis::X].map(|axis| (axis, plane(axis, 0.5)))).collect()
    }

    /// The panels of a field, with the ground, the sensors and the axes' units.
    pub fn panels(&self, field: &[f64], title: &str) -> Vec<Section> {
        let (picks, symbol) = (self.inversion.picks, self.unit.1);
        let domain = self.ground.domain();
        let panel = |(normal, index): (Axis, usize)| {
            let (coordinate, [across, up]) =
                [(2, ["x", "y"]), (0, ["y", "Elevation"]), (1, ["x", "Elevation"])][normal as usize];
            let level = self.grid.point([index as f64; 3])[coordinate];
            let is_shown =
                |point: &Point| normal == Axis::Depth || (point[coordinate] - level).abs() <= self.grid.spacing()[1];
            let [shots, receivers] = [picks.shots(), picks.receivers()].map(|sensors| {
                let points = self.scaled(sensors.into_iter().map(|sensor| picks.sensors()[sensor as usize]));
                points.into_iter().filter(|point| self.grid.dimensions() == 2 || is_shown(point)).collect::<Vec<_>>()
            });
            let section = Section::slice(domain, field, normal, index).sensors(&receivers).shots(&shots);
            let up = if picks.is_in_plan { "y" } else { up };
            let section = section.axes(&format!("{across} ({symbol})"), &format!("{up} ({symbol})"));
            let section = if normal == Axis::Depth || domain.mask().is_some() {
                section
            } else {
                section.ground(&self.ground(normal, index))
            };
            match self.grid.dimensions() {
                2 => section.title(title),
                _ => {
                    let level = rounded((level * 100.0).round() / 100.0, 10);
                    section.title(format!("{} = {level} {symbol}   {title}", ["x", "y", "z"][coordinate]).trim_end())
                }
            }
        };
        self.planes().into_iter().map(panel).collect()
    }

    fn ground(&self, normal: Axis, index: usize) -> Vec<Point> {
        let tops = (0..self.grid.columns()).map(|column| (column, column * self.grid.shape()[0]));
        let point = |(column, top): (usize, usize)| {
            let [x, y, _] = self.grid.position(top);
            [x, y, self.inversion.ground()[column] / self.unit.0]
        };
        tops.filter(|&(_, top)| self.grid.node(top)[normal as usize] == index).map(point).collect()
    }

    /// A model's velocities, on the colour bar of the final one.
    pub fn velocity(&self, model: &Model, title: &str) -> Vec<Section> {
        let (range, coverage) = (self.inversion.velocity_range(), model.coverage().unwrap_or_default());
        let (factor, label) = if range[0] > RADAR { (1e-9, "Velocity (m/ns)") } else { (1.0, "Velocity (m/s)") };
        let label =
            &if model.anisotropy() == 0.0 { label.to_owned() } else { label.replace("Velocity", "Vertical velocity") };
        let field: Vec<f64> = model.velocity().iter().map(|velocity| velocity * factor).collect();
        // Uniform ground must look uniform, not like its rounding errors.
        let middle = (range[0] + range[1]) / 2.0;
        let [low, high] =
            extent([range[0], range[1], 0.98 * middle, 1.02 * middle]).unwrap_or(range).map(|end| end * factor);
        let trust = self.inversion.uncertainty().map(|uncertainty| {
            let trust = |width: f64| ((FADING[1] - width) / (FADING[1] - FADING[0])).clamp(0.0, 1.0);
            uncertainty.half_widths().into_iter().map(trust).collect::<Vec<_>>()
        });
        let style = |section: Section| {
            let section = section.label(label).range(low, high).fade(coverage);
            let section = if let Some(trust) = &trust { section.trust(trust) } else { section };
            if high > 2.5 * low { section.log() } else { section }
        };
        self.panels(&field, title).into_iter().map(style).collect()
    }

    /// Half the band's width, with the interfaces and the ends of their bands.
    pub fn uncertainty(&self, uncertainty: &Uncertainty) -> Vec<Section> {
        let rows = self.grid.shape()[0];
        let ends = uncertainty.interfaces.iter().flat_map(|line| [0, 1, 2].map(|end| (line, end)));
        let points = |(line, end): (&Vec<[f64; 3]>, usize)| -> Vec<Point> {
            (0..)
                .zip(line)
                .map(|(column, z)| [self.grid.position(column * rows)[0], 0.0, z[end] / self.unit.0])
                .collect()
        };
        let lines: Vec<_> = ends.map(points).collect();
        let pieces =
            || lines.iter().flat_map(|line| line.split(|point| point[2].is_nan())).filter(|piece| piece.len() > 1);
        let style = |panel: Section| {
            panel
                .label("Uncertainty (± %)")
                .colours(Colours::Magma)
                .log()
                .range(HALF_WIDTHS[0], HALF_WIDTHS[1])
                .rays(pieces())
        };
        self.panels(&uncertainty.half_widths(), "").into_iter().map(style).collect()
    }

    pub fn figure(&self, panels: impl IntoIterator<Item = Section>) -> Figure {
        let [rows, columns, _] = self.grid.shape();
        let is_tall = rows as f64 * self.grid.spacing()[0] > 0.7 * columns as f64 * self.grid.spacing()[1];
        let figure = if self.grid.dimensions() == 3 {
            Figure::new(2, self.width / 2)
        } else {
            Figure::new(1, if is_tall { self.width * 2 / 3 } else { self.width })
        };
        panels.into_iter().fold(figure, Figure::panel)
    }
}

/// velocity.png, or smooth.png.
pub fn velocity(inversion: &Inversion<'_>, model: &Model) -> Figure {
    let (picks, view) = (inversion.picks, View::new(inversion));
    let remark = match () {
        () if !inversion.is_finished() => "UNFINISHED".to_owned(),
        () if !std::ptr::eq(model, inversion.model()) => "smooth ground".to_owned(),
        () => format!("RMS {}", picks.time_unit().show(inversion.outcome().rms)),
    };
    view.figure(view.velocity(model, format!("{}  ({remark})", picks.name()).trim()))
}
