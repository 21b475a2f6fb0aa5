//! A survey.

use crate::errors::raised;
use crate::{bytes_of, keywords};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use raytomo::{Check, LeftOut, Outputs};
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, module = "raytomo._native")]
pub struct Picks(pub Arc<raytomo::Picks>);

#[pymethods]
impl Picks {
    #[staticmethod]
    fn read(py: Python<'_>, paths: Vec<PathBuf>, keywords: &Bound<'_, PyDict>, has_times: bool) -> PyResult<Self> {
        let options = keywords::parse(keywords)?;
        let picks = py.detach(|| match has_times {
            true => raytomo::Picks::read_with(&paths, &options),
            false => raytomo::Picks::read_geometry(&paths, &options),
        });
        Ok(Self(Arc::new(picks.map_err(raised)?)))
    }

    fn dimensions(&self) -> usize {
        self.0.dimensions()
    }

    fn sensors<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.sensors())
    }

    fn surface<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.topography())
    }

    fn pairs<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.pairs())
    }

    fn times<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.times())
    }

    fn errors<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyByteArray>> {
        self.0.errors().map(|errors| bytes_of(py, errors))
    }

    fn left_out(&self) -> Vec<&'static str> {
        self.0.left_out().iter().map(|cause| cause.map_or("", LeftOut::name)).collect()
    }

    /// The assumptions and the warnings.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (self.0.remarks().assumptions.clone(), self.0.remarks().warnings.clone())
    }

    fn check(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| Check::new(&self.0).map(|check| check.to_string())).map_err(raised)
    }

    fn save(&self, py: Python<'_>, path: PathBuf, is_csv: bool) -> PyResult<()> {
        let mut outputs = Outputs::protecting(self.0.files());
        py.detach(|| {
            outputs.write(path, |file| if is_csv { self.0.write_csv(file) } else { self.0.write_sgt(file) })?;
            outputs.commit()
        })
        .map_err(raised)
    }

    fn describe(&self) -> String {
        self.0.to_string()
    }
}
