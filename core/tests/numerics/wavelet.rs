use crate::support::{buffer, in_exact_memory, uniform};
use raytomo_core::denoise::{Denoiser, Shrinkage, ShrinkageOptions};
use raytomo_core::operator::WaveletFamily::{self, D4, DualTree, Haar};
use raytomo_core::operator::{Operator, Wavelet, WaveletOptions, dot_test, dot_test_need};
use raytomo_core::{Domain, Error, Grid, Need, Scratch};

fn shapes() -> impl Iterator<Item = [usize; 3]> {
    let others = [[1, 23, 1], [1, 9, 14], [33, 18, 1], [7, 40, 1], [16; 3], [13, 2, 19], [3, 17, 8], [100_003, 1, 1]];
    (1..70).map(|len| [len, 1, 1]).chain(others)
}

fn energy(values: &[f64]) -> f64 {
    values.iter().map(|v| v * v).sum()
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

fn field(shape: [usize; 3], value: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
    let grid = Grid::unit(shape).unwrap();
    (0..grid.nodes()).map(|index| value(grid.node(index).map(|n| n as f64))).collect()
}

/// All the coefficients, and the details alone.
fn decomposed(shape: [usize; 3], family: WaveletFamily, levels: usize, model: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (grid, options) = (Grid::unit(shape).unwrap(), WaveletOptions::new(family, levels));
    let mut coefficients = vec![f64::NAN; Wavelet::<f64>::coefficients(&grid, &options)];
    let details = in_exact_memory(Wavelet::<f64>::need(&grid, &options), |mut scratch| {
        let mut wavelet = Wavelet::new(&grid, &options, &mut scratch)?;
        wavelet.decompose(model, &mut coefficients)?;
        let mut back = vec![f64::NAN; model.len()];
        wavelet.compose(&coefficients, &mut back)?;
        assert!(distance(&back, model) <= 1e-13 * energy(model).sqrt(), "{family:?} does not rebuild {shape:?}");
        Ok(wavelet.details().flatten().map(|index| coefficients[index]).collect())
    });
    (coefficients, details)
}

fn shrunk(domain: Domain<'_>, family: WaveletFamily, threshold: f64, model: &[f64]) -> Vec<f64> {
    let mut options = ShrinkageOptions::default();
    (options.wavelet.family, options.threshold) = (family, threshold);
    let mut output = vec![f64::NAN; model.len()];
    in_exact_memory(Shrinkage::<f64>::need(domain.grid(), &options), |mut scratch| {
        Shrinkage::new(domain, &options, &mut scratch.reborrow())?.denoise(model, &mut output)
    });
    output
}

#[test]
fn every_family_rebuilds_a_model_keeps_its_energy_and_passes_the_dot_test() {
    for (shape, family) in shapes().flat_map(|shape| [Haar, D4, DualTree].map(|family| (shape, family))) {
        let (grid, options) = (Grid::unit(shape).unwrap(), WaveletOptions::new(family, 3));
        let model = uniform(grid.nodes(), 3);
        let (coefficients, _) = decomposed(shape, family, usize::MAX, &model);
        assert!((energy(&coefficients) / energy(&model) - 1.0).abs() < 1e-12, "{family:?} {shape:?}");
        assert!(family == DualTree || coefficients.len() == model.len());

        let columns = Wavelet::<f32>::coefficients(&grid, &options);
        let mut bytes = buffer(Wavelet::<f32>::need(&grid, &options) + dot_test_need::<f32>(grid.nodes(), columns));
        let mut scratch = Scratch::new(&mut bytes);
        let mut wavelet = Wavelet::<f32>::new(&grid, &options, &mut scratch).unwrap();
        assert!(dot_test(&mut wavelet, 5, scratch).unwrap() < 1e-5, "{family:?} {shape:?}");
    }
}

#[test]
fn d4_has_no_detail_on_a_linear_trend_and_haar_none_on_a_constant_at_any_size() {
    for shape in shapes() {
        let ramp = field(shape, |[z, x, y]| 3.0 + 0.7 * z - 0.4 * x + 0.2 * y);
        for (family, model) in [(D4, ramp), (Haar, vec![2.0; shape.iter().product()])] {
            let (_, details) = decomposed(shape, family, usize::MAX, &model);
            assert!(energy(&details) <= 1e-24 * energy(&model), "{family:?} {shape:?}");
            let coarse = shape.map(|len| len.min(if family == D4 { 6 } else { 1 }));
            assert!(model.len() - details.len() <= coarse.iter().product());
        }
    }
}

#[test]
fn haar_and_d4_have_their_textbook_coefficients() {
    let (haar, _) = decomposed([4, 1, 1], Haar, 2, &[9.0, 7.0, 3.0, 5.0]);
    assert!(
        distance(&haar.iter().map(|c| c.abs()).collect::<Vec<_>>(), &[12.0, 4.0, 2_f64.sqrt(), 2_f64.sqrt()]) < 1e-14
    );
    // Away from the ends, D4's details of z² are ±√(3/2).
    let (_, details) = decomposed([32, 1, 1], D4, 1, &field([32, 1, 1], |[z, ..]| z * z));
    assert!(details[2..14].iter().all(|detail| (detail.abs() - 1.5_f64.sqrt()).abs() < 1e-11));
}

#[test]
fn the_dual_tree_is_nearly_shift_invariant_and_d4_is_not() {
    // How much the energy of a step's details at one level varies as the step moves.
    let spread = |family, level| {
        let energies = (120..136).map(|edge| {
            let step = field([256, 1, 1], |[z, ..]| f64::from(z >= f64::from(edge)));
            let up_to = |levels| energy(&decomposed([256, 1, 1], family, levels, &step).1);
            up_to(level) - if level > 1 { up_to(level - 1) } else { 0.0 }
        });
        let (least, most) = energies.fold((f64::MAX, 0.0_f64), |(least, most), e| (least.min(e), most.max(e)));
        1.0 - least / most
    };
    for level in 1..=4 {
        assert!(spread(DualTree, level) < 0.04, "level {level}: {}", spread(DualTree, level));
        assert!(spread(D4, level) > 0.5, "level {level}: {}", spread(D4, level));
    }
}

#[test]
fn dual_tree_shrinkage_depends_less_on_position_than_d4s_in_every_dimension() {
    for shape in [[64, 1, 1], [64, 64, 1], [32; 3]] {
        let grid = Grid::unit(shape).unwrap();
        let shift = [1, usize::from(shape[1] > 1), usize::from(shape[2] > 1)];
        let ball = |by: usize| {
            let offset = |axis: usize, at: f64| at - (shape[axis] / 2 + by * shift[axis]) as f64;
            field(shape, |[z, x, y]| f64::from(offset(0, z).hypot(offset(1, x)).hypot(offset(2, y)) < 6.5))
        };
        // The share of what shrinkage removes that depends on the position.
        let variance = |family| {
            let [here, there] = [0, 1].map(|by| shrunk(grid.into(), family, 0.3, &ball(by)));
            distance(&here, &there[grid.index(shift)..]) / distance(&here, &ball(0))
        };
        let (dual, plain) = (variance(DualTree), variance(D4));
        assert!(dual < 0.4 * plain, "{shape:?}: {dual} and {plain}");
    }
}

#[test]
fn the_dual_tree_tells_one_diagonal_from_the_other() {
    for shape in [[64, 64, 1], [32; 3]] {
        let packet = |[x_slope, y_slope]: [f64; 2]| {
            let model = field(shape, |node| {
                let [z, x, y] = [0, 1, 2].map(|axis| node[axis] - (shape[axis] / 2) as f64);
                (1.1 * (z + x_slope * x + y_slope * y)).cos() * (-(z * z + x * x + y * y) / 60.0).exp()
            });
            decomposed(shape, DualTree, 3, &model).0
        };
        let first = packet([1.0, 1.0]);
        for slopes in [[-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].into_iter().filter(|s| shape[2] > 1 || s[0] < 0.0) {
            let shared = first.iter().zip(packet(slopes)).map(|(a, b)| (a * b).abs()).sum::<f64>() / energy(&first);
            assert!(shared < 0.1, "{shape:?} {slopes:?}: {shared}");
        }
    }
}

#[test]
fn shrinkage_thresholds_the_details_and_ignores_the_air() {
    // Haar's one detail, √2, falls to √2 / 2.
    let pair = shrunk(Grid::unit([2, 1, 1]).unwrap().into(), Haar, 0.5_f64.sqrt(), &[1.0, 3.0]);
    assert!(distance(&pair, &[1.5, 2.5]) < 1e-14);

    let grid = Grid::unit([37, 45, 1]).unwrap();
    let air: Vec<u32> = (0..45).map(|x| x / 5).collect();
    let domain = Domain::new(grid, &air).unwrap();
    let in_air = |model: &[f64]| -> Vec<f64> {
        (0..model.len()).map(|node| if domain.is_ground(node) { model[node] } else { f64::NAN }).collect()
    };
    let ground = |model: &[f64]| -> Vec<f64> { domain.ground_nodes().map(|node| model[node]).collect() };
    let clean = field(grid.shape(), |[z, x, _]| 5.0 + f64::from(z > 14.0 + 0.3 * x));
    let noisy: Vec<f64> = clean.iter().zip(uniform(grid.nodes(), 4)).map(|(v, noise)| v + 0.3 * noise).collect();
    for family in [Haar, D4, DualTree] {
        let denoised = shrunk(domain, family, 0.2, &in_air(&noisy));
        assert_eq!(denoised.iter().filter(|v| v.is_nan()).count() as u32, air.iter().sum());
        assert!(distance(&ground(&denoised), &ground(&clean)) < 0.65 * distance(&ground(&noisy), &ground(&clean)));
        let constant = in_air(&vec![5.0; grid.nodes()]);
        assert!(distance(&ground(&shrunk(domain, family, 1.0, &constant)), &ground(&constant)) < 1e-10);
    }
}

#[test]
fn a_wavelet_names_what_is_wrong() {
    let (grid, mut bytes) = (Grid::unit([8, 1, 1]).unwrap(), buffer(Need::of::<f32>(1000)));
    let scratch = &mut Scratch::new(&mut bytes);
    let no_levels = Wavelet::<f32>::new(&grid, &WaveletOptions::new(D4, 0), scratch);
    assert_eq!(no_levels.unwrap_err().to_string(), "levels must be at least 1");
    let mut wavelet = Wavelet::<f32>::new(&grid, &WaveletOptions::new(DualTree, 2), scratch).unwrap();
    let short = wavelet.add_adjoint(&[0.0; 8], &mut [0.0; 8]);
    assert_eq!(short, Err(Error::Length { name: "coefficients", expected: 16, given: 8 }));
}
