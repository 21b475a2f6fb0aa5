//! A file's traces, gathered by shot.

use super::files::{head, is_binary};
use super::record::{Channel, Heading, Record, Trace, Unused};
use super::seg2;
use crate::{Error, Result, segy};
use raytomo_core::wave::Sampling;
use std::iter::Peekable;
use std::path::{Path, PathBuf};

/// A file whose headers part no shots is cut into records of at most this many traces, to bound the memory.
const MOST_TRACES: usize = 4096;

type Traces = Box<dyn Iterator<Item = Result<Trace>> + Send>;

/// The records in a SEG-2, SEG-Y or SU file. The format and the byte order are told from the contents.
///
/// A new record begins where the record's number, the source's position or the sampling changes. An error ends the records.
pub struct Records {
    path: PathBuf,
    description: String,
    traces: Peekable<Traces>,
}

impl Records {
    /// Reads the file's headers.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let head = head(path)?;
        let (description, traces): (String, Traces) = if let Some(order) = seg2::byte_order(&head) {
            let reader = seg2::Reader::open(path, order)?;
            (reader.description(), Box::new(reader))
        } else if is_binary(&head) {
            (String::new(), of_segy(path)?)
        } else {
            let cause = if head.is_empty() {
                "is empty"
            } else {
                "is not a SEG-2, SEG-Y or SU file, or is cut off in its header"
            };
            return Err(Error::malformed(path, None, cause));
        };
        Ok(Self { path: path.to_owned(), description, traces: traces.peekable() })
    }

    fn gather(&mut self, first: Trace) -> Result<Record> {
        // Auxiliary traces may have any headers, so the first of the others speaks for the record.
        let (mut traces, mut leader) = (vec![first], 0);
        while let Some(next) = self.traces.next_if(|next| {
            next.as_ref().map_or(true, |next| traces.len() < MOST_TRACES && belong_together(&traces[leader..], next))
        }) {
            traces.push(next?);
            if traces[leader].channel.unused.is_some() {
                leader = traces.len() - 1;
            }
        }
        let &Trace { interval, start, record: number, source_station, .. } = &traces[leader];
        let live = || traces.iter().filter(|trace| trace.channel.unused.is_none());
        if let Some(trace) =
            live().find(|trace| !(trace.interval.is_normal() && trace.interval > 0.0) || trace.samples.is_empty())
        {
            let lacking = if trace.samples.is_empty() { "samples" } else { "sample interval" };
            return Err(Error::malformed(&self.path, None, format!("trace {} has no {lacking}", trace.channel.trace)));
        }
        let samples = live().map(|trace| trace.samples.len()).max().unwrap_or(1);
        let best = live().filter_map(|trace| trace.channel.component).min();
        let mut data = Vec::new();
        data.try_reserve_exact(samples * traces.len()).map_err(|_| {
            Error::malformed(
                &self.path,
                None,
                format!("{} traces of {samples} samples do not fit in memory", traces.len()),
            )
        })?;
        let channels = traces.into_iter().map(|mut trace| {
            trace.samples.resize(samples, trace.samples.last().copied().unwrap_or(0.0));
            data.append(&mut trace.samples);
            let is_other = trace.channel.component.is_some_and(|component| Some(component) != best);
            Channel { unused: trace.channel.unused.or(is_other.then_some(Unused::OtherComponent)), ..trace.channel }
        });
        let (name, description) = (self.path.to_string_lossy().into_owned(), self.description.clone());
        let sampling = Sampling { samples, interval, start };
        Ok(Record {
            heading: Heading { name, sampling, channels: channels.collect(), number, source_station, description },
            data,
        })
    }
}

impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let record = self.traces.next()?.and_then(|first| self.gather(first));
        Some(record.inspect_err(|_| self.traces = (Box::new(std::iter::empty()) as Traces).peekable()))
    }
}

impl std::fmt::Debug for Records {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Records").field("path", &self.path).finish_non_exhaustive()
    }
}

/// Whether `next` goes on a record, of which `traces` begins with the one that speaks for it.
fn belong_together(traces: &[Trace], next: &Trace) -> bool {
    let leader = &traces[0];
    // Some converters give each trace a record number of its own.
    let second = traces[1..].iter().find(|trace| trace.channel.unused.is_none());
    let is_numbered = second.is_some_and(|second| second.record == leader.record);
    let shot =
        |trace: &Trace| (trace.record.filter(|_| is_numbered), trace.channel.source, trace.interval, trace.start);
    let lengths = [leader, next].map(|trace| trace.samples.len());
    // Padding must not multiply the memory.
    let is_as_long = lengths[0] <= 2 * lengths[1] && lengths[1] <= 2 * lengths[0];
    is_as_long && (leader.channel.unused.is_some() || next.channel.unused.is_some() || shot(leader) == shot(next))
}

fn of_segy(path: &Path) -> Result<Traces> {
    let mut reader = segy::Reader::open(path)?;
    let (path, mut read, given) = (path.to_owned(), 0, |number: i64| (number != 0).then_some(number));
    Ok(Box::new(std::iter::from_fn(move || {
        let Some(trace) = reader.next() else {
            let declared = reader.declared_traces().unwrap_or(1);
            let cause = format!("is cut off before trace {}", read + 1);
            return ((read as u64) < declared).then(|| Err(Error::malformed(&path, None, cause)));
        };
        read += 1;
        Some(trace.map(|trace| Trace {
            channel: Channel {
                trace: read,
                source: Some(trace.source),
                receiver: Some(trace.receiver),
                geographic: trace.geographic,
                number: given(trace.channel),
                station: None,
                component: trace.component,
                unused: (!trace.live).then_some(Unused::Auxiliary),
            },
            record: given(trace.record),
            source_station: given(trace.source_station),
            interval: trace.interval,
            start: trace.start,
            samples: trace.samples,
        }))
    })))
}
