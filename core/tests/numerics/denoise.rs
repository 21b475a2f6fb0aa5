use crate::support::{buffer, in_exact_memory, uniform};
use raytomo_core::denoise::*;
use raytomo_core::{Domain, Error, Grid, Need, Real, Scratch};

/// A noisy step under rough ground, with NaN for air.
struct Scene {
    grid: Grid,
    air: Vec<u32>,
    model: Vec<f64>,
}

impl Scene {
    fn new(shape: [usize; 3], relief: f64) -> Self {
        let grid = Grid::unit(shape).unwrap();
        let air: Vec<u32> = uniform(grid.columns(), 1).iter().map(|u| (u.abs() * relief) as u32).collect();
        let domain = Domain::new(grid, &air).unwrap();
        let noise = uniform(grid.nodes(), 2);
        let value = |i: usize| (0.2 * noise[i] + f64::from(2 * grid.node(i)[0] > shape[0])) as f32 as f64;
        let model = (0..grid.nodes()).map(|i| if domain.is_ground(i) { value(i) } else { f64::NAN }).collect();
        Self { grid, air, model }
    }

    fn all() -> [Self; 6] {
        [([37, 41, 1], 9.0), ([18, 6, 5], 6.0), ([32, 7, 1], 0.0), ([3, 4, 1], 2.9), ([70, 1, 1], 0.0), ([1; 3], 0.0)]
            .map(|(shape, relief)| Self::new(shape, relief))
    }

    fn domain(&self) -> Domain<'_> {
        Domain::new(self.grid, &self.air).unwrap()
    }

    /// The nodes of a box around `centre`, inside the grid or not.
    fn around(&self, centre: [isize; 3], radius: [usize; 3]) -> Vec<[isize; 3]> {
        let [z, x, y] = [0, 1, 2].map(|axis| {
            let reach = radius[axis].min(self.grid.shape()[axis] - 1) as isize;
            centre[axis] - reach..=centre[axis] + reach
        });
        y.flat_map(|y| x.clone().map(move |x| (x, y))).flat_map(|(x, y)| z.clone().map(move |z| [z, x, y])).collect()
    }

    fn nearest_ground(&self, node: [isize; 3]) -> usize {
        let [z, x, y] = [0, 1, 2].map(|axis| (node[axis].max(0) as usize).min(self.grid.shape()[axis] - 1));
        self.grid.index([z.max(self.air[x + y * self.grid.shape()[1]] as usize), x, y])
    }

    fn window(&self, centre: [isize; 3], radius: [usize; 3]) -> Vec<f64> {
        self.around(centre, radius).into_iter().map(|node| self.model[self.nearest_ground(node)]).collect()
    }

    fn node(&self, index: usize) -> [isize; 3] {
        self.grid.node(index).map(|n| n as isize)
    }

    fn map_ground(&self, filter: impl Fn([isize; 3]) -> f64) -> Vec<f64> {
        let value = |i: usize| if self.model[i].is_nan() { f64::NAN } else { filter(self.node(i)) };
        (0..self.grid.nodes()).map(value).collect()
    }

    /// Denoises twice, so that anything left from the first call shows.
    fn run<T: Real>(&self, denoiser: &mut dyn Denoiser<T>) -> raytomo_core::Result<Vec<f64>> {
        let input: Vec<T> = self.model.iter().map(|&v| T::of(v)).collect();
        let mut output = vec![T::nan(); input.len()];
        denoiser.denoise(&input.iter().map(|&v| v * v).collect::<Vec<_>>(), &mut output)?;
        denoiser.denoise(&input, &mut output)?;
        Ok(output.into_iter().map(T::f64).collect())
    }
}

macro_rules! denoised {
    ($denoiser:ident<$real:ty>, $scene:expr, $options:expr) => {{
        let run = |mut scratch: Scratch<'_>| {
            $scene.run(&mut $denoiser::<$real>::new($scene.domain(), &$options, &mut scratch.reborrow())?)
        };
        match $denoiser::<$real>::need(&$scene.grid, &$options) {
            Need::NONE => run(Scratch::new(&mut [])).unwrap(),
            need => in_exact_memory(need, run),
        }
    }};
}

#[track_caller]
fn assert_near(ours: &[f64], naive: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), naive.len());
    for (index, (a, b)) in ours.iter().zip(naive).enumerate() {
        assert!((a - b).abs() <= tolerance || (a.is_nan() && b.is_nan()), "node {index}: {a} is not {b}");
    }
}

#[test]
fn the_median_is_the_middle_of_the_sorted_window() {
    for scene in Scene::all() {
        for radius in [[1; 3], [2; 3], [1, 1, 0], [2, 2, 0], [1, 2, 0], [0, 3, 1], [4, 0, 0], [0; 3], [3, 50, 0]] {
            let mut options = MedianOptions::default();
            options.radius = radius;
            let naive = scene.map_ground(|node| {
                let mut window = scene.window(node, radius);
                window.sort_by(f64::total_cmp);
                window[window.len() / 2]
            });
            assert_near(&denoised!(Median<f64>, scene, options), &naive, 0.0);
            assert_near(&denoised!(Median<f32>, scene, options), &naive, 0.0);
        }
    }
}

#[test]
fn non_local_means_matches_the_sum_over_all_pairs() {
    for scene in Scene::all() {
        for (search, patch) in [([3, 2, 1], [1; 3]), ([1, 3, 2], [2, 1, 0]), ([99, 1, 0], [0; 3])] {
            let mut options = NonLocalMeansOptions::default();
            (options.search_radius, options.patch_radius, options.strength) = (search, patch, 0.15);
            let naive = scene.map_ground(|node| {
                let (own, mut sum, mut weights) = (scene.window(node, patch), 0.0, 0.0);
                for other in scene.around(node, search) {
                    if scene.node(scene.nearest_ground(other)) == other {
                        let squares: f64 =
                            own.iter().zip(scene.window(other, patch)).map(|(a, b)| (a - b).powi(2)).sum();
                        let weight = (-squares / own.len() as f64 / 0.15_f64.powi(2)).exp();
                        sum += weight * scene.model[scene.nearest_ground(other)];
                        weights += weight;
                    }
                }
                sum / weights
            });
            assert_near(&denoised!(NonLocalMeans<f64>, scene, options), &naive, 1e-13);
            assert_near(&denoised!(NonLocalMeans<f32>, scene, options), &naive, 1e-6);
        }
    }
}

/// The minimum of Ambros's eq. 3.9 by another method, Chambolle and Pock's, on a list of edges.
fn naive_tv(scene: &Scene, options: &AdaptiveTvOptions) -> Vec<f64> {
    let (v, grid) = (&scene.model, scene.grid);
    let edge = |i: usize, axis: usize| {
        let j = i + grid.strides()[axis];
        (grid.node(i)[axis] + 1 < grid.shape()[axis] && !(v[i] + v[j]).is_nan())
            .then(|| (j, options.axis_weights[axis] * (-((v[j] - v[i]) / options.gamma).powi(2)).exp().sqrt(), 0.0))
    };
    let mut edges: Vec<Vec<_>> = (0..v.len()).map(|i| (0..3).filter_map(|axis| edge(i, axis)).collect()).collect();
    let (mut u, mut ahead, mut tau, mut sigma) = (v.clone(), v.clone(), 0.2_f64, 0.2);
    for _ in 0..2000 {
        let mut next = u.clone();
        for (i, edges) in edges.iter_mut().enumerate() {
            edges.iter_mut().for_each(|(j, c, p)| *p += sigma * *c * (ahead[*j] - ahead[i]));
            let excess = (edges.iter().map(|e| e.2 * e.2).sum::<f64>().sqrt() / options.weight).max(1.0);
            for (j, c, p) in edges {
                *p /= excess;
                next[i] += tau * *c * *p;
                next[*j] -= tau * *c * *p;
            }
        }
        let theta = 1.0 / (1.0 + tau).sqrt();
        for i in 0..v.len() {
            let new = (next[i] + 2.0 * tau * v[i]) / (1.0 + 2.0 * tau);
            (ahead[i], u[i]) = (new + theta * (new - u[i]), new);
        }
        (tau, sigma) = (tau * theta, sigma / theta);
    }
    u
}

#[test]
fn adaptive_tv_finds_the_minimum_that_another_method_finds() {
    for scene in Scene::all() {
        for (gamma, axis_weights) in [(f64::INFINITY, [1.0; 3]), (0.3, [0.5, 1.5, 1.0])] {
            let mut options = AdaptiveTvOptions::default();
            (options.weight, options.gamma, options.axis_weights, options.iterations) =
                (0.15, gamma, axis_weights, 1500);
            let naive = naive_tv(&scene, &options);
            assert_near(&denoised!(AdaptiveTv<f64>, scene, options), &naive, 2e-4);
            assert_near(&denoised!(AdaptiveTv<f32>, scene, options), &naive, 2e-4);
        }
    }
}

#[test]
fn plain_tv_lowers_a_step_by_its_closed_form_and_adaptive_tv_spares_it() {
    let mut scene = Scene::new([10, 1, 1], 0.0);
    scene.model = [[0.0; 5], [1.0; 5]].concat();
    let mut options = AdaptiveTvOptions::default();
    (options.weight, options.iterations) = (0.5, 2000);
    // Each side moves by μ / (2 × its length).
    assert_near(&denoised!(AdaptiveTv<f64>, scene, options), &[[0.05; 5], [0.95; 5]].concat(), 1e-6);
    options.gamma = 0.1;
    assert_near(&denoised!(AdaptiveTv<f64>, scene, options), &scene.model, 1e-12);
}

#[test]
fn denoisers_name_what_is_wrong_and_leave_the_output_alone() {
    let scene = Scene::new([9, 4, 1], 3.0);
    let (domain, mut bytes) = (scene.domain(), buffer(Need::of::<f64>(2000)));
    let scratch = &mut Scratch::new(&mut bytes);
    let denoisers: [&mut dyn Denoiser<f64>; 3] = [
        &mut Median::new(domain, &Default::default(), scratch).unwrap(),
        &mut NonLocalMeans::new(domain, &Default::default(), scratch).unwrap(),
        &mut AdaptiveTv::new(domain, &Default::default(), scratch).unwrap(),
    ];
    let mut broken = scene.model.clone();
    broken[17] = f64::INFINITY;
    for denoiser in denoisers {
        let mut output = [7.0; 36];
        assert_eq!(denoiser.denoise(&broken, &mut output).unwrap_err().to_string(), "input[17] is not finite");
        assert!(matches!(denoiser.denoise(&broken[1..], &mut output), Err(Error::Length { name: "input", .. })));
        assert!(matches!(denoiser.denoise(&broken, &mut output[1..]), Err(Error::Length { name: "output", .. })));
        assert_eq!(output, [7.0; 36]);
    }
    let (mut means, mut tv) = (NonLocalMeansOptions::default(), AdaptiveTvOptions::default());
    (means.strength, tv.gamma) = (0.0, f64::NAN);
    assert!(matches!(
        NonLocalMeans::<f64>::new(domain, &means, scratch),
        Err(Error::InvalidOption { name: "strength", .. })
    ));
    assert!(matches!(AdaptiveTv::<f64>::new(domain, &tv, scratch), Err(Error::InvalidOption { name: "gamma", .. })));
}

/// Maps each ground value by itself.
struct Pointwise(fn(f64) -> f64);

impl Denoiser<f64> for Pointwise {
    fn denoise(&mut self, input: &[f64], output: &mut [f64]) -> raytomo_core::Result<()> {
        output.iter_mut().zip(input).for_each(|(out, &value)| *out = self.0(value));
        Ok(())
    }
}

fn conditions(scene: &Scene, denoiser: &mut dyn Denoiser<f64>) -> Conditions {
    in_exact_memory(check_conditions_need::<f64>(&scene.grid), |scratch| {
        check_conditions(denoiser, scene.domain(), &scene.model, scratch)
    })
}

#[test]
fn the_conditions_of_pointwise_maps_have_their_closed_forms() {
    let mut scene = Scene::new([9, 8, 1], 4.0);
    scene.model = scene.map_ground(|_| 2.0);
    let measure = |mut map: Pointwise| {
        let found = conditions(&scene, &mut map);
        ([found.inhomogeneity, found.spectral_radius, found.gain], found.is_homogeneous(0.01), found.is_passive(0.01))
    };
    let cases = [
        (Pointwise(|v| 0.5 * v), [0.0, 0.5, 0.5], (true, true)),
        (Pointwise(|v| -1.5 * v), [0.0, 1.5, 1.5], (true, false)),
        (Pointwise(|v| v * v), [2.02, 4.0, 2.0], (false, false)),
        (Pointwise(|_| 1.0), [0.5, 0.0, 0.5], (false, true)),
    ];
    for (map, figures, verdicts) in cases {
        let (found, homogeneous, passive) = measure(map);
        assert_near(&found, &figures, 1e-5);
        assert_eq!((homogeneous, passive), verdicts);
    }
}

#[test]
fn the_median_meets_both_conditions_and_plain_tv_is_passive_but_not_homogeneous() {
    let (scene, mut bytes) = (Scene::new([20, 17, 1], 4.0), buffer(Need::of::<f64>(4000)));
    let scratch = &mut Scratch::new(&mut bytes);
    let median = conditions(&scene, &mut Median::new(scene.domain(), &Default::default(), scratch).unwrap());
    assert!(median.is_homogeneous(1e-12) && median.is_passive(1e-3), "{median:?}");
    let tv = conditions(&scene, &mut AdaptiveTv::new(scene.domain(), &Default::default(), scratch).unwrap());
    assert!(!tv.is_homogeneous(0.02) && tv.is_passive(1e-2), "{tv:?}");
}
