//! Quality control finds the faults that were put in, and no others.

use crate::support::{in_exact_memory, uniform};
use raytomo_core::Point;
use raytomo_core::tomography::{Quality, ShotQuality};

const RECEIVERS: u32 = 48;

/// Receivers 2 m apart over a dipping refractor, then nine shots `beside` every fifth. Shot `moved.0` is really `moved.1` further on.
fn survey(beside: f64, noise: f64, moved: (u32, f64)) -> (Vec<Point>, Vec<[u32; 2]>, Vec<f64>) {
    let places = (0..RECEIVERS).map(|n| 2.0 * f64::from(n)).chain((0..9).map(|n| 6.0 + 10.0 * f64::from(n) + beside));
    let sensors: Vec<Point> = places.map(|x| [x, 0.0, 0.0]).collect();
    let all = (RECEIVERS..RECEIVERS + 9).flat_map(|shot| (0..RECEIVERS).map(move |receiver| [shot, receiver]));
    let pairs: Vec<[u32; 2]> = all.filter(|pair| sensors[pair[0] as usize] != sensors[pair[1] as usize]).collect();
    let time = |(pair, scatter): (&[u32; 2], f64)| {
        let from = sensors[pair[0] as usize][0] + if pair[0] == moved.0 { moved.1 } else { 0.0 };
        let to = sensors[pair[1] as usize][0];
        ((to - from).abs() / 500.0).min((to - from).abs() / 2000.0 + 0.01 + 5e-5 * (from + to)) + noise * scatter
    };
    let times = pairs.iter().zip(uniform(pairs.len(), 3)).map(time).collect();
    (sensors, pairs, times)
}

fn assess(sensors: &[Point], pairs: &[[u32; 2]], times: &[f64]) -> (Quality, Vec<ShotQuality>) {
    let mut shots = vec![ShotQuality::default(); sensors.len()];
    let need = Quality::need(sensors.len(), pairs.len());
    (in_exact_memory(need, |scratch| Quality::assess(sensors, pairs, times, &mut shots, scratch)), shots)
}

fn suspects(shots: &[ShotQuality], is_suspect: fn(&ShotQuality) -> bool) -> Vec<u32> {
    (RECEIVERS..RECEIVERS + 9).filter(|&shot| is_suspect(&shots[shot as usize])).collect()
}

#[test]
fn differences_match_a_hand_count() {
    let sensors = [[0.0; 3], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0; 3]];
    let pairs = [[0, 1], [1, 3], [0, 2], [2, 0], [1, 2], [1, 2]];
    let (quality, _) = assess(&sensors, &pairs, &[1.0, 1.5, 2.0, 3.5, 1.0, 1.25]);
    assert_eq!((quality.reciprocal_pairs, quality.reciprocal_difference), (2, Some(1.0)));
    assert_eq!((quality.repeats, quality.repeat_difference), (1, Some(0.25)));
}

#[test]
fn sound_picks_raise_no_suspicion() {
    for (beside, noise) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1e-3), (0.7, 1e-3)] {
        let (sensors, pairs, times) = survey(beside, noise, (0, 0.0));
        let shots = assess(&sensors, &pairs, &times).1;
        assert_eq!(suspects(&shots, |shot| shot.delay.is_none() || shot.delayed || shot.seems_to_be_at.is_some()), []);
    }
}

#[test]
fn sound_picks_between_scattered_sensors_raise_none_either() {
    for seed in 0..8 {
        let sensors: Vec<Point> = uniform(300, seed).chunks(2).map(|u| [200.0 * u[0], 200.0 * u[1], 0.0]).collect();
        let pairs: Vec<[u32; 2]> = (0..50).flat_map(|shot| (50..150).map(move |receiver| [shot, receiver])).collect();
        let time = |(&[s, r], scatter): (&[u32; 2], f64)| {
            crate::eikonal::distance(sensors[s as usize], sensors[r as usize]) / 1500.0 + 5e-4 * scatter
        };
        let times: Vec<f64> = pairs.iter().zip(uniform(pairs.len(), seed)).map(time).collect();
        assert!(assess(&sensors, &pairs, &times).1.iter().all(|shot| !shot.delayed), "seed {seed}");
    }
}

#[test]
fn trigger_delays_are_measured_on_and_between_receivers() {
    for beside in [0.0, 1.0] {
        let (sensors, pairs, mut times) = survey(beside, 5e-4, (0, 0.0));
        for (time, pair) in times.iter_mut().zip(&pairs) {
            *time += [(50, 0.004), (55, -0.003)].iter().find(|late| late.0 == pair[0]).map_or(0.0, |late| late.1);
        }
        let shots = assess(&sensors, &pairs, &times).1;
        assert_eq!(suspects(&shots, |shot| shot.delayed), [50, 55]);
        assert!((shots[50].delay.unwrap() - 0.004).abs() < 4e-4 && (shots[55].delay.unwrap() + 0.003).abs() < 4e-4);
    }
}

#[test]
fn a_misplaced_shot_is_traced_to_its_apex() {
    let (sensors, pairs, times) = survey(1.0, 2e-4, (52, 8.6));
    let shots = assess(&sensors, &pairs, &times).1;
    assert_eq!(suspects(&shots, |shot| shot.seems_to_be_at.is_some()), [52]);
    assert_eq!(sensors[shots[52].seems_to_be_at.unwrap() as usize][0], 56.0);
}

#[test]
fn a_fast_bed_between_boreholes_is_no_wrong_position() {
    let sensors: Vec<Point> = (0..60).map(|n| [20.0 * f64::from(n / 30), 0.0, -f64::from(n % 30)]).collect();
    let pairs: Vec<[u32; 2]> = (0..15).flat_map(|shot| (30..45).map(move |receiver| [shot, receiver])).collect();
    let time = |&[s, r]: &[u32; 2]| {
        let (a, b) = (sensors[s as usize], sensors[r as usize]);
        (crate::eikonal::distance(a, b) / 1500.0).min(20.0 / 5000.0 + (31.0 + a[2] + b[2]) * 6.36e-4)
    };
    let times: Vec<f64> = pairs.iter().map(time).collect();
    assert!(assess(&sensors, &pairs, &times).1.iter().all(|shot| shot.seems_to_be_at.is_none()));
}

#[test]
fn an_air_wave_is_told_from_ground_that_only_passes_through_its_speed() {
    let (sensors, pairs, _) = survey(1.0, 0.0, (0, 0.0));
    let reach = |time: &dyn Fn(f64) -> f64| {
        let offset = |pair: &[u32; 2]| (sensors[pair[0] as usize][0] - sensors[pair[1] as usize][0]).abs();
        let times: Vec<f64> = pairs.iter().map(|pair| time(offset(pair))).collect();
        assess(&sensors, &pairs, &times).1[52].air_wave_reach
    };
    assert_eq!(reach(&|x| (x / 340.0).min(0.03 + x / 1600.0)), Some(13.0));
    assert_eq!(reach(&|x| (x / 200.0).min(0.03 + x / 1600.0)), None);
    assert_eq!(reach(&|x| (20.0 * x / 500.0).asinh() / 10.0), None);
}
