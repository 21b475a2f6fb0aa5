//! What can go wrong outside the numerics.

use std::path::{Path, PathBuf};

/// The result of any routine in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a job failed. Its text is fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file's contents are wrong or ambiguous.
    #[error("{}{}: {cause}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    Malformed {
        /// The file.
        path: PathBuf,
        /// The line, from 1, where one is to blame.
        line: Option<usize>,
        /// What is wrong, and what would settle it.
        cause: String,
    },
    /// The job cannot be done as asked.
    #[error("{0}")]
    Refused(String),
    /// The numerics refused their input.
    #[error(transparent)]
    Core(#[from] raytomo_core::Error),
}

impl Error {
    /// For `map_err`: names the file in an error of the system's.
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Self + '_ {
        |source| Self::Io { path: path.to_owned(), source }
    }

    pub(crate) fn malformed(path: &Path, line: Option<usize>, cause: impl Into<String>) -> Self {
        Self::Malformed { path: path.to_owned(), line, cause: cause.into() }
    }
}
