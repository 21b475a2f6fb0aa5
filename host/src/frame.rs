//! The way between a file's coordinates and the ones that are computed in.

use crate::LengthUnit;
use raytomo_core::Point;

/// A straight line on the map, along which a 2-D section's x runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The easting and northing, in metres, where x is 0.
    pub origin: [f64; 2],
    /// Their change for each metre of x.
    pub direction: [f64; 2],
}

impl Profile {
    /// The line on which each of two `[x, easting, northing]` lies. `None` where they are at one place.
    pub(crate) fn through(first: [f64; 3], second: [f64; 3]) -> Option<Self> {
        let direction = [1, 2].map(|axis| (second[axis] - first[axis]) / (second[0] - first[0]));
        let origin = [0, 1].map(|axis| first[axis + 1] - first[0] * direction[axis]);
        direction[0].hypot(direction[1]).is_normal().then_some(Self { origin, direction })
    }

    /// The easting, northing and elevation of a point of the section.
    pub fn to_map(&self, [x, _, z]: Point) -> Point {
        [self.origin[0] + x * self.direction[0], self.origin[1] + x * self.direction[1], z]
    }

    /// A map position as `[x, distance to the left of the line, z]`.
    pub fn to_section(&self, [easting, northing, z]: Point) -> Point {
        let ([east, north], [dx, dy]) = (self.direction, [easting - self.origin[0], northing - self.origin[1]]);
        let length = east.hypot(north);
        [(dx * east + dy * north) / (length * length), (dy * east - dx * north) / length, z]
    }
}

/// How a survey's points, in metres with z up, relate to the coordinates in its file.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The file's unit.
    pub unit: LengthUnit,
    /// Where a 2-D survey lies on the map, if that is known.
    pub profile: Option<Profile>,
}

impl Frame {
    /// A point in the file's unit and on its map. z stays the elevation.
    pub fn to_user(&self, point: Point) -> Point {
        self.profile.map_or(point, |profile| profile.to_map(point)).map(|metres| metres / self.unit.metres())
    }
}
