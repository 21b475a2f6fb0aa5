//! The ground between scattered heights on a map.

use raytomo_core::Point;

/// Enough points to surround a place, even where they were surveyed in rows.
const NEAREST: usize = 8;
/// Points that spread across a line by less than this share of their variance say nothing of the slope across it.
const THINNEST: f64 = 1e-4;
/// The square of a distance, in metres, at which two points are one.
const COINCIDENT: f64 = 1e-12;

/// The elevation at a place, from `points` in order of x: a plane through the nearest, weighted so that it passes through
/// each, and kept within their range.
pub fn elevation(points: &[Point], [x, y, _]: Point) -> f64 {
    let near = nearest(points, [x, y]);
    let total: f64 = near.iter().map(|(squared, _)| 1.0 / squared).sum();
    let mean =
        |value: &dyn Fn(Point) -> f64| near.iter().map(|&(squared, point)| value(point) / squared).sum::<f64>() / total;
    let centre = [0, 1, 2].map(|axis| mean(&|point| point[axis]));
    let moment = |a: usize, b: usize| mean(&|point| (point[a] - centre[a]) * (point[b] - centre[b]));
    let [xx, yy, xy, xz, yz] = [moment(0, 0), moment(1, 1), moment(0, 1), moment(0, 2), moment(1, 2)];
    let is_line = xx * yy - xy * xy <= THINNEST * (xx + yy).powi(2);
    let ridge = if is_line { THINNEST * (xx + yy) + COINCIDENT } else { 0.0 };
    let (xx, yy) = (xx + ridge, yy + ridge);
    let rise = (centre[0] * (xz * yy - yz * xy) + centre[1] * (yz * xx - xz * xy)) / (xx * yy - xy * xy);
    let [lowest, highest] = crate::number::extent(near.iter().map(|(_, point)| point[2])).unwrap_or_default();
    (centre[2] - rise).max(lowest).min(highest)
}

/// The points nearest to a place, measured from it, each after its squared distance.
fn nearest(points: &[Point], [x, y]: [f64; 2]) -> Vec<(f64, Point)> {
    let (before, after) = points.split_at(points.partition_point(|point| point[0] < x));
    let mut near: Vec<(f64, Point)> = Vec::with_capacity(NEAREST + 1);
    let sides: [&mut dyn Iterator<Item = &Point>; 2] = [&mut before.iter().rev(), &mut after.iter()];
    for side in sides {
        for [east, north, z] in side.map(|point| [point[0] - x, point[1] - y, point[2]]) {
            if near.get(NEAREST - 1).is_some_and(|farthest| east * east > farthest.0) {
                break;
            }
            let squared = east * east + north * north + COINCIDENT;
            near.insert(near.partition_point(|other| other.0 <= squared), (squared, [east, north, z]));
            near.truncate(NEAREST);
        }
    }
    near
}
