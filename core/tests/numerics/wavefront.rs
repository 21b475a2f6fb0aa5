//! Shooting and wavefront construction against closed forms, the eikonal solver and each other.

use crate::eikonal::{distance, field, time_in_gradient};
use crate::support::{Threads, buffer, in_exact_memory, public_data, uniform};
use raytomo_core::ray::{
    Acquisition, Shooter, WavefrontOptions, traveltimes, traveltimes_need, wavefront_times, wavefront_times_need,
};
use raytomo_core::{Domain, Grid, Point, Result, Scratch, Serial};

/// A source, and a pair for each receiver.
fn shot(source: Point, receivers: &[Point]) -> (Vec<Point>, Vec<[u32; 2]>) {
    ([&[source], receivers].concat(), (1..=receivers.len() as u32).map(|receiver| [0, receiver]).collect())
}

fn arrivals(
    domain: Domain,
    velocity: &[f64],
    source: Point,
    receivers: &[Point],
    options: &WavefrontOptions,
) -> Result<Vec<f64>> {
    let ((sensors, pairs), mut times) = (shot(source, receivers), vec![0.0; receivers.len() * options.arrivals]);
    let mut bytes = buffer(wavefront_times_need(domain.grid(), sensors.len(), pairs.len(), options, 1));
    let acquisition = Acquisition::new(domain, &sensors, &pairs)?;
    wavefront_times(&acquisition, velocity, options, &mut times, &Serial, Scratch::new(&mut bytes)).map(|()| times)
}

/// The mean and the largest relative difference from the eikonal solver.
fn against_eikonal(domain: Domain, velocity: &[f64], source: Point, receivers: &[Point]) -> (f64, f64) {
    let ((sensors, pairs), mut times) = (shot(source, receivers), vec![0.0; receivers.len()]);
    let mut bytes = buffer(traveltimes_need::<f64>(domain.grid(), pairs.len(), 1));
    let acquisition = Acquisition::new(domain, &sensors, &pairs).unwrap();
    traveltimes(&acquisition, velocity, &mut times, &Serial, Scratch::new(&mut bytes)).unwrap();
    let found = arrivals(domain, velocity, source, receivers, &WavefrontOptions::default()).unwrap();
    let errors: Vec<f64> =
        found.iter().zip(&times).map(|(found, time)| (found - time).abs() / time.max(1e-12)).collect();
    let summary = (errors.iter().sum::<f64>() / errors.len() as f64, errors.into_iter().fold(0.0, f64::max));
    println!("against the eikonal solver: mean and largest {summary:?}");
    summary
}

fn every_node(grid: &Grid, stride: usize) -> Vec<Point> {
    (0..grid.nodes()).step_by(stride).map(|node| grid.position(node)).collect()
}

#[test]
fn shooting_converges_at_fourth_order_in_two_and_three_dimensions() {
    for (ny, azimuth) in [(1, [1.0, 0.0]), (9, [0.8, 0.6])] {
        let grid = Grid::new([9, 9, ny], [100.0; 3], [0.0; 3]).unwrap();
        let (velocity, mut bytes) = (field::<f64>(&grid, |point| 500.0 - 6.0 * point[2]), buffer(Shooter::need(&grid)));
        let shooter = Shooter::new(grid.into(), &velocity, &mut Scratch::new(&mut bytes)).unwrap();
        // The ray is a circle, on which the tangent of half the angle from the vertical grows as exp(gradient · time).
        let (start, duration) = (0.3_f64, 0.4_f64);
        let (end, radius) = (2.0 * ((start / 2.0).tan() * (6.0 * duration).exp()).atan(), 500.0 / 6.0 / start.sin());
        let offset = radius * (start.cos() - end.cos());
        let expected = [offset * azimuth[0], offset * azimuth[1], radius * (start.sin() - end.sin())];
        let errors = [16, 32, 64].map(|steps| {
            let (mut path, direction) = (vec![[0.0; 3]; steps + 1], [azimuth[0], azimuth[1], -1.0 / start.tan()]);
            assert_eq!(shooter.shoot([0.0; 3], direction, duration / steps as f64, &mut path), Ok(steps + 1));
            distance(path[steps], expected)
        });
        assert!(errors.windows(2).all(|pair| (3.8..4.3).contains(&(pair[0] / pair[1]).log2())), "{errors:?}");
        assert!(shooter.shoot([0.0; 3], [0.0; 3], 0.1, &mut []).is_err());
    }
}

#[test]
fn times_in_a_gradient_are_within_a_thousandth_of_the_closed_form() {
    let grid = Grid::new([101, 201, 1], [10.0; 3], [0.0; 3]).unwrap();
    let velocity = |point: Point| 500.0 - 6.0 * point[2];
    let mut receivers: Vec<Point> = (0..=200).map(|n| [10.0 * n as f64, 0.0, 0.0]).collect();
    receivers.extend(uniform(400, 1).chunks(2).map(|u| [1000.0 * (1.0 + u[0]), 0.0, -250.0 * (1.0 + u[1])]));
    for source in [[0.0; 3], [1000.0, 0.0, 0.0], [703.7, 0.0, 0.0], [1234.5, 0.0, -67.8]] {
        let found = arrivals(grid.into(), &field(&grid, velocity), source, &receivers, &Default::default()).unwrap();
        let mut largest = 0.0_f64;
        for (time, &receiver) in found.into_iter().zip(&receivers) {
            let expected = time_in_gradient(source, receiver, 6.0, velocity);
            largest = largest.max((time - expected).abs() / expected.max(1e-12));
        }
        println!("largest error from {source:?}: {largest}");
        assert!(largest < 1e-3);
    }
}

fn slow_lens(grid: &Grid) -> Vec<f64> {
    field(grid, |point| 2000.0 - 800.0 * (-(distance(point, [300.0, 0.0, -300.0]) / 100.0).powi(2)).exp())
}

#[test]
fn a_slow_lens_gives_the_three_arrivals_that_shooting_finds() {
    let grid = Grid::new([61, 101, 1], [10.0; 3], [0.0; 3]).unwrap();
    let (velocity, source, mut options) = (slow_lens(&grid), [0.0, 0.0, -300.0], WavefrontOptions::default());
    (options.arrivals, options.lag) = (5, 0.2);
    let receivers = [[900.0, 0.0, -300.0], [900.0, 0.0, -342.0], [100.0, 0.0, -300.0], [500.0, 0.0, -20.0], source];
    let found = arrivals(grid.into(), &velocity, source, &receivers, &options).unwrap();

    let mut bytes = buffer(Shooter::need(&grid));
    let shooter = Shooter::new(grid.into(), &velocity, &mut Scratch::new(&mut bytes)).unwrap();
    let cross = |slope: f64| {
        let mut path = [[0.0; 3]; 400];
        let len = shooter.shoot(source, [1.0, 0.0, slope], 0.002, &mut path).unwrap();
        let step = path[..len].iter().position(|point| point[0] > 900.0)?;
        let back = (path[step][0] - 900.0) / (path[step][0] - path[step - 1][0]);
        Some((path[step][2] + back * (path[step - 1][2] - path[step][2]), 0.002 * (step as f64 - back)))
    };
    let fan: Vec<_> = (-300..300).map(|n| cross((n as f64 + 0.5) / 400.0)).collect();
    for (receiver, times) in receivers.iter().zip(found.chunks(5)).take(2) {
        let brackets = fan.windows(2).filter_map(|pair| Some((pair[0]?, pair[1]?)));
        let parts = brackets.map(|(a, b)| ((receiver[2] - a.0) / (b.0 - a.0), a.1, b.1));
        let mut shot: Vec<f64> =
            parts.filter(|(part, ..)| (0.0..1.0).contains(part)).map(|(p, a, b)| a + p * (b - a)).collect();
        shot.sort_by(f64::total_cmp);
        assert!(shot.len() == 3 && times[3].is_infinite(), "{shot:?} {times:?}");
        assert!(shot.iter().zip(times).all(|(shot, time)| (time / shot - 1.0).abs() < 2e-4), "{shot:?} {times:?}");
    }
    assert!(found[10..].chunks(5).all(|times| times[0].is_finite() && times[1].is_infinite()), "{found:?}");
}

#[test]
fn crossed_fronts_are_removed_and_first_arrivals_kept() {
    let grid = Grid::new([61, 101, 1], [10.0; 3], [0.0; 3]).unwrap();
    let (mean, largest) = against_eikonal(grid.into(), &slow_lens(&grid), [3.0, 0.0, -305.0], &every_node(&grid, 1));
    assert!(mean < 5e-4 && largest < 5e-3);

    // Hundreds of lenses, whose later arrivals multiply without end.
    let rough = field(&grid, |[x, _, z]| 2000.0 + 700.0 * (x / 11.0 + (z / 31.0).sin()).sin() * (z / 13.0).cos());
    let mut options = WavefrontOptions::default();
    assert!(against_eikonal(grid.into(), &rough, [0.0; 3], &every_node(&grid, 1)).0 < 0.02);
    (options.arrivals, options.lag, options.most_rays) = (2, 1.0, 5000);
    let refusal = arrivals(grid.into(), &rough, [0.0; 3], &every_node(&grid, 1), &options).unwrap_err();
    assert_eq!(refusal.to_string(), "most_rays is too few for this wavefront");
}

#[test]
fn head_waves_and_shadows_are_reached() {
    let grid = Grid::new([41, 301, 1], [1.0; 3], [0.0; 3]).unwrap();
    let surface: Vec<Point> = (40..=300).map(|x| [x as f64, 0.0, 0.0]).collect();
    let step = |z: f64, depth: f64| 0.5 + 0.5 * ((-z - depth) / 3.0).tanh();
    let models: [&dyn Fn(Point) -> f64; 3] =
        [&|[_, _, z]| 500.0 + 2500.0 * step(z, 15.0), &|[_, _, z]| 500.0 - 20.0 * z, &|[_, _, z]| {
            1000.0 - 30.0 * z - 900.0 * step(z, 18.0)
        }];
    for velocity in models {
        assert!(against_eikonal(grid.into(), &field(&grid, velocity), [0.0; 3], &surface).1 < 0.02);
    }
}

#[test]
fn no_front_crosses_a_valley() {
    let grid = Grid::new([81, 201, 1], [1.0; 3], [0.0; 3]).unwrap();
    let air: Vec<u32> = (0..201).map(|x: u32| 50_u32.saturating_sub(x.abs_diff(100))).collect();
    let (domain, velocity) = (Domain::new(grid, &air).unwrap(), vec![1000.0; grid.nodes()]);
    let time = arrivals(domain, &velocity, [50.0, 0.0, 0.0], &[[150.0, 0.0, 0.0]], &Default::default()).unwrap()[0];
    // Down one side and up the other, less the skin of air that is open.
    assert!((0.95..1.01).contains(&(time / (0.1 * 2.0_f64.sqrt()))), "{time}");
}

#[test]
fn rough_ground_of_any_shape_leaves_no_receiver_out_and_threads_change_nothing() {
    // The last seed puts a slow source in a single cell of fast nodes.
    for seed in (0..24).step_by(5).chain([866]) {
        let shape = [[1, 9, 1], [9, 1, 1], [2, 2, 1], [14, 33, 1], [25, 12, 1], [17, 40, 1]][seed as usize % 6];
        let grid =
            Grid::new(shape, [[1.0; 3], [0.5, 1.0, 1.0], [2.0, 1.0, 1.0], [1.0; 3]][seed as usize / 6 % 4], [0.0; 3])
                .unwrap();
        let relief = |column: usize| (0.15 * shape[0] as f64 * (1.0 + (column as f64 / 3.0).sin())) as u32;
        let air: Vec<u32> = (0..grid.columns()).map(|column| relief(column) * u32::from(seed % 24 > 11)).collect();
        let domain = Domain::new(grid, &air).unwrap();
        let velocity: Vec<f64> = uniform(grid.nodes(), seed).iter().map(|u| 1000.0 * 3.0_f64.powf(*u)).collect();
        let sensors: Vec<Point> = domain.ground_nodes().map(|node| grid.position(node)).collect();
        let count = sensors.len() as u32;
        let pairs: Vec<[u32; 2]> =
            [0, count / 2, count - 1].iter().flat_map(|&s| (0..count).map(move |r| [s, r])).collect();
        let (acquisition, options) = (Acquisition::new(domain, &sensors, &pairs).unwrap(), WavefrontOptions::default());
        let [one, three] = [1, 3].map(|threads| {
            let mut times = vec![0.0; pairs.len()];
            in_exact_memory(wavefront_times_need(&grid, sensors.len(), pairs.len(), &options, threads), |scratch| {
                wavefront_times(&acquisition, &velocity, &options, &mut times, &Threads(threads), scratch)
            });
            times
        });
        assert_eq!(one, three);
        for (time, &[source, receiver]) in one.iter().zip(&pairs) {
            assert!(
                *time >= distance(sensors[source as usize], sensors[receiver as usize]) / 3000.0,
                "{seed}: {time} from {source} to {receiver}"
            );
        }
    }
}

#[test]
fn times_agree_with_the_eikonal_solver_on_a_smoothed_marmousi() {
    let Some(bytes) = public_data("field/marmousi/marmousi.npy") else { return };
    let (grid, (values, _)) = (Grid::new([300, 1000, 1], [10.0; 3], [0.0; 3]).unwrap(), bytes[128..].as_chunks::<4>());
    let mut velocity: Vec<f64> =
        (0..grid.nodes()).map(|node| f32::from_le_bytes(values[node % 300 * 1000 + node / 300]).into()).collect();
    // Two passes of a mean over 11 nodes, along each axis.
    for axis in [0, 1, 0, 1] {
        let (stride, last) = (grid.strides()[axis], grid.shape()[axis] - 1);
        let mean = |node: usize| {
            let at = grid.node(node)[axis];
            (0..11).map(|k| velocity[node - at * stride + (at + k).saturating_sub(5).min(last) * stride]).sum::<f64>()
                / 11.0
        };
        velocity = (0..grid.nodes()).map(mean).collect();
    }
    let (mean, largest) = against_eikonal(grid.into(), &velocity, [5005.0, 0.0, 0.0], &every_node(&grid, 97));
    assert!(mean < 1e-3 && largest < 5e-3);
}
