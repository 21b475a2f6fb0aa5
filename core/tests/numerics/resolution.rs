//! The parts of a resolution test.

use raytomo_core::tomography::{Checkerboard, add_noise};
use raytomo_core::{Domain, Grid};

#[test]
fn noise_is_gaussian() {
    let mut values = vec![0.0; 40_000];
    add_noise(&mut values, &vec![2.0; 40_000], 7).unwrap();
    let moment = |power: i32| values.iter().map(|value| (value / 2.0).powi(power)).sum::<f64>() / 40_000.0;
    assert!(moment(1).abs() < 0.02 && (moment(2) - 1.0).abs() < 0.03 && (moment(4) - 3.0).abs() < 0.2);
}

#[test]
fn patches_hang_from_the_ground_and_score_by_what_is_found() {
    let grid = Grid::new([9, 9, 1], [1.0; 3], [0.0; 3]).unwrap();
    let (air, ground) = ([0, 0, 0, 0, 2, 2, 2, 2, 2], [0.0, 0.0, 0.0, 0.0, -2.0, -2.0, -2.0, -2.0, -2.0]);
    let (domain, board) = (Domain::new(grid, &air).unwrap(), Checkerboard::new(4.0, 2.0, 0.1).unwrap());
    let (mut hidden, mut semblance) = ([0.0_f64; 81], [0.0; 81]);
    board.write(domain, &ground, &mut hidden).unwrap();
    for (node, expected) in [([1, 2, 0], 0.1), ([3, 2, 0], -0.1), ([1, 6, 0], 0.0), ([3, 6, 0], -0.1)] {
        assert!((hidden[grid.index(node)] - expected).abs() < 1e-12);
    }
    for (factor, expected) in [(1.0, 1.0), (0.5, 0.9), (0.0, 0.5), (-1.0, 0.0)] {
        board.score(domain, &hidden, &hidden.map(|change| factor * change), &mut semblance).unwrap();
        assert!(domain.ground_nodes().all(|node| (semblance[node] - expected).abs() < 1e-12));
    }
}

#[test]
fn a_uniform_change_does_not_pass_for_the_pattern() {
    let (grid, board) = (Grid::unit([33, 33, 1]).unwrap(), Checkerboard::new(8.0, 8.0, 0.1).unwrap());
    let (mut hidden, mut semblance) = (vec![0.0_f64; grid.nodes()], vec![0.0; grid.nodes()]);
    board.write(grid.into(), &[0.0; 33], &mut hidden).unwrap();
    board.score(grid.into(), &hidden, &vec![0.05; grid.nodes()], &mut semblance).unwrap();
    assert!((semblance[grid.index([12, 12, 0])] - 0.5).abs() < 0.05);
}
