//! The picker, on gathers whose first arrivals are those of a layer over a half-space.

use crate::support::{buffer, in_exact_memory, uniform};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use raytomo_core::Scratch;
use raytomo_core::pick::{Gather, NoPick, Pick};
use std::f64::consts::TAU;

const TRACES: usize = 36;
const SAMPLES: usize = 1400;
const INTERVAL: f64 = 0.00025;
const PERIOD: f64 = 0.016;
/// The picker marks where a trace has visibly left its line, which is a little after the wave begins.
const TOLERANCE: f64 = 0.12 * PERIOD;

#[derive(Clone)]
struct Shot {
    data: Vec<f64>,
    start: f64,
    offsets: Vec<f64>,
    truth: Vec<f64>,
}

struct Found {
    picks: Vec<Result<Pick, NoPick>>,
    trigger_delay: Option<f64>,
    stray_apex: Option<usize>,
}

/// It starts at 0, and peaks near 1.
fn wavelet(after: f64, period: f64) -> f64 {
    let cycles = after.max(0.0) / period;
    2.0 * (TAU * cycles).sin() * (1.0 - (-8.0 * cycles).exp()) * (-1.5 * cycles).exp()
}

/// The size of the first arrival.
fn size(offset: f64) -> f64 {
    (1.0 + offset / 4.0).powf(-1.5)
}

impl Shot {
    /// Soil of this speed over rock of 2,000 m/s, with louder ground roll, and noise of a twentieth of the faintest arrival.
    fn new(soil: f64, seed: u64) -> Self {
        let offsets: Vec<f64> = (0..TRACES).map(|trace| (2.0 * trace as f64 - 17.0).abs()).collect();
        let intercept = 2.0 * 4.0 * (soil.powi(-2) - 2000_f64.powi(-2)).sqrt();
        let truth = offsets.iter().map(|offset| (offset / soil).min(intercept + offset / 2000.0)).collect();
        let data = uniform(TRACES * SAMPLES, seed).into_iter().map(|noise| 0.05 * size(53.0) * noise).collect();
        let shot = Self { data, start: -0.02, offsets, truth };
        let truth = shot.truth.clone();
        shot.changed(|trace, offset, time, value| {
            let roll = 6.0 * wavelet(time - 0.004 - offset / (0.45 * soil), 2.0 * PERIOD);
            value + size(offset) * (wavelet(time - truth[trace], PERIOD) + roll)
        })
    }

    /// Each sample becomes `change(trace, offset, time, value)`.
    fn changed(mut self, change: impl Fn(usize, f64, f64, f64) -> f64) -> Self {
        for (index, value) in self.data.iter_mut().enumerate() {
            let (trace, time) = (index / SAMPLES, self.start + INTERVAL * (index % SAMPLES) as f64);
            *value = change(trace, self.offsets[trace], time, *value);
        }
        self
    }

    fn gather(&self) -> Gather<'_, f64> {
        Gather::new(&self.data, SAMPLES, INTERVAL, self.start).unwrap()
    }

    fn placed(&self) -> Gather<'_, f64> {
        self.gather().with_offsets(&self.offsets).unwrap()
    }

    #[track_caller]
    fn assert_found(&self, found: &Found, unpicked: &[usize]) {
        for (trace, (pick, truth)) in found.picks.iter().zip(&self.truth).enumerate() {
            let is_near = pick.is_ok_and(|pick| (pick.time - truth).abs() < TOLERANCE);
            assert!(is_near || unpicked.contains(&trace), "trace {trace} has {pick:?}, not {truth}");
        }
        assert_eq!((found.trigger_delay, found.stray_apex), (None, None));
    }

    #[track_caller]
    fn assert_picked(&self) {
        self.assert_found(&pick(self.placed()), &[]);
    }
}

fn pick<T: raytomo_core::Real>(gather: Gather<'_, T>) -> Found {
    in_exact_memory(gather.need(), |scratch| {
        let breaks = gather.pick(scratch)?;
        Ok(Found {
            picks: breaks.picks().collect(),
            trigger_delay: breaks.trigger_delay,
            stray_apex: breaks.stray_apex,
        })
    })
}

#[test]
fn breaks_are_found_with_and_without_offsets_in_either_precision() {
    for (soil, seed) in [(300.0, 1), (500.0, 2), (900.0, 3)] {
        let shot = Shot::new(soil, seed);
        shot.assert_picked();
        let single: Vec<f32> = shot.data.iter().map(|&value| value as f32).collect();
        shot.assert_found(&pick(Gather::new(&single, SAMPLES, INTERVAL, shot.start).unwrap()), &[]);
    }
}

#[test]
fn units_of_time_and_of_amplitude_do_not_matter() {
    let shot = Shot::new(500.0, 4);
    let scaled: Vec<f64> = shot.data.iter().map(|value| 1e9 * (0.3 - value)).collect();
    let fast = pick(Gather::new(&scaled, SAMPLES, INTERVAL / 1e3, shot.start / 1e3).unwrap());
    for (fast, slow) in fast.picks.iter().zip(pick(shot.gather()).picks) {
        assert!((1e3 * fast.unwrap().time - slow.unwrap().time).abs() < INTERVAL);
    }
}

#[test]
fn the_air_wave_is_passed_over() {
    // The soil is slower than sound, so the air wave comes first near the shot.
    let air = |offset: f64, time: f64| 0.3 * size(offset) * wavelet(time - offset / 340.0, PERIOD / 6.0);
    Shot::new(220.0, 5).changed(|_, offset, time, value| value + air(offset, time)).assert_picked();
}

#[test]
fn reversed_geophones_are_picked_alike() {
    let reversed = [3, 14, 22, 23, 35];
    Shot::new(500.0, 6)
        .changed(|trace, _, _, value| if reversed.contains(&trace) { -value } else { value })
        .assert_picked();
}

#[test]
fn clipping_does_not_matter() {
    Shot::new(500.0, 7).changed(|_, _, _, value| value.clamp(-size(20.0), size(20.0))).assert_picked();
}

#[test]
fn mains_hum_as_loud_as_the_arrivals_is_taken_out() {
    for hertz in [50.02, 59.98] {
        let hum = |phase: f64| size(40.0) * (phase.sin() + 0.3 * (3.0 * phase).cos());
        Shot::new(500.0, 8)
            .changed(|trace, _, time, value| value + hum(TAU * hertz * time + trace as f64))
            .assert_picked();
    }
}

#[test]
fn crosstalk_from_the_trigger_is_no_arrival() {
    let shot = Shot::new(400.0, 9).changed(|_, _, time, value| value + 3.0 * size(30.0) * wavelet(time, 0.002));
    shot.assert_picked();
    shot.assert_found(&pick(shot.gather()), &[]);
}

#[test]
fn dead_and_hopeless_traces_get_their_cause() {
    let noise = uniform(TRACES * SAMPLES, 10);
    let hiss = |trace: usize, time: f64| noise[trace * SAMPLES + ((time + 0.02) / INTERVAL).round() as usize];
    let shot = Shot::new(500.0, 11).changed(|trace, _, time, value| match trace {
        2 => 7.0,
        20 if time > 0.2 => f64::NAN,
        27 => hiss(trace, time),
        _ => value,
    });
    let found = pick(shot.placed());
    shot.assert_found(&found, &[2, 20, 27]);
    assert_eq!([2, 20, 27].map(|trace| found.picks[trace]), [NoPick::Dead, NoPick::Dead, NoPick::Noisy].map(Err));
    let misfire = shot.changed(|trace, _, time, _| hiss(trace, time));
    assert!(pick(misfire.placed()).picks.iter().flatten().count() <= 2, "chance aligns no more");
}

#[test]
fn errors_grow_with_the_noise_and_cover_the_misses() {
    let mean_error = |noise: f64| {
        let (mut errors, mut covered) = (Vec::new(), 0);
        for seed in 20..24 {
            let mut shot = Shot::new(500.0, seed);
            let more = uniform(TRACES * SAMPLES, seed + 10);
            shot.data.iter_mut().zip(more).for_each(|(value, more)| *value += noise * size(53.0) * more);
            for (pick, truth) in pick(shot.placed()).picks.iter().zip(&shot.truth) {
                errors.extend(pick.map(|pick| pick.error));
                covered += usize::from(pick.is_ok_and(|pick| (pick.time - truth).abs() < 2.0 * pick.error));
            }
        }
        assert!(covered as f64 > 0.85 * (4 * TRACES) as f64, "{covered} within two errors");
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    let (quiet, noisy) = (mean_error(0.0), mean_error(2.0));
    assert!(1.1 * quiet < noisy && noisy < PERIOD / 4.0, "{quiet} and {noisy}");
}

#[test]
fn a_faulty_trigger_is_measured() {
    let shot = Shot::new(500.0, 12);
    shot.assert_found(&pick(shot.placed().with_predicted(&shot.truth).unwrap()), &[]);
    for delay in [-0.012, 0.006, 0.06] {
        let late = Shot { start: shot.start + delay, ..shot.clone() };
        let measured = pick(late.placed().with_predicted(&shot.truth).unwrap()).trigger_delay.unwrap();
        assert!((measured - delay).abs() < TOLERANCE, "{measured} for {delay}");
        // With no model, only a time that no ground allows shows it.
        assert_eq!(pick(late.placed()).trigger_delay.is_some(), delay != 0.006);
    }
}

#[test]
fn offsets_from_the_wrong_place_are_noticed_and_not_used() {
    let shot = Shot::new(500.0, 13);
    let wrong: Vec<f64> = shot.offsets.iter().rev().copied().collect();
    let found = pick(shot.gather().with_offsets(&wrong).unwrap());
    assert!(matches!(found.stray_apex, Some(8 | 9)));
    shot.assert_found(&Found { stray_apex: None, ..found }, &[]);
}

#[test]
fn wrong_arguments_are_named() {
    let data = [0.0; 6];
    let gather = Gather::new(&data, 3, 0.001, 0.0).unwrap();
    for (refused, name) in [
        (Gather::new(&data, 0, 0.001, 0.0), "samples"),
        (Gather::new(&data, 4, 0.001, 0.0), "data"),
        (Gather::new(&data, 3, 0.0, 0.0), "interval"),
        (Gather::new(&data, 3, 0.001, f64::NAN), "start"),
        (gather.with_offsets(&[1.0]), "offsets"),
        (gather.with_offsets(&[1.0, -1.0]), "offsets"),
        (gather.with_predicted(&[0.0, f64::INFINITY]), "predicted"),
    ] {
        assert!(refused.unwrap_err().to_string().contains(name));
    }
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(16), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_gather_gives_finite_picks_or_causes(
        (traces, samples, seed) in (1..9_usize, prop_oneof![1..12_usize, 1..400_usize], any::<u64>()),
        interval in prop::sample::select(vec![1e-15, 1e-9, 2.5e-4, 0.004, 1.0, 9e5]),
        start in prop::sample::select(vec![0.0, -0.01, 0.05, -9e5, 9e5]),
        [scale, length] in prop::array::uniform2(prop::sample::select(vec![0.0, 1e-300, 1.0, 1.0, 50.0, 1e300])),
        (silence, odd, known) in (0.0..1.0, prop::sample::select(vec![0.0, 1e30, f64::NAN, f64::INFINITY]), 0..4),
    ) {
        let mut data = uniform(traces * samples, seed);
        data.iter_mut().zip((0..samples).cycle()).for_each(|(value, sample)| *value *= if (sample as f64) < silence * samples as f64 { 0.0 } else { scale });
        data[seed as usize % (traces * samples)] = odd;
        let numbers: Vec<f64> = uniform(traces, !seed).iter().map(|value| length * value.abs()).collect();
        let mut gather = Gather::new(&data, samples, interval, start).unwrap();
        if known & 1 == 1 {
            gather = gather.with_offsets(&numbers).unwrap();
        }
        if known & 2 == 2 {
            gather = gather.with_predicted(&numbers).unwrap();
        }
        let mut bytes = buffer(gather.need());
        for pick in gather.pick(Scratch::new(&mut bytes)).unwrap().picks().flatten() {
            prop_assert!(pick.time.is_finite() && pick.error > 0.0 && pick.error.is_finite(), "{pick:?}");
        }
    }
}
