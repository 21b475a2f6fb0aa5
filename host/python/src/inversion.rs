//! An inversion, with a Python function as its denoiser if one is given.

use crate::caller::attend;
use crate::denoiser::PythonDenoiser;
use crate::errors::raised;
use crate::model::Model;
use crate::picks::Picks;
use crate::{bytes_of, keywords};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict};
use raytomo::Inversion as Borrowing;
use raytomo::raytomo_core::Domain;
use std::path::PathBuf;
use std::sync::Arc;

self_cell::self_cell!(
    struct WithPicks {
        owner: Arc<raytomo::Picks>,
        #[covariant]
        dependent: Borrowing,
    }
);

#[pyclass(frozen, module = "raytomo._native")]
pub struct Inversion(WithPicks);

impl Inversion {
    pub fn inner(&self) -> &Borrowing<'_> {
        self.0.borrow_dependent()
    }
}

/// Inverts picks. If a callback or a signal raises an exception, the run stops, and that comes back with the latest model.
#[pyfunction]
pub fn invert(
    picks: &Picks,
    keywords: &Bound<'_, PyDict>,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
    denoiser: Option<Py<PyAny>>,
) -> PyResult<(Inversion, Option<Py<PyBaseException>>)> {
    let (py, settings, threads) = (keywords.py(), keywords::parse(keywords)?, keywords::start_threads(threads)?);
    let (progress, denoiser) = (progress.as_ref(), denoiser.as_ref());
    let (inversion, exception) = attend(py, |caller| {
        let observer = &mut caller.observer(progress);
        WithPicks::try_new(picks.0.clone(), |picks| match denoiser {
            None => raytomo::invert_with(picks, &settings, &threads, observer),
            Some(function) => {
                let denoiser = |domain: &Domain<'_>| PythonDenoiser::new(function, caller, domain);
                raytomo::invert_denoising(picks, &settings, &threads, observer, denoiser)
            }
        })
    });
    match (inversion, exception) {
        (Ok(inversion), exception) => Ok((Inversion(inversion), exception.map(|raised| raised.into_value(py)))),
        (Err(error), exception) => Err(exception.unwrap_or_else(|| raised(error))),
    }
}

#[pymethods]
impl Inversion {
    fn model(&self) -> Model {
        Model(self.0.borrow_dependent().model().clone())
    }

    fn smooth_model(&self) -> Option<Model> {
        self.0.borrow_dependent().smooth_model().cloned().map(Model)
    }

    fn predicted<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.borrow_dependent().predicted())
    }

    fn ground<'py>(&self, py: Python<'py>) -> Bound<'py, PyByteArray> {
        bytes_of(py, self.0.borrow_dependent().ground())
    }

    /// The low and the high velocities, and each interface's elevations.
    fn band<'py>(&self, py: Python<'py>) -> Option<Vec<Bound<'py, PyByteArray>>> {
        let band = self.inner().uncertainty()?;
        let interfaces = band.interfaces.iter().map(|line| line.as_flattened());
        Some([&band.low[..], &band.high].into_iter().chain(interfaces).map(|values| bytes_of(py, values)).collect())
    }

    fn summary(&self) -> String {
        self.0.borrow_dependent().summary_json()
    }

    fn png<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &py.detach(|| self.0.borrow_dependent().figure().png()).map_err(raised)?))
    }

    fn save(&self, py: Python<'_>, folder: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.borrow_dependent().save(folder)).map_err(raised)
    }

    fn describe(&self) -> String {
        self.0.borrow_dependent().to_string()
    }
}
