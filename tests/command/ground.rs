//! Surveys over ground whose velocity is 600 m/s plus 60 m/s for each metre of depth, with exact times.

use crate::support::Folder;

pub fn velocity(depth: f64) -> f64 {
    600.0 + 60.0 * depth
}

/// Between two points given as `[along the ground, depth]`.
pub fn time(from: [f64; 2], to: [f64; 2]) -> f64 {
    let squared = (from[0] - to[0]).powi(2) + (from[1] - to[1]).powi(2);
    (1.0 + 1800.0 * squared / (velocity(from[1]) * velocity(to[1]))).acosh() / 60.0
}

/// `count` points 2 m apart along the ground.
pub fn spread(count: u8) -> Vec<[f64; 2]> {
    (0..count).map(|n| [2.0 * f64::from(n), 0.0]).collect()
}

/// A table of picks from each shot to each receiver. `place` writes a point's columns, which are called `names`.
pub fn table(shots: &[[f64; 2]], receivers: &[[f64; 2]], names: &str, place: impl Fn([f64; 2]) -> String) -> String {
    let header =
        ["s", "r"].map(|end| names.split(',').map(|name| format!("{end}{name},")).collect::<String>()).concat();
    let pairs = shots.iter().flat_map(|&shot| receivers.iter().map(move |&receiver| (shot, receiver)));
    pairs.fold(header + "t\n", |text, (shot, receiver)| {
        text + &format!("{},{},{}\n", place(shot), place(receiver), time(shot, receiver))
    })
}

/// Six shots into 21 geophones on level ground at an elevation of 50 m.
pub fn line() -> String {
    let shots: Vec<_> = spread(21).into_iter().step_by(4).collect();
    table(&shots, &spread(21), "x,z", |[x, depth]| format!("{x},{}", 50.0 - depth))
}

/// Flags that keep a run short.
pub const QUICK: &str = "--regularizer flat --error 0.0001 --cell 1";

/// A folder with that survey as line.csv.
pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("line.csv", line());
    folder
}

/// The mean relative error of a saved model where rays pass, given the depth of each x and z.
pub fn model_error(folder: &Folder, name: &str, depth: impl Fn(f64, f64) -> f64) -> f64 {
    let model = folder.columns(name);
    let error =
        |node: usize| (model["velocity"][node] / velocity(depth(model["x"][node], model["z"][node])) - 1.0).abs();
    let errors: Vec<f64> = (0..model["x"].len()).filter(|&node| model["coverage"][node] > 0.0).map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}
