//! Velocities that the user holds fixed.

use super::Site;
use crate::model::{Node, read_nodes};
use crate::picks::read_polygon;
use crate::text::Text;
use crate::values::positive;
use crate::{Error, LengthUnit, ReadOptions, Result};
use raytomo_core::{Grid, Point, Polygon};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::str::FromStr;

/// In cells: a node this near to the edge of a region is in it.
const ROUNDING: f64 = 1e-6;

/// Velocities to hold, in the coordinates of velocity.csv. It parses from `10:20,-5:0=1800` or `lake.csv=1480`, or else as a file's name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fixed {
    /// One velocity in a box. A range that holds no node takes the nearest.
    Region {
        /// The ranges of x and z, or of x, y and z.
        ranges: Vec<[f64; 2]>,
        /// In m/s.
        velocity: f64,
    },
    /// A table of `x,z,velocity` or `x,y,z,velocity`, in order along one borehole.
    Log(PathBuf),
    /// One velocity in a polygon of a section. The velocity is free to jump at its edge.
    Polygon {
        /// A table of its corners `x,z`, in order.
        path: PathBuf,
        /// In m/s.
        velocity: f64,
    },
}

impl FromStr for Fixed {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        const FORM: &str = "write x0:x1,z0:z1=VELOCITY, with y0:y1 between them in 3-D";
        if !text.chars().all(|c| c.is_ascii_digit() || ".,:e+-= ".contains(c)) {
            return match text.rsplit_once('=') {
                Some((path, velocity)) if velocity.trim().parse::<f64>().is_ok() => {
                    Ok(Self::Polygon { path: path.into(), velocity: positive(velocity.trim())? })
                }
                _ => Ok(Self::Log(text.into())),
            };
        }
        let (ranges, velocity) = text.split_once('=').ok_or(FORM)?;
        let end = |text: &str| text.trim().parse().ok().filter(|end: &f64| end.is_finite()).ok_or(FORM);
        let range = |text: &str| {
            let (first, second) = text.split_once(':').unwrap_or((text, text));
            Ok([end(first)?, end(second)?])
        };
        let ranges = ranges.split(',').map(range).collect::<std::result::Result<Vec<_>, Self::Err>>()?;
        let velocity = positive(velocity.trim()).map_err(|_| FORM)?;
        (2..=3).contains(&ranges.len()).then_some(Self::Region { ranges, velocity }).ok_or(FORM)
    }
}

impl Fixed {
    pub(super) fn file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Self::Log(path) | Self::Polygon { path, .. } = self { Some(path) } else { None }
    }

    /// The ground nodes to hold, each with its velocity.
    pub(super) fn on(&self, site: &Site) -> Result<Vec<(usize, f64)>> {
        let (grid, domain) = (&site.plan.grid, site.domain()?);
        let (mut held, what) = match self {
            Self::Region { ranges, velocity } => {
                let corner = |end: usize| match ranges[..] {
                    [x, z] if grid.dimensions() == 2 => Ok([x[end], 0.0, z[end]]),
                    [x, y, z] if grid.dimensions() == 3 => Ok([x[end], y[end], z[end]]),
                    _ => Err(Error::Refused(format!("--fix needs {0} ranges for a {0}-D survey", grid.dimensions()))),
                };
                let nodes = in_box(grid, [corner(0)?, corner(1)?]);
                (nodes.map(|node| (node, *velocity)).collect(), format!("the region at {velocity} m/s"))
            }
            Self::Polygon { .. } if grid.dimensions() == 3 => {
                return Err(Error::Refused("--fix with a polygon needs a 2-D survey".into()));
            }
            Self::Polygon { path, velocity } => {
                let corners = read_polygon(path, LengthUnit::M, &ReadOptions::default())?;
                let (polygon, margin) = (Polygon::new(&corners)?, ROUNDING * grid.spacing()[0]);
                let nodes = (0..grid.nodes())
                    .filter(|&node| polygon.holds([0, 2].map(|axis| grid.position(node)[axis]), margin));
                (nodes.map(|node| (node, *velocity)).collect(), path.display().to_string())
            }
            Self::Log(path) => (along_log(grid, &read_nodes(&Text::read(path, None)?)?), path.display().to_string()),
        };
        held.retain(|&(node, _)| domain.is_ground(node));
        if held.is_empty() {
            return Err(Error::Refused(format!(
                "--fix: {what} lies outside the model's ground; z is the elevation, in metres. Water is part of that ground only if --topography gives its surface"
            )));
        }
        Ok(held)
    }
}

fn in_box(grid: &Grid, corners: [Point; 2]) -> impl Iterator<Item = usize> {
    let places = corners.map(|corner| grid.locate(corner));
    let ranges = [0, 1, 2].map(|axis| {
        let (low, high) = (places[0][axis].min(places[1][axis]), places[0][axis].max(places[1][axis]));
        let (first, last, middle) = ((low - ROUNDING).ceil(), (high + ROUNDING).floor(), ((low + high) / 2.0).round());
        if first <= last { first..=last } else { middle..=middle }
    });
    (0..grid.nodes())
        .filter(move |&node| ranges.iter().zip(grid.node(node)).all(|(range, n)| range.contains(&(n as f64))))
}

/// The nodes nearest to the log's path, each with the velocity that keeps the traveltime along its part.
fn along_log(grid: &Grid, log: &[Node]) -> Vec<(usize, f64)> {
    let mut sums = std::collections::BTreeMap::<usize, [f64; 2]>::new();
    let legs = log.iter().zip(log.iter().skip(usize::from(log.len() > 1)));
    for (from, to) in legs {
        let [start, end] = [from, to].map(|node| grid.locate(node.position()));
        let length = crate::picks::distance(start, end).max(1e-9);
        let steps = (8.0 * length).ceil().min(1e5);
        for step in 0..steps as usize {
            let part = (step as f64 + 0.5) / steps;
            let node = [0, 1, 2].map(|axis| (start[axis] + part * (end[axis] - start[axis])).round());
            if (0..3).all(|axis| (0.0..grid.shape()[axis] as f64).contains(&node[axis])) {
                let sum = sums.entry(grid.index(node.map(|n| n as usize))).or_default();
                let velocity = from.velocity() + part * (to.velocity() - from.velocity());
                *sum = [sum[0] + length / steps, sum[1] + length / steps / velocity];
            }
        }
    }
    sums.into_iter().map(|(node, [length, time])| (node, length / time)).collect()
}
