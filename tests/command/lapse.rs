//! Repeated surveys of ground with a gradient, whose changes have closed forms.

use crate::shapes::{Place, distance, picks};
use crate::support::{Folder, assert_says};
use std::hash::{DefaultHasher, Hash, Hasher};

const QUICK: &str = "--regularizer flat --cell 3 --out out";

/// A repeatable number from -1 to 1.
fn scatter(key: &[f64]) -> f64 {
    let mut hasher = DefaultHasher::new();
    key.iter().for_each(|number| number.to_bits().hash(&mut hasher));
    hasher.finish() as f64 / 2_f64.powi(63) - 1.0
}

/// A survey of ground that is `factor` times as fast as at first. All surveys share errors of up to 1 ms, and each has
/// smaller ones of its own for each shot and pick. Each lacks a tenth of the picks.
fn survey(number: f64, factor: f64, shift: f64) -> String {
    let line: Vec<Place> = (0..20).map(|n| [3.0 * f64::from(n) + shift, 0.0]).collect();
    picks("sx,sz,rx,rz", &line.iter().copied().step_by(2).collect::<Vec<_>>(), &line, |s, r| {
        let exact = (distance(s, r) * 40.0 / 1000.0).asinh() / 20.0 / factor;
        let shared = 5e-4 * (scatter(&[r[0]]) + scatter(&[s[0], r[0]]));
        let own = 3e-4 * scatter(&[number, s[0], 0.5]) + 1e-4 * scatter(&[number, s[0], r[0]]);
        if scatter(&[s[0], r[0], number, 1.0]) > 0.8 { 0.0 } else { exact + shared + own }
    })
}

/// The largest miss of a column of change.csv in the upper 8 m, away from the ends.
fn worst_miss(folder: &Folder, column: &str, truth: f64) -> f64 {
    let table = folder.columns("out/change.csv");
    let seen =
        (0..table["x"].len()).filter(|&node| table["z"][node] > -8.0 && (12.0..45.0).contains(&table["x"][node]));
    seen.map(|node| (table[column][node] - truth).abs()).reduce(f64::max).unwrap()
}

#[test]
fn shared_errors_cancel_and_unchanged_ground_shows_no_change() {
    let folder = Folder::new();
    for (name, number, factor) in [("a.csv", 1.0, 1.0), ("b.csv", 2.0, 1.0), ("&c&.csv", 3.0, 1.1)] {
        folder.write(name, survey(number, factor, 0.0));
    }
    folder.succeeds(&format!("lapse a.csv b.csv &c&.csv {QUICK}"));
    assert!(folder.read("out/change.csv").starts_with("x,z,change,change_2\n"));
    let misses = [worst_miss(&folder, "change", 100.0 * 1.1_f64.ln()), worst_miss(&folder, "change_2", 0.0)];
    assert!(misses[0] < 1.5 && misses[1] < 0.5, "{misses:?}");
    assert_eq!(folder.columns("out/change.csv")["z"], folder.columns("out/first/velocity.csv")["z"]);
    let later = &folder.json("out/summary.json")["later"][0];
    let [shared, new] = ["shared_picks", "new_picks"].map(|key| later[key].as_u64().unwrap() as usize);
    assert!(new > 5 && shared + new == folder.columns("b.csv")["t"].iter().filter(|&&time| time > 0.0).count());
    assert!(folder.read("out/report.html").contains("&amp;c&amp;.csv") && folder.path("out/change.png").exists());
}

#[test]
fn moved_sensors_serve_with_a_warning_and_another_site_is_refused() {
    let folder = Folder::new();
    for (name, factor, shift) in [("a.csv", 1.0, 0.0), ("moved.csv", 0.8, 1.0), ("far.csv", 1.0, 500.0)] {
        folder.write(name, survey(shift, factor, shift));
    }
    let run = folder.succeeds(&format!("lapse a.csv moved.csv {QUICK}"));
    assert_says(&run.stderr, &["moved.csv", "no twin"]);
    let miss = worst_miss(&folder, "change", 100.0 * 0.8_f64.ln());
    assert!(miss < 5.0, "{miss}");
    folder.fails(&format!("lapse a.csv far.csv {QUICK}"), 1, &["far.csv", "same coordinates"]);
    folder.fails("lapse a.csv --out out", 2, &["AFTER"]);
}
