//! Closed bodies: sensors round a pillar, a wall or a trunk.

use super::draft::Draft;
use super::polygon::read_polygon;
use super::{Coordinate, Picks, ReadOptions};
use crate::number::{extent, place, rounded};
use crate::{Error, Result};
use raytomo_core::Polygon;
use raytomo_core::tomography::{Ground, as_ring};

pub const QUESTION: &str = "the sensors lie in a ring. Do they surround a pillar, a wall or a trunk? Then give --body. \
                            For the ground beneath them give --dimensions 3, or --dimensions 2 if y is their elevation";
/// Sensors whose heights differ by less than this share of their breadth lie in plan.
const LEVEL: f64 = 0.05;
/// More sensors than this are an array, and are not searched for a ring.
const LARGEST_RING: usize = 512;
/// A ring that fills this share of its bounding box may be boreholes between the surface and a gallery.
const BOXY: f64 = 0.95;
/// A sensor may miss the outline by this share of the body's breadth, as on a round face that few corners describe.
const MOST_ASTRAY: f64 = 0.1;

impl ReadOptions {
    pub(crate) fn is_body(&self) -> bool {
        self.body || self.outline.is_some()
    }
}

/// The shape that some sensors make.
#[derive(Clone, Copy, PartialEq)]
pub enum Ring {
    None,
    Box,
    Other,
}

impl Ring {
    pub fn of(places: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut places: Vec<[f64; 2]> = places.take(LARGEST_RING + 1).collect();
        let bounds = breadth(places.iter().map(|place| place[0])) * breadth(places.iter().map(|place| place[1]));
        let ring = if places.len() <= LARGEST_RING && bounds > 0.0 { as_ring(&mut places) } else { None };
        match ring.and_then(|ring| Polygon::new(ring).ok()) {
            None => Self::None,
            Some(ring) if ring.area() >= BOXY * bounds => Self::Box,
            Some(_) => Self::Other,
        }
    }
}

fn breadth(values: impl Iterator<Item = f64>) -> f64 {
    extent(values).map_or(0.0, |[low, high]| high - low)
}

/// Stands a body that is given in plan upright, with its y as z.
pub fn stand_up(drafts: &mut [Draft]) -> bool {
    let across = |value: fn(&[f64; 4]) -> f64| breadth(drafts.iter().flat_map(|draft| &draft.places).map(value));
    let is_in_plan = across(|place| place[2] - place[3]) < LEVEL * across(|place| place[1]);
    for draft in drafts.iter_mut().filter(|_| is_in_plan) {
        draft.places.iter_mut().for_each(|place| *place = [place[0], 0.0, place[1], 0.0]);
        draft.given = vec![Coordinate::X, Coordinate::Elevation];
        draft.remarks.assume("the body is read in plan, and its y is the model's z");
    }
    is_in_plan
}

impl Picks {
    /// Gives a body its outline, or asks whether a ring of sensors is one.
    pub(super) fn settle_body(&mut self) -> Result<()> {
        let ring = |up: usize| Ring::of(self.sensors.iter().map(|sensor| [sensor[0], sensor[up]]));
        if !self.options.is_body() {
            let is_level = self.relief() < LEVEL * breadth(self.sensors.iter().map(|sensor| sensor[1]));
            if self.dimensions == 3 && self.options.dimensions.is_none() && is_level && ring(1) != Ring::None {
                return Err(Error::Refused(QUESTION.into()));
            }
            if self.dimensions == 2 && self.ground == Ground::Auto && ring(2) == Ring::Other {
                self.remarks.warn("the sensors lie in a ring: if the ground is only its inside, give --body");
            }
            return Ok(());
        }
        if self.dimensions == 3 {
            return Err(Error::Refused(
                "a body is 2-D, so its sensors must lie in one plan or in one upright section".into(),
            ));
        }
        (self.ground, self.topography) = (Ground::Body, Vec::new());
        let Some(path) = self.options.outline.clone() else { return Ok(()) };
        let corners = read_polygon(&path, self.frame.unit, &self.options)?;
        let outline = Polygon::new(&corners)?;
        let is_astray = |&&[x, _, z]: &&[f64; 3]| !outline.holds([x, z], MOST_ASTRAY * outline.area().sqrt());
        if let Some(&[x, y, z]) = self.sensors.iter().find(is_astray) {
            let (sensor, distance) = (place([x, y, z], 2), rounded(outline.distance([x, z]), 3));
            let cause = format!("the sensor at {sensor} lies {distance} m outside: are both in the same coordinates?");
            return Err(Error::malformed(&path, None, cause));
        }
        self.outline = corners.into_iter().map(|[x, z]| [x, 0.0, z]).collect();
        self.files.push(path);
        Ok(())
    }
}
