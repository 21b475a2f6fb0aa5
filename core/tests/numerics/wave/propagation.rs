use super::*;
use raytomo_core::Error;

const SPEED: f64 = 2000.0;

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[2] - b[2])
}

/// The error against the Green's function, between two sensors that are on no grid's nodes.
fn green_error(order: Order, cell: f64, time_step: f64) -> f64 {
    let (grid, times) = (section((96.0 / cell) as usize + 1, (192.0 / cell) as usize + 1, cell), sampling(0.2, 0.002));
    let sensors = [at(31.3, 27.7), at(163.9, 70.1)];
    let mut scheme = scheme(order, Edges::default(), false);
    scheme.time_step = Some(time_step);
    let recording = Recording::new(&sensors, &[[0, 1]], times, ricker()).unwrap();
    let data = traces(grid.into(), &vec![SPEED; grid.nodes()], recording, &scheme);
    error(&data, &green(30.0, distance(sensors[0], sensors[1]) / SPEED, times))
}

#[test]
fn second_order_converges_to_the_greens_function() {
    let errors = [4.0, 2.0, 1.0].map(|cell| green_error(Order::Second, cell, cell * 1e-4));
    println!("order 2 at 4, 2 and 1 m: {errors:?}");
    assert!(errors.windows(2).all(|pair| (3.5..4.5).contains(&(pair[0] / pair[1]))), "{errors:?}");
    assert!(errors[2] < 0.015);
}

#[test]
fn eighth_order_converges_to_the_greens_function() {
    // The time step is small enough to leave the error in space alone.
    let errors = [12.0, 8.0, 6.0].map(|cell| green_error(Order::Eighth, cell, 5e-5));
    println!("order 8 at 12, 8 and 6 m: {errors:?}");
    assert!(errors[0] > 8.0 * errors[1] && errors[1] > 2.0 * errors[2] && errors[2] < 2e-3, "{errors:?}");
}

#[test]
fn unequal_spacings_and_a_recording_delay_keep_the_amplitude() {
    let grid = Grid::new([30, 30, 1], [3.0, 6.0, 1.0], [5e6, 0.0, 700.0]).unwrap();
    let sensors = [[5e6 + 20.0, 0.0, 690.0], [5e6 + 151.0, 0.0, 631.0]];
    let times = Sampling { samples: 40, interval: 0.004, start: 0.0333 };
    let recording = Recording::new(&sensors, &[[0, 1]], times, ricker()).unwrap();
    let data = traces(grid.into(), &[SPEED as f32; 900], recording, &Scheme::default());
    assert!(error(&data, &green(30.0, distance(sensors[0], sensors[1]) / SPEED, times)) < 0.025);
}

/// The largest echo in any trace, over that trace's direct wave. The reference has its edges out of earshot.
fn echo(scheme: Scheme, [rows, columns]: [usize; 2], cell: f64, sensors: &[Point], duration: f64) -> f64 {
    let (times, pairs) = (sampling(duration, 0.002), one_shot(sensors));
    let recording = Recording::new(sensors, &pairs, times, ricker()).unwrap();
    let run = |pad: usize| {
        let (shape, shift) = ([rows + 2 * pad, columns + 2 * pad, 1], pad as f64 * cell);
        let grid = Grid::new(shape, [cell; 3], [-shift, 0.0, shift]).unwrap();
        traces(grid.into(), &vec![SPEED as f32; grid.nodes()], recording, &scheme)
    };
    let (near, far) = (run(0), run((0.5 * duration * SPEED / cell) as usize));
    let errors = near.chunks(times.samples).zip(far.chunks(times.samples)).map(|(near, far)| error(near, far));
    peak(&errors.collect::<Vec<_>>())
}

#[test]
fn default_edges_reflect_less_than_a_hundredth() {
    let in_a_box = [at(60.0, 90.0), at(120.0, 120.0), at(0.0, 0.0), at(234.0, 3.0), at(100.0, 234.0), at(234.0, 234.0)];
    let along_the_top = [at(0.0, 0.0), at(300.0, 0.0), at(900.0, 0.0), at(1500.0, 0.0)];
    for (order, cell) in [(Order::Eighth, 6.0), (Order::Eighth, 2.0), (Order::Second, 2.0)] {
        let echo =
            echo(scheme(order, Edges::default(), false), [(234.0 / cell) as usize + 1; 2], cell, &in_a_box, 0.35);
        println!("{order:?} at {cell} m, in a box: {echo:.1e}");
        assert!(echo < 1e-3);
    }
    let grazing = echo(Scheme::default(), [20, 251], 6.0, &along_the_top, 0.9);
    println!("grazing for 250 cells: {grazing:.1e}");
    assert!(grazing < 0.01);
}

#[test]
fn engquist_majda_edges_reflect_as_theory_says() {
    // A plane wave returns (1 − cos θ) / (1 + cos θ) of itself, and its longer path spreads it.
    for order in [Order::Second, Order::Eighth] {
        let run = |sensors| echo(scheme(order, Edges::EngquistMajda, false), [161, 281], 2.0, sensors, 0.24);
        let (head_on, oblique) = ([at(280.0, 100.0), at(280.0, 60.0)], [at(180.0, 100.0), at(380.0, 100.0)]);
        let (head_on, oblique) = (run(&head_on), run(&oblique));
        let theory = (1.0 - 0.5_f64.sqrt()) / (1.0 + 0.5_f64.sqrt()) / 2.0_f64.powf(0.25);
        println!("{order:?}: {head_on:.4} head-on, {oblique:.4} at 45 degrees against {theory:.4}");
        assert!(head_on < 0.02 && (oblique / theory - 1.0).abs() < 0.15);
    }
}

#[test]
fn a_free_surface_adds_a_ghost_of_opposite_sign() {
    let (grid, times) = (section(30, 50, 4.0), sampling(0.2, 0.002));
    let sensors = [at(30.0, 5.0), at(150.0, 61.0)];
    let recording = Recording::new(&sensors, &[[0, 1]], times, ricker()).unwrap();
    let mut scheme = scheme(Order::Eighth, Edges::default(), true);
    scheme.time_step = Some(2e-4);
    let [direct, ghost] = [5.0, -5.0].map(|depth| green(30.0, distance(at(30.0, depth), sensors[1]) / SPEED, times));
    let truth: Vec<_> = direct.iter().zip(ghost).map(|(direct, ghost)| direct - ghost).collect();
    assert!(error(&traces(grid.into(), &[SPEED; 1500], recording, &scheme), &truth) < 0.005);
}

#[test]
fn a_dipping_layer_reflects_at_the_closed_forms_times() {
    let (cell, dip, times) = (4.0, 18.5_f64.to_radians(), sampling(0.42, 0.0005));
    let grid = section(90, 160, cell);
    let floor = |x: f64| 130.0 + x * dip.tan();
    let model: Vec<_> = (0..grid.nodes())
        .map(|node| {
            let [x, _, z] = grid.position(node);
            let below = ((-z - floor(x)) / cell + 0.5).clamp(0.0, 1.0);
            ((1.0 - below) / SPEED.powi(2) + below / 2500.0_f64.powi(2)).powf(-0.5) as f32
        })
        .collect();
    let sensors: Vec<_> = [250.0, 130.0, 190.0, 251.0, 333.0, 410.0, 470.0].map(|x| at(x, 12.0)).into();
    let pairs = one_shot(&sensors);
    let recording = Recording::new(&sensors, &pairs, times, ricker()).unwrap();
    let mut scheme = Scheme::default();
    scheme.time_step = Some(4e-4);
    let [layered, uniform] =
        [model, vec![SPEED as f32; grid.nodes()]].map(|v| traces(grid.into(), &v, recording, &scheme));
    let reflected: Vec<_> = layered.iter().zip(uniform).map(|(all, direct)| all - direct).collect();
    let h = (floor(250.0) - 12.0) * dip.cos();
    for (trace, receiver) in reflected.chunks(times.samples).zip(&sensors[1..]) {
        let x = receiver[0] - 250.0;
        let closed_form = (4.0 * h * h + x * x + 4.0 * h * x * dip.sin()).sqrt() / SPEED;
        let top = |trace: &[f64]| {
            let k = (0..trace.len()).max_by(|&a, &b| trace[a].total_cmp(&trace[b])).unwrap();
            let [a, b, c] = [trace[k - 1], trace[k], trace[k + 1]];
            times.time(k) + times.interval * 0.5 * (a - c) / (a - 2.0 * b + c)
        };
        let late = top(trace) - top(&green(30.0, closed_form, times));
        println!("offset {x}: {:.3} ms late", 1e3 * late);
        assert!(late.abs() < 5e-4);
    }
}

#[test]
fn a_sampled_wavelet_gives_the_traces_of_the_one_it_samples() {
    let (grid, sensors) = (section(20, 30, 6.0), [at(20.0, 20.0), at(150.0, 90.0)]);
    let values: Vec<f64> = (0..40).map(|k| 1e-30 * ricker::<f64>().at(0.003 * k as f64 - 0.01)).collect();
    let sampled = Wavelet::Sampled { values: &values, interval: 0.003, start: -0.01 };
    assert!((sampled.highest_frequency() / 75.0 - 1.0).abs() < 0.03);
    let mut scheme = Scheme::default();
    scheme.time_step = Some(5e-4);
    let [own, built_in] = [sampled, ricker()].map(|wavelet| {
        let recording = Recording::new(&sensors, &[[0, 1]], sampling(0.2, 0.002), wavelet).unwrap();
        traces(grid.into(), &[SPEED; 600], recording, &scheme)
    });
    assert!(error(&own.iter().map(|value| value * 1e30).collect::<Vec<_>>(), &built_in) < 1e-3);
}

#[test]
fn runs_at_the_stability_limit_die_away() {
    let (grid, sensors) = (section(12, 14, 6.0), [at(20.0, 20.0), at(50.0, 40.0)]);
    let rough: Vec<_> =
        crate::support::uniform(168, 5).iter().map(|u| (3000.0 + 4000.0 * u).clamp(600.0, 3000.0) as f32).collect();
    let recording = Recording::new(&sensors, &[[0, 1]], sampling(12.0, 0.004), ricker()).unwrap();
    for order in [Order::Second, Order::Eighth] {
        for (edges, free) in [(Edges::default(), false), (Edges::default(), true), (Edges::EngquistMajda, false)] {
            let mut scheme = scheme(order, edges, free);
            scheme.time_step = Some(0.999 * order.stability_limit(&grid, 3000.0));
            let data = traces(grid.into(), &rough, recording, &scheme);
            // So rough a model traps waves for long, but they must keep fading.
            let peaks: Vec<_> = data.chunks_exact(1000).map(peak).collect();
            assert!(peaks.is_sorted_by(|a, b| a > b) && peaks[2] < 0.05 * peaks[0], "{scheme:?}: {peaks:?}");
        }
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let (grid, inside, times) = (section(12, 14, 6.0), [at(20.0, 0.0), at(50.0, 40.0)], sampling(0.1, 0.002));
    let refusal = |grid: Grid, sensors: &[Point], scheme: Scheme, speed: f32| -> Error {
        let run = || {
            let recording = Recording::new(sensors, &[[0, 1]], times, ricker())?;
            let mut bytes = buffer(FiniteDifferences::need(&grid, SPEED, &recording, &scheme, 1)?);
            FiniteDifferences::new(grid.into(), SPEED, recording, &scheme, &Serial, Scratch::new(&mut bytes))?
                .predict(&vec![speed; grid.nodes()], &mut vec![0.0; times.samples])
        };
        run().unwrap_err()
    };
    let (plain, mut unstable) = (Scheme::default(), Scheme::default());
    // The textbook limit of order 8 in 2-D is a Courant number of 0.5546.
    unstable.time_step = Some(0.555 * 6.0 / SPEED);
    let volume = Grid::new([12, 14, 9], [6.0; 3], [0.0; 3]).unwrap();
    for (error, words) in [
        (refusal(grid, &inside, unstable, 2e3), "unstable"),
        (refusal(grid, &[inside[0], at(85.0, 0.0)], plain, 2e3), "sensors[1] lies outside"),
        (refusal(grid, &inside[..1], plain, 2e3), "pairs[0]"),
        (refusal(grid, &inside, scheme(Order::Eighth, Edges::default(), true), 2e3), "sensors[0] is not below"),
        (refusal(grid, &inside, plain, 2001.0), "exceeds"),
        (refusal(grid, &inside, plain, f32::NAN), "not positive"),
        (refusal(section(7, 14, 6.0), &inside, plain, 2e3), "8 nodes"),
        (refusal(volume, &inside, plain, 2e3), "2-D"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}
