//! The cube, the paths through it, and the two true models.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use raytomo_core::ray::WavePath;
use raytomo_core::{Grid, Point, Result};
use std::f64::consts::TAU;

/// The paper's voxels along each side.
pub const FULL_SIDE: usize = 64;

const WAVELENGTHS: [f64; 5] = [0.5, 0.2, 0.08, 0.04, 0.025];

/// The middle of the hole in the coverage.
pub const HOLE: Point = [0.24, -0.7, -0.23];

/// The cube from -1 to 1, with a node in the middle of each voxel.
pub fn cube(side: usize) -> Result<Grid> {
    let voxel = 2.0 / side as f64;
    let edge = 1.0 - 0.5 * voxel;
    Grid::new([side; 3], [voxel; 3], [-edge, -edge, edge])
}

/// Random pairs on different faces, under all 48 symmetries and at five wavelengths. A smaller cube keeps the
/// paper's data per voxel and voxels per wavelength.
pub fn paths(side: usize) -> Vec<WavePath> {
    let (scale, mut rng) = (side as f64 / FULL_SIDE as f64, SmallRng::seed_from_u64(1));
    let mut paths = vec![];
    for _ in 0..(100.0 * scale.powi(3)).ceil() as usize {
        let face = rng.random_range(0..6_usize);
        let ends = [face, (face + rng.random_range(1..6)) % 6].map(|face| {
            let mut end: Point = std::array::from_fn(|_| rng.random_range(-1.0..1.0));
            end[face / 2] = [-1.0, 1.0][face % 2];
            end
        });
        for symmetry in 0..48_usize {
            let (turn, handedness) = (symmetry / 16, 1 + symmetry / 8 % 2);
            let image = |end: Point| {
                [0, 1, 2].map(|axis| end[(turn + handedness * axis) % 3] * [1.0, -1.0][symmetry >> axis & 1])
            };
            let [source, receiver] = ends.map(image);
            paths.extend(WAVELENGTHS.map(|wavelength| WavePath { source, receiver, wavelength: wavelength / scale }));
        }
    }
    paths
}

/// The paths less the sixth whose lines pass nearest the hole.
pub fn with_hole(paths: &[WavePath]) -> Vec<WavePath> {
    let from_source = |path: &WavePath, point: Point| [0, 1, 2].map(|axis| point[axis] - path.source[axis]);
    let dot = |a: Point, b: Point| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let miss = |path: &WavePath| {
        let (line, hole) = (from_source(path, path.receiver), from_source(path, HOLE));
        dot(hole, hole) - dot(hole, line).powi(2) / dot(line, line)
    };
    let mut kept = paths.to_vec();
    kept.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
    kept.split_off(paths.len() / 6)
}

/// Cubes of ±1, eight voxels wide.
pub fn checkerboard(grid: &Grid) -> Vec<f32> {
    let parity = |node: usize| grid.node(node).iter().map(|at| at / 8).sum::<usize>() % 2;
    (0..grid.nodes()).map(|node| [1.0, -1.0][parity(node)]).collect()
}

/// Salt of 1 in sediment of 0, plus a smooth random background of up to a third.
pub fn salt_dome(grid: &Grid) -> Vec<f32> {
    let mut rng = SmallRng::seed_from_u64(2);
    let waves: Vec<[f64; 4]> =
        (0..40).map(|_| [4.0, 4.0, 4.0, TAU].map(|most| rng.random_range(-most..most))).collect();
    let smooth =
        |[x, y, z]: Point| waves.iter().map(|[a, b, c, phase]| (a * x + b * y + c * z + phase).cos()).sum::<f64>();
    let background: Vec<f64> = (0..grid.nodes()).map(|node| smooth(grid.position(node))).collect();
    let peak = background.iter().fold(0.0, |peak, value| value.abs().max(peak));
    (0..grid.nodes())
        .map(|node| (f64::from(is_salt(grid.position(node))) + background[node] / (3.0 * peak)) as f32)
        .collect()
}

/// A leaning stem that rises from a rolling bed into a lobed canopy, whose rim hangs down beside the hole.
fn is_salt([x, y, z]: Point) -> bool {
    let (east, north) = (x - 0.15 * z, y + 0.1 + 0.1 * z);
    let (radius, bearing) = (east.hypot(north), north.atan2(east));
    let lobes = 1.0 + 0.16 * (3.0 * bearing + 4.0).sin() + 0.08 * (7.0 * bearing + 3.0 * z).sin();
    let in_bed = z < -0.82 + 0.08 * (4.0 * x).sin() * (3.0 * y + 1.0).cos();
    let in_stem = z < 0.2 && radius < lobes * (0.2 + 0.5 * (z + 0.35).powi(2));
    let height = z - 0.3 + 0.9 * radius * radius + 0.05 * (6.0 * x + 4.0 * y).sin();
    in_bed || in_stem || (radius / (0.72 * lobes)).hypot(height / 0.27) < 1.0
}
