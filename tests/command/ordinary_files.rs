//! Files as field crews and other programs write them, and the warnings that they call for.

use crate::sample::*;
use crate::shapes::{Place, distance, over_layer, picks};
use crate::support::{Folder, assert_says};

fn in_percent([sx, sz, rx, rz, t, _]: [f64; 6]) -> [f64; 6] {
    [sx, sz, rx, rz, t, 0.03 * t]
}

#[test]
fn sgt_with_labels_remarks_and_errors_in_percent() {
    let labelled = |header: &str, label: &str| {
        let rows = ["0 100.5", "2.5 101", "5 101.25", "7.5 100.75", "10 100"];
        rows.into_iter().fold(SGT.replace("#x z\n", header), |text, row| {
            text.replacen(&format!("\n{row}\n"), &format!("\n{row} {label}\n"), 1)
        })
    };
    for (header, label) in
        [("#x z\n", "G1"), ("", "west end"), ("#x y # label\n", "101"), ("#x z name\n", "G 1"), ("#x z code\n", "b")]
    {
        assert_sample(&read(labelled(header, label)));
    }
    let (positions, _) = SGT.split_once("#s").unwrap();
    for (names, factor) in [("t err/%", 1.0), ("t/ms err(%)", 1e3), ("t err%", 1e3), ("t error_percent", 1.0)] {
        let picks = read(lines(&format!("{positions}#s g {names} quality remark"), |[sx, _, rx, _, t, _]| {
            let remark = ["", "weak", "very good", "2nd try", ""][(rx / 2.5) as usize];
            format!("{} {} {} 3 A {remark}", sx / 2.5 + 1.0, rx / 2.5 + 1.0, t * factor)
        }));
        assert_sample_but(&picks, in_percent);
        assert_remarks(&picks, &["not used", "quality"]);
    }
    assert_sample_but(
        &read(lines("sx,sz,rx,rz,t,error (%)", |[sx, sz, rx, rz, t, _]| format!("{sx},{sz},{rx},{rz},{t},3"))),
        in_percent,
    );
}

#[test]
fn a_vs_file_may_start_with_two_numbers() {
    let shots = "0 3 0.0\n2.5 5.1 1\n5 8.3 1\n10 12.5 1\n10 3 0.0\n7.5 4.9 1\n2.5 10.4 1\n0 12.7 1\n";
    for head in ["1996 12\n0 2 2.5\n", "1996 2\n"] {
        assert_sample_but(&read(format!("{head}{shots}")), |[sx, _, rx, _, t, _]| [sx, 0.0, rx, 0.0, t, 0.0]);
    }
}

#[test]
fn cells_may_carry_their_units() {
    for (header, gap, separator) in [
        ("sx,sz,rx,rz,t,err", " ", ","),
        ("sx;sz;rx;rz;t;err", "", ";"),
        ("sx sz rx rz t err", " ", " "),
        ("sx (m)\tsz\trx\trz\tt (s)\terr", " ", "\t"),
    ] {
        assert_sample(&read(lines(header, |[sx, sz, rx, rz, t, err]| {
            let far = if rx > 5.0 { (rx * 100.0, "cm") } else { (rx, "m") };
            let cells = [(sx, "m"), (sz / 0.3048, "ft"), far, (rz, "m"), (t * 1e3, "ms"), (err * 1e6, "µs")];
            cells.map(|(number, unit)| format!("{number}{gap}{unit}")).join(separator)
        })));
    }
    assert_eq!(rows(&read("0 ft 10 ft 5 ms\n0 ft 20 ft 9 ms\n"))[1], [0.0, 0.0, 6.096, 0.0, 0.009, 0.0]);
    assert_refused(csv().replace("0.0083", "8.3 m").replace("0.0051", "5.1 ms"), &["line 3", "8.3 m", "ms"]);
}

#[test]
fn a_topography_table_may_have_further_columns() {
    let ground = [(0.0, 100.5), (2.5, 101.0), (5.0, 101.25), (7.5, 100.75), (10.0, 100.0)];
    let layouts = [
        ("station,x,z,remark,accuracy", "G1,{x},{z},by the fence,0.02"),
        ("distance,elevation,depth,height", "{x},{z},3,1.5"),
        ("", "{x} {z} peg"),
        ("", "P7;{x};{z} m"),
    ];
    for (header, layout) in layouts {
        let rows = ground.map(|(x, z)| layout.replace("{x}", &x.to_string()).replace("{z}", &z.to_string()));
        let picks = try_read(
            lines("sx,rx,t,err", |[sx, _, rx, _, t, err]| format!("{sx},{rx},{t},{err}")),
            |options, folder| {
                options.topography = Some(folder.write("ground", format!("{header}\n{}\n", rows.join("\n"))))
            },
        );
        assert_sample(&picks.unwrap());
    }
}

#[test]
fn x_and_y_beside_an_elevation_grid_are_on_the_map() {
    let grid = "ncols 3\nnrows 3\nxllcenter 0\nyllcenter 0\ncellsize 20\n54 56 58\n52 54 56\n50 52 54\n";
    let line: Vec<Place> = (0..6).map(|n| [4.0 * f64::from(n), 5.0 + 3.0 * f64::from(n)]).collect();
    let table = picks("sx,sy,rx,ry", &line, &line, |s, r| distance(s, r) / 900.0);
    let picks = try_read(table, |options, folder| options.topography = Some(folder.write("ground.asc", grid))).unwrap();
    let [x, y, z] = picks.frame().to_user(picks.sensors()[5]);
    assert!(distance([x, y], [20.0, 20.0]) < 1e-9 && (z - 54.0).abs() < 1e-9, "{:?}", picks.sensors());
}

#[test]
fn columns_in_another_order_are_never_read_in_silence() {
    let pairs = (0..6).flat_map(|shot| (0..24).map(move |n| [[8.0 * f64::from(shot), 0.0], [2.0 * f64::from(n), 0.0]]));
    let table = |layout: &str| -> String {
        let row = |[s, r]: [Place; 2]| {
            let cells =
                [("s", s[0]), ("r", r[0]), ("t", over_layer([500.0, 2000.0], 5.0)(s, r)), ("z", 100.0 + 0.01 * r[0])];
            cells.into_iter().fold(layout.to_owned(), |row, (name, value)| row.replace(name, &value.to_string())) + "\n"
        };
        pairs.clone().map(row).collect()
    };
    assert!(read(table("s r t")).remarks().warnings.is_empty());
    for layout in ["t s r", "s t r", "s r 0.001 t", "s r 0 0 t", "t s 100 r z"] {
        let said = try_read(table(layout), |_, _| {})
            .map_or_else(|error| error.to_string(), |picks| picks.remarks().warnings.concat());
        assert_says(&said, &["--columns"]);
    }
}

#[test]
fn air_waves_and_depths_of_both_signs_get_a_warning() {
    let (folder, line) = (Folder::new(), (0..24).map(|n| [f64::from(n), 0.0]).collect::<Vec<_>>());
    let ground = over_layer([200.0, 1600.0], 3.0);
    folder.write("soil.csv", picks("sx,sz,rx,rz", &line[..4], &line, &ground));
    folder.write("air.csv", picks("sx,sz,rx,rz", &line[..4], &line, |s, r| ground(s, r).min(distance(s, r) / 343.0)));
    let warnings = |name: &str| {
        serde_json::from_str::<serde_json::Value>(&folder.succeeds(&format!("check {name} --json")).stdout).unwrap()["warnings"].to_string()
    };
    assert_says(&warnings("air.csv"), &["air wave", "4 shots", "13 m"]);
    assert_eq!(warnings("soil.csv"), "[]");
    let hill: Vec<Place> = line.iter().map(|&[x, _]| [x, 0.1 * x - 1.0]).collect();
    folder.write("hill.csv", picks("sx,sdepth,rx,rdepth", &hill[..4], &hill, |s, r| distance(s, r) / 900.0));
    assert_says(&warnings("hill.csv"), &["depth", "both signs", "--vertical elevation"]);
    assert_eq!(warnings("hill.csv --vertical elevation"), "[]");
}
