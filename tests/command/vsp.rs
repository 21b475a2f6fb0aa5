//! `raytomo vsp`, and the tables that it reads.

use crate::support::{Folder, assert_says, public_data};
use raytomo::{CheckShots, WellOptions};

#[test]
fn a_step_is_found_from_an_offset_source() {
    let folder = Folder::new();
    let time = |z: f64| (z.min(20.0) / 500.0 + (z - 20.0).max(0.0) / 1500.0) * z.hypot(3.0) / z;
    let rows: Vec<String> = (1..=20).rev().map(|n| format!("{},{}", 2 * n, 1e3 * time(f64::from(2 * n)))).collect();
    folder.write("well.csv", format!("depth,time\n{}\n", rows.join("\n")));
    assert_says(&folder.succeeds("vsp well.csv --offset 3 --out out").stderr, &["in ms", "one-way"]);
    let layers = folder.columns("out/velocity.csv");
    for layer in 0..20 {
        // The times are fitted to 5 µs, all of which the penalty spends on the step: 30 µs is 2 % of a fast layer's time.
        assert!(
            (layers["velocity"][layer] / if layer < 10 { 500.0 } else { 1500.0 } - 1.0).abs() < 0.025,
            "{layers:?}"
        );
        assert!((layers["smooth"][layer] * layers["blocky"][layer] / layers["velocity"][layer] - 1.0).abs() < 1e-7);
    }
    assert!(folder.path("out/velocity.png").exists());
}

#[test]
fn tables_in_many_layouts_give_the_same_stations() {
    let folder = Folder::new();
    for table in [
        "304.8 0.2\n609.6 0.35\n",
        "Well A\nMD (m);TVDSS (m);TWT (ms);Interval velocity\n330;304,8;400;1524\n640;609,6;700;2032\n",
        "MD,TVDSS,OWT\n#DIV/0!,304.8,0.2\n#REF!,609.6,0.35\n",
        "depth_ft,OWT\n0,0\n1000,0.2\n1500,-999.25\n2000,0.35\n",
        "z [m]\tt [ms]\n-304.8\t200\n-609.6\t350\n",
        "# Survey\n#\tDepth\tTVD SS\tOWT(sec)\tDepth\tTVD SS\tOWT(sec)\r\n#\t330\t304.8\t0.2\t640\t609.6\t0.35\t",
    ] {
        let shots = CheckShots::read(folder.write("well.txt", table), &WellOptions::default()).expect(table);
        let found = [shots.depths(), shots.times()].concat();
        assert!(
            found.len() == 4 && found.iter().zip([304.8, 609.6, 0.2, 0.35]).all(|(a, b)| (a - b).abs() < 1e-9),
            "{table}"
        );
    }
}

#[test]
fn unclear_tables_are_refused_with_the_cure() {
    let folder = Folder::new();
    for (table, cure) in [
        ("1 100 0.1\n2 200 0.2\n", "--columns"),
        ("depth,time 1,time 2\n100,0.1,0.2\n", "--columns"),
        ("0.1 100\n0.2 200\n", "order of the columns"),
        ("depth,time\n-5,0.01\n100,0.1\n", "both signs"),
        ("depth,time\n100,0.1\n200,0.2x\n", "line 3"),
        ("depth,time\n100,0.1\n200,0.2\n", "error must be given"),
    ] {
        folder.write("well.txt", table);
        folder.fails("vsp well.txt --out out", 1, &[cure]);
    }
}

#[test]
fn the_boreas_check_shots_are_fitted() {
    let (Some(path), folder) = (public_data("field/boreas1-checkshot/Boreas1_vel.txt"), Folder::new()) else { return };
    folder.succeeds(&format!("vsp {} --regularizer tv --out out", path.display()));
    let (summary, layers) = (folder.json("out/summary.json"), folder.columns("out/velocity.csv"));
    assert!(summary["picks_used"] == 212 && summary["rms"].as_f64().unwrap() < 4e-4);
    assert!(layers["base"].last() == Some(&5089.8) && (layers["time"].last().unwrap() - 1.6466).abs() < 1e-3);
}
