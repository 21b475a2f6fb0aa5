//! Files that earlier releases wrote, one folder for each format version. They are never edited.

use crate::support::Folder;
use raytomo::{Model, Picks};
use std::path::Path;

#[test]
fn picks_models_and_summaries_of_format_1_open_whole() {
    let (folder, stored) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/stored/1"));
    for name in ["picks.sgt", "picks.csv", "velocity.csv", "summary.json"] {
        std::fs::copy(stored.join(name), folder.path(name)).unwrap();
    }
    for name in ["picks.sgt", "picks.csv"] {
        let picks = Picks::read(folder.path(name)).unwrap();
        assert_eq!(
            (picks.pairs().len(), picks.times()[0], picks.errors().unwrap()[23]),
            (24, 0.00333, 0.0002),
            "{name}"
        );
        let [x, _, z] = picks.sensors()[picks.pairs()[23][0] as usize];
        assert!((x - 16.0).abs() < 1e-6 && (z - 50.8).abs() < 1e-6, "{name}");
    }

    let (model, rows) = (Model::read(folder.path("velocity.csv")).unwrap(), folder.columns("velocity.csv"));
    for (row, velocity) in rows["velocity"].iter().enumerate() {
        assert!((model.velocity_at([rows["x"][row], 0.0, rows["z"][row]]) / velocity - 1.0).abs() < 1e-6);
    }

    assert!(!folder.succeeds("invert --repeat summary.json --out again").stderr.contains("picks differ"));
    let (earlier, again) = (folder.json("summary.json"), folder.json("again/summary.json"));
    for group in ["read", "settings"] {
        for (key, value) in earlier["recipe"][group].as_object().unwrap() {
            assert_eq!(&again["recipe"][group][key], value, "{key}");
        }
    }
}
