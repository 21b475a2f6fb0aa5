use crate::dense::assert_near;
use crate::support::{buffer, in_exact_memory, uniform};
use raytomo_core::operator::{Operator, dot_test, dot_test_need};
use raytomo_core::ray::{FiniteFrequency, KernelPlan, WavePath};
use raytomo_core::{Grid, Point, Real, Scratch};

/// The data of `model`, and how many kernels were stored. Checks the memory and the adjoint on the way.
fn predict<T: Real>(grid: &Grid, paths: &[WavePath], samples: usize, model: &[f64]) -> (Vec<f64>, usize) {
    let need = KernelPlan::need(paths.len());
    let kernels =
        in_exact_memory(need, |mut scratch| Ok(KernelPlan::new(grid, paths, &mut scratch.reborrow())?.kernels()));
    let mut bytes = buffer(need);
    let plan = KernelPlan::new(grid, paths, &mut Scratch::new(&mut bytes)).unwrap();
    let (model, mut data): (Vec<T>, _) = (model.iter().map(|&v| T::of(v)).collect(), vec![T::zero(); paths.len()]);
    in_exact_memory(FiniteFrequency::<T>::need(&plan), |mut scratch| {
        let mut operator = FiniteFrequency::<T>::new(&plan, samples, &mut scratch.reborrow())?;
        let mut bytes = buffer(dot_test_need::<T>(paths.len(), grid.nodes()));
        assert!(dot_test(&mut operator, 1, Scratch::new(&mut bytes))? < 100.0 * T::epsilon().f64());
        operator.add_forward(&model, &mut data)
    });
    (data.into_iter().map(T::f64).collect(), kernels)
}

/// Loris's eq. 1 and 2 as printed, with 2³ samples in every voxel.
fn naive(grid: &Grid, paths: &[WavePath], model: &[f64]) -> Vec<f64> {
    let distance = |a: Point, b: Point| (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt();
    let kernel = |path: &WavePath, point: Point| {
        let (ds, dr) = (distance(point, path.source), distance(point, path.receiver));
        let u = std::f64::consts::PI * (ds + dr - distance(path.source, path.receiver)) / path.wavelength;
        (-u * u).exp() * (120.0 * u - 160.0 * u.powi(3) + 32.0 * u.powi(5)) / (24.0 * path.wavelength * ds * dr)
    };
    let point = |sample: usize| {
        grid.point([0, 1, 2].map(|axis| grid.node(sample / 8)[axis] as f64 + [-0.25, 0.25][sample >> axis & 1]))
    };
    let volume = grid.spacing().iter().product::<f64>() / 8.0;
    let datum =
        |path| (0..8 * grid.nodes()).map(|sample| kernel(path, point(sample)) * model[sample / 8] * volume).sum();
    paths.iter().map(datum).collect()
}

#[test]
fn any_paths_give_the_printed_kernel_summed_over_each_voxel() {
    let grid = Grid::new([13, 18, 9], [2.0, 1.5, 3.0], [5e5, 6e6, 100.0]).unwrap();
    let point = |at: &[f64]| grid.point([6.0 + 8.0 * at[0], 9.0 + 11.0 * at[1], 4.0 + 5.0 * at[2]]);
    let path = |at: &[f64]| WavePath { source: point(at), receiver: point(&at[3..]), wavelength: 5.0 + 4.0 * at[6] };
    let paths: Vec<_> = uniform(7 * 12, 1).chunks(7).map(path).collect();
    let model = uniform(grid.nodes(), 2);
    let expected = naive(&grid, &paths, &model);
    assert_near(&predict::<f64>(&grid, &paths, 2, &model).0, &expected, 1e-6);
    assert_near(&predict::<f32>(&grid, &paths, 2, &model).0, &expected, 1e-4);
}

#[test]
fn a_kernel_inside_the_grid_integrates_to_one_even_with_its_ends_on_samples() {
    let grid = Grid::unit([24, 40, 24]).unwrap();
    let (source, receiver) = (grid.point([12.0, 8.0, 12.0]), grid.point([11.0, 31.0, 12.0]));
    let paths = [3.0, 6.0].map(|wavelength| WavePath { source, receiver, wavelength });
    assert_near(&predict::<f32>(&grid, &paths, 5, &vec![1.0; grid.nodes()]).0, &[1.0; 2], 5e-3);
}

#[test]
fn images_under_the_symmetries_of_a_cube_share_a_kernel() {
    let grid = Grid::new([10; 3], [0.2; 3], [-0.9, -0.9, 0.9]).unwrap();
    let mut paths = vec![];
    for ends in uniform(12, 3).chunks(6) {
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            for signs in 0..8 {
                let image = |end: &[f64]| [0, 1, 2].map(|axis| end[order[axis]] * [1.0, -1.0][signs >> axis & 1]);
                let (source, receiver) = (image(ends), image(&ends[3..]));
                paths.push(WavePath { source, receiver, wavelength: 0.5 });
            }
        }
    }
    // A gap in one family, a path turned round, and one with a wavelength of its own.
    paths.drain(50..60);
    paths.push(WavePath { source: paths[7].receiver, receiver: paths[7].source, ..paths[7] });
    paths.push(WavePath { wavelength: 0.3, ..paths[9] });
    let model = uniform(grid.nodes(), 4);
    let (data, kernels) = predict::<f64>(&grid, &paths, 2, &model);
    assert_eq!(kernels, 3);
    assert_near(&data, &naive(&grid, &paths, &model), 1e-6);

    let stretched = Grid::new([10; 3], [0.2, 0.2, 0.21], [-0.9, -0.9, 0.9]).unwrap();
    assert_eq!(predict::<f64>(&stretched, &paths, 1, &model).1, paths.len());
}

#[test]
fn a_thin_kernel_is_stored_sparsely_and_bad_paths_are_named() {
    let (grid, mut bytes) = (Grid::unit([64; 3]).unwrap(), buffer(KernelPlan::need(2)));
    let good = WavePath { source: [0.0; 3], receiver: [63.0, 40.0, -50.0], wavelength: 0.8 };
    let mut need = |grid: &Grid, second: WavePath| {
        let paths = [good, second];
        let plan = KernelPlan::new(grid, &paths, &mut Scratch::new(&mut bytes));
        plan.map(|plan| FiniteFrequency::<f32>::need(&plan).bytes()).map_err(|error| error.to_string())
    };
    assert!(need(&grid, good).unwrap() < 2 * 4 * grid.nodes() / 10);
    assert!(need(&grid, WavePath { wavelength: 0.0, ..good }).unwrap_err().starts_with("paths[1] has a wavelength"));
    assert!(need(&grid, WavePath { source: [f64::NAN; 3], ..good }).unwrap_err().starts_with("paths[1] has an end"));
    assert!(need(&Grid::unit([9, 9, 1]).unwrap(), good).unwrap_err().starts_with("grid must be 3-D"));
}
