//! Refraction statics: the times that move stations to a datum, with the weathered layer replaced.

use crate::error::{ensure, ensure_positive};
use crate::{Domain, Point, Real, Result};

/// The weathered layer ends where the velocity reaches this share of the bedrock's, which a smooth model only nears.
const BEDROCK_SHARE: f64 = 0.9;

/// A level to move stations to, and the velocity that replaces the weathered layer.
///
/// ```
/// use raytomo_core::{Grid, tomography::Datum};
///
/// // 4.5 m of 500 m/s over 2000 m/s, under ground at 100 m.
/// let grid = Grid::new([11, 1, 1], [1.0; 3], [0.0, 0.0, 100.0])?;
/// let velocity: Vec<f64> = (0..11).map(|row| if row < 5 { 500.0 } else { 2000.0 }).collect();
/// let found = Datum::new(80.0, 2000.0)?.statics(grid.into(), &velocity)?([0.0, 0.0, 100.0]);
/// assert!((found.time + 4.5 / 500.0 + 15.5 / 2000.0).abs() < 2e-5);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Datum {
    elevation: f64,
    replacement: f64,
    bedrock: Option<f64>,
}

/// One station's correction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Static {
    /// The time to add to its traces: negative where the datum lies below it.
    pub time: f64,
    /// The elevation of the base of the weathered layer.
    pub base: f64,
}

impl Datum {
    /// A datum at this elevation, reached at the `replacement` velocity.
    pub fn new(elevation: f64, replacement: f64) -> Result<Self> {
        ensure(elevation.is_finite(), "datum", "must be finite")?;
        ensure_positive("replacement", replacement)?;
        Ok(Self { elevation, replacement, bedrock: None })
    }

    /// The same with the weathered layer ending at this velocity. Otherwise it ends at nine tenths of the replacement
    /// velocity, or of the greatest in its column where that is less.
    pub fn with_bedrock(self, velocity: f64) -> Result<Self> {
        ensure_positive("bedrock", velocity)?;
        Ok(Self { bedrock: Some(velocity), ..self })
    }

    /// The static of a station anywhere over a model: down through the weathered layer, and from its base to the datum
    /// at the replacement velocity. It is linear between columns.
    pub fn statics<'a, T: Real>(self, domain: Domain<'a>, velocity: &'a [T]) -> Result<impl Fn(Point) -> Static + 'a> {
        domain.ensure_only_air_above("statics")?;
        domain.ensure_positive_field("velocity", velocity)?;
        Ok(move |station: Point| {
            let ([_, ix, iy], [_, nx, ny]) = (domain.grid().locate(station), domain.grid().shape());
            let sides = |at: f64, len: usize| {
                let at = at.clamp(0.0, (len - 1) as f64);
                let part = at - at.index() as f64;
                [(at.index(), 1.0 - part), ((at.index() + 1).min(len - 1), part)]
            };
            let mut sum = Static::default();
            for ((ix, along_x), (iy, along_y)) in sides(iy, ny).into_iter().flat_map(|y| sides(ix, nx).map(|x| (x, y)))
            {
                let found = self.in_column(&domain, velocity, ix + nx * iy, station[2]);
                sum.time += along_x * along_y * found.time;
                sum.base += along_x * along_y * found.base;
            }
            sum
        })
    }

    fn in_column<T: Real>(&self, domain: &Domain<'_>, velocity: &[T], column: usize, elevation: f64) -> Static {
        let nodes = domain.ground(column).map(|node| (domain.grid().position(node)[2], velocity[node].f64().recip()));
        let fastest = nodes.clone().fold(0.0, |fastest, (_, slowness)| slowness.recip().max(fastest));
        let least_slowness = self.bedrock.unwrap_or(BEDROCK_SHARE * self.replacement.min(fastest)).recip();
        // Slowness is linear between nodes, and that of the top node above it.
        let (mut base, mut time, mut above) = (elevation, 0.0, None);
        for (level, slowness) in nodes {
            let (upper, upper_slowness) = above.replace((level, slowness)).unwrap_or((level.max(elevation), slowness));
            if level >= base {
                continue;
            }
            let slope = (slowness - upper_slowness) / (upper - level);
            let first = upper_slowness + slope * (upper - base);
            if first <= least_slowness {
                break;
            }
            let last = slowness.max(least_slowness);
            let thickness = if last > slowness { (last - first) / slope } else { base - level };
            (base, time) = (base - thickness, time + 0.5 * (first + last) * thickness);
            if last > slowness {
                break;
            }
        }
        Static { time: (self.elevation - base) / self.replacement - time, base }
    }
}
