use super::*;
use crate::support::{Threads, in_exact_memory, uniform};
use raytomo_core::imaging::{SimulateOptions, Simulation, simulate, simulate_need};
use raytomo_core::operator::{Operator, dot_test, dot_test_need};
use raytomo_core::wave::Born;
use raytomo_core::{Join, Unobserved};

const SENSORS: [Point; 4] = [[0.0; 3], [83.0, 0.0, -3.0], [300.0, 0.0, -100.0], [150.0, 0.0, 0.0]];

/// The operator of a constant background, with times from the distances. Its 4640 nodes and 19 traces fill no batch.
fn with_born<T: Real, R>(times: Sampling, join: &dyn Join, mut work: impl FnMut(&mut Born<'_, T>) -> R) -> R {
    let grid = section(58, 80, 4.0);
    let time = |sensor: &Point, node| {
        T::of((grid.position(node)[0] - sensor[0]).hypot(grid.position(node)[2] - sensor[2]) / 2e3)
    };
    let table: Vec<T> =
        SENSORS.iter().flat_map(|sensor| (0..grid.nodes()).map(move |node| time(sensor, node))).collect();
    let pairs: Vec<_> = (0..19).map(|k| [k % 3, k % 4]).collect();
    let recording = Recording::new(&SENSORS, &pairs, times, ricker()).unwrap();
    in_exact_memory(Born::need(&grid, &recording).unwrap(), |mut scratch| {
        let (velocity, mut scratch) = (vec![T::of(2e3); grid.nodes()], scratch.reborrow());
        Ok(work(&mut Born::new(grid.into(), &velocity, &table, recording, join, &mut scratch)?))
    })
}

fn dot_error<T: Real>(times: Sampling) -> f64 {
    with_born::<T, _>(times, &Serial, |born| {
        let mut bytes = buffer(dot_test_need::<T>(born.rows(), born.columns()));
        dot_test(born, 3, Scratch::new(&mut bytes)).unwrap()
    })
}

#[test]
fn the_adjoint_is_exact_wherever_the_traces_start_and_end() {
    for (samples, interval, start) in [(150, 0.002, 0.0), (30, 0.004, 0.1013), (400, 0.0005, -0.1), (1, 0.002, 0.1)] {
        let times = Sampling { samples, interval, start };
        let (double, single) = (dot_error::<f64>(times), dot_error::<f32>(times));
        println!("Born: {double:.1e} {single:.1e}");
        assert!(double < 1e-13 && single < 5e-5);
    }
}

#[test]
fn threads_change_no_bit() {
    let round_trip = |join: &dyn Join| {
        with_born::<f64, _>(sampling(0.3, 0.002), join, |born| {
            let (mut data, mut model) = (vec![0.0; born.rows()], uniform(born.columns(), 1));
            born.add_forward(&model, &mut data).unwrap();
            born.add_adjoint(&data, &mut model).unwrap();
            (data, model)
        })
    };
    assert_eq!(round_trip(&Serial), round_trip(&Threads(3)));
}

#[test]
fn a_node_scatters_the_wavelets_derivative() {
    let times = Sampling { samples: 120, interval: 0.002, start: 0.0507 };
    with_born::<f64, _>(times, &Serial, |born| {
        let (mut data, mut model, node) = (vec![0.0; born.rows()], vec![0.0; born.columns()], 30 * 58 + 40);
        model[node] = 1.0;
        born.add_forward(&model, &mut data).unwrap();
        let (down, up) = (120.0_f64.hypot(160.0) / 2e3, 30.0_f64.hypot(160.0) / 2e3);
        let slope = |sample| {
            let phase = PI * (30.0 * (times.time(sample) - down - up) - 1.5);
            PI * 30.0 * phase * (4.0 * phase * phase - 6.0) * (-phase * phase).exp()
        };
        let truth: Vec<_> =
            (0..120).map(|sample| slope(sample) * 16.0 / (4.0 * PI * 4e6 * (down * up).sqrt())).collect();
        assert!(error(&data[3 * 120..][..120], &truth) < 0.01);

        let mut diagonal = vec![0.0; born.columns()];
        assert!(born.add_normal_diagonal(&vec![2.0; data.len()], &mut diagonal).unwrap());
        assert!((diagonal[node] / data.iter().map(|value| 2.0 * value * value).sum::<f64>() - 1.0).abs() < 0.02);
    });
}

#[test]
fn it_matches_finite_differences_in_constant_and_varying_backgrounds() {
    let (grid, times) = (section(70, 90, 4.0), sampling(0.4, 0.002));
    let sensors = [at(100.0, 0.0), at(30.0, 0.0), at(170.0, 0.0), at(321.0, 9.0)];
    let pairs = one_shot(&sensors);
    let recording = Recording::new(&sensors, &pairs, times, ricker()).unwrap();
    for gradient in [0.0, 3.0] {
        let background: Vec<f64> = (0..grid.nodes()).map(|node| 1800.0 - gradient * grid.position(node)[2]).collect();
        let in_lens = |[x, _, z]: Point| ((x - 180.0) / 50.0).hypot((z + 200.0) / 9.0) < 1.0;
        let model: Vec<_> =
            (0..grid.nodes()).map(|n| background[n] * if in_lens(grid.position(n)) { 1.005 } else { 1.0 }).collect();
        let mut scheme = Scheme::default();
        scheme.time_step = Some(2.5e-4);
        let [with, without] = [&model, &background].map(|velocity| traces(grid.into(), velocity, recording, &scheme));
        let scattered: Vec<_> = with.iter().zip(without).map(|(with, without)| with - without).collect();

        let (mut options, mut data) = (SimulateOptions::default(), vec![f64::NAN; recording.data_len()]);
        (options.method, options.background) = (Simulation::Born, Some(&background[..]));
        in_exact_memory(simulate_need(grid.into(), &model, &recording, &options, 1).unwrap(), |scratch| {
            simulate(grid.into(), &model, &recording, &options, &mut data, &Serial, &mut Unobserved, scratch)
        });
        println!("Born against finite differences, gradient {gradient}: {:.3}", error(&data, &scattered));
        assert!(error(&data, &scattered) < 0.05);
    }
}
