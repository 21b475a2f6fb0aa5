//! Elliptical ground, whose times are those of isotropic ground with shorter horizontal distances.

use crate::shapes::{Place, assert_forward_agrees, assert_uniform, distance, picks};
use crate::support::{Folder, assert_says};

const QUICK: &str = "--regularizer flat --cell 1.5 --out out";

/// The closed form where the vertical velocity grows from 2000 m/s at zero elevation by `gradient` for each metre down.
fn elliptical(anisotropy: f64, gradient: f64) -> impl Fn(Place, Place) -> f64 {
    move |s, r| {
        let length = distance([s[0] / (1.0 + anisotropy), s[1]], [r[0] / (1.0 + anisotropy), r[1]]);
        let mean = ((2000.0 - gradient * s[1]) * (2000.0 - gradient * r[1])).sqrt();
        if gradient == 0.0 { length / mean } else { 2.0 / gradient * (0.5 * gradient * length / mean).asinh() }
    }
}

fn between_holes(time: impl Fn(Place, Place) -> f64) -> Folder {
    let [shots, receivers] = [0.0, 9.0].map(|x| (1..13).map(|n| [x, -1.5 * f64::from(n)]).collect::<Vec<_>>());
    let folder = Folder::new();
    folder.write("picks.csv", picks("sx,sz,rx,rz", &shots, &receivers, time));
    folder
}

fn on_surface(height: impl Fn(f64) -> f64, time: impl Fn(Place, Place) -> f64) -> Folder {
    let line: Vec<Place> = (0..17).map(|n| 3.0 * f64::from(n)).map(|x| [x, height(x)]).collect();
    let folder = Folder::new();
    folder.write("picks.csv", picks("sx,sz,rx,rz", &line.iter().copied().step_by(4).collect::<Vec<_>>(), &line, time));
    folder
}

#[track_caller]
fn assert_finds(folder: &Folder, flags: &str, anisotropy: f64, within: f64) -> String {
    let run = folder.succeeds(&format!("invert picks.csv {flags} {QUICK}"));
    let found = folder.json("out/summary.json")["anisotropy"].as_f64().unwrap();
    assert!((found - anisotropy).abs() <= within, "{found}");
    run.stderr
}

#[test]
fn between_boreholes_it_is_solved_for_and_forward_honours_it() {
    let folder = between_holes(elliptical(0.15, 0.0));
    assert_finds(&folder, "--anisotropy", 0.15, 0.003);
    assert_uniform(&folder, 2000.0, 0.01);
    assert_forward_agrees(&folder, "");
    folder.fails("invert picks.csv --anisotropy --rays wavefront --out out", 1, &["wavefront", "anisotropy"]);
    folder.fails("invert picks.csv --known-anisotropy -2 --out out", 1, &["anisotropy", "-0.9"]);
}

#[test]
fn a_gradient_and_a_late_trigger_do_not_pass_for_it() {
    for anisotropy in [-0.08, 0.0] {
        let folder = between_holes(|s, r| elliptical(anisotropy, 40.0)(s, r) + 5e-4);
        assert_finds(&folder, "--anisotropy", anisotropy, 0.01);
        assert_eq!(assert_finds(&folder, "", 0.0, 0.0).contains("anisotropic"), anisotropy != 0.0);
    }
}

#[test]
fn without_the_flag_it_gets_a_warning_but_a_fast_bed_does_not() {
    let said = assert_finds(&between_holes(elliptical(0.05, 0.0)), "", 0.0, 0.0);
    assert_says(&said, &["anisotropic", "% faster horizontally", "--anisotropy"]);
    let over_bed = |s: Place, r: Place| {
        let leg = |end: Place, x: f64| distance(end, [x, -9.7]) / if end[1] > -9.7 { 1500.0 } else { 3000.0 };
        let places = || (0..=180).map(|n| 0.05 * f64::from(n));
        let by_bed = places().flat_map(|a| places().map(move |b| leg(s, a) + (b - a).abs() / 3000.0 + leg(r, b)));
        let direct = [(1.0, 1500.0), (-1.0, 3000.0)].into_iter();
        let direct = direct.filter(|(side, _)| [s, r].iter().all(|end| side * (end[1] + 9.7) > 0.0));
        by_bed.chain(direct.map(|(_, velocity)| distance(s, r) / velocity)).fold(f64::INFINITY, f64::min)
    };
    assert!(!assert_finds(&between_holes(over_bed), "", 0.0, 0.0).contains("anisotrop"));
}

#[test]
fn a_steep_hill_shows_it_and_level_ground_says_that_it_cannot() {
    let hill = on_surface(|x| -0.7 * (x - 24.0).abs(), elliptical(0.2, 0.0));
    assert_finds(&hill, "--anisotropy", 0.2, 0.02);
    let level = on_surface(|_| 0.0, elliptical(0.2, 60.0));
    assert_says(&assert_finds(&level, "--anisotropy", 0.0, 0.0), &["cannot tell anisotropy", "--known-anisotropy"]);
    assert_finds(&level, "--known-anisotropy 0.2", 0.2, 0.0);
    let model = level.columns("out/velocity.csv");
    let at_5_m = (0..model["x"].len()).find(|&node| model["x"][node] == 24.0 && model["z"][node] == -4.5).unwrap();
    assert!((model["velocity"][at_5_m] / 2270.0 - 1.0).abs() < 0.02, "{}", model["velocity"][at_5_m]);
}
