//! First breaks, from files or from traces in memory.

use crate::caller::attend;
use crate::errors::raised;
use crate::keywords;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;
use raytomo::Record;
use raytomo::raytomo_core::{Point, wave::Sampling};
use std::path::PathBuf;

/// A name; the samples; their count, interval and start; the source and then the receivers; and their stations.
type Traces = (String, PyBackedBytes, (usize, f64, f64), Option<Vec<Point>>, Option<(i64, Vec<i64>)>);

fn record((name, data, (samples, interval, start), positions, stations): Traces) -> raytomo::Result<Record> {
    let mut record = Record::new(name, bytemuck::pod_collect_to_vec(&data), Sampling { samples, interval, start })?;
    if let Some([source, receivers @ ..]) = positions.as_deref() {
        record = record.with_positions(*source, receivers)?;
    }
    match stations {
        Some((source, receivers)) => record.with_stations(source, &receivers),
        None => Ok(record),
    }
}

#[pyclass(frozen, module = "raytomo._native")]
pub struct Picking(raytomo::Picking);

/// Picks the files, or else the records.
#[pyfunction]
pub fn pick(
    paths: Vec<PathBuf>,
    records: Vec<Traces>,
    keywords: &Bound<'_, PyDict>,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Picking> {
    let (settings, threads) = (keywords::parse(keywords)?, keywords::start_threads(threads)?);
    let records = records.into_iter().map(record).collect::<raytomo::Result<Vec<_>>>().map_err(raised)?;
    let progress = progress.as_ref();
    let (picking, exception) = attend(keywords.py(), |caller| {
        let observer = &mut caller.observer(progress);
        match records.is_empty() {
            true => raytomo::pick(&paths, &settings, &threads, observer),
            false => raytomo::pick_records(records, &settings, &threads, observer),
        }
    });
    exception.map_or_else(|| picking.map(Picking).map_err(raised), Err)
}

#[pymethods]
impl Picking {
    fn table(&self) -> PyResult<String> {
        let mut bytes = Vec::new();
        self.0.write_csv(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn ensure_placed(&self) -> PyResult<()> {
        self.0.picks().map(drop).map_err(raised)
    }

    /// The assumptions and the warnings.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (self.0.remarks().assumptions.clone(), self.0.remarks().warnings.clone())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map(drop).map_err(raised)
    }

    fn describe(&self) -> String {
        self.0.to_string()
    }
}
