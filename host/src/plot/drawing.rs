//! A picture as a list of marks in pixels, from the top left.

pub type Pixel = [f32; 2];
/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

pub const INK: Colour = [34, 34, 34, 255];
pub const WHITE: Colour = [255; 4];

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Rect {
    pub fn right(&self) -> f32 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f32 {
        self.top + self.height
    }

    pub fn contains(&self, [x, y]: Pixel) -> bool {
        (self.left - 1.0..=self.right() + 1.0).contains(&x) && (self.top - 1.0..=self.bottom() + 1.0).contains(&y)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub colour: Colour,
    pub width: f32,
    pub dashed: bool,
}

impl Pen {
    pub const fn solid(colour: Colour, width: f32) -> Self {
        Self { colour, width, dashed: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Dot,
    Triangle,
    Star,
}

impl Symbol {
    /// The corners about the centre.
    pub fn outline(self, radius: f32) -> Vec<Pixel> {
        let (corners, inner, turn) = match self {
            Self::Dot => (16, 1.0, 0.0),
            Self::Triangle => (3, 1.0, 0.0),
            Self::Star => (10, 0.45, 0.5),
        };
        let corner = |n: u8| {
            let (sin, cos) = (std::f32::consts::TAU * (f32::from(n) / f32::from(corners) + turn)).sin_cos();
            let reach = if n % 2 == 1 { inner * radius } else { radius };
            [reach * sin, reach * cos]
        };
        (0..corners).map(corner).collect()
    }
}

/// One line of text, centred on `at` across its height.
#[derive(Clone, Debug)]
pub struct Text {
    pub at: Pixel,
    pub text: String,
    pub size: f32,
    /// The part of its length that comes before `at`.
    pub anchor: f32,
    pub upright: bool,
    /// Whether a pale rim sets it off from a coloured ground.
    pub halo: bool,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Fill(Rect, Colour),
    Lines(Vec<Vec<Pixel>>, Pen),
    Symbols {
        at: Vec<Pixel>,
        symbol: Symbol,
        radius: f32,
        colour: Colour,
    },
    Text(Text),
    /// Opaque pixels, row by row, in a rectangle of whole pixels.
    Image(Rect, Vec<Colour>),
    /// Words for a page to show near each of some places.
    Tips(Vec<(Pixel, String)>),
    Probe(Box<Probe>),
}

/// A section's values, for a page to show under the pointer.
#[derive(Clone, Debug)]
pub struct Probe {
    pub area: Rect,
    /// The coordinates at the area's left and right, and at its bottom and top.
    pub ends: [[f64; 2]; 2],
    pub origin: [f64; 2],
    pub step: [f64; 2],
    pub rows: usize,
    pub values: Vec<f32>,
    pub faded: Vec<bool>,
    /// Of x, y and the values.
    pub labels: [String; 3],
}

#[derive(Debug)]
pub struct Drawing {
    pub width: f32,
    pub height: f32,
    /// The size of ordinary text, which every margin follows.
    pub font: f32,
    pub marks: Vec<Mark>,
}

impl Drawing {
    pub fn new(width: f32, font: f32) -> Self {
        Self { width, height: 0.0, font, marks: Vec::new() }
    }

    pub fn fill(&mut self, left: f32, top: f32, width: f32, height: f32, colour: Colour) {
        self.marks.push(Mark::Fill(Rect { left: left.floor(), top: top.floor(), width, height }, colour));
    }

    /// A line one pixel wide, just outside `rect`.
    pub fn border(&mut self, rect: Rect) {
        for top in [rect.top - 1.0, rect.bottom()] {
            self.fill(rect.left - 1.0, top, rect.width + 2.0, 1.0, INK);
        }
        for left in [rect.left - 1.0, rect.right()] {
            self.fill(left, rect.top, 1.0, rect.height, INK);
        }
    }

    pub fn label(&self, text: &str, at: Pixel, anchor: f32) -> Text {
        Text { at, text: text.to_owned(), size: self.font, anchor, upright: false, halo: false }
    }

    pub fn text(&mut self, text: &str, at: Pixel, anchor: f32) {
        self.marks.push(Mark::Text(self.label(text, at, anchor)));
    }

    pub fn upright_text(&mut self, text: &str, at: Pixel) {
        self.marks.push(Mark::Text(Text { upright: true, ..self.label(text, at, 0.5) }));
    }
}
