//! A parameterization, a regularizer and physics from outside the crate.

use crate::site::Site;
use crate::support::{buffer, in_exact_memory};
use raytomo_core::invert::{Regularizer, Stencil};
use raytomo_core::operator::{
    ForwardModel, Identity, Joined, Parameterization, Parameterized, Sum, dot_test, dot_test_need,
};
use raytomo_core::ray::{Acquisition, RayModel, RayOptions};
use raytomo_core::tomography::{Options, Output, Parts, Plan, Regularization, Tomography};
use raytomo_core::{Grid, Result, Scratch, Serial, Unobserved};

/// Soil over rock, with a plane between them: two logarithms of slowness, and the depth at each end in tens of metres.
/// The soil passes into the rock over the given number of metres.
struct DippingBed(Grid, f64);

impl Parameterization<f64> for DippingBed {
    fn unknowns(&self) -> usize {
        4
    }

    fn values(&self) -> usize {
        self.0.nodes()
    }

    fn most_derivatives(&self) -> usize {
        4
    }

    fn value(&self, unknowns: &[f64], node: usize, derivative: &mut dyn FnMut(usize, f64)) -> f64 {
        let ([x, _, z], width) = (self.0.position(node), self.1);
        let depth = 10.0 * (unknowns[2] + (unknowns[3] - unknowns[2]) * x / 120.0);
        let rock = 0.5 + 0.5 * ((-z - depth) / width).tanh();
        let parts = [(1.0 - rock) * unknowns[0].exp(), rock * unknowns[1].exp()];
        let slowness = parts[0] + parts[1];
        let by_depth = 20.0 * rock * (1.0 - rock) / width * (unknowns[0].exp() - unknowns[1].exp());
        for (unknown, slope) in
            [parts[0], parts[1], by_depth * (1.0 - x / 120.0), by_depth * x / 120.0].into_iter().enumerate()
        {
            derivative(unknown, slope / slowness);
        }
        slowness.ln()
    }
}

/// Prefers level ground: half the squared difference between each node and the next along its row.
struct Level {
    rows: usize,
}

impl Regularizer<f64> for Level {
    fn penalty(&mut self, model: &[f64]) -> Result<f64> {
        Ok(model.iter().zip(&model[self.rows..]).map(|(left, right)| 0.5 * (right - left).powi(2)).sum())
    }

    fn add_gradient(&mut self, model: &[f64], scale: f64, out: &mut [f64]) -> Result<()> {
        for node in self.rows..model.len() {
            let change = scale * (model[node] - model[node - self.rows]);
            (out[node], out[node - self.rows]) = (out[node] + change, out[node - self.rows] - change);
        }
        Ok(())
    }

    fn add_curvature(&mut self, direction: &[f64], scale: f64, out: &mut [f64]) -> Result<()> {
        self.add_gradient(direction, scale, out)
    }

    fn add_likeness(&mut self, scale: f64, stencil: &mut Stencil<'_, f64>) -> Result<()> {
        stencil.add_uniform(0.0, [0.0, scale, 0.0]);
        Ok(())
    }
}

fn dipping(x: f64, depth: f64) -> f64 {
    if depth < 6.0 + x / 20.0 { 600.0 } else { 2400.0 }
}

fn run(site: &Site, plan: Plan, parts: Parts<f64>) -> Result<(f64, Vec<f64>)> {
    let (tomography, mut velocity, mut output) =
        (Tomography::new(site.survey(), plan, &Serial), vec![0.0; plan.grid.nodes()], Output::default());
    output.velocity = &mut velocity;
    let mut bytes = buffer(tomography.need_with(&parts));
    let outcome = tomography.run_with(parts, output, &mut Unobserved, Scratch::new(&mut bytes))?;
    Ok((outcome.rms, velocity))
}

#[test]
fn a_callers_parameterization_finds_a_dipping_bed() {
    let site = Site::profile(dipping, 2e-4);
    let plan = Plan::new(&site.survey(), &Options::default()).unwrap();
    let (bed, mut unknowns, mut parts) = (
        DippingBed(plan.grid, plan.grid.spacing()[0]),
        [-(800_f64.ln()), -(2000_f64.ln()), 0.8, 0.8],
        Parts::default(),
    );
    parts.parameterization = Some((&bed, &mut unknowns));
    let (rms, _) = run(&site, plan, parts).unwrap();
    let found = [(-unknowns[0]).exp(), (-unknowns[1]).exp(), unknowns[2], unknowns[3]];
    assert!(
        rms < 4e-4
            && found.iter().zip([600.0, 2400.0, 0.6, 1.2]).all(|(found, truth)| (found / truth - 1.0).abs() < 0.04),
        "{rms} {found:?}"
    );
}

#[test]
fn a_callers_regularizer_shapes_the_model() {
    let site = Site::profile(|_, depth| 600.0 + 70.0 * depth, 3e-4);
    let mut options = Options::default();
    options.error = Some(3.3e-4);
    let plan = Plan::new(&site.survey(), &options).unwrap();
    let (rows, mut parts) = (plan.grid.shape()[0], Parts::default());
    let mut level = Level { rows };
    parts.regularizer = Some(&mut level);
    let (rms, velocity) = run(&site, plan, parts).unwrap();
    let steepest =
        velocity.iter().zip(&velocity[rows..]).map(|(left, right)| (right / left).ln().abs()).fold(0.0, f64::max);
    assert!(rms < 3.5e-4 && steepest < 0.002, "{rms} {steepest}");
}

#[test]
fn a_callers_forward_model_serves_as_the_rays_do() {
    let (site, mut options) = (Site::profile(dipping, 3e-4), Options::default());
    (options.regularization, options.lean) = (Regularization::Flat, true);
    let plan = Plan::new(&site.survey(), &options).unwrap();
    let mut bytes = buffer(RayModel::<f64>::need(&plan.grid, &site.sensors, &site.pairs, &options.rays, 1));
    let acquisition = Acquisition::new(plan.grid.into(), &site.sensors, &site.pairs).unwrap();
    let (mut rays, mut parts) =
        (RayModel::new(acquisition, &options.rays, &Serial, &mut Scratch::new(&mut bytes)).unwrap(), Parts::default());
    parts.forward = Some(&mut rays);
    assert_eq!(run(&site, plan, parts).unwrap(), run(&site, plan, Parts::default()).unwrap());
}

#[test]
fn a_parameterization_of_the_wrong_size_is_refused() {
    let site = Site::profile(dipping, 3e-4);
    let (mut unknowns, mut parts) = ([0.0; 3], Parts::default());
    parts.parameterization = Some((&Identity(3), &mut unknowns));
    let error = run(&site, Plan::new(&site.survey(), &Options::default()).unwrap(), parts).unwrap_err();
    assert!(error.to_string().starts_with("the parameterization's model has 3 elements"), "{error}");
}

#[test]
fn sums_and_joins_keep_their_unknowns_apart() {
    let (sum, mut slopes) = (Sum(&Identity(2), &Identity(2)), Vec::new());
    let whole = Joined(&sum, &Identity(1));
    let values = [0, 1, 2].map(|index| {
        whole.value(&[1.0, 2.0, 10.0, 20.0, 300.0], index, &mut |unknown, slope| slopes.push((index, unknown, slope)))
    });
    assert_eq!((values, whole.unknowns(), whole.values()), ([11.0, 22.0, 300.0], 5, 3));
    assert_eq!(slopes, [(0, 0, 1.0), (0, 2, 1.0), (1, 1, 1.0), (1, 3, 1.0), (2, 4, 1.0)]);
}

/// Rays resolve a change that is spread over a few rows.
#[test]
fn the_times_of_a_parameterization_pass_finite_differences_and_the_dot_test() {
    let (site, options) = (Site::profile(dipping, 1e-9), RayOptions::default());
    let grid = Grid::new([41, 61, 1], [0.5, 2.0, 2.0], [0.0; 3]).unwrap();
    let (bed, picks, unknowns) =
        (DippingBed(grid, 1.5), site.pairs.len(), [-(600_f64.ln()), -(2400_f64.ln()), 0.6, 1.2]);
    let need = RayModel::<f64>::need(&grid, &site.sensors, &site.pairs, &options, 1) + Parameterized::need(&bed, picks);
    let mut bytes = buffer(need);
    let (mut scratch, acquisition) =
        (Scratch::new(&mut bytes), Acquisition::new(grid.into(), &site.sensors, &site.pairs).unwrap());
    let mut rays = RayModel::new(acquisition, &options, &Serial, &mut scratch).unwrap();
    let mut times = Parameterized::new(&mut rays, &bed, &mut scratch).unwrap();
    let [mut base, mut more, mut less] = [(); 3].map(|()| vec![0.0; picks]);
    times.linearize(&unknowns, &mut base).unwrap();
    for unknown in 0..4 {
        let (nudge, mut linear) =
            (|by: f64| std::array::from_fn::<_, 4, _>(|at| if at == unknown { by } else { 0.0 }), vec![0.0; picks]);
        times.jacobian().add_forward(&nudge(0.06), &mut linear).unwrap();
        for (by, out) in [(0.03, &mut more), (-0.03, &mut less)] {
            times.predict(&std::array::from_fn::<_, 4, _>(|at| unknowns[at] + nudge(by)[at]), out).unwrap();
        }
        let misses: f64 = (0..picks).map(|pick| (more[pick] - less[pick] - linear[pick]).powi(2)).sum();
        let share = (misses / linear.iter().map(|change| change * change).sum::<f64>()).sqrt();
        assert!(share < 0.15, "unknown {unknown}: {share}");
    }
    let gap = in_exact_memory(dot_test_need::<f64>(picks, 4), |scratch| dot_test(times.jacobian(), 1, scratch));
    assert!(gap < 1e-12, "{gap}");
}
