//! A small survey, and ways to judge what a reader makes of it.

use crate::support::{Folder, assert_says};
use raytomo::{Picks, ReadOptions};

pub const SGT: &str = "5 # points\n#x z\n0 100.5\n2.5 101\n5 101.25\n7.5 100.75\n10 100\n\
6 # picks\n#s g t err\n1 2 0.0051 0.0005\n1 3 0.0083 0.0005\n1 5 0.0125 0.001\n5 4 0.0049 0.0005\n5 2 0.0104 0.00075\n5 1 0.0127 0.001\n";

/// Each of its picks: the source's x and z, the receiver's, the time and the error.
pub const ROWS: [[f64; 6]; 6] = [
    [0.0, 100.5, 2.5, 101.0, 0.0051, 0.0005],
    [0.0, 100.5, 5.0, 101.25, 0.0083, 0.0005],
    [0.0, 100.5, 10.0, 100.0, 0.0125, 0.001],
    [10.0, 100.0, 7.5, 100.75, 0.0049, 0.0005],
    [10.0, 100.0, 2.5, 101.0, 0.0104, 0.00075],
    [10.0, 100.0, 0.0, 100.5, 0.0127, 0.001],
];

/// `head`, then a line for each of [`ROWS`].
pub fn lines(head: &str, line: impl Fn([f64; 6]) -> String) -> String {
    ROWS.into_iter().fold(format!("{head}\n"), |text, row| text + &line(row) + "\n")
}

pub fn csv() -> String {
    lines("sx,sz,rx,rz,t,err", |row| row.map(|value| value.to_string()).join(","))
}

pub fn try_read(contents: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions, &Folder)) -> raytomo::Result<Picks> {
    let (folder, mut options) = (Folder::new(), ReadOptions::default());
    set(&mut options, &folder);
    Picks::read_with(&[folder.write("picks.txt", contents)], &options)
}

#[track_caller]
pub fn read(contents: impl AsRef<[u8]>) -> Picks {
    let text = String::from_utf8_lossy(contents.as_ref()).into_owned();
    try_read(contents, |_, _| {}).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

#[track_caller]
pub fn assert_refused(contents: impl AsRef<[u8]>, words: &[&str]) {
    assert_says(&try_read(contents, |_, _| {}).unwrap_err().to_string(), words);
}

#[track_caller]
pub fn assert_remarks(picks: &Picks, words: &[&str]) {
    assert_says(&[picks.remarks().assumptions.join("\n"), picks.remarks().warnings.join("\n")].concat(), words);
}

/// A 2-D survey in the form of [`ROWS`], with 0 for no error.
pub fn rows(picks: &Picks) -> Vec<[f64; 6]> {
    let row = |(pick, pair): (usize, &[u32; 2])| {
        let [source, receiver] = pair.map(|sensor| picks.sensors()[sensor as usize]);
        [
            source[0],
            source[2],
            receiver[0],
            receiver[2],
            picks.times()[pick],
            picks.errors().map_or(0.0, |errors| errors[pick]),
        ]
    };
    picks.pairs().iter().enumerate().map(row).collect()
}

/// Fails unless the picks are 2-D and are `ROWS`, each after `change`.
#[track_caller]
pub fn assert_sample_but(picks: &Picks, change: impl Fn([f64; 6]) -> [f64; 6]) {
    let (found, expected) = (rows(picks), ROWS.map(change));
    let is_close = |(found, expected): (&f64, &f64)| {
        (found - expected).abs() <= 1e-7 * expected.abs() + 1e-15 || (found - expected).abs() < 1e-8 && *expected == 0.0
    };
    assert_eq!((picks.dimensions(), found.len()), (2, expected.len()));
    assert!(found.as_flattened().iter().zip(expected.as_flattened()).all(is_close), "{found:?}");
}

#[track_caller]
pub fn assert_sample(picks: &Picks) {
    assert_sample_but(picks, |row| row);
}

/// An .sgt file of these positions under `names`, with a time at 1000 m/s for each pair that `is_pair` takes.
pub fn sgt_of(names: &str, sensors: &[[f64; 3]], is_pair: impl Fn(usize, usize) -> bool) -> String {
    let all = (0..sensors.len()).flat_map(|source| (0..sensors.len()).map(move |receiver| (source, receiver)));
    let pick = |(source, receiver): (usize, usize)| {
        let distance = (0..3).map(|axis| (sensors[source][axis] - sensors[receiver][axis]).powi(2)).sum::<f64>().sqrt();
        format!("{} {} {}\n", source + 1, receiver + 1, distance / 1000.0)
    };
    let picks: Vec<String> =
        all.filter(|&(source, receiver)| source != receiver && is_pair(source, receiver)).map(pick).collect();
    let positions: String = sensors.iter().map(|[x, y, z]| format!("{x} {y} {z}\n")).collect();
    format!("{}\n# {names}\n{positions}{}\n# s g t\n{}", sensors.len(), picks.len(), picks.concat())
}
