//! What the reproductions share.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use rand_distr::StandardNormal;
use raytomo::Result;
use raytomo::plot::Figure;
use raytomo_core::operator::Operator;
use raytomo_core::solve::{Options, Outcome, solve, solve_need};
use raytomo_core::{Grid, Point, Unobserved};

/// The value at each node of a grid.
pub fn field(grid: &Grid, value: impl Fn(Point) -> f64) -> Vec<f64> {
    (0..grid.nodes()).map(|node| value(grid.position(node))).collect()
}

/// The same with seeded normal noise.
pub fn noisy(values: &[f64], deviation: f64, seed: u64) -> Vec<f64> {
    let mut rng = SmallRng::seed_from_u64(seed);
    values.iter().map(|value| value + deviation * rng.sample::<f64, _>(StandardNormal)).collect()
}

/// The Euclidean distance.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// `‖found − truth‖ / ‖truth‖`, in percent.
pub fn percent_error(found: &[f64], truth: &[f64]) -> f64 {
    100.0 * distance(found, truth) / distance(&vec![0.0; truth.len()], truth)
}

/// The data of a model.
pub fn apply(operator: &mut dyn Operator<f64>, model: &[f64]) -> Result<Vec<f64>> {
    let mut data = vec![0.0; operator.rows()];
    operator.add_forward(model, &mut data)?;
    Ok(data)
}

/// Runs a linear solver in memory of its own.
pub fn solve_on_heap(
    operator: &mut dyn Operator<f64>,
    data: &[f64],
    model: &mut [f64],
    options: &Options,
) -> raytomo_core::Result<Outcome> {
    let mut buffer = vec![0; solve_need::<f64>(data.len(), model.len(), options.method).bytes()];
    solve(operator, data, model, options, &mut Unobserved, raytomo_core::Scratch::new(&mut buffer))
}

/// Writes `NAME.png` into the folder that the program's argument names, or else into the current one.
pub fn save(figure: &Figure, name: &str) -> Result<()> {
    let path = std::path::PathBuf::from(std::env::args_os().nth(1).unwrap_or_default()).join(format!("{name}.png"));
    figure.save(&path)?;
    println!("Wrote {}", path.display());
    Ok(())
}
