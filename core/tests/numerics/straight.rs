//! Straight rays against geometry.

use crate::dense::matrix_of;
use crate::eikonal::{distance, field};
use crate::support::{in_exact_memory, uniform};
use nalgebra::DMatrix;
use raytomo_core::ray::{Acquisition, Basis, straight_matrix, straight_matrix_need, straight_times};
use raytomo_core::{Domain, Grid, Point};

/// One row for each two consecutive points.
fn lengths(domain: Domain, points: &[Point], basis: Basis) -> DMatrix<f64> {
    let pairs: Vec<[u32; 2]> = (1..points.len() as u32).map(|end| [end - 1, end]).collect();
    let acquisition = Acquisition::new(domain, points, &pairs).unwrap();
    in_exact_memory(straight_matrix_need::<f64>(domain.grid(), points, &pairs), |mut scratch| {
        Ok(matrix_of(&mut straight_matrix(&acquisition, basis, &mut scratch)?))
    })
}

/// Points in the grid; with `snap`, on its nodes and walls alone.
fn scattered(grid: &Grid, count: usize, snap: bool) -> Vec<Point> {
    let place = |u: f64, nodes: usize| (u + 1.0) * (nodes - 1) as f64;
    let halves = |u: &[f64]| [0, 1, 2].map(|axis| place(u[axis], grid.shape()[axis]));
    let snapped = |half: f64| 0.5 * if snap { half.round() } else { half };
    uniform(3 * count, 3).chunks(3).map(|u| grid.point(halves(u).map(snapped))).collect()
}

#[test]
fn rays_along_walls_and_through_corners_have_exact_lengths() {
    let grid = Grid::new([3, 3, 1], [0.1; 3], [0.3, 0.0, 0.7]).unwrap();
    let assert_row = |ends: [[f64; 3]; 2], expected: [f64; 9]| {
        let found = lengths(grid.into(), &ends.map(|place| grid.point(place)), Basis::Cells);
        for (found, expected) in found.iter().zip(expected) {
            assert!((found - 0.1 * expected).abs() <= 1e-14 * expected, "{ends:?}: {found} for {expected}");
        }
    };
    let root = 2.0_f64.sqrt();
    assert_row([[0.0; 3], [2.0, 2.0, 0.0]], [root / 2.0, 0.0, 0.0, 0.0, root, 0.0, 0.0, 0.0, root / 2.0]);
    assert_row([[0.5, 2.0, 0.0], [0.5, 0.0, 0.0]], [0.25, 0.25, 0.0, 0.5, 0.5, 0.0, 0.25, 0.25, 0.0]);
    assert_row([[0.0, 2.0, 0.0], [2.0, 2.0, 0.0]], [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 1.0, 0.5]);
    assert_row([[1.0, 1.0, 0.0]; 2], [0.0; 9]);
}

#[test]
fn cell_lengths_are_those_of_the_ray_clipped_to_each_cell() {
    let grid = Grid::new([5, 6, 4], [1.0, 2.0, 3.0], [0.0; 3]).unwrap();
    let points = scattered(&grid, 40, false);
    for (row, ends) in lengths(grid.into(), &points, Basis::Cells).row_iter().zip(points.windows(2)) {
        let (from, to) = (grid.locate(ends[0]), grid.locate(ends[1]));
        for (node, found) in row.iter().enumerate() {
            let (enter, leave) = (0..3).fold((0.0_f64, 1.0_f64), |(enter, leave), axis| {
                let [a, b] = [-0.5, 0.5]
                    .map(|side| (grid.node(node)[axis] as f64 + side - from[axis]) / (to[axis] - from[axis]));
                (enter.max(a.min(b)), leave.min(a.max(b)))
            });
            assert!((found - (leave - enter).max(0.0) * distance(ends[0], ends[1])).abs() < 1e-12);
        }
    }
}

#[test]
fn every_row_adds_up_to_its_length_and_leaves_the_air_out() {
    for shape in [[7, 1, 1], [1, 7, 1], [9, 12, 1], [8, 7, 9]] {
        let grid = Grid::new(shape, [0.3, 0.7, 1.1], [5.0, -2.0, 9.0]).unwrap();
        let air: Vec<u32> = (0..grid.columns()).map(|column| (column % 2 % shape[0]) as u32).collect();
        let domain = Domain::new(grid, &air).unwrap();
        for (basis, snap) in [(Basis::Cells, true), (Basis::Linear, true), (Basis::Linear, false)] {
            let points = scattered(&grid, 200, snap);
            for (row, ends) in lengths(domain, &points, basis).row_iter().zip(points.windows(2)) {
                assert!((row.sum() - distance(ends[0], ends[1])).abs() < 1e-12);
                assert!(row.iter().enumerate().all(|(node, &length)| length == 0.0 || domain.is_ground(node)));
            }
        }
    }
}

#[test]
fn times_are_exact_for_a_trilinear_slowness() {
    let grid = Grid::new([5, 6, 4], [1.0, 2.0, 3.0], [0.0; 3]).unwrap();
    let slowness = |[x, y, z]: Point| 2.0 + 0.1 * x - 0.3 * z + 0.02 * x * y - 0.01 * x * y * z;
    let (points, mut times) = (scattered(&grid, 30, false), [0.0; 29]);
    let pairs: Vec<[u32; 2]> = (1..30).map(|end| [end - 1, end]).collect();
    let velocity = field::<f64>(&grid, |point| 1.0 / slowness(point));
    straight_times(&Acquisition::new(grid.into(), &points, &pairs).unwrap(), &velocity, &mut times).unwrap();
    for (time, ends) in times.into_iter().zip(points.windows(2)) {
        let middle = [0, 1, 2].map(|axis| 0.5 * (ends[0][axis] + ends[1][axis]));
        let simpson = (slowness(ends[0]) + 4.0 * slowness(middle) + slowness(ends[1])) / 6.0;
        assert!((time - simpson * distance(ends[0], ends[1])).abs() < 1e-12);
    }
}
