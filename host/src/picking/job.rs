//! The passes over the records: their headers, their picks, and their picks again near a model's times.

use super::shelf::{Shelf, again};
use super::shot::{Arrays, Shot, TracePick};
use super::{PickSettings, check, page, table, warnings};
use crate::records::{self, Heading};
use crate::{Error, Outputs, Picks, ReadOptions, Record, Remarks, Result, Threads};
use rayon::prelude::*;
use raytomo_core::{Join, Observer, Progress};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Picks the first breaks in SEG-2, SEG-Y and SU files, and in folders of them.
///
/// The observer hears of each record, and of the inversion that checks the picks. If it stops the run, that is an error.
pub fn pick(
    paths: &[impl AsRef<Path>],
    settings: &PickSettings,
    threads: &Threads,
    observer: &mut (dyn Observer<f32> + Send),
) -> Result<Picking> {
    let mut remarks = Remarks::default();
    let files = records::list(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &mut remarks)?;
    Picking::new(Shelf::Files(files), settings, remarks)?.run(settings, threads, observer)
}

/// The same for records in memory.
///
/// ```
/// use raytomo::raytomo_core::{Unobserved, wave::Sampling};
/// use raytomo::{PickSettings, Record, Threads};
///
/// let sampling = Sampling { samples: 400, interval: 0.00025, start: 0.0 };
/// let receivers: Vec<[f64; 3]> = (1..=12).map(|n| [4.0 * f64::from(n), 0.0, 0.0]).collect();
/// let wavelet = |after: f64| if after > 0.0 { (500.0 * after).sin() * (-100.0 * after).exp() } else { 0.0 };
/// let traces = receivers.iter().flat_map(|at| (0..400).map(move |n| wavelet(sampling.time(n) - at[0] / 800.0)));
/// let record = Record::new("shot 1", traces.collect(), sampling)?.with_positions([0.0; 3], &receivers)?;
///
/// let picking = raytomo::pick_records(vec![record], &PickSettings::default(), &Threads::new(None)?, &mut Unobserved)?;
/// assert!((picking.picks()?.times()[9] - 0.05).abs() < 0.001);
/// # Ok::<(), raytomo::Error>(())
/// ```
pub fn pick_records(
    records: Vec<Record>,
    settings: &PickSettings,
    threads: &Threads,
    observer: &mut (dyn Observer<f32> + Send),
) -> Result<Picking> {
    Picking::new(Shelf::Memory(records), settings, Remarks::default())?.run(settings, threads, observer)
}

/// The first breaks of some records.
#[derive(Clone, Debug)]
pub struct Picking {
    shelf: Shelf,
    shots: Vec<Shot>,
    geometry_files: Vec<PathBuf>,
    remarks: Remarks,
}

impl Picking {
    /// Reads every header, so that a damaged file is found before any work is done.
    fn new(shelf: Shelf, settings: &PickSettings, mut remarks: Remarks) -> Result<Self> {
        if settings.first_sample.is_some_and(|seconds| !seconds.is_finite()) {
            return Err(Error::Refused("the time of the first sample must be finite".into()));
        }
        let mut headings =
            shelf.records().map(|record| Ok(record?.heading.clone())).collect::<Result<Vec<Heading>>>()?;
        if headings.is_empty() {
            return Err(Error::Refused("there is no record to pick".into()));
        }
        headings
            .iter_mut()
            .for_each(|heading| heading.sampling.start = settings.first_sample.unwrap_or(heading.sampling.start));
        let options = ReadOptions { geometry: settings.geometry.clone(), ..ReadOptions::default() };
        let geometry_files = records::place(&mut headings, &options, shelf.files().first(), &mut remarks)?;
        Ok(Self { shelf, shots: headings.into_iter().map(Shot::new).collect(), geometry_files, remarks })
    }

    fn run(
        mut self,
        settings: &PickSettings,
        threads: &Threads,
        observer: &mut (dyn Observer<f32> + Send),
    ) -> Result<Self> {
        self.pick_all("picking", threads, observer)?;
        if !warnings::blame_the_clock(&mut self.shots, &mut self.remarks) && !settings.no_check {
            if check::predict(&mut self.shots, threads, observer, &mut self.remarks)? {
                self.pick_all("picking again", threads, observer)?;
            }
            check::compare_reciprocals(&mut self.shots);
        }
        warnings::warn_of_faults(&self.shots, &mut self.remarks);
        Ok(self)
    }

    fn pick_all(
        &mut self,
        stage: &'static str,
        threads: &Threads,
        observer: &mut (dyn Observer<f32> + Send),
    ) -> Result<()> {
        let (mut pass, mut done, total) = (self.shelf.records(), 0, self.shots.len());
        for batch in self.shots.chunks_mut(threads.threads()) {
            let records = batch.iter().map(|shot| again(&mut pass, &shot.heading)).collect::<Result<Vec<_>>>()?;
            done += batch.len();
            threads.run(|| batch.par_iter_mut().zip(&records).try_for_each(|(shot, record)| shot.pick(record)))?;
            if observer.observe(&Progress::step(stage, done, total)).is_break() {
                return Err(Error::Refused("interrupted".into()));
            }
        }
        Ok(())
    }

    /// A row for each trace, in the order of the records.
    pub fn rows(&self) -> impl Iterator<Item = TracePick<'_>> {
        self.shots.iter().flat_map(Shot::rows)
    }

    /// What was assumed of the records, and what looks wrong in them.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// The survey to invert, with a pick for each row. It fails where a record has no positions.
    pub fn picks(&self) -> Result<Picks> {
        if let Some(shot) = self.shots.iter().find(|shot| !shot.heading.is_placed()) {
            return Err(Error::Refused(format!(
                "{} has no positions in metres: give them with --geometry",
                shot.heading.title()
            )));
        }
        Ok(Arrays::new(&self.shots).picks()?.after(&self.remarks))
    }

    /// Writes the table of picks.
    pub fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        table::write(&self.shots, file)
    }

    /// Writes the table to `path`, and beside it the page on which to correct it. Returns the page's path, if `path` is a file.
    ///
    /// It does not replace a table that was corrected on such a page.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Option<PathBuf>> {
        let path = path.as_ref();
        let mut outputs = Outputs::protecting(self.shelf.files().iter().chain(&self.geometry_files));
        Self::check_target(path)?;
        outputs.write(path, |file| self.write_csv(file))?;
        // A pipe or a device has no folder to put a page in.
        let beside = (!path.exists() || path.is_file()).then(|| path.with_extension("html"));
        if let Some(beside) = &beside {
            outputs.write(beside, |file| page::write(&self.shelf, &self.shots, &self.remarks, file))?;
        }
        outputs.commit().map(|()| beside)
    }

    /// Fails where the table cannot go to `path`: a check to make before picking.
    pub(crate) fn check_target(path: &Path) -> Result<()> {
        let cause = if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("html")) {
            "is the name of the page: name the table, as in --out picks.csv"
        } else if records::is_record(path) {
            "is a record, and would be overwritten: choose another --out"
        } else if table::is_corrected(path) {
            "holds your corrections, which picking again would lose: invert it, move it, or choose another --out"
        } else {
            return Outputs::default().check(path);
        };
        Err(Error::Refused(format!("{} {cause}", path.display())))
    }
}

/// The counts in one line.
impl std::fmt::Display for Picking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut remarks = BTreeMap::<_, usize>::new();
        self.rows().for_each(|row| *remarks.entry(row.remark).or_default() += 1);
        let (picked, traces, records) = (remarks.remove("").unwrap_or(0), self.rows().count(), self.shots.len());
        write!(f, "{picked} of {traces} traces, in {records} record{}", if records == 1 { "" } else { "s" })?;
        let causes: Vec<String> = remarks.iter().map(|(remark, count)| format!("{count} {remark}")).collect();
        if causes.is_empty() { Ok(()) } else { write!(f, "; the rest: {}", causes.join(", ")) }
    }
}
