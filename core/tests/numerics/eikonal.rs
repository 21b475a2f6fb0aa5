use crate::support::{Threads, buffer, in_exact_memory, uniform};
use raytomo_core::ray::{Acquisition, time_fields, time_fields_need, traveltimes, traveltimes_need};
use raytomo_core::{Domain, Error, Grid, Point, Real, Scratch, Serial};

pub fn field<T: Real>(grid: &Grid, value: impl Fn(Point) -> f64) -> Vec<T> {
    (0..grid.nodes()).map(|node| T::of(value(grid.position(node)))).collect()
}

pub fn distance(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The closed form where velocity is linear in position, with a gradient of length `gradient`.
pub fn time_in_gradient(a: Point, b: Point, gradient: f64, velocity: impl Fn(Point) -> f64) -> f64 {
    2.0 / gradient * (gradient * distance(a, b) / (2.0 * (velocity(a) * velocity(b)).sqrt())).asinh()
}

/// The times from each of `sources` to each of `receivers`, with the ends of each.
fn times<T: Real>(domain: Domain, velocity: &[T], sources: &[Point], receivers: &[Point]) -> Vec<(f64, Point, Point)> {
    let sensors = [sources, receivers].concat();
    let pairs: Vec<[u32; 2]> =
        (0..sources.len()).flat_map(|s| (sources.len()..sensors.len()).map(move |r| [s as u32, r as u32])).collect();
    let acquisition = Acquisition::new(domain, &sensors, &pairs).unwrap();
    let mut times = vec![T::zero(); pairs.len()];
    let mut bytes = buffer(traveltimes_need::<T>(domain.grid(), pairs.len(), 1));
    traveltimes(&acquisition, velocity, &mut times, &Serial, Scratch::new(&mut bytes)).unwrap();
    pairs.iter().zip(times).map(|(&[s, r], time)| (time.f64(), sensors[s as usize], sensors[r as usize])).collect()
}

fn mean_and_largest(errors: impl Iterator<Item = f64>) -> (f64, f64) {
    let errors: Vec<f64> = errors.map(f64::abs).collect();
    (errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max))
}

fn line(count: usize, first: f64, step: f64, elevation: impl Fn(f64) -> f64) -> Vec<Point> {
    (0..count).map(|n| first + n as f64 * step).map(|x| [x, 0.0, elevation(x)]).collect()
}

#[test]
fn a_gradient_is_as_accurate_as_factored_fast_marching_with_sources_on_and_between_nodes() {
    let velocity = |point: Point| 500.0 - 6.0 * point[2];
    for (cell, scale) in [(10.0, 1.0), (5.0, 0.25)] {
        let grid =
            Grid::new([(1000.0 / cell) as usize + 1, (2000.0 / cell) as usize + 1, 1], [cell; 3], [0.0; 3]).unwrap();
        for (count, along, down) in [(21, 0.0, 0.0), (20, 0.37, 0.0), (20, 0.5, 0.5)] {
            let sources = line(count, along * cell, 100.0, |_| -down * cell);
            let found = times::<f32>(grid.into(), &field(&grid, velocity), &sources, &line(201, 0.0, 10.0, |_| 0.0));
            let (mean, largest) =
                mean_and_largest(found.iter().map(|&(t, a, b)| t - time_in_gradient(a, b, 6.0, velocity)));
            assert!(mean <= 0.41e-3 * scale && largest <= 0.61e-3 * scale, "{cell} m, {along}: {mean}, {largest}");
        }
    }
}

#[test]
fn times_converge_at_second_order_in_a_tilted_gradient_in_three_dimensions() {
    let velocity = |[x, y, z]: Point| 800.0 + 2.0 * x + 3.0 * y - 6.0 * z;
    let receivers: Vec<Point> =
        uniform(150, 1).chunks(3).map(|u| [80.0 + 60.0 * u[0], 60.0 + 40.0 * u[1], -40.0 + 30.0 * u[2]]).collect();
    let errors = [1, 2, 4].map(|refinement| {
        let grid = Grid::new([12, 16, 12].map(|cells| cells * refinement + 1), [10.0 / refinement as f64; 3], [0.0; 3])
            .unwrap();
        let found =
            times::<f64>(grid.into(), &field(&grid, velocity), &[[33.0, 41.0, -7.0], [120.0, 80.0, 0.0]], &receivers);
        mean_and_largest(found.iter().map(|&(t, a, b)| t - time_in_gradient(a, b, 7.0, velocity))).0
    });
    assert!(errors[0] / errors[1] > 3.3 && errors[1] / errors[2] > 3.3, "{errors:?}");
}

#[test]
fn head_waves_match_their_closed_form() {
    for fast in [1000.0, 4000.0] {
        // The interface lies midway between two rows.
        let (grid, depth, slow) = (Grid::new([40, 301, 1], [0.5, 1.0, 1.0], [0.0; 3]).unwrap(), 12.25, 500.0_f64);
        let velocity = field::<f32>(&grid, |point| if -point[2] < depth { slow } else { fast });
        let intercept = 2.0 * depth * (slow.powi(-2) - fast.powi(-2)).sqrt();
        for (time, a, b) in times(grid.into(), &velocity, &line(2, 0.0, 140.3, |_| 0.0), &line(100, 1.5, 3.0, |_| 0.0))
        {
            let exact = (distance(a, b) / slow).min(distance(a, b) / fast + intercept);
            // No worse than an interface that is a quarter of a cell out, on the way down and on the way up.
            assert!((time - exact).abs() < 2.0 * 0.125 / slow, "{fast} m/s at {b:?}: {time} for {exact}");
        }
    }
}

#[test]
fn uniform_ground_is_exact_at_any_scale_and_on_any_shape_of_grid() {
    let shapes = [[1, 30, 1], [30, 1, 1], [2, 2, 1], [120, 5, 1], [17, 33, 1], [9, 7, 8], [70, 3, 2]];
    for (shape, (cell, speed)) in
        shapes.into_iter().zip([(0.01, 1.5e8), (2000.0, 6.0), (1.0, 500.0)].into_iter().cycle())
    {
        let grid = Grid::new(shape, [cell, 1.7 * cell, 0.8 * cell], [5e5, 7e6, 300.0]).unwrap();
        let inside = |u: &[f64]| grid.point([0, 1, 2].map(|axis| (u[axis] + 1.0) / 2.0 * (shape[axis] - 1) as f64));
        let sensors: Vec<Point> = uniform(24, 2).chunks(3).map(inside).collect();
        for (time, a, b) in times(grid.into(), &vec![speed as f32; grid.nodes()], &sensors[..3], &sensors[3..]) {
            assert!((time * speed / distance(a, b) - 1.0).abs() < 1e-3, "{shape:?}: {}", time * speed / distance(a, b));
        }
    }
}

#[test]
fn no_wave_crosses_the_air_over_a_valley() {
    let ground = |x: f64| 0.8 * (x - 50.0).abs() - 40.0;
    let grid = Grid::new([101, 201, 1], [0.5; 3], [0.0; 3]).unwrap();
    let air: Vec<u32> = (0..201).map(|column| (-ground(column as f64 * 0.5) / 0.5).ceil() as u32).collect();
    let domain = Domain::new(grid, &air).unwrap();
    let velocity: Vec<f32> =
        (0..grid.nodes()).map(|node| if domain.is_ground(node) { 1000.0 } else { f32::NAN }).collect();
    let bottom = [50.0, 0.0, -40.0];
    for (time, a, b) in times(domain, &velocity, &[[3.3, 0.0, ground(3.3)]], &line(14, 8.1, 7.0, ground)) {
        let path = if b[0] < 50.0 { distance(a, b) } else { distance(a, bottom) + distance(bottom, b) };
        assert!((time * 1000.0 / path - 1.0).abs() < 0.012, "to {b:?}: {time} for {path} m");
    }
}

#[test]
fn times_are_reciprocal() {
    let grid = Grid::new([61, 161, 1], [1.0; 3], [0.0; 3]).unwrap();
    let velocity =
        field::<f32>(&grid, |[x, _, z]| (600.0 - 30.0 * z) * (1.0 + 0.25 * (x / 11.0).sin() * (z / 7.0).cos()));
    let sensors: Vec<Point> =
        uniform(16, 3).chunks(2).map(|u| [80.0 + 79.0 * u[0], 0.0, -20.0 + 20.0 * u[1]]).collect();
    let found = times(grid.into(), &velocity, &sensors, &sensors);
    for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (there, back) = (found[8 * a + b].0, found[8 * b + a].0);
        assert!((there - back).abs() < 0.003 * there, "{there} and {back}");
    }
}

#[test]
fn whole_fields_run_in_their_stated_memory_and_do_not_depend_on_the_threads() {
    let grid = Grid::new([31, 51, 1], [2.0; 3], [0.0; 3]).unwrap();
    let (velocity, sources) = (|point: Point| 900.0 - 8.0 * point[2], line(7, 1.0, 15.5, |_| -3.0));
    let run = |threads: usize| {
        let mut times = vec![0.0; 7 * grid.nodes()];
        in_exact_memory(time_fields_need::<f64>(&grid, threads), |scratch| {
            time_fields(grid.into(), &field(&grid, velocity), &sources, &mut times, &Threads(threads), scratch)
        });
        times
    };
    let times = run(1);
    assert!(times == run(2) && times == run(5));
    for (node, time) in times[3 * grid.nodes()..4 * grid.nodes()].iter().enumerate() {
        assert!((time - time_in_gradient(sources[3], grid.position(node), 8.0, velocity)).abs() < 2e-5);
    }
}

#[test]
fn bad_input_is_named_and_writes_nothing() {
    let grid = Grid::new([9, 9, 1], [1.0; 3], [0.0; 3]).unwrap();
    let domain = Domain::new(grid, &[5; 9]).unwrap();
    let reason = |sensor: Point, pair: [u32; 2]| match Acquisition::new(domain, &[[1.0, 0.0, -6.0], sensor], &[pair]) {
        Err(Error::InvalidValue { reason, .. }) => reason,
        other => panic!("{other:?}"),
    };
    assert_eq!(reason([9.0, 0.0, -6.0], [0, 1]), "lies outside the grid");
    assert_eq!(reason([4.0, 0.0, -1.0], [0, 1]), "lies in the air");
    assert_eq!(reason([f64::NAN, 0.0, -6.0], [0, 1]), "is not finite");
    assert_eq!(reason([4.0, 0.0, -6.0], [0, 2]), "names a sensor that does not exist");

    let acquisition = Acquisition::new(domain, &[[1.0, 0.0, -6.0], [7.0, 0.0, -6.0]], &[[0, 1]]).unwrap();
    let (mut velocity, mut times) = ([3.0_f32; 81], [-1.0]);
    in_exact_memory(traveltimes_need::<f32>(&grid, 1, 1), |scratch| {
        traveltimes(&acquisition, &velocity, &mut times, &Serial, scratch)
    });
    assert!((times[0] - 2.0).abs() < 1e-4);
    (velocity[80], times[0]) = (0.0, -1.0);
    let mut bytes = buffer(traveltimes_need::<f32>(&grid, 1, 1));
    let error = traveltimes(&acquisition, &velocity, &mut times, &Serial, Scratch::new(&mut bytes)).unwrap_err();
    assert_eq!((error.to_string().as_str(), times), ("velocity[80] is not positive and finite", [-1.0]));
}
