//! The learned denoiser, alone and in a tomography.

use crate::site::Site;
use crate::support::{buffer, in_exact_memory};
use crate::tomography::two_layers;
use raytomo_core::denoise::{Denoiser, Learned, LearnedOptions, Weights, check_conditions, check_conditions_need};
use raytomo_core::tomography::{Options, Plan, Regularization, Tomography};
use raytomo_core::{Domain, Grid, Scratch, Serial};

/// A step from 500 to 2000 m/s at an undulating depth, blurred over `blur` metres.
fn step(domain: &Domain, blur: f64) -> Vec<f64> {
    let value = |node: usize| {
        let base = 8.0 + 2.0 * (domain.grid().position(node)[0] / 15.0).sin();
        -(1000.0_f64.ln() + 2.0_f64.ln() * ((domain.depth(node) - base) / blur).tanh())
    };
    (0..domain.grid().nodes()).map(|node| if domain.is_ground(node) { value(node) } else { f64::NAN }).collect()
}

fn denoised(domain: Domain, model: &[f64]) -> Vec<f64> {
    let (options, mut output) = (LearnedOptions::default(), vec![0.0; model.len()]);
    in_exact_memory(Learned::need(domain.grid(), &options), |mut scratch| {
        Learned::new(domain, &options, &mut scratch)?.denoise(model, &mut output)
    });
    output
}

fn distance(domain: &Domain, a: &[f64], b: &[f64]) -> f64 {
    domain.ground_nodes().map(|node| (a[node] - b[node]).abs()).sum::<f64>() / domain.ground_nodes().count() as f64
}

#[test]
fn it_knows_neither_units_nor_left_from_right_and_leaves_the_air() {
    let grid = Grid::new([70, 101, 1], [0.5, 1.0, 1.0], [0.0; 3]).unwrap();
    let air: Vec<u32> = (0..101).map(|column| column / 12).collect();
    let domain = Domain::new(grid, &air).unwrap();
    let (model, mirror) =
        (step(&domain, 3.0), |model: &[f64]| model.chunks(70).rev().flatten().copied().collect::<Vec<_>>());
    let output = denoised(domain, &model);
    assert!(distance(&domain, &output, &model) > 0.01);
    assert!((0..grid.nodes()).all(|node| output[node].is_finite() == domain.is_ground(node)));

    let shifted = |model: &[f64]| model.iter().map(|value| value + 7.0).collect::<Vec<_>>();
    assert!(distance(&domain, &denoised(domain, &shifted(&model)), &shifted(&output)) < 1e-5);
    let turned_air: Vec<u32> = air.iter().rev().copied().collect();
    let turned = denoised(Domain::new(grid, &turned_air).unwrap(), &mirror(&model));
    assert!(distance(&domain, &mirror(&turned), &output) < 1e-5);
}

#[test]
fn a_volume_is_denoised_alike_along_x_and_y() {
    let domain = Domain::from(Grid::new([30, 21, 21], [1.0, 5.0, 5.0], [0.0; 3]).unwrap());
    let (grid, model) = (domain.grid(), step(&domain, 3.0));
    let swapped = |model: &[f64]| {
        let twin = |[row, ix, iy]: [usize; 3]| model[grid.index([row, iy, ix])];
        (0..grid.nodes()).map(|node| twin(grid.node(node))).collect::<Vec<_>>()
    };
    let output = denoised(domain, &model);
    assert!((0.01..0.2).contains(&distance(&domain, &output, &model)));
    assert!(distance(&domain, &swapped(&denoised(domain, &swapped(&model))), &output) < 1e-5);
}

/// The manual says so.
#[test]
fn it_meets_neither_of_the_conditions_of_red() {
    let domain = Domain::from(Grid::new([70, 101, 1], [0.5, 1.0, 1.0], [0.0; 3]).unwrap());
    let (options, model) = (LearnedOptions::default(), step(&domain, 3.0));
    let model: Vec<f32> = model.iter().map(|value| (value + 1000.0_f64.ln()) as f32).collect();
    let mut bytes = buffer(Learned::need(domain.grid(), &options) + check_conditions_need::<f32>(domain.grid()));
    let mut scratch = Scratch::new(&mut bytes);
    let mut denoiser = Learned::new(domain, &options, &mut scratch).unwrap();
    let conditions = check_conditions(&mut denoiser, domain, &model, scratch).unwrap();
    println!("{conditions:?}");
    assert!(!conditions.is_homogeneous(0.02) && !conditions.is_passive(0.02));
}

#[test]
fn it_halves_the_error_of_flat_in_layers_at_the_same_fit() {
    let site = Site::profile(two_layers, 3e-4);
    let flat = site.invert(|options| options.regularization = Regularization::Flat);
    let mut options = Options::default();
    options.regularization = Regularization::RedLearned;
    let plan = Plan::new(&site.survey(), &options).unwrap();
    let tomography = Tomography::new(site.survey(), plan, &Serial);
    let learned = in_exact_memory(tomography.need(), |scratch| site.run(&tomography, plan, scratch));
    let errors = [&learned, &flat].map(|section| site.error(&flat, &section.velocity));
    assert!(errors[0] < 0.5 * errors[1], "{errors:?}");
    assert!(learned.outcome.rms < 1.05 * flat.outcome.rms, "{}, {}", learned.outcome.rms, flat.outcome.rms);
}

#[test]
fn a_body_that_training_never_had_still_appears() {
    let ring = |x: f64, depth: f64| if (3.5..7.5).contains(&(x - 10.0).hypot(depth - 15.0)) { 2400.0 } else { 2000.0 };
    let site = Site::crosshole(ring, 2e-5);
    let section = site.invert(|options| options.regularization = Regularization::RedLearned);
    let at = |depth: f64| {
        let [row, ix, _] = section.plan.grid.locate([10.0, 0.0, -depth]).map(|at| at.round() as usize);
        section.velocity[section.plan.grid.index([row, ix, 0])]
    };
    let ([above, hole, below], rim) = ([3.0, 15.0, 27.0].map(at), at(9.5).min(at(20.5)));
    assert!(rim > above.max(hole).max(below) + 150.0, "{above}, {rim}, {hole}, {below}");
}

#[test]
fn only_a_whole_file_of_weights_is_taken() {
    let file = include_bytes!("../../src/denoise/learned/weights.bin");
    assert!(file.len() <= 256 << 10 && Weights::new(file).is_ok());
    let (longer, mut damaged) = ([&file[..], &[0]].concat(), file.to_vec());
    damaged[5000] ^= 4;
    for (bytes, words) in [
        (&[][..], "not a network"),
        (&file[1..], "not a network"),
        (&file[..9], "length"),
        (&longer, "length"),
        (&damaged, "damaged"),
    ] {
        assert!(Weights::new(bytes).unwrap_err().to_string().contains(words), "{words}");
    }
}
