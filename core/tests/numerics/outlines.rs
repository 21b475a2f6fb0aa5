//! Times round corners and through elliptical ground, against their closed forms.

use crate::eikonal::{distance, field, time_in_gradient};
use crate::support::{buffer, uniform};
use raytomo_core::ray::{Acquisition, straight_times, traveltimes, traveltimes_need};
use raytomo_core::tomography::{Ground, Options, Plan, Survey};
use raytomo_core::{Grid, Point, Polygon, Scratch, Serial};

fn point([x, z]: [f64; 2]) -> Point {
    [x, 0.0, z]
}

fn all_pairs(count: usize) -> Vec<[u32; 2]> {
    (0..count as u32).flat_map(|s| (0..count as u32).filter(move |&r| r != s).map(move |r| [s, r])).collect()
}

/// The shortest ways between sensors by Floyd's algorithm, over all straight steps that stay within the outline.
fn shortest_ways(outline: &[[f64; 2]], sensors: &[[f64; 2]]) -> Vec<Vec<f64>> {
    let (polygon, places) = (Polygon::new(outline).unwrap(), [sensors, outline].concat());
    let step = |a: [f64; 2], b: [f64; 2]| {
        let along = |n: i32| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * f64::from(n) / 400.0);
        if (0..400).all(|n| polygon.holds(along(n), 1e-6)) { distance(point(a), point(b)) } else { f64::INFINITY }
    };
    let mut ways: Vec<Vec<f64>> = places.iter().map(|&a| places.iter().map(|&b| step(a, b)).collect()).collect();
    for by in 0..places.len() {
        for (a, b) in (0..places.len()).flat_map(|a| (0..places.len()).map(move |b| (a, b))) {
            ways[a][b] = ways[a][b].min(ways[a][by] + ways[by][b]);
        }
    }
    ways
}

/// Places along a line, about `step` apart, that miss its corners.
fn along(line: &[[f64; 2]], step: f64) -> Vec<[f64; 2]> {
    let on_edge = |ends: &[[f64; 2]]| {
        let (a, b) = (ends[0], ends[1]);
        let count = (distance(point(a), point(b)) / step).ceil();
        (0..count as u32).map(move |n| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * (f64::from(n) + 0.37) / count))
    };
    line.windows(2).flat_map(on_edge).collect()
}

/// The largest relative error of the times on the planned grid. A pair whose exact time is 0 is not judged.
fn worst_error(
    (ground, surface): (Ground, &[[f64; 2]]),
    sensors: &[[f64; 2]],
    (velocity, anisotropy): (&dyn Fn(Point) -> f64, f64),
    exact: &dyn Fn(usize, usize) -> f64,
) -> f64 {
    let [sensors, surface]: [Vec<Point>; 2] =
        [sensors, surface].map(|places| places.iter().copied().map(point).collect());
    let (pairs, mut options) = (all_pairs(sensors.len()), Options::default());
    // Rows are a quarter of a metre apart where the velocity varies: the ground's edge has that of the node beneath it.
    (options.ground, options.cell_height) = (ground, (velocity([0.0; 3]) != velocity([1.0; 3])).then_some(0.25));
    let times: Vec<f64> = pairs.iter().map(|&[s, r]| exact(s as usize, r as usize)).collect();
    let survey = Survey::new(&sensors, &pairs, &times).unwrap().with_surface(&surface).unwrap();
    let plan = Plan::new(&survey, &options).unwrap();
    let mut bytes = buffer(plan.shape(&survey).need() + traveltimes_need::<f32>(&plan.grid, pairs.len(), 1));
    let (mut scratch, mut found) = (Scratch::new(&mut bytes), vec![0.0_f32; pairs.len()]);
    let domain = plan.shape(&survey).domain(&mut scratch, &mut |_, _| ()).unwrap();
    let acquisition = Acquisition::new(domain, &sensors, &pairs).unwrap().with_anisotropy(anisotropy).unwrap();
    traveltimes(&acquisition, &field(&plan.grid, velocity), &mut found, &Serial, scratch).unwrap();
    found
        .iter()
        .zip(&times)
        .filter(|(_, exact)| **exact > 0.0)
        .map(|(&found, exact)| (f64::from(found) / exact - 1.0).abs())
        .fold(0.0, f64::max)
}

#[test]
fn waves_go_round_the_hollows_of_any_profile() {
    let rough: Vec<[f64; 2]> = (0..).zip(uniform(16, 3)).map(|(n, u)| [6.0 * f64::from(n), 4.0 * u]).collect();
    let profiles: [(&str, &[[f64; 2]]); 7] = [
        ("valley", &[[0.0, 48.0], [48.0, 0.0], [96.0, 48.0]]),
        ("gentle valley", &[[0.0, 9.0], [41.3, 0.0], [96.0, 14.0]]),
        ("gorge", &[[0.0, 50.0], [20.0, 50.0], [33.3, 0.0], [45.0, 47.0], [70.0, 50.0]]),
        ("cliff", &[[0.0, 30.0], [40.0, 30.0], [41.0, 0.0], [84.0, 0.0]]),
        ("trench", &[[0.0, 0.0], [30.2, 0.0], [30.2, -7.0], [36.5, -7.0], [36.5, 0.0], [70.0, 0.0]]),
        ("overhang", &[[0.0, 20.0], [45.0, 20.0], [45.0, 12.0], [33.0, 0.0], [80.0, 0.0]]),
        ("rough", &rough),
    ];
    let errors = profiles.map(|(name, profile)| {
        let (sensors, right) = (along(profile, 4.0), profile[profile.len() - 1][0]);
        let ways = shortest_ways(&[profile, &[[right, -99.0], [0.0, -99.0]]].concat(), &sensors);
        (name, worst_error((Ground::Topography, profile), &sensors, (&|_| 2000.0, 0.0), &|s, r| ways[s][r] / 2000.0))
    });
    assert!(errors.iter().all(|(_, error)| *error < 0.005), "{errors:?}");
}

#[test]
fn waves_stay_inside_any_body_even_an_elliptical_one() {
    let star = (0..10).map(|n| (f64::from(n) * 0.2 * std::f64::consts::PI, if n % 2 == 0 { 3.0 } else { 1.8 }));
    let star: Vec<[f64; 2]> = star.map(|(angle, radius)| [radius * angle.cos(), radius * angle.sin()]).collect();
    let bodies: [&[[f64; 2]]; 4] = [
        &[[0.0, 0.0], [6.0, 0.0], [6.0, 2.0], [2.0, 2.0], [2.0, 6.0], [0.0, 6.0]],
        &[[0.0, 0.0], [0.0, 5.0], [1.5, 5.0], [1.5, 1.5], [4.1, 1.5], [4.1, 5.0], [5.6, 5.0], [5.6, 0.0]],
        &[[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [7.0, 3.0], [7.0, 4.3], [2.7, 4.3], [2.7, 1.3], [0.0, 1.3]],
        &star,
    ];
    let errors = bodies.map(|outline| {
        let sensors = along(&[outline, &outline[..1]].concat(), 0.7);
        [0.0, 0.25].map(|anisotropy| {
            let squeezed =
                |places: &[[f64; 2]]| places.iter().map(|[x, z]| [x / (1.0 + anisotropy), *z]).collect::<Vec<_>>();
            let ways = shortest_ways(&squeezed(outline), &squeezed(&sensors));
            worst_error((Ground::Body, outline), &sensors, (&|_| 3000.0, anisotropy), &|s, r| ways[s][r] / 3000.0)
        })
    });
    assert!(errors.as_flattened().iter().all(|error| *error < 0.005), "{errors:?}");
}

#[test]
fn a_wave_that_dives_beneath_a_trench_does_not_feel_it() {
    let profile = [[0.0, 0.0], [48.0, 0.0], [50.3, -2.5], [52.0, 0.0], [100.0, 0.0]];
    let sensors = [0.0, 9.0, 17.0, 30.0, 70.0, 81.0, 90.0, 100.0].map(|x| [x, 0.0]);
    let velocity = |[_, _, z]: Point| 600.0 - 25.0 * z;
    let exact = |s: usize, r: usize| time_in_gradient(point(sensors[s]), point(sensors[r]), 25.0, velocity);
    let error = worst_error((Ground::Topography, &profile), &sensors, (&velocity, 0.0), &exact);
    assert!(error < 0.005, "{error}");
}

#[test]
fn elliptical_ground_has_the_times_of_squeezed_isotropic_ground() {
    for (ny, anisotropy) in [(1, 0.2), (1, -0.15), (21, 0.3)] {
        let grid = Grid::new([31, 41, ny], [1.0; 3], [0.0; 3]).unwrap();
        let place = |u: &[f64]| [20.0 + 20.0 * u[0], (ny - 1) as f64 * u[1].abs(), -20.0 * u[2].abs()];
        let (sensors, pairs): (Vec<Point>, _) = (uniform(24, 1).chunks(3).map(place).collect(), all_pairs(8));
        let acquisition = Acquisition::new(grid.into(), &sensors, &pairs).unwrap().with_anisotropy(anisotropy).unwrap();
        let (velocity, mut times) = (|[_, _, z]: Point| 900.0 - 20.0 * z, vec![[0.0; 56]; 2]);
        let mut bytes = buffer(traveltimes_need::<f64>(&grid, 56, 1));
        traveltimes(&acquisition, &field(&grid, velocity), &mut times[0], &Serial, Scratch::new(&mut bytes)).unwrap();
        straight_times(&acquisition, &vec![1.0; grid.nodes()], &mut times[1]).unwrap();
        for (pick, pair) in pairs.iter().enumerate() {
            let [a, b] = pair
                .map(|end| sensors[end as usize])
                .map(|[x, y, z]| [x / (1.0 + anisotropy), y / (1.0 + anisotropy), z]);
            assert!((times[0][pick] / time_in_gradient(a, b, 20.0, velocity) - 1.0).abs() < 0.002);
            assert!((times[1][pick] / distance(a, b) - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn in_a_gradient_a_wave_passes_under_a_valley_or_round_its_floor() {
    let (profile, gradient, still) = ([[0.0, 30.0], [47.3, 0.0], [96.0, 35.0]], 30.0, 60.0);
    let (sensors, velocity) = (along(&profile, 4.0), |[_, _, z]: Point| gradient * (still - z));
    let time = |a: [f64; 2], b: [f64; 2]| time_in_gradient(point(a), point(b), gradient, velocity);
    // A ray is a circle about the level at which the velocity would be zero.
    let exact = |s: usize, r: usize| {
        let (a, b, floor) = (sensors[s], sensors[r], profile[1]);
        let squared = |[x, z]: [f64; 2], centre: f64| (x - centre).powi(2) + (z - still).powi(2);
        let centre = (squared(b, 0.0) - squared(a, 0.0)) / (2.0 * (b[0] - a[0]));
        match () {
            () if (a[0] - floor[0]) * (b[0] - floor[0]) > 0.0 => 0.0,
            () if squared(floor, centre) > squared(a, centre) => time(a, floor) + time(floor, b),
            () => time(a, b),
        }
    };
    let error = worst_error((Ground::Topography, &profile), &sensors, (&velocity, 0.0), &exact);
    assert!(error < 0.005, "{error}");
}
