//! Synthetic surveys, with times from a much finer grid than an inversion's, and their inversion.

use crate::support::{Threads, buffer};
use rand::{SeedableRng, rngs::SmallRng};
use rand_distr::{Distribution, Normal};
use raytomo_core::ray::{Acquisition, traveltimes, traveltimes_need};
use raytomo_core::tomography::{Known, Options, Outcome, Output, Plan, Survey, Tomography};
use raytomo_core::{Grid, Point, Result, Scratch, Serial, Unobserved};

#[derive(Clone)]
pub struct Site {
    pub sensors: Vec<Point>,
    pub pairs: Vec<[u32; 2]>,
    pub times: Vec<f64>,
    /// Of x and depth.
    pub velocity: fn(f64, f64) -> f64,
}

#[derive(Debug, PartialEq)]
pub struct Section {
    pub plan: Plan,
    pub outcome: Outcome,
    /// Zero in the air.
    pub velocity: Vec<f32>,
    pub smooth: Vec<f32>,
    pub coverage: Vec<f32>,
    /// The low and high velocities and the interfaces, with zero for NaN.
    pub bands: [Vec<f32>; 3],
    pub predicted: Vec<f32>,
    pub weights: Vec<f32>,
    pub delays: Vec<f32>,
}

impl Site {
    /// 41 geophones over 120 m of level ground, with a shot at every fourth.
    pub fn profile(velocity: fn(f64, f64) -> f64, noise: f64) -> Self {
        let sensors = (0..41).map(|n| [3.0 * f64::from(n), 0.0, 0.0]).collect();
        let pairs = (0..41).step_by(4).flat_map(|s| (0..41).filter(move |&r| r != s).map(move |r| [s, r])).collect();
        Self::new(sensors, pairs, velocity, [50.0, 120.0], noise)
    }

    /// Two holes 20 m apart and 30 m deep.
    pub fn crosshole(velocity: fn(f64, f64) -> f64, noise: f64) -> Self {
        let sensors = (0..42).map(|n| [20.0 * f64::from(n / 21), 0.0, -1.5 * f64::from(n % 21)]).collect();
        Self::new(sensors, (0..21).flat_map(|s| (21..42).map(move |r| [s, r])).collect(), velocity, [30.0, 20.0], noise)
    }

    fn new(
        sensors: Vec<Point>,
        pairs: Vec<[u32; 2]>,
        velocity: fn(f64, f64) -> f64,
        size: [f64; 2],
        noise: f64,
    ) -> Self {
        let grid =
            Grid::new([(size[0] / 0.125) as usize + 1, (size[1] / 0.25) as usize + 1, 1], [0.125, 0.25, 1.0], [0.0; 3])
                .unwrap();
        let field: Vec<f32> =
            (0..grid.nodes()).map(|node| grid.position(node)).map(|[x, _, z]| velocity(x, -z) as f32).collect();
        let (mut times, mut bytes) = (vec![0.0; pairs.len()], buffer(traveltimes_need::<f32>(&grid, pairs.len(), 1)));
        let acquisition = Acquisition::new(grid.into(), &sensors, &pairs).unwrap();
        traveltimes(&acquisition, &field, &mut times, &Serial, Scratch::new(&mut bytes)).unwrap();
        let noise = Normal::new(0.0, noise).unwrap().sample_iter(SmallRng::seed_from_u64(7));
        let times = times.iter().zip(noise).map(|(&time, noise)| f64::from(time) + noise).collect();
        Self { sensors, pairs, times, velocity }
    }

    pub fn survey(&self) -> Survey<'_> {
        Survey::new(&self.sensors, &self.pairs, &self.times).unwrap()
    }

    pub fn invert(&self, set: impl FnOnce(&mut Options)) -> Section {
        let mut options = Options::default();
        set(&mut options);
        self.invert_knowing(Plan::new(&self.survey(), &options).unwrap(), Known::default(), 1)
    }

    pub fn invert_knowing(&self, plan: Plan, known: Known<f32>, threads: usize) -> Section {
        let threads = Threads(threads);
        let tomography = Tomography::new(self.survey(), plan, &threads).knowing(known);
        self.run(&tomography, plan, Scratch::new(&mut buffer(tomography.need()))).unwrap()
    }

    pub fn run(&self, tomography: &Tomography<f32>, plan: Plan, scratch: Scratch) -> Result<Section> {
        let [mut velocity, mut smooth, mut coverage] = [(); 3].map(|()| vec![0.0; plan.grid.nodes()]);
        let [mut predicted, mut weights, mut delays] = [(); 3].map(|()| vec![0.0; self.pairs.len()]);
        let mut output = Output::default();
        (output.velocity, output.smooth_velocity, output.coverage) = (&mut velocity, &mut smooth, &mut coverage);
        (output.predicted, output.weights, output.delays) = (&mut predicted, &mut weights, &mut delays);
        let mut bands = [plan.grid.nodes(), plan.grid.nodes(), 9 * plan.grid.columns()].map(|len| vec![0.0; len]);
        [output.low, output.high, output.interfaces] = bands.each_mut().map(Vec::as_mut_slice);
        let outcome = tomography.run(output, &mut Unobserved, scratch)?;
        velocity.iter_mut().chain(&mut smooth).for_each(|value| *value = value.max(0.0));
        bands.iter_mut().flatten().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        Ok(Section { plan, outcome, velocity, smooth, coverage, bands, predicted, weights, delays })
    }

    /// The mean of |ln(v / truth)| where the section's rays pass.
    pub fn error(&self, section: &Section, velocity: &[f32]) -> f64 {
        let truth = |node: usize| {
            (self.velocity)(section.plan.grid.position(node)[0], -section.plan.grid.position(node)[2]) as f32
        };
        section.difference(velocity, &(0..velocity.len()).map(truth).collect::<Vec<_>>())
    }
}

impl Section {
    /// The mean of |ln(a / b)| where rays pass.
    pub fn difference(&self, a: &[f32], b: &[f32]) -> f64 {
        let covered = (0..a.len()).filter(|&node| self.coverage[node] > 0.0);
        covered.clone().map(|node| f64::from((a[node] / b[node]).ln().abs())).sum::<f64>() / covered.count() as f64
    }
}
