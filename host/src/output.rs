//! Writing results so that nothing is lost.

use crate::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Files that are written aside, and take their names together on [`commit`](Self::commit).
///
/// Dropped before that, it leaves earlier results as they were. No output may replace an input.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("out/times.csv");
/// let mut outputs = raytomo::Outputs::protecting(["picks.sgt"]);
/// outputs.write(&path, |file| writeln!(file, "predicted"))?;
/// assert!(!path.exists());
/// outputs.commit()?;
/// assert!(path.exists());
/// # Ok::<(), raytomo::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Outputs {
    inputs: Vec<PathBuf>,
    staged: Vec<(TempPath, PathBuf)>,
}

impl Outputs {
    /// No files yet, and none allowed in the place of `inputs`.
    pub fn protecting(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self { inputs: inputs.into_iter().filter_map(|path| fs::canonicalize(path).ok()).collect(), staged: Vec::new() }
    }

    /// Fails where `path` is an input or a folder, or lies under a file: a check to make before a long run.
    pub fn check(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let refuse = |path: &Path, cause| Err(Error::Refused(format!("{} {cause}", path.display())));
        if self.is_input(path) {
            return refuse(path, "is an input, and would be overwritten: choose another --out");
        }
        if path.is_dir() {
            return refuse(path, "is a folder, where a file is to be written");
        }
        match path.ancestors().skip(1).find(|folder| folder.exists()) {
            Some(file) if !file.is_dir() => refuse(file, "is a file, where a folder is needed"),
            _ => Ok(()),
        }
    }

    pub(crate) fn is_input(&self, path: &Path) -> bool {
        fs::canonicalize(path).is_ok_and(|real| self.inputs.contains(&real))
    }

    /// Writes what will become `path`, making its folder if need be.
    pub fn write(
        &mut self,
        path: impl AsRef<Path>,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = path.as_ref();
        let fill = |file: File| {
            let mut buffered = BufWriter::with_capacity(1 << 16, file);
            contents(&mut buffered).and_then(|()| buffered.flush()).map_err(Error::io(path))
        };
        self.check(path)?;
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            // A pipe or a device, such as /dev/stdout, must not be renamed over.
            return fill(File::create(path).map_err(Error::io(path))?);
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(Error::io(path))?;
        let folder = target.parent().unwrap_or(&target);
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        // A path through `new/..` only resolves once its folders exist.
        self.check(path)?;
        let aside = tempfile::Builder::new().prefix(".raytomo-").make_in(folder, |name| File::create_new(name));
        let (file, aside) = aside.map_err(Error::io(path))?.into_parts();
        fill(file)?;
        self.staged.push((aside, target));
        Ok(())
    }

    /// Gives each file its name, in the order of writing.
    pub fn commit(self) -> Result<()> {
        self.staged
            .into_iter()
            .try_for_each(|(aside, path)| aside.persist(&path).map_err(|failure| Error::io(&path)(failure.error)))
    }
}
