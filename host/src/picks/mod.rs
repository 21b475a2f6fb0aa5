//! A survey, read from files as they come.

mod axes;
mod body;
mod columns;
mod draft;
mod draping;
mod elevation_grid;
mod formats;
mod options;
mod picked;
mod plausibility;
mod polygon;
mod positions;
mod profile;
mod read;
mod spot_heights;
mod timing;
mod topography;
mod write;

pub(crate) use columns::{Column, Coordinate};
pub use options::{Format, ReadOptions, Vertical};
pub(crate) use polygon::{read_line, read_polygon};
pub(crate) use positions::{Geometry, Place, Placing, sensor_number};

use crate::number::{extent, quantile};
use crate::{Error, Frame, Result, TimeUnit};
use raytomo_core::Point;
use raytomo_core::tomography::Ground;
use std::path::{Path, PathBuf};

/// Why a pick is not used. Where several causes hold, it is the first of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LeftOut {
    /// Its phase is not among those chosen.
    OtherPhase,
    /// The file marks it as not valid.
    MarkedInvalid,
    /// Its source and receiver are at one place.
    ZeroOffset,
    /// Its time is missing, zero or negative.
    NotPicked,
    /// Its shot is among those to skip.
    SkippedShot,
    /// It lies outside the limits on offset.
    OffsetLimit,
}

impl LeftOut {
    /// The cause's name in files and messages.
    pub const fn name(self) -> &'static str {
        ["other-phase", "marked-invalid", "zero-offset", "not-picked", "skipped-shot", "offset-limit"][self as usize]
    }
}

/// What was assumed of some input, and what looks wrong in it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Remarks {
    /// What the input did not say, and was assumed.
    pub assumptions: Vec<String>,
    /// What looks wrong.
    pub warnings: Vec<String>,
}

impl Remarks {
    pub(crate) fn assume(&mut self, text: impl Into<String>) {
        self.assumptions.push(text.into());
    }

    pub(crate) fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }
}

/// First-arrival picks with their geometry, in metres and seconds, and in the order of their files.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("picks.csv");
/// std::fs::write(&path, "Shot X (m);Receiver X (m);Time (ms)\n0;5;10,5\n0;10;16\n").unwrap();
/// let picks = raytomo::Picks::read(&path)?;
/// assert_eq!(picks.times(), [0.0105, 0.016]);
/// assert_eq!(picks.sensors()[picks.pairs()[1][1] as usize], [10.0, 0.0, 0.0]);
/// # Ok::<(), raytomo::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picks {
    sensors: Vec<Point>,
    /// For each sensor, the number by which the user knows a shot there.
    numbers: Vec<u32>,
    pairs: Vec<[u32; 2]>,
    times: Vec<f64>,
    errors: Option<Vec<f64>>,
    left_out: Vec<Option<LeftOut>>,
    topography: Vec<Point>,
    /// The corners of a body, where a file gives them.
    outline: Vec<Point>,
    /// Where the files say that the ground is.
    ground: Ground,
    /// Whether the sensors' z is the y of a body's plan.
    pub(crate) is_in_plan: bool,
    dimensions: usize,
    frame: Frame,
    /// Whether the sensors came in map coordinates and were put on the frame's profile.
    pub(crate) projected: bool,
    remarks: Remarks,
    /// The pick files, each with its format.
    origins: Vec<(PathBuf, Format)>,
    files: Vec<PathBuf>,
    options: ReadOptions,
}

impl Picks {
    /// Reads a file in any format.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::read_with(&[path], &ReadOptions::default())
    }

    /// Reads one file, or merges several.
    pub fn read_with(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        read::survey(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options, read::Wanted::Times)
    }

    /// Reads the sensors and pairs alone. The times may be anything or absent, and come back as NaN.
    pub fn read_geometry(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self> {
        read::survey(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options, read::Wanted::Geometry)
    }

    /// Picks from memory. The survey is 3-D unless every y is 0.
    pub fn new(sensors: Vec<Point>, pairs: Vec<[u32; 2]>, times: Vec<f64>, errors: Option<Vec<f64>>) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::Refused(cause.into()));
        if pairs.is_empty() || times.len() != pairs.len() || errors.as_ref().is_some_and(|all| all.len() != pairs.len())
        {
            return refuse("there must be a pair, and as many times and errors as pairs");
        }
        if !sensors.as_flattened().iter().all(|metres| metres.abs() <= crate::limits::COORDINATE) {
            return refuse("a sensor's coordinate is not finite, or beyond the limit");
        }
        if pairs.as_flattened().iter().any(|&sensor| sensor as usize >= sensors.len()) {
            return refuse("a pair names a sensor past the end of the list");
        }
        if !errors.iter().flatten().all(|&error| error > 0.0 && error.is_finite()) {
            return refuse("an error is not positive and finite");
        }
        let mut picks = Self {
            numbers: (1..=sensors.len() as u32).collect(),
            left_out: vec![None; pairs.len()],
            dimensions: if sensors.iter().any(|sensor| sensor[1] != 0.0) { 3 } else { 2 },
            topography: Vec::new(),
            outline: Vec::new(),
            ground: Ground::Auto,
            is_in_plan: false,
            frame: Frame::default(),
            projected: false,
            remarks: Remarks::default(),
            origins: Vec::new(),
            files: Vec::new(),
            options: ReadOptions::default(),
            sensors,
            pairs,
            times,
            errors,
        };
        picks.leave_out()?;
        Ok(picks)
    }

    /// Shots and receivers, as `[x, y, elevation]`. On a profile y is 0.
    pub fn sensors(&self) -> &[Point] {
        &self.sensors
    }

    /// Each pick's source and receiver among the sensors, from 0. Picks that are left out are here too.
    pub fn pairs(&self) -> &[[u32; 2]] {
        &self.pairs
    }

    /// Each pick's time; NaN where the file has none.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Each pick's standard error, where the file gives them.
    pub fn errors(&self) -> Option<&[f64]> {
        self.errors.as_deref()
    }

    /// For each pick, why it is not used, if it is not.
    pub fn left_out(&self) -> &[Option<LeftOut>] {
        &self.left_out
    }

    /// How many picks are left out for each cause that occurs.
    pub fn left_out_counts(&self) -> Vec<(LeftOut, usize)> {
        let mut counts = std::collections::BTreeMap::new();
        self.left_out.iter().flatten().for_each(|&cause| *counts.entry(cause).or_default() += 1);
        counts.into_iter().collect()
    }

    /// The numbers of the picks that are used, from 0.
    pub fn used(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.pairs.len()).filter(|&pick| self.left_out[pick].is_none())
    }

    /// The sensors that are a source of some pick, in order.
    pub fn shots(&self) -> Vec<u32> {
        self.sensors_as(0)
    }

    /// The sensors that are a receiver of some pick, in order.
    pub fn receivers(&self) -> Vec<u32> {
        self.sensors_as(1)
    }

    fn sensors_as(&self, end: usize) -> Vec<u32> {
        let mut seen = vec![false; self.sensors.len()];
        self.pairs.iter().for_each(|pair| seen[pair[end] as usize] = true);
        (0..self.sensors.len() as u32).filter(|&sensor| seen[sensor as usize]).collect()
    }

    /// The number of the shot at a sensor: the file's own, or else its place among the shots along x, from 1.
    pub fn shot_number(&self, sensor: u32) -> u32 {
        self.numbers.get(sensor as usize).copied().unwrap_or(0)
    }

    /// Further points of the ground surface, from the pick file's end or a file of their own.
    pub fn topography(&self) -> &[Point] {
        &self.topography
    }

    /// Where the files and their flags say that the ground is.
    pub(crate) fn ground(&self) -> Ground {
        self.ground
    }

    /// The points that describe that ground.
    pub(crate) fn surface(&self) -> &[Point] {
        if self.ground == Ground::Body { &self.outline } else { &self.topography }
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The way back to the user's coordinates.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// What was assumed, and what looked wrong, in reading.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// Every file that was read, geometry and topography too.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The names of the pick files, as for a title.
    pub(crate) fn name(&self) -> String {
        let names = self.origins.iter().map(|(path, _)| path.file_name().unwrap_or_default().to_string_lossy());
        names.collect::<Vec<_>>().join(", ")
    }

    /// A short digest of the sensors and picks, which tells whether two surveys are the same.
    pub(crate) fn checksum(&self) -> String {
        let numbers = self.sensors.as_flattened().iter().chain(&self.times).chain(self.errors.iter().flatten());
        // Single precision hides the last digits, in which platforms may differ.
        let words = numbers.map(|&number| (number as f32).to_bits()).chain(self.pairs.as_flattened().iter().copied());
        format!(
            "{:016x}",
            words.fold(0xcbf2_9ce4_8422_2325_u64, |sum, word| (sum ^ u64::from(word)).wrapping_mul(0x100_0000_01b3))
        )
    }

    /// The unit in which the times read best.
    pub(crate) fn time_unit(&self) -> TimeUnit {
        TimeUnit::suiting(quantile(self.used().map(|pick| self.times[pick]), 0.5).unwrap_or(0.0))
    }

    /// The height between the lowest and the highest of the sensors that have picks.
    pub fn relief(&self) -> f64 {
        extent(self.pairs.as_flattened().iter().map(|&sensor| self.sensors[sensor as usize][2]))
            .map_or(0.0, |[low, high]| high - low)
    }

    /// A pick's source and receiver.
    pub(crate) fn ends(&self, pick: usize) -> [Point; 2] {
        self.pairs[pick].map(|sensor| self.sensors[sensor as usize])
    }

    /// The distance from a pick's source to its receiver.
    pub(crate) fn offset(&self, pick: usize) -> f64 {
        let [source, receiver] = self.ends(pick);
        distance(source, receiver)
    }

    pub(crate) fn has_zero_offset(&self, pick: usize) -> bool {
        self.offset(pick) < 1e-6
    }

    pub(crate) fn origins(&self) -> &[(PathBuf, Format)] {
        &self.origins
    }

    pub(crate) fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// Adds the causes that no reader sets.
    fn leave_out(&mut self) -> Result<()> {
        let shots: Vec<u32> = self.shots().into_iter().map(|shot| self.shot_number(shot)).collect();
        if let Some(unknown) = self.options.skip_shots.iter().find(|number| !shots.contains(number)) {
            return Err(Error::Refused(format!(
                "--skip-shots: there is no shot {unknown}; `raytomo check` lists the shots"
            )));
        }
        let offsets = self.options.min_offset.unwrap_or(0.0)..=self.options.max_offset.unwrap_or(f64::INFINITY);
        for pick in 0..self.pairs.len() {
            let (offset, time, shot) = (self.offset(pick), self.times[pick], self.shot_number(self.pairs[pick][0]));
            let causes = [
                (self.has_zero_offset(pick), LeftOut::ZeroOffset),
                (!(time > 0.0 && time.is_finite()), LeftOut::NotPicked),
                (self.options.skip_shots.contains(&shot), LeftOut::SkippedShot),
                (!offsets.contains(&offset), LeftOut::OffsetLimit),
            ];
            self.left_out[pick] =
                self.left_out[pick].or(causes.into_iter().find_map(|(holds, cause)| holds.then_some(cause)));
        }
        Ok(())
    }
}

/// The survey in one line.
impl std::fmt::Display for Picks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (sensors, shots) = (self.sensors.len(), self.shots().len());
        write!(f, "{}-D, {sensors} sensors, {shots} shots, {} picks", self.dimensions, self.pairs.len())?;
        let causes: Vec<_> =
            self.left_out_counts().iter().map(|(cause, count)| format!("{count} {}", cause.name())).collect();
        if causes.is_empty() { Ok(()) } else { write!(f, "; left out: {}", causes.join(", ")) }
    }
}

pub(crate) fn distance(from: Point, to: Point) -> f64 {
    (0..3).map(|axis| (to[axis] - from[axis]).powi(2)).sum::<f64>().sqrt()
}
