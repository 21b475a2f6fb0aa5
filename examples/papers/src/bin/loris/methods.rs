//! The six reconstructions, each with its weight set by the discrepancy principle.

use raytomo::Workspace;
use raytomo_core::invert::{Regularizer, Reweighted, ReweightedOptions, discrepancy};
use raytomo_core::operator::{Laplacian, Operator, Product, Stack, Wavelet, WaveletFamily, WaveletOptions};
use raytomo_core::solve::{self, Method::Cgls, Method::ConjugateGradient, Method::Fista, solve, solve_need};
use raytomo_core::{Grid, Result, Unobserved};

/// Where the weight of a penalty is sought.
const WEIGHTS: [f64; 2] = [1e-8, 0.1];

/// The most iterations at each weight that is tried. Each starts from the last one's model.
const ITERATIONS: usize = 120;

/// A penalty, with its solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// `‖m‖²`, by conjugate gradients.
    Damping,
    /// `‖Δm‖²`, by conjugate gradients.
    Laplacian,
    /// The L1 norm of wavelet coefficients, by FISTA.
    Sparse(WaveletFamily),
    /// Total variation, by reweighted conjugate gradients.
    TotalVariation,
}

/// Noisy data of a model on a cube.
pub struct Experiment<'a> {
    pub grid: Grid,
    pub kernels: &'a mut dyn Operator<f32>,
    pub data: &'a [f32],
    /// The length of the noise vector.
    pub noise: f64,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Damping => "L2 damping",
            Self::Laplacian => "L2 Laplacian",
            Self::Sparse(WaveletFamily::Haar) => "L1 Haar",
            Self::Sparse(WaveletFamily::D4) => "L1 D4",
            Self::Sparse(_) => "L1 dual tree",
            Self::TotalVariation => "TV",
        }
    }

    /// The model that this method prefers among those that fit the data as well as the truth does.
    pub fn reconstruct(self, experiment: Experiment<'_>) -> raytomo::Result<Vec<f32>> {
        match self {
            Self::Damping => quadratic(experiment, false),
            Self::Laplacian => quadratic(experiment, true),
            Self::Sparse(family) => sparse(experiment, family),
            Self::TotalVariation => total_variation(experiment),
        }
    }
}

fn options(method: solve::Method) -> solve::Options {
    let mut options = solve::Options::new(method);
    (options.iterations, options.tolerance) = (ITERATIONS, 2e-4);
    options
}

/// `‖A m − d‖`.
pub fn misfit(kernels: &mut dyn Operator<f32>, model: &[f32], data: &[f32]) -> Result<f64> {
    let mut residual: Vec<f32> = data.iter().map(|datum| -datum).collect();
    kernels.add_forward(model, &mut residual)?;
    Ok(length(&residual))
}

pub fn length(values: &[f32]) -> f64 {
    values.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt()
}

fn quadratic(Experiment { grid, kernels, data, noise }: Experiment<'_>, smooths: bool) -> raytomo::Result<Vec<f32>> {
    let (mut model, mut options) = (vec![0.0; grid.nodes()], options(Cgls));
    let stacked_data = [data, &model].concat();
    let mut workspace = Workspace::new(solve_need::<f32>(stacked_data.len(), grid.nodes(), Cgls))?;
    // A quadratic penalty charges less than a magnitude does for small values, so its weight is greater.
    discrepancy(WEIGHTS.map(|weight| 100.0 * weight), noise, &mut |weight| {
        if smooths {
            let mut laplacian = Laplacian::new(grid.into(), weight.sqrt())?;
            let mut stack = Stack::new(kernels, &mut laplacian)?;
            solve(&mut stack, &stacked_data, &mut model, &options, &mut Unobserved, workspace.scratch())?;
        } else {
            options.damping = weight;
            solve(kernels, data, &mut model, &options, &mut Unobserved, workspace.scratch())?;
        }
        misfit(kernels, &model, data)
    })?;
    Ok(model)
}

fn sparse(
    Experiment { grid, kernels, data, noise }: Experiment<'_>,
    family: WaveletFamily,
) -> raytomo::Result<Vec<f32>> {
    let (transform, mut options) = (WaveletOptions::new(family, 6), options(Fista));
    let mut coefficients = vec![0.0; Wavelet::<f32>::coefficients(&grid, &transform)];
    let mut workspace = Workspace::new(
        Wavelet::<f32>::need(&grid, &transform)
            + Product::<f32>::need(grid.nodes())
            + solve_need::<f32>(data.len(), coefficients.len(), Fista),
    )?;
    let mut scratch = workspace.scratch();
    let mut wavelet = Wavelet::new(&grid, &transform, &mut scratch)?;
    let mut product = Product::new(kernels, &mut wavelet, &mut scratch)?;
    discrepancy(WEIGHTS, noise, &mut |weight| {
        options.sparsity = weight;
        Ok(solve(&mut product, data, &mut coefficients, &options, &mut Unobserved, scratch.reborrow())?.misfit)
    })?;
    let mut model = vec![0.0; grid.nodes()];
    wavelet.compose(&coefficients, &mut model)?;
    Ok(model)
}

/// `AᵀA + weight H`, where `H` is the Hessian of the quadratic that now stands for the penalty.
struct NormalEquations<'a> {
    kernels: &'a mut dyn Operator<f32>,
    penalty: &'a mut dyn Regularizer<f32>,
    weight: f32,
}

impl Operator<f32> for NormalEquations<'_> {
    fn rows(&self) -> usize {
        self.kernels.columns()
    }

    fn columns(&self) -> usize {
        self.kernels.columns()
    }

    fn add_forward(&mut self, model: &[f32], out: &mut [f32]) -> Result<()> {
        let mut data = vec![0.0; self.kernels.rows()];
        self.kernels.add_round_trip(model, &mut data, out)?;
        self.penalty.add_curvature(model, self.weight, out)
    }

    fn add_adjoint(&mut self, model: &[f32], out: &mut [f32]) -> Result<()> {
        self.add_forward(model, out)
    }
}

fn total_variation(Experiment { grid, kernels, data, noise }: Experiment<'_>) -> raytomo::Result<Vec<f32>> {
    const STEPS_PER_RESTART: usize = 20;
    let (mut settings, mut options) = (ReweightedOptions::default(), options(ConjugateGradient));
    (settings.rounding, options.iterations) = (0.01, STEPS_PER_RESTART);
    let mut workspace = Workspace::new(
        Reweighted::<f32>::need(&grid, &settings) + solve_need::<f32>(grid.nodes(), grid.nodes(), ConjugateGradient),
    )?;
    let mut scratch = workspace.scratch();
    let penalty = &mut Reweighted::new(grid.into(), &settings, &mut scratch)?;
    let (mut model, mut right_side) = (vec![0.0; grid.nodes()], vec![0.0; grid.nodes()]);
    kernels.add_adjoint(data, &mut right_side)?;
    discrepancy(WEIGHTS, noise, &mut |weight| {
        for _ in 0..ITERATIONS / STEPS_PER_RESTART {
            penalty.refresh(&model)?;
            let mut system = NormalEquations { kernels, penalty, weight: weight as f32 };
            solve(&mut system, &right_side, &mut model, &options, &mut Unobserved, scratch.reborrow())?;
        }
        misfit(kernels, &model, data)
    })?;
    Ok(model)
}
