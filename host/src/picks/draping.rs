//! Sensors on the ground of a topography file, or under it.

use super::draft::Draft;
use super::topography::Topography;
use super::{Coordinate, ReadOptions};
use crate::number::{extent, quantile, rounded};
use crate::{Profile, Result};
use raytomo_core::Point;

/// Sensors within this share of the survey's length of the topography are on it.
const ON_THE_GROUND: f64 = 0.01;

/// Reads a y that might be an elevation as a northing, where the topography is a map that holds the sensors so.
pub fn put_on_the_map(draft: &mut Draft, options: &ReadOptions) {
    let Some(path) = &options.topography else { return };
    let sensors: Vec<Point> = draft.places.iter().map(|&[x, y, z, _]| [x, y, z]).collect();
    let Ok(ground) = Topography::read(path, &sensors, draft.length_unit, true, options) else { return };
    let has_breadth = |points: &[Point]| points.iter().any(|point| point[1] != 0.0);
    if ground.is_raster() || has_breadth(&sensors) && has_breadth(&ground.points) {
        draft.given.retain(|&coordinate| coordinate != Coordinate::Y);
        draft.given.push(Coordinate::Northing);
        draft.remarks.assume(format!("y is read as a northing, because {} is a map", path.display()));
    }
}

/// Gives sensors that have no elevations those of the topography file. Returns the line's place on the map, if it has that.
pub fn set_on_the_ground(draft: &mut Draft, options: &ReadOptions) -> Result<Option<Profile>> {
    let Some(path) = &options.topography else {
        if draft.given.iter().all(|&coordinate| coordinate.slot() < 2) {
            draft.remarks.assume("the file has no elevations, so the ground is flat (--topography gives them)");
        }
        return Ok(None);
    };
    let on_map = draft.has(Coordinate::Northing) || draft.places.iter().any(|place| place[1] != 0.0);
    let sensors: Vec<Point> = draft.places.iter().map(|&[x, y, z, _]| [x, y, z]).collect();
    let ground = Topography::read(path, &sensors, draft.length_unit, on_map, options)?;
    let (misses, has_elevations) = (ground.misses(), sensors.iter().any(|sensor| sensor[2] != 0.0));
    if let Some(x) = ground.overhang() {
        if !draft.given.iter().any(|&coordinate| coordinate.slot() == 2) {
            return Err(draft.error("the ground overhangs, so the sensors need elevations of their own"));
        }
        draft.remarks.assume(format!(
            "{} turns back at x = {}, so the ground overhangs",
            path.display(),
            rounded(x, 6)
        ));
    } else if has_elevations {
        compare_elevations(draft, &sensors, &ground);
    } else {
        draft.places.iter_mut().zip(&sensors).for_each(|(place, &sensor)| place[2] = ground.elevation(sensor));
        draft.remarks.assume(format!("the sensors take their elevations from {}", path.display()));
        if let missed @ 1.. = sensors.iter().copied().filter(&misses).count() {
            let warning = format!("{missed} sensors lie beyond the topography, and take the elevation of its edge");
            draft.remarks.warn(warning);
        }
    }
    // A profile across a map keeps few of the map's own points, so it gets the ground over each sensor too.
    let over_sensors = sensors.iter().filter(|sensor| on_map && !misses(sensor));
    let over_sensors = over_sensors.map(|&[x, y, z]| [x, y, ground.elevation([x, y, z])]);
    draft.topography = ground.points.iter().copied().chain(over_sensors).map(|[x, y, z]| [x, y, z, 0.0]).collect();
    draft.companions.push(path.clone());
    Ok(ground.profile)
}

fn compare_elevations(draft: &mut Draft, sensors: &[Point], ground: &Topography) {
    let heights = || sensors.iter().map(|&sensor| sensor[2] - ground.elevation(sensor));
    let [typical, highest] = [0.5, 1.0].map(|fraction| quantile(heights(), fraction).unwrap_or(0.0));
    let span = |axis: usize| extent(sensors.iter().map(|sensor| sensor[axis])).map_or(0.0, |[low, high]| high - low);
    let (size, height) = (span(0).max(span(1)).max(span(2)), rounded(typical.abs(), 3));
    if typical > ON_THE_GROUND * size {
        let warning = format!("the sensors keep their own elevations, about {height} m above the topography");
        draft.remarks.warn(warning + ", and the ground is raised to them");
    } else if highest < -size {
        let warning = format!("the sensors lie about {height} m below the topography, farther than they spread");
        draft.remarks.warn(warning + ": are both on the same datum?");
    } else if typical < -ON_THE_GROUND * size {
        let remark = format!("the sensors are buried about {height} m below the topography");
        draft.remarks.assume(remark + " (--ground auto puts the ground through them)");
    }
}
