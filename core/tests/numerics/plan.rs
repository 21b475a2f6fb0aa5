use crate::eikonal::{distance, time_in_gradient};
use crate::support::{in_exact_memory, uniform};
use proptest::prelude::*;
use raytomo_core::tomography::{Ground, Options, Output, Plan, Survey, Tomography};
use raytomo_core::{Error, Point, Scratch, Serial, Unobserved};

fn all_pairs(sources: std::ops::Range<u32>, receivers: std::ops::Range<u32>) -> Vec<[u32; 2]> {
    sources.flat_map(|s| receivers.clone().map(move |r| [s, r])).collect()
}

fn straight_times(sensors: &[Point], pairs: &[[u32; 2]]) -> Vec<f64> {
    pairs.iter().map(|&[s, r]| distance(sensors[s as usize], sensors[r as usize]) / 1000.0).collect()
}

/// The plan, and the place and the ground's elevation of each column.
fn ground(sensors: &[Point], pairs: &[[u32; 2]], surface: &[Point], ground: Ground) -> (Plan, Vec<Point>) {
    let (times, mut options) = (straight_times(sensors, pairs), Options::default());
    options.ground = ground;
    let survey = Survey::new(sensors, pairs, &times).unwrap().with_surface(surface).unwrap();
    let plan = Plan::new(&survey, &options).unwrap();
    let (mut elevations, mut air) = (vec![0.0; plan.grid.columns()], vec![0; plan.grid.columns()]);
    in_exact_memory(plan.ground_need(&survey), |scratch| plan.ground(&survey, &mut elevations, &mut air, scratch));
    let place = |column: usize| plan.grid.position(column * plan.grid.shape()[0] + air[column] as usize);
    let rows_down = |column: usize| (elevations[column] - place(column)[2]) / plan.grid.spacing()[0];
    // Only a spike between two columns lifts a node above the ground.
    assert!((0..air.len()).map(rows_down).all(|rows| rows < 1.0 && (rows > -1e-3 || ground == Ground::Sensors)));
    (plan, (0..air.len()).map(|column| [place(column)[0], place(column)[1], elevations[column]]).collect())
}

#[test]
fn the_ground_follows_a_steep_slope_and_passes_over_holes_and_buried_shots() {
    let slope = |x: f64| 100.0 + 0.8 * x;
    let mut sensors: Vec<Point> = (0..31).map(|n| f64::from(n) * 2.0).map(|x| [x, 0.0, slope(x)]).collect();
    sensors.extend((1..9).map(|n| [20.0 + f64::from(n), 0.0, slope(20.0) - 3.0 * f64::from(n)]));
    sensors.push([45.0, 0.0, slope(45.0) - 0.7]);
    let pairs = [all_pairs(0..1, 1..39), all_pairs(39..40, 0..39)].concat();
    let (plan, columns) = ground(&sensors, &pairs, &[], Ground::Auto);
    assert!(
        !plan.is_crosshole && columns.iter().all(|&[x, _, z]| (z - slope(x.clamp(0.0, 60.0))).abs() < 1e-9),
        "{columns:?}"
    );
    assert!(ground(&sensors, &pairs, &[], Ground::Flat).1.iter().all(|column| column[2] == slope(60.0)));
    assert!(ground(&sensors, &pairs, &[], Ground::Sensors).1.iter().any(|&[x, _, z]| z < slope(x) - 0.5 && x < 60.0));
}

#[test]
fn given_heights_shape_the_ground_between_sensors() {
    let sensors: Vec<Point> = (0..10).map(|n| [f64::from(n % 5) + 50.0 * f64::from(n / 5), 0.0, 0.0]).collect();
    let (_, columns) = ground(
        &sensors,
        &all_pairs(0..10, 0..10),
        &[[-500.0, 0.0, 90.0], [20.0, 0.0, 6.0], [36.0, 0.0, -4.0]],
        Ground::Auto,
    );
    for (x, height) in [(2.0, 0.0), (12.0, 3.0), (20.0, 6.0), (28.0, 1.0)] {
        let column = columns.iter().find(|column| (column[0] - x).abs() < 1e-9).unwrap();
        assert!((column[2] - height).abs() < 1e-9, "{column:?}");
    }
}

#[test]
fn scattered_sensors_on_a_tilted_plane_give_that_plane() {
    let plane = |x: f64, y: f64| 0.3 * (x - 5e5) - 0.2 * (y - 7e6);
    let sensors: Vec<Point> = uniform(200, 4)
        .chunks(2)
        .map(|u| (5e5 + 50.0 * u[0], 7e6 + 40.0 * u[1]))
        .map(|(x, y)| [x, y, plane(x, y)])
        .collect();
    let (plan, columns) = ground(&sensors, &all_pairs(0..10, 0..100), &[], Ground::Auto);
    assert_eq!(plan.grid.dimensions(), 3);
    let inside = columns.iter().filter(|column| (column[0] - 5e5).abs() < 35.0 && (column[1] - 7e6).abs() < 25.0);
    assert!(inside.map(|&[x, y, z]| (z - plane(x, y)).abs()).fold(0.0, f64::max) < 0.15);
}

#[test]
fn the_start_is_the_gradient_of_the_picks_and_the_plan_follows_the_scale() {
    for scale in [0.01, 1.0, 3000.0] {
        let sensors: Vec<Point> = (0..48).map(|n| [2.0 * scale * f64::from(n), 0.0, 0.0]).collect();
        let (pairs, gradient) = (all_pairs(0..48, 0..48), 40.0 / scale);
        let time = |&[s, r]: &[u32; 2]| time_in_gradient(sensors[s as usize], sensors[r as usize], gradient, |_| 700.0);
        let times: Vec<f64> = pairs.iter().map(time).collect();
        let plan = Plan::new(&Survey::new(&sensors, &pairs, &times).unwrap(), &Options::default()).unwrap();
        for depth in [0.0, 10.0 * scale] {
            assert!((plan.start_velocity(depth) / (700.0 + gradient * depth) - 1.0).abs() < 0.08, "{plan:?}");
        }
        assert!(
            (plan.sensor_spacing / scale - 2.0).abs() < 1e-5 && (49..200).contains(&plan.grid.shape()[1]),
            "{plan:?}"
        );
    }
}

#[test]
fn bad_surveys_and_options_are_named() {
    let (sensors, pairs) = ([[0.0; 3], [10.0, 0.0, 0.0]], [[0, 1], [1, 1]]);
    let text = |error: Error| error.to_string();
    assert_eq!(text(Survey::new(&sensors, &pairs, &[0.01, f64::NAN]).unwrap_err()), "times[1] is not finite");
    assert_eq!(
        text(Survey::new(&sensors, &[[0, 2]], &[0.01]).unwrap_err()),
        "pairs[0] names a sensor that does not exist"
    );
    assert_eq!(
        text(Survey::new(&sensors, &pairs, &[0.0, 0.01]).unwrap_err()),
        "times hold no pick with a positive time and an offset"
    );
    let survey = Survey::new(&sensors, &pairs, &[0.01, 0.0]).unwrap();
    assert_eq!(text(survey.with_errors(&[0.0, 0.0]).unwrap_err()), "errors[0] is not positive and finite");
    for (cell, message) in [(-1.0, "cell must be positive and finite"), (1e-9, "cell is too small for this survey")] {
        let mut options = Options::default();
        options.cell = Some(cell);
        assert_eq!(text(Plan::new(&survey, &options).unwrap_err()), message);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_layout_with_any_times_inverts(seed: u64, count in 2_usize..12, size in prop::array::uniform3(prop::sample::select(vec![0.0, 0.01, 1.0, 30.0])), wild: bool) {
        let sensors: Vec<Point> = uniform(3 * count, seed).chunks(3).map(|u| [0, 1, 2].map(|axis| u[axis] * size[axis])).collect();
        let pairs = all_pairs(0..count as u32, 0..count as u32);
        let factors = uniform(pairs.len(), !seed).into_iter().map(|u| (u * if wild { 4.0 } else { 0.05 }).exp());
        let times: Vec<f64> = straight_times(&sensors, &pairs).iter().zip(factors).map(|(time, factor)| time * factor).collect();
        prop_assume!(size != [0.0; 3]);
        let (survey, mut options) = (Survey::new(&sensors, &pairs, &times).unwrap(), Options::default());
        (options.most_nodes, options.iterations, options.rays.ray_room) = (Some(500), 40, 400);
        let plan = Plan::new(&survey, &options).unwrap();
        let tomography = Tomography::<f32>::new(survey, plan, &Serial);
        let outcome = tomography.run(Output::default(), &mut Unobserved, Scratch::new(&mut vec![0; tomography.need().bytes()]));
        prop_assert!(outcome.is_ok_and(|outcome| outcome.rms.is_finite()), "{outcome:?}");
    }
}
