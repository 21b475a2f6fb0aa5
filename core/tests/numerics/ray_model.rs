use crate::eikonal::{distance, field};
use crate::support::{Threads, buffer, in_exact_memory, uniform};
use proptest::prelude::*;
use raytomo_core::operator::{ForwardModel, dot_test, dot_test_need};
use raytomo_core::ray::{Acquisition, RayMethod, RayModel, RayOptions};
use raytomo_core::{Domain, Error, Grid, Point, Result, Scratch};

struct Survey {
    grid: Grid,
    air: Vec<u32>,
    sensors: Vec<Point>,
    pairs: Vec<[u32; 2]>,
    method: RayMethod,
}

impl Survey {
    /// Sensors on rolling ground and two in a borehole; every fourth is a source.
    fn new(shape: [usize; 3], count: u32) -> Self {
        let grid = Grid::new(shape, [1.0; 3], [0.0; 3]).unwrap();
        let ground = |x: f64| -2.0 - 2.0 * (x / 9.0).sin();
        let air = (0..grid.columns()).map(|column| (-ground((column % shape[1]) as f64)).ceil() as u32).collect();
        let (width, breadth) = ((shape[1] - 1) as f64, (shape[2] - 1) as f64);
        let place = |(n, u): (usize, &f64)| (width * (n as f64 + 0.5) / count as f64, breadth * (u + 1.0) / 2.0);
        let mut sensors: Vec<Point> =
            uniform(count as usize, 5).iter().enumerate().map(place).map(|(x, y)| [x, y, ground(x)]).collect();
        sensors[1][2] -= 4.3;
        sensors[4][2] -= 6.1;
        let pairs =
            (0..count).flat_map(|r| (0..count).step_by(4).filter(move |&s| s != r).map(move |s| [s, r])).collect();
        Self { grid, air, sensors, pairs, method: RayMethod::Eikonal }
    }

    fn with_model<R>(
        &self,
        ray_room: usize,
        threads: usize,
        mut work: impl FnMut(&mut RayModel<f64>) -> Result<R>,
    ) -> Result<R> {
        let acquisition = Acquisition::new(Domain::new(self.grid, &self.air)?, &self.sensors, &self.pairs)?;
        let (mut options, join) = (RayOptions::default(), Threads(threads));
        (options.ray_room, options.method) = (ray_room, self.method);
        in_exact_memory(
            RayModel::<f64>::need(&self.grid, &self.sensors, &self.pairs, &options, threads),
            |mut scratch| {
                let mut scratch = scratch.reborrow();
                Ok(work(&mut RayModel::new(acquisition, &options, &join, &mut scratch)?))
            },
        )
    }

    fn smooth_model(&self) -> Vec<f64> {
        field(&self.grid, |[x, y, z]| -((600.0 - 40.0 * z) * (1.0 + 0.1 * (x / 8.0 + y / 5.0).sin())).ln())
    }
}

#[test]
fn the_jacobian_passes_the_dot_test_and_its_shortcuts_agree_with_its_entries() {
    for survey in [Survey::new([25, 81, 1], 60), Survey::new([13, 21, 11], 12)] {
        let (rows, columns) = (survey.pairs.len(), survey.grid.nodes());
        let run = survey.with_model(100, 2, |rays| {
            rays.linearize(&survey.smooth_model(), &mut vec![0.0; rows])?;
            let mut bytes = buffer(dot_test_need::<f64>(rows, columns));
            assert!(dot_test(rays.jacobian(), 1, Scratch::new(&mut bytes))? < 1e-13);

            let (model, weights) = (uniform(columns, 2), uniform(rows, 3));
            let (mut data, mut normal, mut diagonal) = (vec![0.0; rows], vec![0.0; columns], vec![0.0; columns]);
            rays.jacobian().add_normal(&model, &weights, &mut data.clone(), &mut normal)?;
            assert!(rays.jacobian().add_normal_diagonal(&weights, &mut diagonal)?);
            rays.for_each_derivative(&mut |pair, node, value| data[pair] += value * model[node]);
            rays.for_each_derivative(&mut |pair, node, value| {
                normal[node] -= value * weights[pair] * data[pair];
                diagonal[node] -= value * weights[pair] * value;
            });
            assert!(normal.iter().chain(&diagonal).all(|difference| difference.abs() < 1e-17));
            Ok(())
        });
        run.unwrap();
    }
}

#[test]
fn the_jacobian_matches_finite_differences() {
    let (section, volume) = (([31, 81, 1], 24), ([17, 33, 17], 12));
    for (method, (shape, count), limit) in [
        (RayMethod::Eikonal, section, 0.03),
        (RayMethod::Eikonal, volume, 0.06),
        (RayMethod::Wavefront, section, 0.03),
        (RayMethod::Straight, section, 1e-4),
        (RayMethod::Straight, volume, 1e-4),
    ] {
        let survey = Survey { method, ..Survey::new(shape, count) };
        let (model, rows) = (survey.smooth_model(), survey.pairs.len());
        let change = field::<f64>(&survey.grid, |[x, y, z]| (x / 7.0 + y / 9.0).cos() * (z / 5.0).sin());
        let run = survey.with_model(100, 1, |rays| {
            let (mut sides, mut linear) = ([vec![0.0; rows], vec![0.0; rows]], vec![0.0; rows]);
            rays.linearize(&model, &mut sides[0])?;
            rays.jacobian().add_forward(&change, &mut linear)?;
            for (times, step) in sides.iter_mut().zip([0.01, -0.01]) {
                rays.predict(&model.iter().zip(&change).map(|(m, c)| m + step * c).collect::<Vec<_>>(), times)?;
            }
            let misfit: f64 = (0..rows).map(|n| ((sides[0][n] - sides[1][n]) / 0.02 - linear[n]).powi(2)).sum();
            Ok((misfit / linear.iter().map(|change| change * change).sum::<f64>()).sqrt())
        });
        assert!(run.unwrap() < limit, "{method:?}: {run:?}");
    }
}

#[test]
fn rays_in_a_gradient_are_circular_arcs_from_source_to_receiver() {
    [RayMethod::Eikonal, RayMethod::Wavefront].into_iter().for_each(assert_circular_arc);
}

fn assert_circular_arc(method: RayMethod) {
    let grid = Grid::new([41, 101, 1], [1.0; 3], [0.0; 3]).unwrap();
    // Two sources and one receiver, so that the receiver serves as the source.
    let (sensors, pairs) = (vec![[10.3, 0.0, 0.0], [40.0, 0.0, 0.0], [90.6, 0.0, 0.0]], vec![[0, 2], [1, 2]]);
    let survey = Survey { grid, air: vec![0; 101], sensors, pairs, method };
    let mut path = Vec::new();
    let model = field(&grid, |point| -(500.0 - 25.0 * point[2]).ln());
    let run = survey.with_model(100, 1, |rays| {
        rays.for_each_ray_point(&model, &mut |pair, point| path.extend((pair == 0).then_some(point)))
    });
    run.unwrap();
    assert!(distance(path[0], survey.sensors[0]) < 1e-9 && distance(path[path.len() - 1], survey.sensors[2]) < 1e-9);
    // The centre lies where the velocity would be zero.
    let centre = [50.45, 0.0, 20.0];
    assert!(path.iter().all(|&point| (distance(point, centre) - distance(path[0], centre)).abs() < 0.15));
}

#[test]
fn one_two_and_five_threads_give_the_same_bits() {
    let survey = Survey::new([25, 81, 1], 80);
    let run = |threads| {
        survey.with_model(100, threads, |rays| {
            let (mut times, mut back) = (vec![0.0; survey.pairs.len()], vec![0.0; survey.grid.nodes()]);
            rays.linearize(&survey.smooth_model(), &mut times)?;
            rays.jacobian().add_adjoint(&times, &mut back)?;
            Ok((times, back))
        })
    };
    let serial = run(1).unwrap();
    assert!(run(2).unwrap() == serial && run(5).unwrap() == serial);
}

#[test]
fn too_little_room_is_reported_with_a_room_that_serves() {
    let survey = Survey::new([25, 81, 1], 24);
    let run = |room| {
        survey.with_model(room, 2, |rays| rays.linearize(&survey.smooth_model(), &mut vec![0.0; survey.pairs.len()]))
    };
    for room in [5, 20, 50] {
        let Err(Error::Capacity { needed, given, .. }) = run(room) else { panic!("{room} % was enough") };
        assert!(given == room && needed < 150, "{needed}");
        run(needed).unwrap();
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_ray_reaches_its_source_at_any_contrast(seed: u64, decades in 0.0..4.0_f64, patch in 1_usize..6) {
        let survey = Survey::new([21, 41, 1], 12);
        let patches = uniform(41 * 21, seed);
        let model: Vec<f64> = (0..survey.grid.nodes())
            .map(|node| survey.grid.node(node).map(|n| n / patch))
            .map(|patch| patches[survey.grid.index(patch)].signum() * decades * 10_f64.ln() / 2.0)
            .collect();
        let mut paths = vec![Vec::new(); survey.pairs.len()];
        survey.with_model(100, 1, |rays| rays.for_each_ray_point(&model, &mut |pair, point| paths[pair].push(point))).unwrap();
        for (path, &[source, _]) in paths.iter().zip(&survey.pairs) {
            prop_assert!(distance(path[0], survey.sensors[source as usize]) < 1e-3);
            // At the contrasts of real ground no ray is given up, which would show as one long step.
            prop_assert!(decades > 1.3 || path.windows(2).all(|step| distance(step[0], step[1]) < 3.0), "{path:?}");
        }
    }
}
