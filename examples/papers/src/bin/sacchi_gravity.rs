//! Sacchi (2019): the density of a buried sheet from its gravity, with one's own operator under every regularizer.

use raytomo::plot::{Chart, Figure};
use raytomo::{Result, Workspace};
use raytomo_core::invert::{
    Misfit, Options, Penalty, Problem, Regularizer, Reweighted, ReweightedOptions, Tikhonov, invert, invert_need,
};
use raytomo_core::operator::{Linear, Operator};
use raytomo_core::{Grid, Unobserved};
use raytomo_papers::{apply, noisy, percent_error, save};

const CELLS: usize = 100;
const STATIONS: usize = 50;
/// In cells.
const DEPTH: f64 = 5.0;
const NOISE: f64 = 0.01;

/// The vertical pull of a row of line masses, at stations two cells apart.
struct Gravity;

fn pull(station: usize, cell: usize) -> f64 {
    DEPTH / (DEPTH * DEPTH + (2.0 * station as f64 + 0.5 - cell as f64).powi(2))
}

impl Operator<f64> for Gravity {
    fn rows(&self) -> usize {
        STATIONS
    }

    fn columns(&self) -> usize {
        CELLS
    }

    fn add_forward(&mut self, model: &[f64], data: &mut [f64]) -> raytomo_core::Result<()> {
        (0..STATIONS)
            .for_each(|station| data[station] += (0..CELLS).map(|cell| pull(station, cell) * model[cell]).sum::<f64>());
        Ok(())
    }

    fn add_adjoint(&mut self, data: &[f64], model: &mut [f64]) -> raytomo_core::Result<()> {
        (0..CELLS).for_each(|cell| {
            model[cell] += (0..STATIONS).map(|station| pull(station, cell) * data[station]).sum::<f64>()
        });
        Ok(())
    }
}

fn main() -> Result<()> {
    let (grid, mut edges) = (Grid::unit([CELLS, 1, 1])?, ReweightedOptions::default());
    edges.penalty = Penalty::EdgePreserving;
    let truth: Vec<f64> = (0..CELLS)
        .map(|cell| f64::from((20..42).contains(&cell)) + 0.5 * f64::from((60..80).contains(&cell)))
        .collect();
    let (data, errors) = (noisy(&apply(&mut Gravity, &truth)?, NOISE, 1), [NOISE; STATIONS]);
    let mut memory = Workspace::new(Reweighted::<f64>::need(&grid, &edges) + invert_need::<f64>(&grid, STATIONS))?;
    let mut scratch = memory.scratch();
    let regularizers: [(&str, &mut dyn Regularizer<f64>); 4] = [
        ("damped", &mut Tikhonov::new(grid.into(), 0, [1.0; 3])?),
        ("flat", &mut Tikhonov::new(grid.into(), 1, [1.0; 3])?),
        ("smooth", &mut Tikhonov::new(grid.into(), 2, [1.0; 3])?),
        ("edge-preserving", &mut Reweighted::new(grid.into(), &edges, &mut scratch)?),
    ];
    let series =
        |values: &[f64]| values.iter().zip(0..).map(|(&value, cell)| [f64::from(cell), value]).collect::<Vec<_>>();
    let mut figure = Figure::new(2, 500);
    println!("{:16} {:>5} {:>8}", "", "χ²", "error, %");
    for (name, regularizer) in regularizers {
        let (mut gravity, mut model, mut options) = (Gravity, [0.0; CELLS], Options::default());
        (options.misfit, options.iterations) = (Misfit::Squares, 100);
        let mut physics = Linear(&mut gravity);
        let mut problem = Problem::new(&mut physics, grid.into(), &data, &errors)?;
        let outcome = invert(&mut problem, regularizer, &mut model, &options, &mut Unobserved, scratch.reborrow())?;
        println!("{name:16} {:5.2} {:8.1}", outcome.chi2, percent_error(&model, &truth));
        figure = figure
            .panel(Chart::new("Cell", "Density").shape(0.55).line("true", series(&truth)).line(name, series(&model)));
    }
    save(&figure, "sacchi-gravity")
}
