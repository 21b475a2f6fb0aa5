use crate::support::uniform;
use raytomo_core::operator::{Laplacian, Operator};
use raytomo_core::{Domain, Grid};

#[test]
fn the_laplacian_is_each_node_less_the_mean_of_its_neighbours_and_is_symmetric() {
    for (shape, axes) in [([5, 4, 3], 3), ([6, 5, 1], 2), ([7, 1, 1], 1)] {
        let grid = Grid::unit(shape).unwrap();
        let air: Vec<u32> = (0..grid.columns() as u32).map(|column| column * 5 % 3).collect();
        let domain = Domain::new(grid, &air).unwrap();
        let (model, other) = (uniform(grid.nodes(), 1), uniform(grid.nodes(), 2));
        let mut laplacian = Laplacian::new(domain, 3.0).unwrap();
        let (mut forward, mut adjoint) = (vec![0.0; grid.nodes()], vec![0.0; grid.nodes()]);
        laplacian.add_forward(&model, &mut forward).unwrap();
        laplacian.add_adjoint(&other, &mut adjoint).unwrap();
        for node in 0..grid.nodes() {
            let steps = |next: usize| (0..3).map(|a| grid.node(node)[a].abs_diff(grid.node(next)[a])).sum::<usize>();
            let neighbours = domain.ground_nodes().filter(|&next| steps(next) == 1 && domain.is_ground(node));
            let expected = 3.0 * neighbours.map(|next| model[node] - model[next]).sum::<f64>() / f64::from(2 * axes);
            assert!((forward[node] - expected).abs() < 1e-14);
        }
        let asymmetry: f64 = (0..grid.nodes()).map(|k| forward[k] * other[k] - adjoint[k] * model[k]).sum();
        assert!(asymmetry.abs() < 1e-13);
    }
}
