//! From records to picks, and on to a section.

use crate::shots::{arrival, seg2, trace};
use crate::support::{Folder, assert_says, public_data};

const SHOTS: [i32; 7] = [0, 8, 16, 24, 32, 40, 46];
/// A tenth of the wavelet's period.
const TOLERANCE: f64 = 0.0012;

/// A folder `records` of seven shots into 24 geophones, 2 m apart. `strings` gives the headers from their two x.
fn survey(strings: impl Fn(i32, i32) -> String) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("records")).unwrap();
    for (number, shot) in (8..).zip(SHOTS) {
        let channel = |x: i32| (strings(shot, x), trace((x - shot).into()));
        let traces: Vec<_> = (0..48).step_by(2).map(channel).collect();
        folder.write(&format!("records/{number}.dat"), seg2("SAMPLE_INTERVAL 0.00025|DELAY -0.01", &traces, 4, false));
    }
    folder.write("records/notes.txt", "Windy.");
    folder
}

fn in_metres(shot: i32, x: i32) -> String {
    format!("SOURCE_LOCATION {shot}|RECEIVER_LOCATION {x}")
}

#[track_caller]
fn assert_true_times(folder: &Folder, is_placed: bool) {
    let table = folder.columns("picks.csv");
    assert_eq!(table["trace"].len(), 24 * SHOTS.len());
    for (row, time) in table["time_s"].iter().enumerate().filter(|(row, _)| table["valid"][*row] == 1.0) {
        let ends = [f64::from(SHOTS[row / 24]), 2.0 * (row % 24) as f64];
        assert!((time - arrival(ends[0] - ends[1])).abs() < TOLERANCE, "row {row} has {time}");
        assert_eq!([table["source_x_m"][row], table["receiver_x_m"][row]] == ends, is_placed);
    }
    assert!(table["valid"].iter().sum::<f64>() >= 24.0 * 6.0);
}

#[test]
fn a_folder_of_records_becomes_a_table_that_other_commands_read() {
    let folder = survey(in_metres);
    let run = folder.succeeds("pick records --out picks.csv");
    assert_says(&run.stdout, &["168 of 168 traces, in 7 records", "picks.html"]);
    assert_eq!(run.stderr, "");
    assert_true_times(&folder, true);
    let table = folder.columns("picks.csv");
    assert!(table["time_s"].iter().zip(&table["predicted_s"]).all(|(time, model)| (time - model).abs() < 0.002));
    assert_says(&folder.succeeds("check picks.csv").stdout, &["168 picks; left out: 7 zero-offset"]);
    folder.succeeds("pick records --out again.csv --threads 1");
    assert_eq!(folder.read("again.csv"), folder.read("picks.csv"));
}

#[test]
fn invert_goes_from_records_to_the_true_gradient() {
    let folder = survey(in_metres);
    folder.succeeds("invert records --regularizer flat --out out");
    let model = folder.columns("out/velocity.csv");
    let middle = (0..model["x"].len()).filter(|&row| (model["x"][row] - 23.0).abs() < 8.0 && model["z"][row] > -10.0);
    let errors: Vec<f64> =
        middle.map(|row| (model["velocity"][row] / (400.0 - 100.0 * model["z"][row])).ln().abs()).collect();
    assert!(errors.iter().sum::<f64>() < 0.08 * errors.len() as f64, "{errors:?}");
    folder.succeeds("invert --repeat out/summary.json --out again");
    assert_eq!(folder.read("again/velocity.csv"), folder.read("out/velocity.csv"));
    assert!(folder.path("out/picks.html").exists());
    folder.fails("invert records out/picks.csv --out out", 1, &["run `raytomo pick`"]);
    folder.fails("invert out/picks.csv --first-sample 0 --out out", 1, &["for records"]);
    folder.fails("check records/8.dat", 1, &["raytomo pick"]);
}

#[test]
fn a_mistriggered_record_is_flagged_and_left_out() {
    for (delay, words) in
        [(0.05, ["60 ms too late", "11.dat"]), (-0.004, ["too late", "11.dat"]), (-0.018, ["too early", "11.dat"])]
    {
        let folder =
            survey(|shot, x| in_metres(shot, x) + &format!("|DELAY {}", if shot == 24 { delay } else { -0.01 }));
        assert_says(&folder.succeeds("pick records --out picks.csv").stderr, &words);
        assert_true_times(&folder, true);
        assert_eq!(folder.read("picks.csv").matches(",mistriggered").count(), 24);
    }
}

#[test]
fn first_sample_overrules_the_delay() {
    let folder = survey(|shot, x| in_metres(shot, x) + "|DELAY 0.1");
    assert_says(&folder.succeeds("pick records --out picks.csv").stderr, &["--first-sample"]);
    folder.succeeds("pick records --first-sample -0.01 --out picks.csv");
    assert_true_times(&folder, true);
}

#[test]
fn headers_without_metres_are_named_and_the_records_still_picked() {
    fn stations(shot: i32, x: i32) -> String {
        // One header is wrong, as happens.
        let place = if (shot, x) == (8, 6) { 1 } else { x / 2 };
        in_metres(shot / 2, place)
            + &format!("|SOURCE_STATION_NUMBER {}|RECEIVER_STATION_NUMBER {}", shot / 2 + 1, x / 2 + 1)
    }
    let degrees = |_, x| format!("SOURCE_LOCATION 0 0 0|RECEIVER_LOCATION {} 50.6 238", 5.64 + 1e-5 * f64::from(x));
    for (folder, words) in [
        (survey(stations), "6 more hold only station numbers"),
        (survey(degrees), "degrees"),
        (survey(|_, _| String::new()), "no positions"),
    ] {
        assert_says(&folder.succeeds("pick records --out picks.csv").stderr, &[words, "--geometry"]);
        assert_true_times(&folder, false);
        folder.fails("invert records --out out", 1, &[words, "--geometry"]);
    }
    let folder = survey(stations);
    folder.write("stations.txt", (0..24).map(|n| format!("{} {} 0\n", n + 1, 2 * n)).collect::<String>());
    folder.succeeds("pick records --geometry stations.txt --out picks.csv");
    assert_true_times(&folder, true);
}

#[test]
fn each_kind_of_geometry_file_places_the_traces() {
    let folder = survey(|_, _| String::new());
    let shots = || (8..).zip(SHOTS);
    folder.write("shots.txt", shots().map(|(number, x)| format!("{number} {x} 0\n")).collect::<String>());
    folder.write("geophones.txt", (0..24).map(|n| format!("{} {} 0\n", n + 1, 2 * n)).collect::<String>());
    let shot_at = |x: i32| shots().find(|shot| shot.1 == x).map_or(-1, |shot| shot.0);
    folder.write(
        "formikoj.csv",
        (0..24).map(|n| format!("{},0,0,1,{},1,24\n", 2 * n, shot_at(2 * n))).collect::<String>(),
    );
    let rows = shots().flat_map(|(number, x)| (0..24).map(move |n| format!("{number}.dat,{},{x},{}\n", n + 1, 2 * n)));
    let table = "file,trace,source x,receiver x\n".to_owned() + &rows.collect::<String>();
    folder.write("table.csv", &table);
    for geometry in ["shots.txt --geometry geophones.txt", "formikoj.csv", "table.csv"] {
        folder.succeeds(&format!("pick records --no-check --geometry {geometry} --out picks.csv"));
        assert_true_times(&folder, true);
    }
    folder.write("table.csv", table.replace("9.dat,3,8,4\n", ""));
    folder.fails("pick records --geometry table.csv --out picks.csv", 1, &["table.csv", "trace 3 of", "9.dat"]);
}

#[test]
fn a_slipped_shot_counter_and_a_misplaced_shot_are_warned_of() {
    let folder = survey(|shot, _| format!("SOURCE_STATION_NUMBER {}", if shot == 8 { 16 } else { shot }));
    folder.write("records/shots.geo", SHOTS.map(|x| format!("{x} {x} 0 0\n")).concat());
    folder.write("records/receivers.geo", (0..24).map(|n| format!("{} {} 0 0\n", n + 1, 2 * n)).collect::<String>());
    let warnings = folder.succeeds("pick records --out picks.csv").stderr;
    assert_says(&warnings, &["shots.geo", "are both shot 16", "9.dat seems to have its shot beside trace 5"]);
    assert_true_times(&folder, true);
}

#[test]
fn nothing_of_the_user_s_is_overwritten() {
    let folder = survey(in_metres);
    folder.fails("pick records --out records/8.dat", 1, &["is a record"]);
    folder.write("mine.csv", "record,trace,time_s,remark\n8.dat,1,0.01,corrected\n");
    folder.fails("pick records --out mine.csv", 1, &["your corrections"]);
    folder.write("records/15.dat", &std::fs::read(folder.path("records/8.dat")).unwrap()[..9000]);
    folder.fails("pick records --out picks.csv", 1, &["15.dat", "trace 5 is cut off"]);
    assert!(!folder.path("picks.csv").exists());
}

#[test]
fn public_records_are_picked_as_their_owners_picked_them() {
    // The least percentages within 2 ms are those of an Akaike picker, or 80.
    for (name, flags, least) in
        [("pyrefra", "--first-sample -0.2", 80), ("refrapy-01", "", 80), ("graphseg2", "", 82), ("daloro", "", 83)]
    {
        let Some(records) = public_data(&format!("records/{name}")) else { return };
        let folder = Folder::new();
        assert!(
            folder.command(&format!("pick --out picks.csv {flags}")).arg(&records).output().unwrap().status.success()
        );
        folder.write("theirs.csv", std::fs::read(records.join("picks.csv")).unwrap());
        let times = |file: &str, column: &str| {
            let key = |line: &str| {
                line.split(',')
                    .take(2)
                    .map(|cell| cell.rsplit(['/', '\\']).next().unwrap().trim_matches('"').to_owned())
                    .collect()
            };
            let keys: Vec<Vec<String>> = folder.read(file).lines().skip(1).map(key).collect();
            keys.into_iter().zip(folder.columns(file)[column].clone()).collect::<std::collections::HashMap<_, _>>()
        };
        let (ours, theirs) = (times("picks.csv", "time_s"), times("theirs.csv", "time"));
        let near = theirs.iter().filter(|(key, time)| (ours[*key] - *time).abs() <= 0.002).count();
        assert!(100 * near >= least * theirs.len(), "{name}: {near} of {}", theirs.len());
    }
}

#[test]
fn the_demo_s_simulated_records_break_at_the_times_of_its_rays() {
    let folder = Folder::new();
    assert_says(&folder.succeeds("demo --records --out .").stdout, &["8 dead"]);
    folder.succeeds("forward truth.csv picks.csv --out times.csv");
    let (picked, rays) = (&folder.columns("picks.csv")["time_s"], &folder.columns("times.csv")["predicted"]);
    // Just past the crossover the head wave is too faint to show at once.
    let near = picked.iter().zip(rays).filter(|(picked, ray)| (*picked - *ray).abs() < 0.002).count();
    assert!(near as f64 > 0.75 * rays.len() as f64, "{near} of {}", rays.len());
}
