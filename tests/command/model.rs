//! Model files, and times through them.

use crate::sample::sgt_of;
use crate::support::{Folder, assert_says};
use raytomo::Model;
use raytomo_core::{Domain, Grid};

#[test]
fn a_model_comes_back_in_any_row_order_at_map_coordinates() {
    for ny in [1, 3] {
        let grid = Grid::new(
            [5, 7, ny],
            [1.0 / 3.0, 2.0 / 3.0, 0.7],
            [566_245.876, 7_632_624.454 * (ny - 1) as f64 / 2.0, 606.457],
        )
        .unwrap();
        let air: Vec<u32> = (0..grid.columns() as u32).map(|column| column % 4).collect();
        let model =
            Model::new(Domain::new(grid, &air).unwrap(), (0..grid.nodes()).map(|node| 400.25 + node as f64).collect())
                .unwrap();
        let mut bytes = Vec::new();
        model.write_csv(&mut bytes).unwrap();
        let mut lines: Vec<&str> = str::from_utf8(&bytes).unwrap().lines().collect();
        lines[1..].sort_by_key(|line| line.bytes().rev().collect::<Vec<_>>());

        let back = Model::read(Folder::new().write("model.csv", lines.join("\n"))).unwrap();
        assert_eq!(back.velocity(), model.velocity());
        assert!(back.domain().ground_nodes().eq(model.domain().ground_nodes()));
        let [there, here] = [&model, &back].map(|model| model.grid().position(grid.nodes() - 1));
        assert!((0..3).all(|axis| (there[axis] - here[axis]).abs() < 1e-6));
    }
}

#[test]
fn model_spellings_and_faults() {
    let read = |text: &str| Model::read(Folder::new().write("model.csv", text));
    let clean = "x,z,velocity\n0,0,400\n0,-1,500\n2,0,600\n2,-1,700\n";
    for text in
        ["0 0 400\n0 -1 500\n2 0 600\n2 -1 700", "Vp (km/s);X (m);Depth (m)\n0,4;0;0\n0,5;0;1\n0,6;2;0\n0,7;2;1\n"]
    {
        assert_eq!(read(text).unwrap(), read(clean).unwrap());
    }
    assert_eq!(read(clean).unwrap().velocity_at([0.5, 0.0, -0.5]), 500.0);
    let faults = [
        (clean.replace("2,-1,700\n", ""), "no velocity at x = 2, z = -1"),
        (clean.replace("700", "0"), "line 5"),
        (format!("{clean}2,0,650\n"), "line 6: an earlier row"),
        (format!("{clean}7,0,1\n7,-1,1\n"), "regular grid"),
        (clean.replace("velocity", "rho"), "x,z,velocity"),
    ];
    for (text, words) in faults {
        assert_says(&read(&text).unwrap_err().to_string(), &[words]);
    }
}

#[test]
fn forward_matches_a_gradient_s_closed_form_whatever_the_times() {
    let folder = Folder::new();
    let nodes = (0..61).flat_map(|ix| (0..41).map(move |row| format!("{},{},{}\n", 2 * ix, -row, 500 + 30 * row)));
    folder.write("model.csv", nodes.fold("x,z,velocity\n".to_owned(), |text, line| text + &line));
    folder.write("no-times.csv", "sx,rx\n3,117\n3,3\n60,31.5\n");
    folder.write("odd-times.csv", "sx,rx,t\n3,117,1e9\n3,3,0\n60,31.5,-1\n");
    for picks in ["no-times.csv", "odd-times.csv"] {
        folder.succeeds(&format!("forward model.csv {picks} --out times.csv"));
        let predicted = &folder.columns("times.csv")["predicted"];
        let exact = [114.0, 0.0, 28.5].map(|offset: f64| 2.0 / 30.0 * (30.0 * offset / 1000.0).asinh());
        assert!(
            predicted.len() == 3 && predicted.iter().zip(exact).all(|(time, exact)| (time - exact).abs() < 2e-4),
            "{predicted:?}"
        );
    }
    folder.write("far.csv", "sx,rx\n3,130\n");
    folder.fails("forward model.csv far.csv --out times.csv", 1, &["(130, 0)", "outside the model"]);
}

#[test]
fn forward_in_3_d() {
    let folder = Folder::new();
    let nodes = (0..1331).map(|n| format!("{},{},{},1000\n", n % 11, n / 11 % 11, -(n / 121)));
    folder.write("model.csv", nodes.fold("x,y,z,velocity\n".to_owned(), |text, line| text + &line));
    folder.write(
        "picks.sgt",
        sgt_of("x y z", &[[1.0, 1.0, 0.0], [3.0, 4.0, -6.0], [9.0, 1.0, -6.0]], |source, _| source == 0),
    );
    folder.succeeds("forward model.csv picks.sgt --out times.csv");
    let predicted = &folder.columns("times.csv")["predicted"];
    assert!((predicted[0] - 0.007).abs() < 1e-5 && (predicted[1] - 0.01).abs() < 1e-5);
}
