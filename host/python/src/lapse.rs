//! The change since an inversion's survey.

use crate::caller::attend;
use crate::errors::raised;
use crate::inversion::Inversion;
use crate::picks::Picks;
use crate::{bytes_of, keywords};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};
use raytomo::Lapse as Borrowing;
use std::path::PathBuf;

self_cell::self_cell!(
    struct WithInversion {
        owner: Py<Inversion>,
        #[covariant]
        dependent: Borrowing,
    }
);

#[pyclass(frozen, module = "raytomo._native")]
pub struct Lapse(WithInversion);

#[pymethods]
impl Lapse {
    /// An exception from a callback or a signal stops the run, and is raised.
    #[staticmethod]
    fn since(
        py: Python<'_>,
        first: Py<Inversion>,
        later: Vec<Py<Picks>>,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let later: Vec<&raytomo::Picks> = later.iter().map(|picks| &*picks.get().0).collect();
        let (threads, owner, progress) = (keywords::start_threads(threads)?, first.clone_ref(py), progress.as_ref());
        let (lapse, exception) = attend(py, |caller| {
            WithInversion::try_new(owner, |first| {
                first.get().inner().lapse(&later, &threads, &mut caller.observer(progress))
            })
        });
        exception.map_or_else(|| lapse.map(Self).map_err(raised), Err)
    }

    fn changes<'py>(&self, py: Python<'py>) -> Vec<Bound<'py, PyByteArray>> {
        self.0.borrow_dependent().changes().map(|change| bytes_of(py, change)).collect()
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
