//! Seeded properties of the readers, and their limits.

use crate::sample::{SGT, assert_refused, csv, try_read};
use crate::support::Folder;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use raytomo::{Check, Format, Model, Picks, TimeUnit, limits};
use std::io::Write;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() }
}

/// A file of some format, with a few pieces replaced.
fn damaged() -> impl Strategy<Value = Vec<u8>> {
    let samples = vec![
        format!("{SGT}1\n3 4\n"),
        csv(),
        "3\n#x y z\n0 0 0\n5 9 0\n9 1 0\n2\n#s g t valid\n1 2 .01 1\n2 3 .01 1\n".into(),
        "Source X (m);sy;sdepth;Receiver X;ry;rdepth;Time\nm;m;m;m;m;m;ms\n0;1;2;4,5;7;2;5\n0;1;3;4,5;7;4;6\n".into(),
        "1996 0 3.0\n0 1 2\n0 2 0.0\n2 5 1\n4 8 1\n0 0\n".into(),
        "5 1 0 0\n35 5 .05 1\n0 0 0 -1\n".into(),
        "t\n5\na\nb\nc\nd\ne\n0 1 5 1 40\n0 1 5 2 41\n".into(),
        "0.005 0 0 1 5 1\n0.006 0 0 1 5 2\n0.007 0 0 1 5 3\n".into(),
        "x,z,velocity,coverage,easting,northing\n0,0,400,1,5,5\n0,-1,500,1,5,5\n1,-1,600,0,6,5\n".into(),
        "2 2\n0 4\n0 5.5 1\n4 9 1\n/ -2\n0 11 1\n4 6 0\n/ 6\n".into(),
        "0\t9.5\t-1.5\t0\t0\t0\t0\n3\t15.6\t-1.5\t0\t0\t3\t0\n".into(),
        "0 100\n5 101\n10 100\n".into(),
    ];
    let pieces = vec![
        "",
        "\n",
        "\"",
        "#",
        ",",
        ";",
        "\t",
        " ",
        "-",
        "0",
        "1e308",
        "-1e-320",
        "4294967296",
        "nan",
        "é",
        "\u{feff}",
        "(",
        "/",
        ".",
        "\r",
        "x",
    ];
    let piece = prop_oneof![4 => prop::sample::select(pieces).prop_map(|piece| piece.as_bytes().to_vec()), 1 => prop::collection::vec(any::<u8>(), 0..3)];
    (prop::sample::select(samples), prop::collection::vec((any::<prop::sample::Index>(), 0..6_usize, piece), 1..4))
        .prop_map(|(sample, edits)| {
            let mut bytes = sample.into_bytes();
            for (at, length, piece) in edits {
                let start = at.index(bytes.len() + 1);
                bytes.splice(start..(start + length).min(bytes.len()), piece);
            }
            bytes
        })
}

fn survey() -> impl Strategy<Value = Picks> {
    let offset = prop::sample::select(vec![0.0, -350.0, 7_632_000.0]);
    let sensors = prop::collection::vec(prop::array::uniform3(-50_000..50_000), 4..12);
    let picks = prop::collection::vec((any::<[prop::sample::Index; 2]>(), -100..90_000, 1..900), 1..30);
    (offset, sensors, picks, 0..3, any::<bool>()).prop_map(|(offset, sensors, picks, kind, has_errors)| {
        let place = |millimetres: [i32; 3]| {
            let [x, y, z] = millimetres.map(|millimetres| f64::from(millimetres) / 1e3);
            [[x + offset, 0.0, z], [x, y + offset, z], [x, y + offset, 0.0]][kind as usize]
        };
        let pairs = picks.iter().map(|pick| pick.0.map(|end| end.index(sensors.len()) as u32)).collect();
        let [times, errors] =
            [0, 1].map(|column| picks.iter().map(|pick| f64::from([pick.1, pick.2][column]) / 1e6).collect());
        Picks::new(sensors.into_iter().map(place).collect(), pairs, times, has_errors.then_some(errors)).unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_files_give_sound_results_or_name_themselves(bytes in damaged(), forced in 0..20_usize) {
        let formats = [Format::Sgt, Format::Table, Format::Eas, Format::Vs, Format::Tom, Format::Pyrefra, Format::Zelt, Format::Pck, Format::Rp];
        let results = [
            try_read(&bytes, |options, _| options.format = formats.get(forced).copied()),
            try_read(SGT, |options, folder| options.topography = Some(folder.write("ground.txt", &bytes))),
            try_read("1 2 .01\n", |options, folder| options.geometry = vec![folder.write("stations.txt", &bytes)]),
        ];
        for result in results {
            match result {
                Ok(picks) => {
                    prop_assert!(picks.sensors().as_flattened().iter().all(|metres| metres.is_finite()));
                    prop_assert!(picks.used().all(|pick| picks.times()[pick] > 0.0));
                    prop_assert!(Check::new(&picks).unwrap().to_string().contains("picks"));
                }
                Err(error) => prop_assert!(error.to_string().contains(".txt"), "{error}"),
            }
        }
        let folder = Folder::new();
        if let Ok(model) = Model::read(folder.write("model.csv", &bytes)) {
            prop_assert!(model.velocity().iter().all(|&velocity| velocity > 0.0));
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn converted_picks_go_there_and_back(picks in survey(), csv_first in any::<bool>()) {
        let (mut copy, facts) = (picks.clone(), |picks: &Picks| {
            let ends = picks.pairs().as_flattened().iter().flat_map(|&sensor| picks.sensors()[sensor as usize]);
            ends.chain(picks.times().iter().chain(picks.errors().unwrap_or_default()).copied()).collect::<Vec<_>>()
        });
        for as_csv in [csv_first, !csv_first] {
            let mut bytes = Vec::new();
            if as_csv { copy.write_csv(&mut bytes) } else { copy.write_sgt(&mut bytes) }.unwrap();
            // Random times have no plausible velocity, and a random area may look like a line.
            let dimensions = (picks.dimensions() == 3).then_some(3);
            copy = try_read(bytes, |options, _| (options.time_unit, options.dimensions) = (Some(TimeUnit::S), dimensions)).unwrap();
            prop_assert_eq!((copy.left_out(), facts(&copy).len()), (picks.left_out(), facts(&picks).len()));
            prop_assert!(facts(&copy).iter().zip(facts(&picks)).all(|(back, there)| (back - there).abs() <= 1e-13 * there.abs().max(1.0)));
        }
    }
}

#[test]
fn convert_goes_there_and_back_with_no_flags() {
    let folder = Folder::new();
    let area: Vec<[f64; 3]> = (0..16).map(|n| [f64::from(n / 8) * 10.0, f64::from(n % 8) * 2.0, 0.0]).collect();
    folder.write("area.txt", crate::sample::sgt_of("x northing elevation", &area, |_, _| true));
    folder.write("line.txt", SGT);
    for name in ["line", "area"] {
        for (from, to) in [(format!("{name}.txt"), "a.sgt"), ("a.sgt".into(), "b.csv"), ("b.csv".into(), "c.sgt")] {
            folder.succeeds(&format!("convert {from} --out {to}"));
        }
        assert_eq!(folder.read("a.sgt"), folder.read("c.sgt"));
    }
    assert!(folder.read("c.sgt").contains("\n10 14 0\n"));
    folder.fails("convert line.txt --out line.xls", 2, &[".csv or .sgt"]);
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_refused(SGT.replace("5 # points", "1000001"), &["line 1", "limit of 1000000"]);
    assert_refused(SGT.replace("6 # picks", "99999999999999999999"), &["line 8", "limit of 10000000"]);
    assert_refused(SGT.replace("\n5 101.25", "\n5e12 101.25"), &["line 5", "limit"]);
    assert_refused("7 ".repeat(limits::LINE_BYTES), &["line 1", "limit"]);
    assert_refused("\n".repeat(limits::LINES + 1) + SGT, &["more lines than the limit"]);

    let folder = Folder::new();
    let mut sparse = std::fs::File::create(folder.path("huge.sgt")).unwrap();
    sparse.write_all(SGT.as_bytes()).and_then(|()| sparse.set_len(limits::FILE_BYTES + 1)).unwrap();
    folder.fails("check huge.sgt", 1, &["huge.sgt", "limit of 1024 MiB"]);
    folder.write("line.sgt", SGT);
    folder.fails("invert line.sgt --cell 0.001 --out out", 1, &["limit", "--cell"]);
    folder
        .write("scatter.csv", (0..4000).fold("x,z,velocity\n".to_owned(), |text, n| text + &format!("{n},{n},500\n")));
    folder.fails("forward scatter.csv line.sgt --out times.csv", 1, &["no regular grid", "limit"]);
}
