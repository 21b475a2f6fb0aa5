//! A velocity model, and times through it.

use crate::errors::raised;
use crate::picks::Picks;
use crate::{bytes_of, keywords};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use raytomo::raytomo_core::{Domain, Grid, Point};
use std::path::PathBuf;

type Bytes<'py> = Bound<'py, PyByteArray>;

/// A field on the nodes, with NaN outside the ground.
fn in_ground(domain: &Domain<'_>, field: &[f64]) -> Vec<f64> {
    let mut values = vec![f64::NAN; field.len()];
    domain.ground_nodes().for_each(|node| values[node] = field[node]);
    values
}

#[pyclass(frozen, module = "raytomo._native")]
pub struct Model(pub raytomo::Model);

#[pymethods]
impl Model {
    /// `is_ground` has a byte for each node.
    #[staticmethod]
    fn on_grid(
        shape: [usize; 3],
        spacing: [f64; 3],
        origin: Point,
        is_ground: &[u8],
        velocity: &[u8],
        anisotropy: f64,
    ) -> PyResult<Self> {
        let domain =
            Grid::new(shape, spacing, origin).and_then(|grid| Domain::masked(grid, is_ground)).map_err(raised)?;
        let model = raytomo::Model::new(domain, bytemuck::pod_collect_to_vec(velocity));
        model.and_then(|model| model.with_anisotropy(anisotropy)).map(Self).map_err(raised)
    }

    fn anisotropy(&self) -> f64 {
        self.0.anisotropy()
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| raytomo::Model::read(path)).map(Self).map_err(raised)
    }

    /// Its shape, spacing and origin.
    fn grid(&self) -> ([usize; 3], [f64; 3], Point) {
        (self.0.grid().shape(), self.0.grid().spacing(), self.0.grid().origin())
    }

    fn velocity<'py>(&self, py: Python<'py>) -> Bytes<'py> {
        bytes_of(py, &in_ground(&self.0.domain(), self.0.velocity()))
    }

    fn coverage<'py>(&self, py: Python<'py>) -> Option<Bytes<'py>> {
        self.0.coverage().map(|coverage| bytes_of(py, &in_ground(&self.0.domain(), coverage)))
    }

    fn forward<'py>(
        &self,
        picks: &Picks,
        keywords: &Bound<'py, PyDict>,
        threads: Option<usize>,
    ) -> PyResult<Bytes<'py>> {
        let (py, options, threads) = (keywords.py(), keywords::parse(keywords)?, keywords::start_threads(threads)?);
        let times = py.detach(|| raytomo::forward_with(&self.0, &picks.0, &options, &threads));
        Ok(bytes_of(py, &times.map_err(raised)?))
    }

    /// The pick, the node and the value of each entry.
    fn jacobian<'py>(
        &self,
        py: Python<'py>,
        picks: &Picks,
        threads: Option<usize>,
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>)> {
        let (threads, mut rows, mut columns, mut lengths) = (keywords::start_threads(threads)?, vec![], vec![], vec![]);
        py.detach(|| {
            raytomo::jacobian(&self.0, &picks.0, &threads, |pick, node, length| {
                rows.push(pick as u32);
                columns.push(node as u32);
                lengths.push(length);
            })
        })
        .map_err(raised)?;
        Ok((bytes_of(py, &rows), bytes_of(py, &columns), bytes_of(py, &lengths)))
    }
}
