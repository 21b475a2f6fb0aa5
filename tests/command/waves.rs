use crate::support::{Folder, assert_says, public_data};
use raytomo::segy::{Gathers, Reader};

const SIMULATE: &str = "simulate true.csv line.csv --out shots.sgy --frequency 25 --duration 0.36";
const MIGRATE: &str = "migrate smooth.csv shots.sgy --out out --frequency 25";

/// An interface 156 m below ground at an elevation of 500 m. The picks are sorted by receiver, not by shot.
fn line() -> Folder {
    let folder = Folder::new();
    for (name, below) in [("true.csv", 2300), ("smooth.csv", 2000)] {
        let node = |k: i32| format!("{},{},{}\n", k / 32 * 8, 500 - k % 32 * 8, if k % 32 < 20 { 2000 } else { below });
        folder.write(name, "x,z,velocity\n".to_owned() + &(0..32 * 41).map(node).collect::<String>());
    }
    let pick = |k: i32| format!("{},500,{}.25,500,0.1\n", 100 + k % 2 * 120, k / 2 * 16);
    folder.write("line.csv", "sx,sz,rx,rz,time\n".to_owned() + &(0..40).map(pick).collect::<String>());
    folder
}

#[test]
fn either_simulation_migrates_back_to_the_interface() {
    let folder = line();
    for (simulation, migration) in
        [("fd", "--method rtm"), ("fd", "--regularizer tv"), ("born", "--cell 5 --memory 9 --threads 1")]
    {
        folder.succeeds(&format!("{SIMULATE} --method {simulation}"));
        let second = Reader::open(folder.path("shots.sgy")).unwrap().nth(1).unwrap().unwrap();
        assert_eq!((second.source, second.receiver), ([220.0, 0.0, 500.0], [0.25, 0.0, 500.0]));
        folder.succeeds(&format!("{MIGRATE} {migration}"));
        let image = folder.columns("out/image.csv");
        let middle = (0..image["x"].len()).filter(|&row| image["x"][row] == 160.0);
        let brightest = middle.max_by(|&a, &b| image["value"][a].abs().total_cmp(&image["value"][b].abs())).unwrap();
        assert!((image["z"][brightest] - 344.0).abs() < 8.0 && image["value"][brightest] > 0.0, "{migration}");
    }
    assert!(folder.path("out/image.png").exists() && folder.path("shots.sgy.png").exists());
}

#[test]
fn wrong_settings_are_named() {
    let folder = line();
    assert_says(&folder.succeeds(&format!("{SIMULATE} --order 2")).stderr, &["too coarse", "--cell 2.46"]);
    folder.fails(&format!("{SIMULATE} --time-step 0.002"), 1, &["unstable", "0.001929"]);
    folder.fails(&format!("{SIMULATE} --free-surface"), 1, &["not below the free surface"]);
    folder.fails(&format!("{MIGRATE} --method rtm --regularizer tv"), 1, &["only for --method born"]);
    folder.fails(&format!("{MIGRATE} --memory 0.01"), 1, &["--memory must be at least"]);
    folder.fails("migrate smooth.csv shots.sgy --out out", 2, &["--frequency"]);
    folder.fails("migrate smooth.csv true.csv --out out --frequency 25", 1, &["neither SEG-Y nor SU"]);
}

#[test]
fn damaged_files_are_refused_and_su_reads_alike() {
    let folder = line();
    folder.succeeds(SIMULATE);
    let (bytes, whole) =
        (std::fs::read(folder.path("shots.sgy")).unwrap(), Gathers::read(folder.path("shots.sgy")).unwrap());
    assert_eq!(Gathers::read(folder.write("bare", &bytes[3600..])).unwrap(), whole);
    for length in [0, 100, 3600, 3700, 4000, bytes.len() - 1] {
        folder.write("shots.sgy", &bytes[..length]);
        folder.fails(MIGRATE, 1, &["cut off"]);
    }
    let mut blank = bytes.clone();
    blank[3600..].chunks_mut((bytes.len() - 3600) / 40).for_each(|trace| trace[72..88].fill(0));
    folder.write("shots.sgy", blank);
    folder.fails(MIGRATE, 1, &["no geometry"]);
}

#[test]
fn public_files_give_segyios_samples() {
    // The traces, the first time, and the sum of sample × (1 + its number in the file mod 7), from segyio.
    for (name, count, start, checksum) in [
        ("Format1msb.sgy", 414, 0.004, 3457672.0),
        ("Format2msb.sgy", 414, 0.004, 3457672.0),
        ("Format5lsb.sgy", 414, 0.004, 3457672.0),
        ("Format5msb.sgy", 414, 0.004, 3457672.0),
        ("Format8msb.sgy", 414, 0.004, -121208.0),
        ("delay-scalar.sgy", 1, 1.0, 125755.0),
        ("f3-lsb.sgy", 414, 0.004, 3457672.0),
        ("f3.sgy", 414, 0.004, 3457672.0),
        ("multi-text.sgy", 1, 0.0, 0.0),
        ("shot-gather.sgy", 61, 0.0, 35941.08226585388),
        ("small-lsb.sgy", 25, 0.0, 16086.911465644836),
        ("small.sgy", 25, 0.0, 16086.911465644836),
        ("small.su", 25, 0.0, 16086.911465644836),
    ] {
        let Some(path) = public_data(&format!("segy/{name}")) else { return };
        let traces: Vec<_> = Reader::open(path).unwrap().map(Result::unwrap).collect();
        let samples = traces.iter().flat_map(|trace| &trace.samples).zip(0..);
        let sum: f64 = samples.map(|(value, number)| value * f64::from(1 + number % 7)).sum();
        assert_eq!((traces.len(), traces[0].start, sum), (count, start, checksum), "{name}");
    }
}
