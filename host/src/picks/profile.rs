//! Whether a survey in map coordinates is a line, and putting it on that line.

use super::{Picks, distance};
use crate::number::{extent, rounded};
use crate::{Profile, Result};
use raytomo_core::Point;

/// A survey is a line if no sensor is farther from it than this part of its length.
const WIDEST_LINE: f64 = 0.05;

impl Picks {
    /// Makes the survey 2-D where it is a line, or where the user says so.
    pub(super) fn settle_dimensions(&mut self) -> Result<()> {
        let mut active = [self.shots(), self.receivers()].concat();
        active.sort_unstable();
        active.dedup();
        let points: Vec<Point> = active.into_iter().map(|sensor| self.sensors[sensor as usize]).collect();
        let on_one_y = points.iter().all(|point| point[1] == points[0][1]);
        let profile =
            if on_one_y { Profile { origin: [0.0, points[0][1]], direction: [1.0, 0.0] } } else { best_line(&points) };
        let along: Vec<Point> = points.iter().map(|&point| profile.to_section(point)).collect();
        let length = extent(along.iter().map(|point| point[0])).map_or(0.0, |[low, high]| high - low);
        let widest = along.iter().fold(0.0_f64, |widest, point| widest.max(point[1].abs()));
        let [length_text, widest_text] = [length, (widest * 1e3).round() / 1e3].map(|metres| rounded(metres, 3));

        self.dimensions =
            self.options.dimensions.map_or(if widest <= WIDEST_LINE * length { 2 } else { 3 }, usize::from);
        if !(2..=3).contains(&self.dimensions) {
            return Err(crate::Error::Refused("a survey has 2 or 3 dimensions".into()));
        }
        if self.dimensions == 3 {
            if self.options.dimensions.is_none() {
                self.remarks.assume(format!(
                    "the survey is 3-D: sensors lie up to {widest_text} m from a line {length_text} m long (--dimensions 2 makes it a profile)"
                ));
            }
            return Ok(());
        }
        if !on_one_y {
            let azimuth = profile.direction[0].atan2(profile.direction[1]).to_degrees().rem_euclid(360.0);
            let [easting, northing] = profile.origin;
            self.remarks.assume(format!(
                "the sensors are projected on a profile {length_text} m long, from ({easting:.2}, {northing:.2}) toward {azimuth:.1}°; \
                 the largest offset from it is {widest_text} m (--dimensions 3 keeps the map)"
            ));
        }
        let flatten = |point: Point| {
            let [x, _, z] = profile.to_section(point);
            [x, 0.0, z]
        };
        let shortened = |pick: &usize| {
            let [source, receiver] = self.ends(*pick);
            distance(flatten(source), flatten(receiver)) < 0.9 * distance(source, receiver)
        };
        match (0..self.pairs.len()).filter(shortened).count() {
            0 => {}
            count => self
                .remarks
                .warn(format!("the projection shortens {count} picks' paths by over a tenth: see --min-offset")),
        }
        // Of a map's ground, only what lies along the line is the section's.
        self.topography.retain(|&point| {
            on_one_y && point[1] == points[0][1] || profile.to_section(point)[1].abs() <= widest + 0.005 * length
        });
        self.sensors.iter_mut().chain(&mut self.topography).for_each(|point| *point = flatten(*point));
        self.projected = !on_one_y || points[0][1] != 0.0;
        if self.projected {
            self.topography.sort_by(|a, b| a[0].total_cmp(&b[0]));
            self.frame.profile = Some(profile);
        }
        Ok(())
    }
}

/// The line nearest to the points. It starts at their western end, or their southern if it runs due north.
fn best_line(points: &[Point]) -> Profile {
    let mean = |value: &dyn Fn(&Point) -> f64| points.iter().map(value).sum::<f64>() / points.len() as f64;
    let centre = [0, 1].map(|axis| points[0][axis] + mean(&|point| point[axis] - points[0][axis]));
    let moment = |a: usize, b: usize| mean(&|point| (point[a] - centre[a]) * (point[b] - centre[b]));
    let (north, east) = (0.5 * (2.0 * moment(0, 1) + 0.0).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    let through_centre = Profile { origin: centre, direction: [east, north] };
    let start = points.iter().map(|&point| through_centre.to_section(point)[0]).fold(0.0, f64::min);
    let [easting, northing, _] = through_centre.to_map([start, 0.0, 0.0]);
    Profile { origin: [easting, northing], ..through_centre }
}
