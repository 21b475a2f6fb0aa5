//! Which files are records, by their contents.

use super::seg2;
use crate::{Error, Remarks, Result, segy};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The start of a regular file: SEG-Y's headers, and the first trace's.
pub fn head(path: &Path) -> Result<Vec<u8>> {
    const BYTES: u64 = 3840;
    if !std::fs::metadata(path).map_err(Error::io(path))?.is_file() {
        return Err(Error::malformed(path, None, "is not a regular file"));
    }
    let mut head = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(BYTES).read_to_end(&mut head)).map_err(Error::io(path))?;
    Ok(head)
}

/// Whether a file is binary. Text has no four zero bytes in a row in any encoding, and every header has.
pub fn is_binary(head: &[u8]) -> bool {
    head.windows(4).any(|bytes| bytes == [0; 4])
}

fn is_named_as_record(path: &Path) -> bool {
    path.extension()
        .is_some_and(|found| ["sg2", "seg2", "sgy", "segy", "su"].iter().any(|name| found.eq_ignore_ascii_case(name)))
}

/// Whether a file holds records, or is a damaged one that did.
pub fn is_record(path: &Path) -> bool {
    head(path).is_ok_and(|head| {
        seg2::byte_order(&head).is_some()
            || is_binary(&head) && (is_named_as_record(path) || segy::Reader::open(path).is_ok())
    })
}

/// The files that `paths` name: each file once, and of each folder the records in it.
pub fn list(paths: &[&Path], remarks: &mut Remarks) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for &path in paths {
        if path.is_dir() {
            files.extend(records_in(path, remarks)?);
        } else {
            files.push(path.to_owned());
        }
    }
    let mut seen = std::collections::HashSet::new();
    files.retain(|file| seen.insert(std::fs::canonicalize(file).unwrap_or_else(|_| file.clone())));
    Ok(files)
}

fn records_in(folder: &Path, remarks: &mut Remarks) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(Error::io(folder))?;
    // macOS leaves a hidden `._` twin of each file on a memory stick.
    files.retain(|file| {
        file.is_file() && !file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    });
    files.sort_by_cached_key(|file| {
        let name = file.to_string_lossy();
        (name.replace(|c: char| c.is_ascii_digit(), ""), number_in_name(&name), file.clone())
    });
    let (records, others): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|file| is_record(file) || is_named_as_record(file));
    if records.is_empty() {
        return Err(Error::malformed(folder, None, "is a folder with no SEG-2, SEG-Y or SU file in it"));
    }
    for other in others.iter().filter(|other| records.iter().any(|record| record.extension() == other.extension())) {
        remarks
            .warn(format!("{} is named like the records beside it but is none, and is passed over", other.display()));
    }
    Ok(records)
}

/// The last run of digits before a name's extension.
pub fn number_in_name(name: &str) -> Option<i64> {
    let stem = Path::new(name).file_stem()?.to_str()?;
    stem.rsplit(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}
