//! Lines of equal value, by marching squares.

use super::plane::Plane;

/// The short segments along which `values` equal `level`. Cells with a NaN corner have none.
pub fn segments(plane: &Plane, values: &[f32], level: f32) -> Vec<[[f64; 2]; 2]> {
    let mut segments = Vec::new();
    for column in 0..plane.columns - 1 {
        for row in 0..plane.rows - 1 {
            let corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
            let above = corners.map(|[column, row]| values[column * plane.rows + row] - level);
            if above.iter().any(|value| !value.is_finite()) {
                continue;
            }
            let mut crossings =
                (0..4).filter(|&side| (above[side] > 0.0) != (above[(side + 1) % 4] > 0.0)).map(|side| {
                    let next = (side + 1) % 4;
                    let part = f64::from(above[side] / (above[side] - above[next]));
                    let along =
                        |axis: usize| corners[side][axis] as f64 * (1.0 - part) + corners[next][axis] as f64 * part;
                    plane.position(along(0), along(1))
                });
            while let (Some(from), Some(to)) = (crossings.next(), crossings.next()) {
                segments.push([from, to]);
            }
        }
    }
    segments
}
