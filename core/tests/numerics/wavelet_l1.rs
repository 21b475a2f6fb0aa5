use crate::dense::assert_near;
use crate::support::{buffer, in_exact_memory, uniform};
use raytomo_core::denoise::{Denoiser, Shrinkage, ShrinkageOptions};
use raytomo_core::invert::{self, Misfit, Problem, Regularizer, TradeOff, WaveletL1, WaveletL1Options};
use raytomo_core::operator::WaveletFamily::{D4, DualTree, Haar};
use raytomo_core::operator::{Difference, Linear};
use raytomo_core::{Domain, Grid, Scratch, Unobserved};

#[test]
fn denoising_with_the_penalty_gives_soft_thresholding() {
    let grid = Grid::unit([15, 9, 1]).unwrap();
    let (data, errors) = (uniform(grid.nodes(), 1), vec![1.0; grid.nodes()]);
    for family in [Haar, D4] {
        let (mut penalty, mut shrinkage) = (WaveletL1Options::default(), ShrinkageOptions::default());
        (penalty.wavelet.family, penalty.rounding) = (family, 1e-4);
        (shrinkage.wavelet.family, shrinkage.threshold) = (family, 0.3);
        let (mut expected, mut bytes) = (data.clone(), buffer(Shrinkage::<f64>::need(&grid, &shrinkage)));
        let mut denoiser = Shrinkage::new(grid.into(), &shrinkage, &mut Scratch::new(&mut bytes)).unwrap();
        denoiser.denoise(&data, &mut expected).unwrap();

        let mut options = invert::Options::default();
        (options.trade_off, options.misfit, options.tolerance) = (TradeOff::Fixed(0.3), Misfit::Squares, 1e-7);
        let mut identity = Difference::new(grid.into(), 0, [1.0; 3]).unwrap();
        let mut physics = Linear(&mut identity);
        let mut problem = Problem::new(&mut physics, grid.into(), &data, &errors).unwrap();
        let mut model = data.clone();
        let need = WaveletL1::<f64>::need(&grid, &penalty) + invert::invert_need::<f64>(&grid, data.len());
        in_exact_memory(need, |mut scratch| {
            let mut regularizer = WaveletL1::new(grid.into(), &penalty, &mut scratch)?;
            invert::invert(&mut problem, &mut regularizer, &mut model, &options, &mut Unobserved, scratch)
        });
        assert_near(&model, &expected, 5e-3);
    }
}

#[test]
fn the_gradient_is_the_penaltys_derivative_and_the_air_plays_no_part() {
    for (shape, family) in [([13, 11, 1], Haar), ([13, 11, 1], D4), ([13, 11, 1], DualTree), ([7, 3, 5], DualTree)] {
        let grid = Grid::unit(shape).unwrap();
        let air: Vec<u32> = (0..grid.columns() as u32).map(|column| column % 4).collect();
        let (domain, mut options) = (Domain::new(grid, &air).unwrap(), WaveletL1Options::default());
        (options.wavelet.family, options.axis_weights) = (family, [0.5, 1.0, 2.0]);
        let mut bytes = buffer(WaveletL1::<f64>::need(&grid, &options));
        let mut regularizer = WaveletL1::new(domain, &options, &mut Scratch::new(&mut bytes)).unwrap();
        let mut model = uniform(grid.nodes(), 2);
        (0..model.len()).filter(|&node| !domain.is_ground(node)).for_each(|node| model[node] = f64::NAN);
        regularizer.refresh(&model).unwrap();
        let mut gradient = vec![0.0; model.len()];
        regularizer.add_gradient(&model, 1.0, &mut gradient).unwrap();
        let derivative = |node: usize| {
            let [up, down] = [0.5, -0.5].map(|step| {
                let mut moved = model.clone();
                moved[node] += step;
                regularizer.penalty(&moved).unwrap()
            });
            up - down
        };
        assert_near(&gradient, &(0..model.len()).map(derivative).collect::<Vec<_>>(), 1e-10);
        assert!(regularizer.penalty(&vec![3.0; model.len()]).unwrap() < 1e-20);
    }
}

#[test]
fn an_axis_weight_prices_the_steps_across_that_axis() {
    // Haar's one detail of these two nodes is 1, and the quadratic that touches |w| there is ½.
    for (shape, weight) in [([2, 1, 1], 0.5), ([1, 2, 1], 1.0), ([1, 1, 2], 2.0)] {
        let (grid, mut options) = (Grid::unit(shape).unwrap(), WaveletL1Options::default());
        (options.wavelet.family, options.axis_weights) = (Haar, [0.5, 1.0, 2.0]);
        let mut bytes = buffer(WaveletL1::<f64>::need(&grid, &options));
        let mut regularizer = WaveletL1::new(grid.into(), &options, &mut Scratch::new(&mut bytes)).unwrap();
        let model = [0.0, 2_f64.sqrt()];
        regularizer.refresh(&model).unwrap();
        assert_near(&[regularizer.penalty(&model).unwrap()], &[0.5 * weight], 1e-5);
    }
}
