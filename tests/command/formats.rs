//! Each format, told by its contents.

use crate::sample::*;
use crate::support::{Folder, assert_says};
use raytomo::{Format, LeftOut, Picks, ReadOptions};

fn flat([sx, _, rx, _, t, err]: [f64; 6]) -> [f64; 6] {
    [sx, 0.0, rx, 0.0, t, err]
}

fn without_errors([sx, sz, rx, rz, t, _]: [f64; 6]) -> [f64; 6] {
    [sx, sz, rx, rz, t, 0.0]
}

#[test]
fn sgt_spellings() {
    let changes = [
        ("#x z", "#x y"),
        ("#x z", "# X/m Z/m # surveyed by GPS"),
        ("#x z", "# the x of each geophone, then its height"),
        ("#x z\n", ""),
        ("5 # points\n#x z", "5#points\n#x\\sz"),
        ("#s g t err", "#s\\sg\\st\\sstd"),
        ("\n1 3 ", "\n001 3.0e+00 "),
        ("0.0083 0.0005", "8.3D-3 0.0005 # weak"),
    ];
    for (from, to) in changes {
        assert_sample(&read(SGT.replace(from, to)));
    }
    let (positions, _) = SGT.split_once("#s").unwrap();
    let picks = |names: &str, factors: [f64; 2]| {
        let index = |x: f64| x / 2.5 + 1.0;
        read(lines(&format!("{positions}{names}"), |[sx, _, rx, _, t, err]| {
            format!("{} 7 {} {} {}", err * factors[1], index(rx), t * factors[0], index(sx))
        }))
    };
    assert_sample(&picks("# err/ms amp g t/(ms) s", [1e3, 1e3]));
    assert_sample(&picks("# err amp g t/ms s", [1e3, 1.0]));
    assert_sample(&picks("# error amp g t s", [1e3, 1e3]));
    let millimetres = read("2\n#x/mm z/mm\n0 0\n2500 -500\n1\n#s g t\n1 2 0.005\n");
    assert_eq!(millimetres.sensors()[1], [2.5, 0.0, -0.5]);
    assert_eq!(read(format!("{SGT}2\n-5 99\n15 98\n")).topography(), [[-5.0, 0.0, 99.0], [15.0, 0.0, 98.0]]);
}

#[test]
fn sgt_faults() {
    assert_refused(SGT.replace("\n1 3 ", "\n0 3 "), &["line 11", "from 1 to 5"]);
    assert_refused(SGT.replace("\n1 3 ", "\n1 6 "), &["line 11", "from 1 to 5"]);
    assert_refused(SGT.replace("\n1 3 ", "\n1 2.5 "), &["line 11", "2.5"]);
    assert_refused(SGT.replace("0.0083 0.0005", "0.0083"), &["line 11", "3 values"]);
    assert_refused(SGT.replace("6 # picks", "7"), &["line 8", "7 picks", "only 6"]);
    assert_refused(SGT.replace("6 # picks", "7") + "0\n", &["7 picks", "only 6"]);
    assert_refused(SGT.replace("6 # picks", "5"), &["line 15", "more picks"]);
    assert_refused(SGT.replace("5 # points", "6"), &["line 8", "6 sensors", "only 5"]);
    assert_refused(SGT.replace("5 # points", "4"), &["line 7", "more sensors"]);
    assert_refused(SGT.replace("#s g t err\n", ""), &["line 8", "# s g t"]);
    assert_refused(SGT.replace("#s g t err", "#s g a b"), &["no column holds the times"]);
}

#[test]
fn picks_left_out_are_counted_by_cause() {
    let text = "3\n#x z\n0 0\n10 0\n20 0\n9\n#s g t valid\n1 1 .001 1\n1 2 0 1\n1 2 -1 1\n1 2 .01 0\n1 2 .01 1\n1 2 .011 1\n2 1 .01 1\n1 3 .02 1\n3 2 .01 1\n";
    let (zero, not_picked, invalid) =
        (Some(LeftOut::ZeroOffset), Some(LeftOut::NotPicked), Some(LeftOut::MarkedInvalid));
    assert_eq!(read(text).left_out(), [zero, not_picked, not_picked, invalid, None, None, None, None, None]);
    let narrowed =
        try_read(text, |options, _| (options.max_offset, options.skip_shots) = (Some(15.0), vec![3])).unwrap();
    assert_eq!(narrowed.left_out()[6..], [None, Some(LeftOut::OffsetLimit), Some(LeftOut::SkippedShot)]);
    assert_says(&try_read(text, |options, _| options.skip_shots = vec![9]).unwrap_err().to_string(), &["no shot 9"]);
}

#[test]
fn tables_without_a_header() {
    assert_sample(&read(lines("", |[sx, sz, rx, rz, t, err]| format!("{sx} {sz} {rx} {rz} {t} {err}"))));
    assert_sample(&read(lines("", |[sx, sz, rx, rz, t, err]| format!("{sx} 0 {sz} {rx} 0 {rz} {t} {err} 17"))));
    assert_sample_but(&read(lines("", |[sx, sz, rx, rz, t, _]| format!("{sx},{sz},{rx},{rz},{t}"))), without_errors);
    let three = lines("", |[sx, _, rx, _, t, _]| format!("{sx} {rx} {t}"));
    assert_sample_but(&read(&three), |row| flat(without_errors(row)));
    let ground = "0 100.5\n5 101.25\n2.5 101\n7.5 100.75\n10 100\n";
    assert_sample_but(
        &try_read(&three, |options, folder| options.topography = Some(folder.write("ground", ground))).unwrap(),
        without_errors,
    );
}

#[test]
fn seisimager() {
    let text =
        "1996 0 3.0\n0 2 2.5\n0 3 0.0\n2.5 5.1 1\n5 8.3 1\n10 12.5 1\n10 3 0.0\n7.5 4.9 1\n2.5 10.4 1\n0 12.7 1\n";
    for trailer in ["", "0 0\n 0\n 0 0\n"] {
        assert_sample_but(&read(format!("{text}{trailer}")), |row| flat(without_errors(row)));
    }
    assert_refused(text.replace("10 3 0.0", "10 4 0.0"), &["line 7", "only 3"]);
    assert_refused(text.replace("0 2 2.5", "0 1 2.5"), &["line 7", "more shots"]);
}

#[test]
fn reflexw_pck() {
    let text =
        lines("", |[sx, _, rx, _, t, _]| format!("{rx:12.6}\t{:12.6}\t{sx:12.6}\t0.0\t0.0\t{rx:12.6}\t0.0", 1e3 * t));
    assert_sample_but(&read(&text), |row| flat(without_errors(row)));
    assert_remarks(&read(text.replacen("\t0.0\t", "\t7.0\t", 1)), &["only the x", "--topography"]);
    assert_refused(text + "5 3.0 0\n", &["line 8"]);
}

#[test]
fn refrapy_rp() {
    let text = "2 3\n0.00 2.50\n2.5 5.1 1\n5 8.3 1\n10 12.5 1\n/ 0.0\n7.5 4.9 1\n2.5 10.4 1\n0 12.7 1\n/ 10.0\n";
    assert_sample_but(&read(text), |row| flat(without_errors(row)));
    assert_remarks(&read(text.replace("2 3", "3 3")), &["3 shots are declared"]);
    assert_refused(text.replace("/ 10.0\n", ""), &["line 7", "cut short"]);
    assert_refused(text.replace("8.3", "soon"), &["line 4", "soon"]);
}

#[test]
fn zelt_phases_are_the_user_s_choice() {
    let row = |x: f64, time: f64, phase: i32| {
        format!("{x:10.3}{time:10.3}{:10.3}{phase:10}\n", if phase > 0 { 0.05 } else { 0.0 })
    };
    let text =
        [row(5.0, 1.0, 0), row(35.0, 5.0, 1), row(35.0, 9.0, 2), row(205.0, 30.0, 3), row(0.0, 0.0, -1)].concat();
    assert_refused(&text, &["2 (1 picks)", "--phases"]);
    let picks = try_read(&text, |options, _| options.phases = vec![1, 3]).unwrap();
    assert_eq!(picks.left_out(), [None, Some(LeftOut::OtherPhase), None]);
    assert_eq!(rows(&picks)[2], [5000.0, 0.0, 205_000.0, 0.0, 30.0, 0.05]);
}

/// Radar between holes 5 m apart, at 0.125 m/ns: the source's depth, the receiver's, and the time in ns.
fn radar(head: &str, line: impl Fn(f64, f64, f64) -> String) -> String {
    let depths = || (1..7).map(f64::from);
    let all = depths()
        .flat_map(|source| depths().map(move |receiver| (source, receiver, 8.0 * (source - receiver).hypot(5.0))));
    all.fold(head.to_owned(), |text, (source, receiver, time)| text + &line(source, receiver, time) + "\n")
}

#[track_caller]
fn assert_radar(picks: &Picks) {
    let [sx, sz, rx, rz, time, _] = rows(picks)[7];
    assert_eq!([sx, sz, rx, rz, time], [0.0, -2.0, 5.0, -2.0, 4e-8]);
}

#[test]
fn eas_with_wrong_names_and_units() {
    let wrong_names =
        read(radar("Holes 1 and 3\n6\nSx\nSy\nSz\nRx\nRy\nRz\n", |s, r, t| format!("0 {s} 5 {r} {t} 0.8")));
    let wrong_unit =
        read(radar("Holes\n7\nSx\nSy\nSz\nRx\nRy\nRz\ntravel time [ms]\n", |s, r, t| format!("0 0 {s} 5 0 {r} {t}")));
    for picks in [wrong_names, wrong_unit] {
        assert_radar(&picks);
        assert_remarks(&picks, &["--time-unit ms", "--vertical"]);
    }
}

#[test]
fn reflexw() {
    let text = radar("", |s, r, t| format!("{t} 0 0 {s} 5 {r}"));
    assert_refused(&text, &["--time-unit ns"]);
    assert_radar(&try_read(&text, |options, _| options.time_unit = Some(raytomo::TimeUnit::Ns)).unwrap());
    assert_says(&try_read(&text, |options, _| options.format = Some(Format::Vs)).unwrap_err().to_string(), &["line 2"]);
}

#[test]
fn reflexw_in_3_d_is_read_only_with_named_columns() {
    let row = |[s, r]: [f64; 2]| format!("{} 0 0 0 {s} 6 8 {r}\n", (10.0_f64.hypot(s - r) + 0.01 * s) / 2000.0);
    let text: String = (0..36).map(|n| [n / 6 + 1, n % 6 + 1].map(f64::from)).map(row).collect();
    let folder = Folder::new();
    folder.write("holes.tom", text.lines().next().unwrap());
    folder.fails("check holes.tom", 1, &["3-D", "--columns t,_,sx,sy,sdepth,rx,ry,rdepth"]);
    assert_refused(&text, &["3-D", "--columns"]);
    let picks = try_read(&text, |options, _| {
        options.columns = "t,_,sx,sy,sdepth,rx,ry,rdepth".split(',').map(String::from).collect();
        options.dimensions = Some(3);
    });
    let picks = picks.unwrap();
    assert_eq!(picks.pairs()[1].map(|sensor| picks.sensors()[sensor as usize]), [[0.0, 0.0, -1.0], [6.0, 8.0, -2.0]]);
}

#[test]
fn convert_omits_left_out_picks_on_request_and_else_warns() {
    let folder = Folder::new();
    folder
        .write("line.csv", "sx,rx,t,err\n0,0,0.001,0.1\n0,5,0.01,0.002\n0,10,0,0.1\n0,15,0.02,0.1\n5,15,0.016,0.003\n");
    let warned = folder.succeeds("convert line.csv --max-offset 12 --out all.sgt").stderr;
    assert_says(&warned, &["pyGIMLi", "3 picks", "--used-only"]);
    assert!(!folder.succeeds("convert line.csv --max-offset 12 --used-only --out used.sgt").stderr.contains("pyGIMLi"));
    let used = raytomo::Picks::read(folder.path("used.sgt")).unwrap();
    assert_eq!((used.times(), used.errors()), (&[0.01, 0.016][..], Some(&[0.002, 0.003][..])));
    folder.fails("convert line.csv --max-offset 1 --used-only --out used.sgt", 1, &["no pick can be used"]);
}

#[test]
fn numbered_picks_take_a_geometry() {
    let number = |x: f64| x / 2.5 + 1.0;
    let receivers = "1 0 0 100.5\n2 2.5 0 101\n3 5 0 101.25\n4 7.5 0 100.75\n5 10 0 100\n";
    let pyrefra =
        lines("", |[sx, _, rx, _, t, err]| format!("{} {} {t} {} {}", sx / 10.0 + 7.0, number(rx), t - err, t + err));
    assert_refused(&pyrefra, &["shots.geo", "--geometry"]);
    let beside = |_: &mut ReadOptions, folder: &Folder| {
        drop([folder.write("shots.geo", "7 0 0 100.5\n8 10 0 100.\n"), folder.write("receivers.geo", receivers)])
    };
    let picks = try_read(&pyrefra, beside).unwrap();
    assert_sample(&picks);
    assert_eq!((picks.sensors().len(), picks.shot_number(picks.pairs()[5][0]), picks.files().len()), (5, 8, 3));
    assert_remarks(&picks, &["PyRefra counts it downward", "--vertical depth"]);
    let with_receivers = |receivers: &str| {
        try_read(&pyrefra, |options, folder| {
            beside(options, folder);
            folder.write("receivers.geo", receivers);
        })
    };
    let components = "1 0 0 100.5 Z\n2 2.5 0 101\n\n3 5 0 101.25 v # tilted\n4 7.5 0 100.75 E\n5 10 0 100 T\n";
    assert_sample(&with_receivers(components).unwrap());
    assert_says(&with_receivers(&components.replace('E', "east")).unwrap_err().to_string(), &["line 5"]);

    let table =
        lines("shot,receiver,time,error", |[sx, _, rx, _, t, err]| format!("{},{},{t},{err}", number(sx), number(rx)));
    assert_refused(&table, &["--geometry", "--columns"]);
    let with = |geometry: &str| {
        try_read(&table, |options, folder| options.geometry = vec![folder.write("stations", geometry)])
    };
    assert_sample(&with(receivers).unwrap());
    assert_sample(&with("z,x,station\n100.5,0,1\n101,2.5,2\n101.25,5,3\n100.75,7.5,4\n100,10,5\n").unwrap());
    assert_says(&with(&receivers.replace("3 5 0", "6 5 0")).unwrap_err().to_string(), &["line 3", "no number 3"]);
}

#[test]
fn files_of_different_formats_merge() {
    let folder = Folder::new();
    let more = folder.write("more.csv", "sx,sz,rx,rz,time (ms)\n12.5,99,10,100,5.5\n");
    let picks = Picks::read_with(&[folder.write("line.sgt", SGT), more], &ReadOptions::default()).unwrap();
    assert_eq!((picks.sensors().len(), picks.shots().len()), (6, 3));
    assert_eq!(rows(&picks), [&ROWS[..], &[[12.5, 99.0, 10.0, 100.0, 0.0055, 0.00075]]].concat());
    assert_remarks(&picks, &["1 picks have no error"]);
}
