//! A pair of axes around a rectangle, and the lines and symbols inside it.

use super::drawing::{Colour, Drawing, INK, Mark, Pen, Pixel, Rect, Symbol, Text};
use super::font;
use super::scale::Scale;

/// The words around a panel.
#[derive(Clone, Debug, Default)]
pub struct Words {
    pub title: String,
    pub x: String,
    pub y: String,
}

impl Words {
    /// What is left of `cell` for data, with `right` font sizes kept free on that side.
    pub fn inside(&self, cell: Rect, y: &Scale, right: f32, font: f32) -> Rect {
        let left = (widest_label(y, 8, font).max(2.6 * font) + 3.0 * font).min(0.3 * cell.width).ceil();
        let top = (if self.title.is_empty() { 1.2 } else { 2.7 } * font).ceil();
        let (width, height) = (cell.width - left - right * font, cell.height - top - 3.9 * font);
        Rect { left: cell.left + left, top: cell.top + top, width: width.floor(), height: height.floor() }
    }
}

pub fn widest_label(scale: &Scale, most: usize, font: f32) -> f32 {
    scale.labels(most).iter().map(|(_, label)| font::width(label, font)).fold(0.0, f32::max)
}

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub area: Rect,
    pub x: Scale,
    pub y: Scale,
}

impl Frame {
    pub fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        self.place([self.x.fraction(x), self.y.fraction(y)])
    }

    fn place(&self, [across, up]: [f64; 2]) -> Pixel {
        [self.area.left + across as f32 * self.area.width, self.area.bottom() - up as f32 * self.area.height]
    }

    fn labels(&self, font: f32) -> [Vec<(f64, String)>; 2] {
        let room = widest_label(&self.x, 10, font).max(2.5 * font) + 1.2 * font;
        [self.x.labels(((self.area.width / room) as usize).min(12)), self.y.labels(self.rows_of_text(font))]
    }

    /// How many labels go one above another.
    pub fn rows_of_text(&self, font: f32) -> usize {
        ((self.area.height / (2.0 * font)) as usize).min(9)
    }

    pub fn draw_grid(&self, drawing: &mut Drawing) {
        const PALE: Colour = [232, 232, 232, 255];
        let ([across, up], area) = (self.labels(drawing.font), self.area);
        for (tick, _) in across {
            drawing.fill(self.pixel([tick, 0.0])[0], area.top, 1.0, area.height, PALE);
        }
        for (tick, _) in up {
            drawing.fill(area.left, self.pixel([0.0, tick])[1], area.width, 1.0, PALE);
        }
    }

    pub fn draw_axes(&self, drawing: &mut Drawing, words: &Words, cell: Rect) {
        let (font, area) = (drawing.font, self.area);
        let ([across, up], tick_length) = (self.labels(font), (0.35 * font).round());
        drawing.border(area);
        for (tick, label) in &across {
            let x = self.pixel([*tick, 0.0])[0];
            drawing.fill(x, area.bottom(), 1.0, tick_length, INK);
            drawing.text(label, [x, area.bottom() + 1.15 * font], 0.5);
        }
        for (tick, label) in &up {
            let y = self.pixel([0.0, *tick])[1];
            drawing.fill(area.left - tick_length, y, tick_length, 1.0, INK);
            drawing.text(label, [area.left - 0.6 * font, y], 1.0);
        }
        let widest = up.iter().map(|(_, label)| font::width(label, font)).fold(0.0, f32::max);
        let middle = [area.left + area.width / 2.0, area.top + area.height / 2.0];
        drawing.text(&words.x, [middle[0], area.bottom() + 2.7 * font], 0.5);
        drawing.upright_text(&words.y, [(area.left - widest - 1.7 * font).max(cell.left + 0.7 * font), middle[1]]);
        let size = (1.12 * font).round();
        let title = font::fitted(&words.title, size, cell.width - font);
        let left = area.left.min(cell.right() - font::width(&title, size) - 0.5 * font);
        drawing.marks.push(Mark::Text(Text { size, ..drawing.label(&title, [left, area.top - 1.25 * font], 0.0) }));
    }

    /// Draws the parts of `lines` that are inside. A point that has no place breaks its line.
    pub fn draw_lines(&self, drawing: &mut Drawing, lines: &[Vec<[f64; 2]>], pen: Pen) {
        let mut parts: Vec<Vec<Pixel>> = Vec::new();
        for line in lines {
            let fractions: Vec<_> = line.iter().map(|&[x, y]| [self.x.fraction(x), self.y.fraction(y)]).collect();
            let mut joined = false;
            for ends in fractions.windows(2) {
                let clipped = clip(ends[0], ends[1]);
                match (clipped, parts.last_mut()) {
                    (Some([_, to]), Some(part)) if joined => part.push(self.place(to)),
                    (Some(ends), _) => parts.push(ends.map(|end| self.place(end)).to_vec()),
                    (None, _) => {}
                }
                joined = clipped.is_some() && ends[1].iter().all(|along| (0.0..=1.0).contains(along));
            }
        }
        drawing.marks.push(Mark::Lines(parts, pen));
    }

    pub fn draw_symbols(
        &self,
        drawing: &mut Drawing,
        points: &[[f64; 2]],
        symbol: Symbol,
        radius: f32,
        colour: Colour,
    ) {
        let at = points.iter().map(|&point| self.pixel(point)).filter(|&pixel| self.area.contains(pixel)).collect();
        drawing.marks.push(Mark::Symbols { at, symbol, radius, colour });
    }
}

/// The part of a segment that lies in the unit square.
fn clip(from: [f64; 2], to: [f64; 2]) -> Option<[[f64; 2]; 2]> {
    const SLACK: f64 = 1e-6;
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..2 {
        let step = to[axis] - from[axis];
        if !step.is_finite() {
            return None;
        }
        let [low, high] = [-SLACK, 1.0 + SLACK].map(|edge| (edge - from[axis]) / step);
        (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
    }
    let at = |part: f64| [0, 1].map(|axis| (from[axis] + part * (to[axis] - from[axis])).clamp(0.0, 1.0));
    (enter <= leave).then(|| [at(enter), at(leave)])
}
