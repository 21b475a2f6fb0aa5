use super::*;
use crate::support::{Threads, in_exact_memory, uniform};
use raytomo_core::operator::{dot_test, dot_test_need};

const FASTEST: f64 = 2600.0;
const AIR: [u32; 21] = [0, 0, 1, 1, 2, 3, 3, 2, 1, 0, 0, 0, 0, 0, 1, 2, 2, 1, 0, 0, 0];
/// Between nodes, beside every edge and in a corner.
const SENSORS: [Point; 5] =
    [[1.0, 0.0, -4.0], [70.3, 0.0, -7.7], [142.0, 0.0, -97.0], [33.0, 0.0, -93.1], [-2.0, 0.0, -50.0]];
const PAIRS: [[u32; 2]; 8] = [[0, 1], [0, 2], [0, 0], [0, 1], [2, 3], [2, 4], [1, 0], [1, 3]];

fn domain() -> Domain<'static> {
    Domain::new(Grid::new([17, 21, 1], [6.0, 7.0, 1.0], [0.0; 3]).unwrap(), &AIR).unwrap()
}

fn recording<T: Real>() -> Recording<'static, T> {
    Recording::new(&SENSORS, &PAIRS, Sampling { samples: 50, interval: 0.0031, start: 0.011 }, ricker()).unwrap()
}

fn rough<T: Real>(seed: u64) -> Vec<T> {
    let velocity =
        |(node, u): (usize, f64)| if domain().is_ground(node) { T::of(2000.0 + 400.0 * u) } else { T::nan() };
    uniform(17 * 21, seed).into_iter().enumerate().map(velocity).collect()
}

fn schemes() -> impl Iterator<Item = Scheme> {
    let edges = [Edges::Layer(6), Edges::Layer(0), Edges::EngquistMajda];
    let of_order =
        move |order| edges.into_iter().flat_map(move |edges| [false, true].map(|free| scheme(order, edges, free)));
    [Order::Second, Order::Eighth].into_iter().flat_map(of_order).chain([Scheme::default()])
}

fn with_waves<T: Real, R>(scheme: &Scheme, work: impl FnOnce(&mut FiniteDifferences<'_, T>) -> R) -> R {
    let mut bytes =
        buffer(FiniteDifferences::ample_need(domain().grid(), FASTEST, &recording::<T>(), scheme, 1).unwrap());
    work(
        &mut FiniteDifferences::new(domain(), FASTEST, recording(), scheme, &Serial, Scratch::new(&mut bytes)).unwrap(),
    )
}

fn dot_error<T: Real>(scheme: &Scheme) -> f64 {
    with_waves::<T, _>(scheme, |waves| {
        waves.linearize(&rough(1), &mut [T::zero(); 400]).unwrap();
        dot_test(waves.jacobian(), 7, Scratch::new(&mut buffer(dot_test_need::<T>(400, 357)))).unwrap()
    })
}

#[test]
fn the_jacobian_passes_the_dot_test_with_every_edge() {
    for scheme in schemes() {
        let (double, single) = (dot_error::<f64>(&scheme), dot_error::<f32>(&scheme));
        println!("{double:.1e} {single:.1e} {scheme:?}");
        assert!(double < 1e-13 && single < 5e-5);
    }
}

#[test]
fn the_gradient_passes_the_taylor_test_with_every_edge() {
    for scheme in schemes() {
        with_waves::<f64, _>(&scheme, |waves| {
            let (start, direction) = (rough::<f64>(1), uniform(357, 3));
            let (mut observed, mut predicted, mut gradient) = ([0.0; 400], [0.0; 400], [0.0; 357]);
            waves.predict(&rough(2), &mut observed).unwrap();
            let misfit = waves.gradient(&start, &observed, &mut gradient).unwrap();
            let slope: f64 = gradient.iter().zip(&direction).map(|(g, d)| g * d).sum();
            let remainders = [1.0, 0.1, 0.01].map(|step| {
                let model: Vec<_> = start.iter().zip(&direction).map(|(v, d)| v + step * d).collect();
                waves.predict(&model, &mut predicted).unwrap();
                let moved: f64 = predicted.iter().zip(observed).map(|(p, o)| 0.5 * (p - o).powi(2)).sum();
                moved - misfit - step * slope
            });
            let quadratic = remainders.windows(2).all(|pair| (pair[0] / pair[1] / 100.0 - 1.0).abs() < 0.05);
            assert!(quadratic, "{scheme:?}: {remainders:?}");
        });
    }
}

#[test]
fn checkpoints_and_threads_change_no_bit() {
    for scheme in [scheme(Order::Eighth, Edges::Layer(6), true), scheme(Order::Second, Edges::EngquistMajda, false)] {
        let observed: Vec<_> = uniform(400, 9).into_iter().map(|u| 0.01 * u as f32).collect();
        let gradient = |threads: usize, scratch: Scratch<'_>| {
            let (mut gradient, join) = (vec![0.0_f32; 357], Threads(threads));
            let mut waves = FiniteDifferences::new(domain(), FASTEST, recording(), &scheme, &join, scratch)?;
            Ok((waves.gradient(&rough(1), &observed, &mut gradient)?, gradient))
        };
        let least =
            |threads| FiniteDifferences::need(domain().grid(), FASTEST, &recording::<f32>(), &scheme, threads).unwrap();
        let ample = FiniteDifferences::ample_need(domain().grid(), FASTEST, &recording::<f32>(), &scheme, 1).unwrap();
        assert!(ample.bytes() > 4 * least(1).bytes());
        let whole = gradient(1, Scratch::new(&mut buffer(ample))).unwrap();
        assert!(whole.1.iter().any(|&value| value != 0.0));
        for threads in [1, 2, 5] {
            assert_eq!(in_exact_memory(least(threads), |scratch| gradient(threads, scratch)), whole);
        }
        for tenths in 1..10 {
            let bytes = least(1).bytes() + (ample.bytes() - least(1).bytes()) * tenths * tenths / 82;
            assert_eq!(gradient(1, Scratch::new(&mut vec![0xff; bytes])).unwrap(), whole);
        }
    }
}
