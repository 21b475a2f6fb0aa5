//! Lines, points and histograms on a pair of axes.

use super::drawing::{Colour, Drawing, Mark, Pen, Rect, Symbol};
use super::font;
use super::frame::{Frame, Words};
use super::scale::{Scale, round_step};
use crate::number::rounded;

/// A panel of curves. Each series takes the next colour, and those with a name go in the legend.
///
/// A point that is not finite, or not positive on a log axis, breaks its line.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    words: Words,
    log: [bool; 2],
    range: [Option<[f64; 2]>; 2],
    y_down: bool,
    pub(super) shape: Option<f32>,
    series: Vec<Series>,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    points: Vec<[f64; 2]>,
    style: Style,
    colour: usize,
    /// Words for each point, or for each bar, to show on hover.
    tips: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Dashed,
    Points,
    /// Each two points are opposite corners of a bar.
    Bars,
}

impl Chart {
    /// An empty chart with these labels on its axes.
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self { words: Words { title: String::new(), x: x_label.into(), y: y_label.into() }, ..Self::default() }
    }

    /// How many of `values` fall in each of some round intervals.
    pub fn histogram(x_label: &str, values: &[f64]) -> Self {
        let span = Scale::over(values.iter().copied(), false);
        let step = round_step((span.end - span.start) / (2.5 * (values.len() as f64).sqrt()).clamp(8.0, 80.0));
        let bin = |value: f64| (value / step).round() - (span.start / step).round();
        let mut counts = vec![0.0; bin(span.end) as usize + 1];
        for &value in values.iter().filter(|value| (span.start..=span.end).contains(value)) {
            counts[bin(value) as usize] += 1.0;
        }
        let edge = |n: usize| ((span.start / step).round() + n as f64 - 0.5) * step;
        let bars = counts.iter().enumerate().flat_map(|(n, &count)| [[edge(n), 0.0], [edge(n + 1), count]]);
        let tips = counts
            .iter()
            .enumerate()
            .map(|(n, count)| format!("{count} from {} to {}", rounded(edge(n), 3), rounded(edge(n + 1), 3)));
        let top = 1.06 * counts.iter().copied().fold(1.0, f64::max);
        Self::new(x_label, "Count").y_range(0.0, top).add("", bars.collect(), Style::Bars).tips(tips.collect())
    }

    /// Puts a title above.
    pub fn title(mut self, title: &str) -> Self {
        self.words.title = title.into();
        self
    }

    /// Makes the x axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.log[0] = true;
        self
    }

    /// Makes the y axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.log[1] = true;
        self
    }

    /// Asks for this ratio of height to width, from 0.2 to 4.
    pub fn shape(mut self, height_over_width: f64) -> Self {
        self.shape = Some(height_over_width.clamp(0.2, 4.0) as f32).filter(|shape| !shape.is_nan());
        self
    }

    /// Makes y grow downward, as depth does.
    pub fn y_down(mut self) -> Self {
        self.y_down = true;
        self
    }

    /// Fixes the ends of the y axis.
    pub fn y_range(mut self, low: f64, high: f64) -> Self {
        self.range[1] = Some([low, high]);
        self
    }

    /// Adds a line through `[x, y]` points.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.add(name, points.into_iter().collect(), Style::Line)
    }

    /// Adds a dashed line.
    pub fn dashed(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.add(name, points.into_iter().collect(), Style::Dashed)
    }

    /// Adds scattered points.
    pub fn points(self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        self.add(name, points.into_iter().collect(), Style::Points)
    }

    /// Gives the last series the colour of the one before it, as for a fit and its data.
    pub fn same_colour(mut self) -> Self {
        if let [.., before, last] = &mut self.series[..] {
            last.colour = before.colour;
        }
        self
    }

    /// Gives the last series its words to show on hover.
    pub(crate) fn tips(mut self, tips: Vec<String>) -> Self {
        if let Some(last) = self.series.last_mut() {
            last.tips = tips;
        }
        self
    }

    fn add(mut self, name: &str, points: Vec<[f64; 2]>, style: Style) -> Self {
        let colour = self.series.last().map_or(0, |last| last.colour + 1);
        self.series.push(Series { name: name.into(), points, style, colour, tips: Vec::new() });
        self
    }

    fn all_points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.series.iter().flat_map(|series| series.points.iter().copied())
    }

    pub(super) fn draw(&self, drawing: &mut Drawing, cell: Rect) {
        let [x, y] = [0, 1].map(|axis| match self.range[axis] {
            Some(ends) => Scale::over(ends, self.log[axis]),
            None => Scale::over(self.all_points().map(|point| point[axis]), self.log[axis]).padded(0.04),
        });
        let y = if self.y_down { y.reversed() } else { y };
        let frame = Frame { area: self.words.inside(cell, &y, 1.6, drawing.font), x, y };
        frame.draw_grid(drawing);
        let crowded = self.all_points().nth(1500).is_some();
        let (width, radius) = if crowded { (1.0, 0.12 * drawing.font) } else { pen_sizes(drawing.font) };
        for series in &self.series {
            let (colour, points) = (series.colour(), &series.points);
            if !series.tips.is_empty() {
                let marks = points.chunks(if series.style == Style::Bars { 2 } else { 1 });
                let places = marks
                    .map(|ends| frame.pixel([(ends[0][0] + ends[ends.len() - 1][0]) / 2.0, ends[ends.len() - 1][1]]));
                drawing.marks.push(Mark::Tips(places.zip(series.tips.iter().cloned()).collect()));
            }
            match series.style {
                Style::Points => frame.draw_symbols(drawing, points, Symbol::Dot, radius, colour),
                Style::Bars => points.chunks_exact(2).for_each(|corners| draw_bar(drawing, &frame, corners, colour)),
                _ => frame.draw_lines(drawing, std::slice::from_ref(points), series.pen(width)),
            }
        }
        self.draw_legend(drawing, &frame);
        frame.draw_axes(drawing, &self.words, cell);
    }

    /// In the corner where it hides the least.
    fn draw_legend(&self, drawing: &mut Drawing, frame: &Frame) {
        let (font, area) = (drawing.font, frame.area);
        let named: Vec<_> = self.series.iter().filter(|series| !series.name.is_empty()).collect();
        let Some(widest) = named.iter().map(|series| font::width(&series.name, font)).reduce(f32::max) else { return };
        let (width, height, gap) = (widest + 3.4 * font, (named.len() as f32 * 1.4 + 0.5) * font, 0.5 * font);
        let ([left, right], [top, bottom]) =
            ([area.left + gap, area.right() - gap - width], [area.top + gap, area.bottom() - gap - height]);
        let corners = [[right, top], [left, top], [right, bottom], [left, bottom]];
        let hidden = |rect: &Rect| self.all_points().filter(|&point| rect.contains(frame.pixel(point))).count();
        let places = corners.into_iter().map(|[left, top]| Rect { left, top, width, height });
        let Some(place) = places.min_by_key(hidden) else { return };
        drawing.marks.push(Mark::Fill(place, [255, 255, 255, 220]));
        let (pen_width, radius) = pen_sizes(font);
        for (row, series) in named.iter().enumerate() {
            let at = |across: f32| [place.left + across * font, place.top + (row as f32 * 1.4 + 0.95) * font];
            drawing.marks.push(match series.style {
                Style::Points => {
                    Mark::Symbols { at: vec![at(1.4)], symbol: Symbol::Dot, radius, colour: series.colour() }
                }
                _ => Mark::Lines(vec![vec![at(0.5), at(2.3)]], series.pen(pen_width)),
            });
            drawing.text(&series.name, at(2.8), 0.0);
        }
    }
}

impl Series {
    fn colour(&self) -> Colour {
        let colour = colorous::CATEGORY10[self.colour % colorous::CATEGORY10.len()];
        [colour.r, colour.g, colour.b, 255]
    }

    fn pen(&self, width: f32) -> Pen {
        Pen { colour: self.colour(), width, dashed: self.style == Style::Dashed }
    }
}

/// The width of a line and the radius of a point.
fn pen_sizes(font: f32) -> (f32, f32) {
    (0.115 * font, 0.19 * font)
}

fn draw_bar(drawing: &mut Drawing, frame: &Frame, corners: &[[f64; 2]], colour: Colour) {
    let area = frame.area;
    let [[left, bottom], [right, top]] = [corners[0], corners[1]].map(|corner| {
        let [x, y] = frame.pixel(corner);
        [x.clamp(area.left, area.right()).round(), y.clamp(area.top, area.bottom()).round()]
    });
    if right > left && top != bottom {
        drawing.fill(left, top.min(bottom), (right - left - 1.0).max(1.0), (bottom - top).abs(), colour);
    }
}
