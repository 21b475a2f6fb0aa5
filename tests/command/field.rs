//! Public field surveys, where they are at hand.

use crate::support::{Folder, public_data};
use serde_json::Value;

#[test]
fn each_survey_gives_its_known_facts() {
    // Sensors, shots, picks and those at zero offset; the relief; the median reciprocal difference in ms.
    let surveys = [
        ("koenigsee/koenigsee.sgt", [63, 15, 714, 0], 1.95, None),
        ("refrapy-field01/field_example_01.sgt", [29, 5, 120, 0], 0.0, None),
        ("refrapy-field02/field_example_02.sgt", [57, 9, 207, 0], 6.6, None),
        ("refrapy-gesp19/GESP19LP1.sgt", [177, 65, 5892, 60], 46.6, Some(1.7)),
        ("refrapy-vs/pick_comp.vs", [29, 5, 120, 0], 0.0, None),
        ("schilthorn/rst.data", [52, 25, 620, 25], 1.27, None),
        ("collio/collio1.sgt", [26, 10, 170, 2], 0.8, Some(3.0)),
        ("pyrefra-example/picks.dat", [61, 31, 1858, 29], 0.0, Some(0.3)),
        ("soda-lakes-3d/picks_20220714T104939.pck", [116, 116, 10935, 89], 0.0, Some(1.0)),
        ("arrenaes-gpr/AM13_data.eas", [90, 45, 702, 0], 11.0, None),
    ];
    for (name, counts, relief, reciprocal) in surveys {
        let Some(path) = public_data(&format!("field/{name}")) else { continue };
        let output = Folder::new().command("check --json").arg(path).output().unwrap();
        let facts: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            ["sensors", "shots", "picks_read", "zero_offset"].map(|key| facts[key].as_u64().unwrap()),
            counts,
            "{name}"
        );
        assert!((facts["relief"].as_f64().unwrap() - relief).abs() < 0.05, "{name}");
        assert_eq!(
            facts["median_reciprocal_difference"].as_f64().map(|seconds| (seconds * 1e4).round() / 10.0),
            reciprocal,
            "{name}"
        );
        assert_eq!(facts["dimensions"], if name.starts_with("soda") { 3 } else { 2 }, "{name}");
        assert_eq!(facts["max_time"].as_f64().unwrap() < 1e-7, name.contains("gpr"), "{name}");
        assert!(!name.starts_with("pyrefra") || facts["not_positive"] == 20);
    }
}

#[test]
fn koenigsee_fits_and_forward_reproduces_the_fit() {
    let Some(path) = public_data("field/koenigsee/koenigsee.sgt") else { return };
    let folder = Folder::new();
    std::fs::copy(path, folder.path("picks.sgt")).unwrap();
    for regularizer in ["flat", "red-median", "red-nlm", "red-awtv", "wavelet"] {
        folder.succeeds(&format!("invert picks.sgt --error 0.0005 --regularizer {regularizer} --out out"));
        folder.succeeds("forward out/velocity.csv picks.sgt --out times.csv");
        let (residuals, times, model) =
            (folder.columns("out/residuals.csv"), folder.columns("times.csv"), folder.columns("out/velocity.csv"));
        let squares: f64 = residuals["observed"]
            .iter()
            .zip(&times["predicted"])
            .map(|(observed, predicted)| (observed - predicted).powi(2))
            .sum();
        let rms = (squares / 714.0).sqrt();
        assert!(
            rms <= 0.0006 && (rms - folder.json("out/summary.json")["rms"].as_f64().unwrap()).abs() < 1e-6,
            "{regularizer}: {rms}"
        );
        assert!(model["velocity"].iter().all(|velocity| (100.0..6500.0).contains(velocity)), "{regularizer}");
    }
}
