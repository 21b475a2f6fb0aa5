use super::*;
use crate::support::{Threads, in_exact_memory};
use raytomo_core::imaging::*;
use raytomo_core::{Join, Progress, Stop, Unobserved};
use std::ops::ControlFlow;
use std::sync::LazyLock;

const CELL: f64 = 8.0;
const ROWS: usize = 50;
const QUARTER_WAVELENGTH: f64 = 2000.0 / 30.0 / 4.0;
const TIMES: Sampling = Sampling { samples: 125, interval: 0.004, start: 0.0 };

/// Planes as `(depth at x = 0, dip in radians, reflection coefficient)`.
const PLANES: [(f64, f64, f64); 2] = [(123.0, 0.0, 0.1), (200.0, 0.26, -0.1)];

struct Line {
    sensors: Vec<Point>,
    pairs: Vec<[u32; 2]>,
    /// Closed forms, in an arbitrary unit: the direct wave, and a mirror image of the source in each plane.
    data: Vec<f32>,
}

static LINE: LazyLock<Line> = LazyLock::new(|| {
    let sensors: Vec<_> = (0..32).map(|k| at(3.0 + 15.0 * f64::from(k), 2.0)).collect();
    let shot = |source| (0..32).filter(move |&receiver| receiver != source).map(move |receiver| [source, receiver]);
    let pairs: Vec<[u32; 2]> = [4, 12, 20, 28].into_iter().flat_map(shot).collect();
    let trace = |pair: &[u32; 2]| {
        let [[source, ..], [receiver, ..]] = pair.map(|sensor| sensors[sensor as usize]);
        let x = receiver - source;
        let mut trace = green(30.0, x.abs() / 2e3, TIMES);
        for (depth, dip, coefficient) in PLANES {
            let h = (depth + source * dip.tan() - 2.0) * dip.cos();
            let reflection = green(30.0, (4.0 * h * h + x * x + 4.0 * h * x * dip.sin()).sqrt() / 2e3, TIMES);
            trace.iter_mut().zip(reflection).for_each(|(sum, value)| *sum += coefficient * value);
        }
        trace.into_iter().map(|value| 3e7 * value as f32)
    };
    Line { data: pairs.iter().flat_map(trace).collect(), sensors, pairs }
});

fn grid() -> Grid {
    section(ROWS, 60, CELL)
}

fn recording() -> Recording<'static, f32> {
    Recording::new(&LINE.sensors, &LINE.pairs, TIMES, ricker()).unwrap()
}

fn options(method: Migration, change: impl FnOnce(&mut MigrateOptions)) -> MigrateOptions {
    let mut options = MigrateOptions::default();
    (options.method, options.iterations) = (method, 12);
    change(&mut options);
    options
}

fn need(options: &MigrateOptions, threads: usize) -> MigrateNeed {
    migrate_need(grid().into(), &[2e3; ROWS * 60], &recording(), options, threads).unwrap()
}

fn run(
    data: &[f32],
    options: &MigrateOptions,
    join: &dyn Join,
    scratch: Scratch<'_>,
) -> raytomo_core::Result<Vec<f32>> {
    let (velocity, mut image) = ([2e3; ROWS * 60], vec![f32::NAN; ROWS * 60]);
    migrate(
        grid().into(),
        &velocity,
        &recording(),
        data,
        options,
        image[..].as_mut().into(),
        join,
        &mut Unobserved,
        scratch,
    )?;
    Ok(image)
}

fn image(data: &[f32], options: &MigrateOptions) -> Vec<f32> {
    in_exact_memory(need(options, 1).least, |scratch| run(data, options, &Serial, scratch))
}

/// The farthest that the brightest node near a plane lies from it, with its sign checked, and its mean brightness.
fn pick(image: &[f32], (depth, dip, coefficient): (f64, f64, f64)) -> (f64, f32) {
    let picks = (14..36).map(|column| {
        let (truth, values) = (depth + column as f64 * CELL * dip.tan(), &image[column * ROWS..][..ROWS]);
        let near = (0..ROWS).filter(|&row| (row as f64 * CELL - truth).abs() < 60.0);
        let row = near.max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap();
        assert!(f64::from(values[row]) * coefficient > 0.0, "column {column}, row {row}: {values:?}");
        ((row as f64 * CELL - truth).abs(), values[row].abs() / 22.0)
    });
    picks.fold((0.0, 0.0), |(worst, mean), (miss, share)| (miss.max(worst), mean + share))
}

#[test]
fn every_method_places_flat_and_dipping_reflectors() {
    let removals = [DirectWave::Mute, DirectWave::Subtract];
    let methods =
        Migration::ALL.iter().flat_map(|&method| removals.map(|removal| options(method, |o| o.direct_wave = removal)));
    let regularized =
        Regularization::ALL[1..].iter().map(|&kind| options(Migration::Born, |o| o.regularization = kind));
    for options in methods.chain(regularized) {
        let image = image(&LINE.data, &options);
        let picks = PLANES.map(|plane| pick(&image, plane));
        println!("{:?} {:?} {:?}: {picks:.2?}", options.method, options.direct_wave, options.regularization);
        assert!(picks.iter().all(|&(miss, brightness)| miss < QUARTER_WAVELENGTH / 2.0 && brightness > 0.05));
    }
}

#[test]
fn compensation_lifts_the_deep_reflector_and_removal_clears_the_top() {
    let rtm = |change: fn(&mut MigrateOptions)| image(&LINE.data, &options(Migration::ReverseTime, change));
    let (default, plain, unmuted) =
        (rtm(|_| {}), rtm(|o| o.compensate = false), rtm(|o| o.direct_wave = DirectWave::Keep));
    let deep_over_shallow = |image: &[f32]| pick(image, PLANES[1]).1 / pick(image, PLANES[0]).1;
    assert!(deep_over_shallow(&default) > 1.3 * deep_over_shallow(&plain));
    let top = |image: &[f32]| image.chunks(ROWS).flat_map(|column| &column[..6]).fold(0.0, |most, v| v.abs().max(most));
    assert!(top(&default) < 0.2 && top(&unmuted) == 1.0, "{}", top(&default));
}

#[test]
fn the_filter_removes_the_haze_above_a_sharp_contrast() {
    let velocity: Vec<f32> = (0..ROWS * 60).map(|node| if node % ROWS < 30 { 2000.0 } else { 3500.0 }).collect();
    let data: Vec<_> =
        traces(grid().into(), &velocity, recording(), &Scheme::default()).iter().map(|&v| v as f32).collect();
    let [filtered, hazy] = [true, false].map(|filter| {
        let (options, mut image) = (options(Migration::ReverseTime, |o| o.filter = filter), vec![0.0; ROWS * 60]);
        let mut bytes = buffer(migrate_need(grid().into(), &velocity, &recording(), &options, 1).unwrap().ample);
        let (images, scratch) = (image[..].as_mut().into(), Scratch::new(&mut bytes));
        migrate(grid().into(), &velocity, &recording(), &data, &options, images, &Serial, &mut Unobserved, scratch)
            .unwrap();
        image[30 * ROWS..][8..22].iter().map(|value| value.abs()).sum::<f32>() / 14.0
    });
    assert!(filtered < 0.25 * hazy, "{filtered} {hazy}");
}

#[test]
fn memory_and_threads_change_no_bit() {
    for &method in Migration::ALL {
        let options = options(method, |o| o.iterations = 3);
        let ample = run(&LINE.data, &options, &Threads(3), Scratch::new(&mut buffer(need(&options, 3).ample)));
        assert_eq!(ample.unwrap(), image(&LINE.data, &options));
    }
}

#[test]
fn the_datas_unit_does_not_matter_and_silence_is_blank() {
    for &method in Migration::ALL {
        let options = options(method, |o| (o.iterations, o.regularization) = (7, Regularization::RedAwtv));
        let scaled = |scale: f32| image(&LINE.data.iter().map(|value| value * scale).collect::<Vec<_>>(), &options);
        let [tiny, huge] = [1e-27, 1e18].map(|scale| scaled(scale).into_iter().map(f64::from).collect::<Vec<_>>());
        assert!(error(&tiny, &huge) < 1e-3);
        assert!(scaled(0.0).iter().all(|&value| value == 0.0));
    }
}

#[test]
fn an_observer_can_stop_a_run_and_keep_its_image() {
    for &method in Migration::ALL {
        let (options, mut image, mut calls) = (options(method, |_| {}), vec![0.0; ROWS * 60], 0);
        let mut second = |progress: &Progress<'_, f32>| {
            calls += 1;
            if progress.iteration == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let (images, mut bytes) = (image[..].as_mut().into(), buffer(need(&options, 1).ample));
        let (velocity, scratch) = ([2e3; ROWS * 60], Scratch::new(&mut bytes));
        let ended = migrate(
            grid().into(),
            &velocity,
            &recording(),
            &LINE.data,
            &options,
            images,
            &Serial,
            &mut second,
            scratch,
        );
        assert_eq!((ended.unwrap().stop, calls), (Stop::Cancelled, 2));
        assert!(pick(&image, PLANES[0]).0 < QUARTER_WAVELENGTH);
    }
}

#[test]
fn smoothing_keeps_a_trend_and_the_time_across_a_step() {
    let smoothed = |velocity: &[f64]| {
        let mut out = vec![0.0; velocity.len()];
        in_exact_memory(smooth_need(&grid()), |scratch| smooth(grid().into(), velocity, 25.0, &mut out, scratch));
        out
    };
    let trend: Vec<_> =
        (0..ROWS * 60).map(|node| 1.0 / (1e-3 - 1e-5 * (node % ROWS) as f64 + 1e-6 * (node / ROWS) as f64)).collect();
    assert!(error(&smoothed(&trend), &trend) < 1e-12);
    let step: Vec<_> = (0..ROWS * 60).map(|node| if node % ROWS < 25 { 1000.0 } else { 3000.0 }).collect();
    let (soft, time) = (smoothed(&step), |model: &[f64]| model[..ROWS].iter().map(|v| 1.0 / v).sum::<f64>());
    assert!((time(&soft) / time(&step) - 1.0).abs() < 1e-12 && soft[25] - soft[24] < 200.0);
}
