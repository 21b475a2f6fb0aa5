//! Reading one trace at a time.

use super::fields::{Header, TRACE_HEADER_BYTES, scaled, trace};
use super::layout::Layout;
use crate::{Error, Result};
use raytomo_core::Point;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

const METRES_PER_FOOT: f64 = 0.3048;

/// A trace, with its header's scalars applied: lengths in metres, times in seconds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The samples, exact in every encoding but 64-bit integers.
    pub samples: Vec<f64>,
    /// The time between samples, or 0 where the file gives none.
    pub interval: f64,
    /// The time of the first sample: the recording delay.
    pub start: f64,
    /// Its elevation is that of the surface, less the source's depth.
    pub source: Point,
    /// The receiver group.
    pub receiver: Point,
    /// Whether `x` and `y` are longitude and latitude, in the file's own unit, and not metres.
    pub geographic: bool,
    /// False for a dead, dummy or auxiliary trace.
    pub live: bool,
    /// What its sensor measures, where the header says.
    pub component: Option<Component>,
    /// The field record's number, or 0.
    pub record: i64,
    /// The trace's number within that record, or 0.
    pub channel: i64,
    /// The number of the source's station, or 0.
    pub source_station: i64,
}

/// What one of a station's sensors measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Component {
    /// Motion up and down.
    Vertical,
    /// Pressure, in a hydrophone.
    Pressure,
    /// Motion along the line, or away from the shot.
    Inline,
    /// Motion across it.
    Crossline,
}

impl Component {
    /// Its name in messages.
    pub const fn name(self) -> &'static str {
        ["vertical", "pressure", "in-line", "cross-line"][self as usize]
    }

    /// By the trace identification code.
    fn from_code(code: i64) -> Option<Self> {
        Some(match code {
            11 => Self::Pressure,
            12 | 15 => Self::Vertical,
            13 | 16 => Self::Crossline,
            14 | 17 => Self::Inline,
            _ => return None,
        })
    }
}

/// The traces of a SEG-Y or SU file. The format and the byte order are told from the contents. An error ends the traces.
#[derive(Debug)]
pub struct Reader {
    file: BufReader<File>,
    path: PathBuf,
    pub(super) layout: Layout,
    traces_read: u64,
}

impl Reader {
    /// Reads the file's headers.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut file = File::open(path).map_err(Error::io(path))?;
        let layout = Layout::of(&file, path)?;
        file.seek(SeekFrom::Start(layout.body.start)).map_err(Error::io(path))?;
        Ok(Self { file: BufReader::with_capacity(1 << 16, file), path: path.to_owned(), layout, traces_read: 0 })
    }

    /// How many traces the headers say there are, where they do.
    pub(crate) fn declared_traces(&self) -> Option<u64> {
        self.layout.declared_traces
    }

    /// Checks the length first, so that a wrong count allocates nothing.
    fn take(&mut self, count: u64, part: &str) -> Result<Vec<u8>> {
        let (left, number) = (self.layout.body.end - self.layout.body.start, self.traces_read + 1);
        if left < count {
            let cause = format!("is cut off in trace {number}, which has {left} of the {count} bytes of its {part}");
            return Err(Error::malformed(&self.path, None, cause));
        }
        let mut bytes = vec![0; count as usize];
        self.file.read_exact(&mut bytes).map_err(Error::io(&self.path))?;
        self.layout.body.start += count;
        Ok(bytes)
    }

    fn read_trace(&mut self) -> Result<Trace> {
        let bytes = self.take(TRACE_HEADER_BYTES as u64, "header")?;
        let Layout { order, encoding, seismic_unix, fixed, fine_interval, feet, .. } = self.layout;
        let header = Header(&bytes, order);
        let own = |place| Some(header.unsigned(place, 2)).filter(|&value| value != 0);
        let count = own(trace::SAMPLES).filter(|_| !fixed).unwrap_or(self.layout.samples);
        if count == 0 {
            let cause = format!("no header says how many samples trace {} has", self.traces_read + 1);
            return Err(Error::malformed(&self.path, None, cause));
        }
        let samples = encoding.decode(&self.take(count * encoding.width() as u64, "samples")?, order);
        self.traces_read += 1;

        let metres = if feet { METRES_PER_FOOT } else { 1.0 };
        let geographic = (2..=4).contains(&header.signed(trace::COORDINATE_UNIT, 2));
        let field = |place, scalar| scaled(header.signed(place, 4), header.signed(scalar, 2));
        let across = |place| field(place, trace::COORDINATE_SCALAR) * if geographic { 1.0 } else { metres };
        let up = |place| field(place, trace::ELEVATION_SCALAR) * metres;
        // SU and the oldest SEG-Y keep other things in the time scalar's place.
        let time_scalar = header.signed(trace::TIME_SCALAR, 2);
        let time_scalar =
            if !seismic_unix && [10, 100, 1000, 10000].contains(&time_scalar.abs()) { time_scalar } else { 1 };
        let interval = own(trace::INTERVAL).filter(|_| !fine_interval).map_or(self.layout.interval, |own| own as f64);
        Ok(Trace {
            samples,
            interval: interval / 1e6,
            start: scaled(header.signed(trace::DELAY, 2), time_scalar) / 1e3,
            source: [
                across(trace::SOURCE_X),
                across(trace::SOURCE_Y),
                up(trace::SOURCE_ELEVATION) - up(trace::SOURCE_DEPTH),
            ],
            receiver: [across(trace::RECEIVER_X), across(trace::RECEIVER_Y), up(trace::RECEIVER_ELEVATION)],
            geographic,
            live: !matches!(header.signed(trace::KIND, 2), 2..=10 | 18..=21),
            // SU has codes of its own from 9 on.
            component: Component::from_code(header.signed(trace::KIND, 2)).filter(|_| !seismic_unix),
            record: header.signed(trace::SHOT, 4),
            channel: header.signed(trace::CHANNEL, 4),
            source_station: header.signed(trace::SOURCE_STATION, 4),
        })
    }
}

impl Iterator for Reader {
    type Item = Result<Trace>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.layout.body.is_empty() {
            return None;
        }
        Some(self.read_trace().inspect_err(|_| self.layout.body = 0..0))
    }
}
