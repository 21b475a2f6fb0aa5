//! A survey's traces in memory, on one time axis.

use super::{Reader, Trace};
use crate::number::rounded;
use crate::{Error, Result};
use raytomo_core::Point;
use raytomo_core::wave::Sampling;
use std::collections::HashMap;
use std::path::Path;

/// Traces with their geometry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gathers {
    /// The positions of sources and receivers.
    pub sensors: Vec<Point>,
    /// Each trace's `[source, receiver]`, from 0.
    pub pairs: Vec<[u32; 2]>,
    /// The times of the samples.
    pub sampling: Sampling,
    /// The samples, one trace after another.
    pub data: Vec<f32>,
    /// What reading assumed or left out.
    pub warnings: Vec<String>,
}

impl Gathers {
    /// Checks that the parts fit together.
    pub fn new(sensors: Vec<Point>, pairs: Vec<[u32; 2]>, sampling: Sampling, data: Vec<f32>) -> Result<Self> {
        let gathers = Self { sensors, pairs, sampling, data, warnings: Vec::new() };
        gathers.validate().map(|()| gathers)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (traces, samples) = (self.pairs.len(), self.sampling.samples);
        if samples == 0 || traces.checked_mul(samples) != Some(self.data.len()) {
            return Err(Error::Refused(format!(
                "{} values are not {traces} traces of {samples} samples",
                self.data.len()
            )));
        }
        match self.pairs.as_flattened().iter().find(|&&sensor| sensor as usize >= self.sensors.len()) {
            Some(sensor) => Err(Error::Refused(format!("a trace names sensor {sensor}, which is not in the list"))),
            None => Ok(()),
        }
    }

    /// Reads the live traces of a SEG-Y or SU file, which must give their positions and their sample interval.
    ///
    /// Traces of different lengths or recording delays are padded with zeros.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let fault = |cause: String| Error::malformed(path, None, cause);
        let reader = Reader::open(path)?;
        let (declared, feet) = (reader.layout.declared_traces, reader.layout.feet);
        let (mut traces, mut total) = (Vec::new(), 0);
        for trace in reader {
            let mut trace = trace?;
            total += 1;
            if trace.live {
                let values = std::mem::take(&mut trace.samples).into_iter().map(|value| value as f32).collect();
                traces.push(Live { number: total, header: trace, values });
            }
        }
        if traces.is_empty() {
            let cause = if total == 0 {
                "is cut off after its headers: it has no traces"
            } else {
                "has only dead or auxiliary traces"
            };
            return Err(fault(cause.into()));
        }
        ensure_one_component(&traces).and_then(|()| ensure_geometry(&traces)).map_err(fault)?;
        let (sampling, data) = align(&traces).map_err(fault)?;

        let (mut sensors, mut numbers) = (Vec::new(), HashMap::new());
        let mut number = |point: Point| {
            *numbers.entry(point.map(|coordinate| (coordinate + 0.0).to_bits())).or_insert_with(|| {
                sensors.push(point);
                sensors.len() as u32 - 1
            })
        };
        let pairs = traces.iter().map(|trace| [number(trace.header.source), number(trace.header.receiver)]).collect();
        let missing = declared.filter(|&declared| declared > total);
        let left_out = total - traces.len() as u64;
        let warnings = [
            missing.map(|declared| format!("the file may be cut off: it declares {declared} traces and has {total}")),
            (left_out > 0).then(|| format!("{left_out} of {total} traces are dead or auxiliary, and are left out")),
            feet.then(|| "the file's lengths are in feet, and are converted to metres".into()),
        ];
        Ok(Self { sensors, pairs, sampling, data, warnings: warnings.into_iter().flatten().collect() })
    }

    /// The samples of each trace.
    pub fn traces(&self) -> impl Iterator<Item = &[f32]> {
        self.data.chunks(self.sampling.samples.max(1))
    }
}

struct Live {
    /// In the file, from 1.
    number: u64,
    header: Trace,
    values: Vec<f32>,
}

fn ensure_one_component(traces: &[Live]) -> std::result::Result<(), String> {
    let mut named = traces.iter().filter_map(|trace| Some((trace.number, trace.header.component?)));
    let Some((first, component)) = named.next() else { return Ok(()) };
    named.find(|(_, other)| *other != component).map_or(Ok(()), |(number, other)| {
        let [component, other] = [component.name(), other.name()];
        Err(format!("mixes components: trace {first} is {component} and trace {number} {other} (bytes 29-30): export one of them"))
    })
}

fn ensure_geometry(traces: &[Live]) -> std::result::Result<(), String> {
    /// No offset is this long. A stacked section on a map has it, with its receivers left at zero.
    const FAR: f64 = 3e5;
    if let Some(trace) = traces.iter().find(|trace| trace.header.geographic) {
        return Err(format!("trace {} has longitude and latitude: project them to metres first", trace.number));
    }
    let all = |holds: &dyn Fn(Point, Point) -> bool| traces.iter().all(|t| holds(t.header.source, t.header.receiver));
    let (unset, far) = (|point: Point| point[..2] == [0.0; 2], |point: Point| point[0].hypot(point[1]) > FAR);
    // A well at the origin has only elevations, and they differ from trace to trace.
    let first = &traces[0].header;
    let lacking = if all(&|s, r| unset(s) && unset(r) && s == first.source && r == first.receiver) {
        "source and receiver coordinates (bytes 73-88)"
    } else if all(&|source, receiver| far(source) && unset(receiver)) {
        "receiver coordinates (bytes 81-88)"
    } else if all(&|source, receiver| unset(source) && far(receiver)) {
        "source coordinates (bytes 73-80)"
    } else {
        return Ok(());
    };
    Err(format!("has no geometry: the {lacking} are zero in every trace header"))
}

fn align(traces: &[Live]) -> std::result::Result<(Sampling, Vec<f32>), String> {
    let interval = traces[0].header.interval;
    let start = traces.iter().map(|trace| trace.header.start).fold(f64::INFINITY, f64::min);
    let longest = traces.iter().map(|trace| trace.values.len()).max().unwrap_or(0);
    let lead = |Live { number, header, values }: &Live| {
        let lead = (header.start - start) / interval;
        let cause = if header.interval == 0.0 {
            "has no sample interval (bytes 117-118)".into()
        } else if header.interval != interval {
            format!(
                "is sampled every {} s, and the first every {} s",
                rounded(header.interval, 6),
                rounded(interval, 6)
            )
        } else if (lead - lead.round()).abs() > 1e-3 || lead > 16.0 * longest as f64 {
            format!(
                "starts at {} s, off the samples of another that starts at {} s",
                rounded(header.start, 6),
                rounded(start, 6)
            )
        } else if let Some(sample) = values.iter().position(|value| !value.is_finite()) {
            format!("has no finite single-precision number at sample {}", sample + 1)
        } else {
            return Ok(lead.round() as usize);
        };
        Err(format!("trace {number} {cause}"))
    };
    let leads = traces.iter().map(lead).collect::<std::result::Result<Vec<_>, _>>()?;
    let samples = traces.iter().zip(&leads).map(|(trace, lead)| lead + trace.values.len()).max().unwrap_or(1);
    let mut data = bytemuck::allocation::try_zeroed_vec(samples.saturating_mul(traces.len()))
        .map_err(|()| format!("{} traces of {samples} samples do not fit in memory", traces.len()))?;
    for ((out, trace), lead) in data.chunks_mut(samples).zip(traces).zip(leads) {
        out[lead..][..trace.values.len()].copy_from_slice(&trace.values);
    }
    Ok((Sampling { samples, interval, start }, data))
}
