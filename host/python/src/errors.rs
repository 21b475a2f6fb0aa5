//! The library's errors as Python's.

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use raytomo::Error;

pyo3::import_exception!(raytomo._errors, FormatError);
pyo3::import_exception!(raytomo._errors, InputError);

pub fn raised(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        // With its number, Python makes this a FileNotFoundError or the like.
        Error::Io { path, source, .. } if cfg!(unix) && source.raw_os_error().is_some() => {
            let cause = source.to_string();
            let cause = cause.split(" (os error").next().unwrap_or_default().to_owned();
            PyOSError::new_err((source.raw_os_error(), cause, path.into_os_string()))
        }
        Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        Error::Malformed { path, line, .. } => FormatError::new_err((message, path, line)),
        _ => InputError::new_err(message),
    }
}
