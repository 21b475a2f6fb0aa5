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
        let (file, aside) = beside(&target).map_err(Error::io(path))?;
        fill(file)?;
        self.staged.push((aside, target));
        Ok(())
    }

    /// Gives each file its name. If one cannot take it, as when another program holds the old one open, none does.
    pub fn commit(self) -> Result<()> {
        let (mut replaced, count) = (Vec::new(), self.staged.len());
        for (index, (aside, path)) in self.staged.into_iter().enumerate() {
            // Nothing can fail after the last file, so it takes the old one's place in one step.
            let earlier = if index + 1 < count && path.is_file() { set_aside(&path).map(Some) } else { Ok(None) };
            let renamed = earlier.and_then(|earlier| {
                let renamed = aside.persist(&path);
                if renamed.is_ok() || earlier.is_some() {
                    replaced.push((path.clone(), earlier));
                }
                Ok(renamed?)
            });
            if let Err(cause) = renamed {
                let advice = format!("{cause}. If another program has it open, close it there. {}", restore(replaced));
                return Err(Error::io(&path)(io::Error::new(cause.kind(), advice)));
            }
        }
        Ok(())
    }
}

/// A new hidden file in the folder of `path`, from where a rename cannot fail for crossing disks.
fn beside(path: &Path) -> io::Result<(File, TempPath)> {
    let folder = path.parent().unwrap_or(path);
    Ok(tempfile::Builder::new().prefix(".raytomo-").make_in(folder, |name| File::create_new(name))?.into_parts())
}

/// Moves a file to a hidden name, where it is deleted once that is dropped.
fn set_aside(path: &Path) -> io::Result<TempPath> {
    let (_, aside) = beside(path)?;
    fs::rename(path, &aside).map(|()| aside)
}

/// Puts back what each path held before, and says how that went.
fn restore(replaced: Vec<(PathBuf, Option<TempPath>)>) -> String {
    let undo = |(path, earlier): (PathBuf, Option<TempPath>)| match earlier {
        None => fs::remove_file(&path).err().map(|_| format!("The new {} could not be removed", path.display())),
        Some(earlier) => earlier.persist(&path).err().map(|mut failure| {
            failure.path.disable_cleanup(true);
            format!("The earlier {} is now {}", path.display(), failure.path.display())
        }),
    };
    let failures: Vec<String> = replaced.into_iter().rev().filter_map(undo).collect();
    if failures.is_empty() { "No file was changed".into() } else { failures.join(". ") }
}
