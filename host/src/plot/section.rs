//! A field on a plane of a grid, with its colour bar.

mod draw;

use super::frame::Words;
use super::plane::Plane;
use raytomo_core::{Axis, Domain, Point, Real};

/// A colour map. Each is perceptually uniform.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colours {
    /// From purple through green to yellow.
    #[default]
    Viridis,
    /// From black through red to pale yellow.
    Magma,
    /// From black to white.
    Grey,
    /// From blue through white to red. Its range is even about zero unless one is given.
    Diverging,
}

/// A panel that shows a field in colour, to true scale where that is legible. Air and NaN are white.
#[derive(Clone, Debug)]
pub struct Section {
    plane: Plane,
    values: Vec<f64>,
    coverage: Option<Vec<f64>>,
    /// From 0 for a node that is faded wholly, to 1.
    trust: Option<Vec<f64>>,
    words: Words,
    label: String,
    colours: Colours,
    log: bool,
    range: Option<[f64; 2]>,
    contours: bool,
    blocky: bool,
    /// Height over width.
    shape: Option<f32>,
    y_negated: bool,
    ground: Vec<[f64; 2]>,
    sensors: Vec<[f64; 2]>,
    shots: Vec<[f64; 2]>,
    rays: Vec<Vec<[f64; 2]>>,
}

impl Section {
    /// A field with a value for each node of a [`Domain`] or a grid. Of a 3-D one it shows the middle along y.
    pub fn new<'a, T: Real>(domain: impl Into<Domain<'a>>, values: &[T]) -> Self {
        let domain = domain.into();
        Self::slice(domain, values, Axis::Y, domain.grid().shape()[2] / 2)
    }

    /// The nodes whose number along `normal` is `index`. [`Axis::Depth`] gives a map.
    pub fn slice<'a, T: Real>(domain: impl Into<Domain<'a>>, values: &[T], normal: Axis, index: usize) -> Self {
        let plane = Plane::new(domain.into(), normal, index);
        let [x, y] = plane.coordinates.map(|axis| ["x (m)", "y (m)", "Elevation (m)"][axis].to_owned());
        Self {
            values: plane.gather(values),
            coverage: None,
            trust: None,
            words: Words { title: String::new(), x, y },
            label: String::new(),
            colours: Colours::default(),
            log: false,
            range: None,
            contours: false,
            blocky: false,
            shape: None,
            y_negated: false,
            ground: plane.ground(),
            sensors: Vec::new(),
            shots: Vec::new(),
            rays: Vec::new(),
            plane,
        }
    }

    /// Puts a title above.
    pub fn title(mut self, title: &str) -> Self {
        self.words.title = title.into();
        self
    }

    /// Labels the axes, which are otherwise x and elevation in metres.
    pub fn axes(mut self, x_label: &str, y_label: &str) -> Self {
        (self.words.x, self.words.y) = (x_label.into(), y_label.into());
        self
    }

    /// Counts the vertical axis downward from zero elevation, as a depth or a time, with this label.
    pub fn downward(mut self, y_label: &str) -> Self {
        (self.words.y, self.y_negated) = (y_label.into(), true);
        self
    }

    /// Labels the colour bar.
    pub fn label(mut self, label: &str) -> Self {
        self.label = label.into();
        self
    }

    /// Chooses the colour map.
    pub fn colours(mut self, colours: Colours) -> Self {
        self.colours = colours;
        self
    }

    /// Makes the colour bar logarithmic.
    pub fn log(mut self) -> Self {
        self.log = true;
        self
    }

    /// Fixes the ends of the colour bar, which otherwise spans the covered values.
    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some([low, high]);
        self
    }

    /// Draws labelled contours at round values.
    pub fn contours(mut self) -> Self {
        self.contours = true;
        self
    }

    /// Gives each pixel its nearest node's value instead of a blend.
    pub fn blocky(mut self) -> Self {
        self.blocky = true;
        self
    }

    /// Gives up true scale for this ratio of height to width, as where the axes have different units.
    pub fn shape(mut self, height_over_width: f64) -> Self {
        self.shape = (height_over_width > 0.0).then_some(height_over_width.clamp(0.1, 3.0) as f32);
        self
    }

    /// Fades the nodes whose `coverage`, a field like the values, is not positive.
    pub fn fade<T: Real>(mut self, coverage: &[T]) -> Self {
        self.coverage = Some(self.plane.gather(coverage));
        self
    }

    /// Fades the nodes by a field from 0 to 1, and not by each gap between rays.
    pub(crate) fn trust(mut self, trust: &[f64]) -> Self {
        self.trust = Some(self.plane.gather(trust));
        self
    }

    /// Draws this ground line, in order from left to right, instead of the one through the top nodes.
    pub fn ground(mut self, line: &[Point]) -> Self {
        self.ground = self.project(line);
        self
    }

    /// Marks receivers with triangles.
    pub fn sensors(mut self, sensors: &[Point]) -> Self {
        self.sensors = self.project(sensors);
        self
    }

    /// Marks sources with stars.
    pub fn shots(mut self, shots: &[Point]) -> Self {
        self.shots = self.project(shots);
        self
    }

    /// Draws rays or other thin lines, the fainter the more there are.
    pub fn rays(mut self, rays: impl IntoIterator<Item = impl AsRef<[Point]>>) -> Self {
        self.rays = rays.into_iter().map(|ray| self.project(ray.as_ref())).collect();
        self
    }

    fn project(&self, points: &[Point]) -> Vec<[f64; 2]> {
        points.iter().map(|point| self.plane.project(point)).collect()
    }
}
