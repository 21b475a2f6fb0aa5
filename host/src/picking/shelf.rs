//! Where the samples are. Files are read again at each pass, so that only a few records are in memory at once.

use crate::{Error, Record, Records, Result};
use std::borrow::Cow;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub enum Shelf {
    Files(Vec<PathBuf>),
    Memory(Vec<Record>),
}

type Pass<'a> = Box<dyn Iterator<Item = Result<Cow<'a, Record>>> + Send + 'a>;

impl Shelf {
    /// Every record, in order.
    pub fn records(&self) -> Pass<'_> {
        match self {
            Self::Memory(records) => Box::new(records.iter().map(|record| Ok(Cow::Borrowed(record)))),
            Self::Files(paths) => Box::new(paths.iter().flat_map(|path| match Records::open(path) {
                Ok(records) => Box::new(records.map(|record| record.map(Cow::Owned))) as Pass<'_>,
                Err(error) => Box::new(std::iter::once(Err(error))),
            })),
        }
    }

    pub fn files(&self) -> &[PathBuf] {
        if let Self::Files(paths) = self { paths } else { &[] }
    }
}

/// The next record of a later pass, which must be the one that the first pass saw.
pub fn again<'a>(pass: &mut Pass<'a>, heading: &crate::records::Heading) -> Result<Cow<'a, Record>> {
    let size = |heading: &crate::records::Heading| (heading.channels.len(), heading.sampling.samples);
    let record = pass
        .next()
        .transpose()?
        .filter(|record| record.heading.name == heading.name && size(&record.heading) == size(heading));
    record.ok_or_else(|| Error::Refused(format!("{} changed while it was being picked", heading.name)))
}
