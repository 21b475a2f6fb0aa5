//! Surveys over an area: their ground, their models and their memory.

use crate::support::{Folder, assert_says, public_data};
use raytomo::{Picks, ReadOptions};
use raytomo_core::tomography::add_noise;

/// Velocity rises along this gradient, which is normal to the ground but for a tilt along x.
const GRADIENT: [f64; 3] = [7.0, 2.0, -40.0];

fn velocity(point: [f64; 3]) -> f64 {
    4600.0 + (0..3).map(|axis| GRADIENT[axis] * point[axis]).sum::<f64>()
}

fn ground(x: f64, y: f64) -> f64 {
    100.0 + 0.1 * x + 0.05 * y
}

/// Nine shots into 7 × 7 geophones, 8 m apart, with the closed form's times and 0.1 ms of noise.
fn area(with_elevations: bool) -> String {
    let place = |n: u32| [8.0 * f64::from(n % 7), 8.0 * f64::from(n / 7)];
    let sensors: Vec<[f64; 3]> = (0..49).map(place).map(|[x, y]| [x, y, ground(x, y)]).collect();
    let pairs = [0, 3, 6, 21, 24, 27, 42, 45, 48].into_iter().flat_map(|shot| (0..49).map(move |to| [shot, to]));
    let ends: Vec<_> = pairs.filter(|[a, b]| a != b).map(|pair| pair.map(|sensor: usize| sensors[sensor])).collect();
    let length = |vector: [f64; 3]| vector.iter().map(|part| part * part).sum::<f64>().sqrt();
    let time = |&[a, b]: &[[f64; 3]; 2]| {
        let (distance, gradient) = (length([0, 1, 2].map(|axis| a[axis] - b[axis])), length(GRADIENT));
        2.0 / gradient * (0.5 * gradient * distance / (velocity(a) * velocity(b)).sqrt()).asinh()
    };
    let mut times: Vec<f64> = ends.iter().map(time).collect();
    add_noise(&mut times, &vec![1e-4; ends.len()], 1).unwrap();
    let shown = |[x, y, z]: [f64; 3]| if with_elevations { format!("{x},{y},{z}") } else { format!("{x},{y}") };
    let header = if with_elevations { "sx,sy,sz,rx,ry,rz,t\n" } else { "sx,sy,rx,ry,t\n" };
    ends.iter()
        .zip(times)
        .fold(header.into(), |text, (&[a, b], time)| text + &format!("{},{},{time}\n", shown(a), shown(b)))
}

fn covered_error(folder: &Folder) -> f64 {
    let model = folder.columns("out/velocity.csv");
    let error =
        |node: usize| (model["velocity"][node] / velocity(["x", "y", "z"].map(|key| model[key][node])) - 1.0).abs();
    let errors: Vec<f64> = (0..model["x"].len()).filter(|&node| model["coverage"][node] > 0.0).map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn noisy_picks_give_a_tilted_gradient_back_and_forward_reproduces_them() {
    let folder = Folder::new();
    folder.write("area.csv", area(true));
    folder.succeeds("invert area.csv --cell 3 --out out");
    assert!(covered_error(&folder) < 0.03, "{}", covered_error(&folder));
    assert!(folder.read("out/velocity.csv").starts_with("x,y,z,velocity,coverage\n"));
    assert!(folder.path("out/velocity.vtk").is_file());
    folder.succeeds("forward out/velocity.csv area.csv --out times.csv");
    let (fitted, again) = (folder.columns("out/residuals.csv"), folder.columns("times.csv"));
    let undelayed = fitted["predicted"].iter().zip(&fitted["delay"]).map(|(time, delay)| time - delay);
    assert!(undelayed.zip(&again["predicted"]).all(|(a, b)| (a - b).abs() < 5e-5));
    let (model, band) = (folder.columns("out/velocity.csv"), folder.columns("out/uncertainty.csv"));
    let holds = |&node: &usize| {
        (band["low"][node]..band["high"][node]).contains(&velocity(["x", "y", "z"].map(|key| band[key][node])))
    };
    assert!(band["z"] == model["z"] && (0..band["z"].len()).filter(holds).count() * 10 > 8 * band["z"].len());
}

#[test]
#[ignore = "slow: tests/run slow"]
fn every_regularizer_works_in_three_dimensions() {
    let folder = Folder::new();
    folder.write("area.csv", area(true));
    for kind in raytomo_core::tomography::Regularization::ALL {
        folder.succeeds(&format!("invert area.csv --cell 4 --error 0.0002 --regularizer {} --out out", kind.name()));
        let (rms, error) = (folder.json("out/summary.json")["rms"].as_f64().unwrap(), covered_error(&folder));
        assert!(rms < 3e-4 && error < 0.08, "{kind:?}: RMS {rms}, error {error}");
    }
}

#[test]
fn a_run_states_its_memory_and_names_a_cell_that_fits_a_limit() {
    let folder = Folder::new();
    folder.write("area.csv", area(true));
    let refused = folder.run("invert area.csv --cell 0.25 --memory 150 --out out");
    assert!(refused.code == Some(1) && !folder.path("out").exists());
    assert_says(&refused.stderr, &["MiB, more than --memory 150"]);
    let cell = refused.stderr.split("with --cell ").nth(1).unwrap().split(' ').next().unwrap();
    let run = folder.succeeds(&format!("invert area.csv --cell {cell} --memory 150 --iterations 1 --out out"));
    let stated = folder.json("out/summary.json")["memory_mib"].as_u64().unwrap();
    assert!(stated <= 150 && run.stdout.starts_with(&format!("Memory      at most {stated} MiB")), "{}", run.stdout);
    folder.fails("invert area.csv --memory 1 --out out", 1, &["would not be enough"]);
}

/// Heights every 4 m from x = -8 and y = -4, as rows from the south.
fn raster() -> Vec<String> {
    let height = |column: u32, row: u32| ground(4.0 * f64::from(column) - 8.0, 4.0 * f64::from(row) - 4.0).to_string();
    (0..16).map(|row| (0..30).map(|column| height(column, row) + " ").collect::<String>() + "\n").collect()
}

#[test]
fn the_ground_comes_from_an_elevation_grid() {
    let (folder, rows) = (Folder::new(), raster());
    let from_north: String = rows.iter().rev().cloned().collect();
    let esri = format!("ncols 30\nnrows 16\nxllcorner -10\nyllcorner -6\ncellsize 4\nNODATA_value -9999\n{from_north}");
    let surfer = format!("DSAA\n30 16\n-8 108\n-4 56\n0 200\n{}", rows.concat());
    let picks = folder.write("area.csv", area(false));
    let read = |grid: &str| {
        let mut options = ReadOptions::default();
        options.topography = Some(folder.write("ground.asc", grid));
        Picks::read_with(&[&picks], &options)
    };
    let centred = esri.replace("xllcorner -10", "XLLCENTER -8").replace("cellsize 4", "dx 4\ndy 4").replace('.', ",");
    for grid in
        [&esri, &centred, &surfer, &esri.replacen("102 ", "-9999 ", 1), &surfer.replacen("99 ", "1.70141e38 ", 1)]
    {
        let picks = read(grid).unwrap();
        assert!(picks.sensors().iter().chain(picks.topography()).all(|&[x, y, z]| (z - ground(x, y)).abs() < 1e-6));
        assert!(picks.topography().len() > 200 && picks.topography().iter().all(|point| point[0] <= 56.0));
    }
    for (grid, words) in [
        (esri.replace("nrows 16", "nrows 17"), "ends after 480 of its 30 × 17"),
        (esri.replace("nrows 16", "nrows 15"), "line 22: the grid has more"),
        (esri.replace("cellsize 4\n", ""), "lacks cellsize"),
        (esri.replace("cellsize 4", "cellsize 0"), "line 5: cellsize must be positive"),
        (esri.replace("yllcorner -6", "yllcorner 5000"), "apart from every sensor"),
        (surfer.replace("-8 108", "108 -8"), "line 3: the grid's edges"),
        ("DSAA\n30 16\n".into(), "cut off"),
    ] {
        assert_says(&read(&grid).unwrap_err().to_string(), &["ground.asc", words]);
    }
    folder.write("ground.asc", esri);
    folder.succeeds("invert area.csv --topography ground.asc --cell 3 --regularizer flat --out out");
    assert!(covered_error(&folder) < 0.04, "{}", covered_error(&folder));
}

#[test]
#[ignore = "slow: tests/run slow"]
fn soda_lakes_fits() {
    let Some(path) = public_data("field/soda-lakes-3d/picks_20220714T104939.pck") else { return };
    let folder = Folder::new();
    assert!(folder.command("invert --regularizer flat --quiet --out out").arg(path).output().unwrap().status.success());
    assert!(folder.json("out/summary.json")["rms"].as_f64().unwrap() <= 0.002);
}
