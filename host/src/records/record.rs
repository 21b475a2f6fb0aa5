//! One shot's traces, and what their headers say.

use crate::segy::Component;
use crate::{Error, Result, limits};
use raytomo_core::Point;
use raytomo_core::wave::Sampling;

/// Why the headers rule a trace out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unused {
    /// It is marked as dead, or holds no ground motion: a time break, an uphole geophone or a sweep.
    Auxiliary,
    /// Another sensor of its station shows first breaks better.
    OtherComponent,
}

/// A trace without its samples.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Channel {
    /// Its place in the file, from 1.
    pub trace: usize,
    pub source: Option<Point>,
    pub receiver: Option<Point>,
    /// Whether the headers say that these are longitude and latitude.
    pub geographic: bool,
    /// The seismograph's number for it.
    pub number: Option<i64>,
    pub station: Option<i64>,
    pub component: Option<Component>,
    pub unused: Option<Unused>,
}

impl Channel {
    pub fn ends(&self) -> Option<[Point; 2]> {
        Some([self.source?, self.receiver?])
    }
}

/// A record without its samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    pub name: String,
    pub sampling: Sampling,
    pub channels: Vec<Channel>,
    /// The seismograph's number for the record.
    pub number: Option<i64>,
    pub source_station: Option<i64>,
    /// The instrument, the date and the like.
    pub description: String,
}

impl Heading {
    pub fn used(&self) -> impl Iterator<Item = &Channel> + Clone {
        self.channels.iter().filter(|channel| channel.unused.is_none())
    }

    pub fn is_placed(&self) -> bool {
        self.channels.iter().all(|channel| channel.ends().is_some())
    }

    /// The name, and where a file holds several records, which this is.
    pub fn title(&self) -> String {
        match (self.channels.first(), self.channels.last()) {
            (Some(first), Some(last)) if first.trace > 1 => {
                format!("{} (traces {} to {})", self.name, first.trace, last.trace)
            }
            _ => self.name.clone(),
        }
    }
}

/// The traces of one shot. [`Records`](super::Records) reads them from a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub(crate) heading: Heading,
    pub(crate) data: Vec<f64>,
}

impl Record {
    /// Traces from memory, one after another in `data`, in their order along the spread.
    pub fn new(name: impl Into<String>, data: Vec<f64>, sampling: Sampling) -> Result<Self> {
        let (name, Sampling { samples, interval, start }) = (name.into(), sampling);
        raytomo_core::pick::Gather::new(&data, samples, interval, start)
            .map_err(|cause| Error::Refused(format!("{name}: {cause}")))?;
        let channels = (1..=data.len() / samples).map(|trace| Channel { trace, ..Channel::default() }).collect();
        let heading =
            Heading { name, sampling, channels, number: None, source_station: None, description: String::new() };
        Ok(Self { heading, data })
    }

    /// Gives the place of the shot and of each trace's receiver, as `[x, y, elevation]` in metres.
    pub fn with_positions(mut self, source: Point, receivers: &[Point]) -> Result<Self> {
        self.ensure_one_each("receivers", receivers.len())?;
        let name = &self.heading.name;
        if !receivers.as_flattened().iter().chain(&source).all(|metres| metres.abs() <= limits::COORDINATE) {
            return Err(Error::Refused(format!("{name}: a coordinate is not finite, or beyond the limit")));
        }
        for (channel, &receiver) in self.heading.channels.iter_mut().zip(receivers) {
            (channel.source, channel.receiver, channel.geographic) = (Some(source), Some(receiver), false);
        }
        Ok(self)
    }

    /// Gives the numbers of the shot's station and of each trace's, by which a geometry file finds them.
    pub fn with_stations(mut self, source: i64, receivers: &[i64]) -> Result<Self> {
        self.ensure_one_each("stations", receivers.len())?;
        self.heading.source_station = Some(source);
        self.heading.channels.iter_mut().zip(receivers).for_each(|(channel, &number)| channel.station = Some(number));
        Ok(self)
    }

    fn ensure_one_each(&self, things: &str, count: usize) -> Result<()> {
        let (name, traces) = (&self.heading.name, self.heading.channels.len());
        let refusal = || Error::Refused(format!("{name}: there are {count} {things} for {traces} traces"));
        if count == traces { Ok(()) } else { Err(refusal()) }
    }

    /// The path of its file, or the name that it was given.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// The times of its samples.
    pub fn sampling(&self) -> Sampling {
        self.heading.sampling
    }

    /// Each trace's samples as they are stored, with no descaling. A short trace is padded with its last value.
    pub fn traces(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.data.chunks(self.heading.sampling.samples)
    }

    /// Each trace's source and receiver as the headers give them, with lengths converted to metres.
    pub fn positions(&self) -> impl ExactSizeIterator<Item = [Option<Point>; 2]> {
        self.heading.channels.iter().map(|channel| [channel.source, channel.receiver])
    }
}

/// A trace as a reader gives it.
#[derive(Debug)]
pub struct Trace {
    pub samples: Vec<f64>,
    pub interval: f64,
    pub start: f64,
    pub channel: Channel,
    pub record: Option<i64>,
    pub source_station: Option<i64>,
}
