//! Text as outlines, from the font that the program carries.

use std::sync::LazyLock;
use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

static FACE: LazyLock<Option<Face<'static>>> = LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).ok());

/// Half the height of a digit, in units of the font's size.
pub const HALF_HEIGHT: f32 = 0.365;

/// Each glyph with its advance, in units of the font's size.
fn glyphs<'a>(face: &'a Face<'_>, text: &'a str) -> impl Iterator<Item = (GlyphId, f32)> + 'a {
    text.chars().map(|character| {
        let glyph = face.glyph_index(character).unwrap_or_default();
        (glyph, f32::from(face.glyph_hor_advance(glyph).unwrap_or(0)) / f32::from(face.units_per_em()))
    })
}

pub fn width(text: &str, size: f32) -> f32 {
    FACE.as_ref().map_or(0.0, |face| size * glyphs(face, text).map(|(_, advance)| advance).sum::<f32>())
}

/// `text`, cut short with an ellipsis where it is wider than `room`.
pub fn fitted(text: &str, size: f32, room: f32) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let mut used = size;
    let fits = |character: &char| {
        used += width(character.encode_utf8(&mut [0; 4]), size);
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// The outline of `text`, from the origin on its baseline.
pub fn outline(text: &str, size: f32) -> Option<Path> {
    let face = FACE.as_ref()?;
    let mut tracer = Tracer { path: PathBuilder::new(), left: 0.0, scale: size / f32::from(face.units_per_em()) };
    for (glyph, advance) in glyphs(face, text) {
        face.outline_glyph(glyph, &mut tracer);
        tracer.left += advance * size;
    }
    tracer.path.finish()
}

struct Tracer {
    path: PathBuilder,
    left: f32,
    scale: f32,
}

impl Tracer {
    fn place(&self, x: f32, y: f32) -> (f32, f32) {
        (self.left + x * self.scale, -y * self.scale)
    }
}

impl OutlineBuilder for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let ((x1, y1), (x, y)) = (self.place(x1, y1), self.place(x, y));
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let ((x1, y1), (x2, y2), (x, y)) = (self.place(x1, y1), self.place(x2, y2), self.place(x, y));
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
