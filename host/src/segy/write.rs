//! Writing SEG-Y: big-endian IEEE floats, in revision 1, which is the latest that ObsPy takes.

use super::Gathers;
use super::fields::{BYTE_ORDER_MARK, FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES, file, put, trace};
use crate::number::rounded;
use crate::{Error, Outputs, Result};
use raytomo_core::wave::Sampling;
use std::collections::HashMap;
use std::path::Path;

/// A time axis as the headers' 16-bit numbers.
pub(crate) struct Timing {
    microseconds: i64,
    /// In milliseconds, after `scalar`.
    delay: i64,
    scalar: i64,
}

/// Fails unless the headers can hold this time axis exactly.
pub(crate) fn ensure_writable(sampling: Sampling) -> Result<Timing> {
    let Sampling { samples, interval, start } = sampling;
    let refuse = |cause| Error::Refused(format!("SEG-Y holds {cause}"));
    // Some readers take every such number as signed.
    let short =
        |value: f64| ((value - value.round()).abs() < 1e-6 && value.abs() < 32767.5).then(|| value.round() as i64);
    short(samples as f64).ok_or_else(|| refuse(format!("at most 32767 samples a trace, not {samples}")))?;
    let microseconds = short(interval * 1e6).filter(|&whole| whole > 0).ok_or_else(|| {
        refuse(format!("a sample interval of 1 to 32767 whole microseconds, not {} s", rounded(interval, 9)))
    })?;
    let scalars = [(1, 1e3), (-10, 1e4), (-100, 1e5), (-1000, 1e6), (10, 1e2), (100, 1e1)];
    let (delay, scalar) =
        (scalars.into_iter().find_map(|(scalar, per_second)| Some((short(start * per_second)?, scalar))))
            .ok_or_else(|| refuse(format!("a recording delay of four or five digits, not {} s", rounded(start, 9))))?;
    Ok(Timing { microseconds, delay, scalar })
}

/// The largest power of ten by which `values` can be multiplied and still fit in 32 bits.
fn divisor(values: impl Iterator<Item = f64> + Clone) -> Result<f64> {
    let fits = |divisor: &f64| values.clone().all(|value| (value * divisor).abs() < f64::from(i32::MAX));
    let divisor = [1e4, 1e3, 1e2, 1e1, 1.0].into_iter().find(fits);
    divisor.ok_or_else(|| Error::Refused("a sensor's coordinates are too large for SEG-Y".into()))
}

impl Gathers {
    /// Writes a SEG-Y file. Its text header takes the first 37 lines of `description`, and 76 characters of each.
    pub fn write(&self, outputs: &mut Outputs, path: impl AsRef<Path>, description: &[&str]) -> Result<()> {
        self.validate()?;
        let timing = ensure_writable(self.sampling)?;
        let across = divisor(self.sensors.iter().flat_map(|point| [point[0], point[1]]))?;
        let up = divisor(self.sensors.iter().map(|point| point[2]))?;
        // Each source's shot number, and how many of its traces there have been.
        let mut shots: HashMap<u32, [i64; 2]> = HashMap::new();
        let mut numbers = Vec::new();
        for &[source, _] in &self.pairs {
            let next = shots.len() as i64 + 1;
            let shot = shots.entry(source).or_insert([next, 0]);
            shot[1] += 1;
            numbers.push(*shot);
        }
        let channels = shots.values().map(|shot| shot[1]).max().unwrap_or(0);
        outputs.write(path, |out| {
            out.write_all(&self.file_header(description, &timing, channels))?;
            for (index, ((pair, samples), [shot, channel])) in
                self.pairs.iter().zip(self.traces()).zip(numbers).enumerate()
            {
                let [source, receiver] = pair.map(|sensor| self.sensors[sensor as usize]);
                let whole = |value: f64| value.round() as i64;
                let offset = (receiver[0] - source[0]).hypot(receiver[1] - source[1]).copysign(receiver[0] - source[0]);
                let mut bytes = vec![0; TRACE_HEADER_BYTES];
                for (place, width, value) in [
                    (trace::NUMBER_IN_LINE, 4, index as i64 + 1),
                    (trace::NUMBER_IN_FILE, 4, index as i64 + 1),
                    (trace::SHOT, 4, shot),
                    (trace::CHANNEL, 4, channel),
                    (trace::KIND, 2, 1),
                    (trace::OFFSET, 4, whole(offset)),
                    (trace::RECEIVER_ELEVATION, 4, whole(receiver[2] * up)),
                    (trace::SOURCE_ELEVATION, 4, whole(source[2] * up)),
                    (trace::ELEVATION_SCALAR, 2, -whole(up)),
                    (trace::COORDINATE_SCALAR, 2, -whole(across)),
                    (trace::SOURCE_X, 4, whole(source[0] * across)),
                    (trace::SOURCE_Y, 4, whole(source[1] * across)),
                    (trace::RECEIVER_X, 4, whole(receiver[0] * across)),
                    (trace::RECEIVER_Y, 4, whole(receiver[1] * across)),
                    (trace::COORDINATE_UNIT, 2, 1),
                    (trace::DELAY, 2, timing.delay),
                    (trace::SAMPLES, 2, samples.len() as i64),
                    (trace::INTERVAL, 2, timing.microseconds),
                    (trace::TIME_SCALAR, 2, timing.scalar),
                ] {
                    put(&mut bytes, place, width, value);
                }
                bytes.extend(samples.iter().flat_map(|sample| sample.to_be_bytes()));
                out.write_all(&bytes)?;
            }
            Ok(())
        })
    }

    fn file_header(&self, description: &[&str], timing: &Timing, channels: i64) -> Vec<u8> {
        let mut bytes = vec![0; FILE_HEADER_BYTES];
        let closing = [
            "Metres. Source x, y: bytes 73, 77; z: 45. Receiver x, y: 81, 85; z: 41",
            "SEG Y REV1",
            "END TEXTUAL HEADER",
        ];
        let lines = description.iter().copied().chain(std::iter::repeat("")).take(37).chain(closing);
        for (index, (card, line)) in bytes[..TEXT_BYTES].chunks_mut(80).zip(lines).enumerate() {
            let text = format!("C{:2} {line:76}", index + 1);
            card.iter_mut().zip(text.chars()).for_each(|(byte, character)| *byte = ebcdic(character));
        }
        for (place, width, value) in [
            (file::TRACES_PER_SHOT, 2, channels.min(i16::MAX.into())),
            (file::INTERVAL, 2, timing.microseconds),
            (file::SAMPLES, 2, self.sampling.samples as i64),
            (file::FORMAT, 2, 5),
            (file::LENGTH_UNIT, 2, 1),
            (file::REVISION, 1, 1),
            (file::FIXED_LENGTH, 2, 1),
            // Revision 1 leaves these bytes free. As in revision 2, they show a file that is cut between two traces.
            (file::BYTE_ORDER, 4, BYTE_ORDER_MARK.into()),
            (file::TRACES, 8, self.pairs.len() as i64),
        ] {
            put(&mut bytes, place, width, value);
        }
        bytes
    }
}

/// The characters on which EBCDIC's code pages agree; a question mark for the rest.
fn ebcdic(character: char) -> u8 {
    const RUNS: [(&str, u8); 14] = [
        (" ", 0x40),
        (".<(+", 0x4b),
        ("*);", 0x5c),
        ("-/", 0x60),
        (",%_>?", 0x6b),
        (":", 0x7a),
        ("'=\"", 0x7d),
        ("abcdefghi", 0x81),
        ("jklmnopqr", 0x91),
        ("stuvwxyz", 0xa2),
        ("ABCDEFGHI", 0xc1),
        ("JKLMNOPQR", 0xd1),
        ("STUVWXYZ", 0xe2),
        ("0123456789", 0xf0),
    ];
    RUNS.iter().find_map(|(run, first)| Some(first + run.find(character)? as u8)).unwrap_or(0x6f)
}
