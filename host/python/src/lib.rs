//! `raytomo._native`: the host library for the Python package, which gives it types, shapes and docstrings.
//!
//! Arrays cross as bytes in the machine's order, so that the wheel serves any NumPy.

mod caller;
mod denoiser;
mod errors;
mod inversion;
mod keywords;
mod lapse;
mod model;
mod picking;
mod picks;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::ffi::OsString;
use std::process::ExitCode;

fn bytes_of<'py, T: bytemuck::Pod>(py: Python<'py>, values: &[T]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(values))
}

/// Runs the command, and says whether it succeeded.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> bool {
    py.detach(|| raytomo::run_command_on(arguments) == ExitCode::SUCCESS)
}

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::{
        inversion::{Inversion, invert},
        keywords::describe_keywords,
        lapse::Lapse,
        model::Model,
        picking::{Picking, pick},
        picks::Picks,
        run_command,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
