//! Ground of any shape: each routine keeps to it, or says that it cannot.

use crate::eikonal::distance;
use crate::support::{buffer, uniform};
use raytomo_core::denoise::*;
use raytomo_core::operator::{Difference, Operator};
use raytomo_core::ray::{Acquisition, Shooter, traveltimes, traveltimes_need};
use raytomo_core::{Domain, Grid, Need, Scratch, Serial};

/// Air and two regions at random, with an empty column.
fn random_mask(grid: &Grid) -> Vec<u8> {
    let region = |(node, u): (usize, f64)| match grid.node(node) {
        [_, 2, _] => 0,
        _ => [-0.6, 0.6].into_iter().filter(|&edge| u > edge).count() as u8,
    };
    uniform(grid.nodes(), 5).into_iter().enumerate().map(region).collect()
}

#[test]
fn differences_are_taken_only_within_a_region() {
    for shape in [[9, 7, 1], [6, 5, 4]] {
        let grid = Grid::unit(shape).unwrap();
        let (mask, model) = (random_mask(&grid), uniform(grid.nodes(), 1));
        let domain = Domain::masked(grid, &mask).unwrap();
        assert!(domain.ground_nodes().eq((0..grid.nodes()).filter(|&node| mask[node] != 0)));
        for (order, stencil) in [&[1.0][..], &[-1.0, 1.0], &[1.0, -2.0, 1.0]].into_iter().enumerate() {
            let mut operator = Difference::new(domain, order, [1.0; 3]).unwrap();
            let mut data = vec![0.0; operator.rows()];
            operator.add_forward(&model, &mut data).unwrap();
            for (row, found) in data.into_iter().enumerate() {
                let (axis, first) = (row / grid.nodes(), row % grid.nodes());
                let taps = (0..=order).map(|tap| first + tap * grid.strides()[axis]);
                let exists = grid.node(first)[axis] + order < shape[axis]
                    && taps.clone().all(|node| mask[node] != 0 && mask[node] == mask[first]);
                let expected = if exists { taps.zip(stencil).map(|(node, by)| by * model[node]).sum() } else { 0.0 };
                assert!((found - expected).abs() < 1e-12, "order {order}, row {row}");
            }
        }
    }
}

fn denoise_with_each(domain: Domain, model: &[f64]) -> Vec<Vec<f64>> {
    let mut bytes = buffer(Need::of::<u8>(1 << 20));
    let (scratch, mut wide) = (&mut Scratch::new(&mut bytes), MedianOptions::default());
    wide.radius = [2; 3];
    let denoisers: [&mut dyn Denoiser<f64>; 5] = [
        &mut Median::new(domain, &MedianOptions::default(), scratch).unwrap(),
        &mut Median::new(domain, &wide, scratch).unwrap(),
        &mut NonLocalMeans::new(domain, &NonLocalMeansOptions::default(), scratch).unwrap(),
        &mut AdaptiveTv::new(domain, &AdaptiveTvOptions::default(), scratch).unwrap(),
        &mut Shrinkage::new(domain, &ShrinkageOptions::default(), scratch).unwrap(),
    ];
    let denoise = |denoiser: &mut dyn Denoiser<f64>| {
        let mut output = vec![0.0; model.len()];
        denoiser.denoise(model, &mut output).unwrap();
        output
    };
    denoisers.into_iter().map(denoise).collect()
}

#[test]
fn denoisers_let_no_air_in_and_see_a_mask_as_the_columns_that_it_equals() {
    let grid = Grid::unit([19, 11, 1]).unwrap();
    let in_ground = |domain: Domain| -> Vec<f64> {
        let value = |(node, u): (usize, f64)| if domain.is_ground(node) { 0.1 * u } else { f64::NAN };
        uniform(grid.nodes(), 2).into_iter().enumerate().map(value).collect()
    };
    let mask = random_mask(&grid);
    let domain = Domain::masked(grid, &mask).unwrap();
    for output in denoise_with_each(domain, &in_ground(domain)) {
        assert!(output.iter().zip(&mask).all(|(value, &region)| value.is_nan() == (region == 0)));
    }
    let air: Vec<u32> = (0..11).map(|column| column * 5 % 7).collect();
    let columns = Domain::new(grid, &air).unwrap();
    let (mask, model): (Vec<u8>, _) =
        ((0..grid.nodes()).map(|node| columns.is_ground(node).into()).collect(), in_ground(columns));
    let masked = denoise_with_each(Domain::masked(grid, &mask).unwrap(), &model);
    for (masked, plain) in masked.iter().zip(denoise_with_each(columns, &model)) {
        assert!(columns.ground_nodes().all(|node| (masked[node] - plain[node]).abs() < 1e-12));
    }
}

#[test]
fn waves_go_round_a_cave_and_shooting_says_that_it_cannot() {
    let (grid, centre, radius) = (Grid::new([201, 201, 1], [0.1; 3], [0.0; 3]).unwrap(), [10.0, 0.0, -10.0], 5.0);
    let mask: Vec<u8> =
        (0..grid.nodes()).map(|node| (distance(grid.position(node), centre) >= radius).into()).collect();
    let velocity: Vec<f64> = mask.iter().map(|&region| if region == 0 { f64::NAN } else { 1.0 }).collect();
    let (domain, sensors) = (Domain::masked(grid, &mask).unwrap(), [[0.0, 0.0, -10.0], [20.0, 0.0, -10.0]]);
    let (acquisition, mut time) = (Acquisition::new(domain, &sensors, &[[0, 1]]).unwrap(), [0.0]);
    let mut bytes = buffer(traveltimes_need::<f64>(&grid, 1, 1).max(Shooter::need(&grid)));
    traveltimes(&acquisition, &velocity, &mut time, &Serial, Scratch::new(&mut bytes)).unwrap();
    let tangents_and_arc = 2.0 * 75.0_f64.sqrt() + radius * std::f64::consts::FRAC_PI_3;
    assert!((time[0] / tangents_and_arc - 1.0).abs() < 0.005, "{time:?}");

    assert!(Acquisition::new(domain, &[sensors[0], centre], &[[0, 1]]).is_err());
    let refusal = Shooter::new(domain, &velocity, &mut Scratch::new(&mut bytes)).err().unwrap();
    assert!(refusal.to_string().contains("holes"));
}
