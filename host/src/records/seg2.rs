//! SEG-2, the format of engineering seismographs: blocks of keyword strings, each trace's before its samples.

use super::record::{Channel, Trace, Unused};
use crate::segy::{ByteOrder, Component, Encoding, Header};
use crate::text::quote;
use crate::{Error, Result};
use raytomo_core::Point;
use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

const FILE_MARK: u64 = 0x3a55;
const TRACE_MARK: u64 = 0x4422;
/// The numbers that begin the file's block and each trace's.
const FIXED_BYTES: u64 = 32;
/// The standard's limit on a block.
const MOST_BLOCK_BYTES: u64 = 1 << 16;

/// Places in the fixed part of the file's block, from 1.
mod file {
    pub const POINTER_BYTES: usize = 5;
    pub const TRACES: usize = 7;
    pub const TERMINATOR: usize = 10;
}

/// The same of a trace's.
mod trace {
    pub const BLOCK_BYTES: usize = 3;
    pub const SAMPLES: usize = 9;
    pub const FORMAT: usize = 13;
}

/// The byte order of a file that starts with `head`, if it is SEG-2. Text may start with the mark, but has no zero byte.
pub fn byte_order(head: &[u8]) -> Option<ByteOrder> {
    let (mark, revision) = (head.get(..2)?, head.get(2..4)?);
    ByteOrder::BOTH.into_iter().find(|order| order.unsigned(mark) == FILE_MARK && revision.contains(&0))
}

/// The strings of a block, by their keywords.
#[derive(Debug, Default)]
struct Strings(HashMap<String, String>);

impl Strings {
    /// Each string begins with the distance to the next.
    fn parse(mut block: &[u8], order: ByteOrder, terminator: u8) -> Self {
        let mut strings = HashMap::new();
        while let Some(length) =
            block.get(..2).map(|length| order.unsigned(length) as usize).filter(|&length| length >= 2)
        {
            let (string, rest) = block.split_at(length.min(block.len()));
            let text = string[2..].split(|&byte| byte == terminator || byte == 0).next().unwrap_or_default();
            let text = str::from_utf8(text).map_or_else(|_| encoding_rs::WINDOWS_1252.decode(text).0, Into::into);
            let (keyword, value) = text.trim().split_once(char::is_whitespace).unwrap_or((&text, ""));
            strings.insert(keyword.to_uppercase(), value.trim().to_owned());
            block = rest;
        }
        Self(strings)
    }

    fn text(&self, keyword: &str) -> Option<&str> {
        self.0.get(keyword).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// The numbers that a string begins with. Some instruments write the decimal mark of their computer's language.
    fn numbers(&self, keyword: &str) -> Vec<f64> {
        let words = self.text(keyword).unwrap_or_default().split_whitespace();
        let number = |word: &str| {
            word.trim_end_matches(',').replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
        };
        words.map_while(number).collect()
    }

    fn whole(&self, keyword: &str) -> Option<i64> {
        self.numbers(keyword).first().filter(|number| number.fract() == 0.0).map(|&number| number as i64)
    }

    fn seconds(&self, keyword: &str) -> std::result::Result<Option<f64>, String> {
        let unreadable = |text| format!("has the {keyword} {}, which is not a number", quote(text));
        self.text(keyword)
            .map(|text| self.numbers(keyword).first().copied().ok_or_else(|| unreadable(text)))
            .transpose()
    }

    /// One number is a distance along the line; two are x and y; a third is the elevation.
    fn position(&self, keyword: &str, metres: f64) -> Option<Point> {
        let numbers = self.numbers(keyword);
        (!numbers.is_empty()).then(|| std::array::from_fn(|axis| metres * numbers.get(axis).unwrap_or(&0.0)))
    }
}

/// The traces of a SEG-2 file.
#[derive(Debug)]
pub struct Reader {
    file: File,
    path: PathBuf,
    size: u64,
    /// How many more bytes the traces can hold without overlapping, which bounds the work on a damaged file.
    unread: u64,
    order: ByteOrder,
    terminator: u8,
    pointers: std::iter::Zip<std::ops::RangeFrom<usize>, std::vec::IntoIter<u64>>,
    strings: Strings,
}

impl Reader {
    pub fn open(path: &Path, order: ByteOrder) -> Result<Self> {
        let file = File::open(path).map_err(Error::io(path))?;
        let size = file.metadata().map_err(Error::io(path))?.len();
        let (pointers, strings) = ((1..).zip(Vec::new()), Strings::default());
        let mut reader =
            Self { file, path: path.to_owned(), size, unread: size, order, terminator: 0, pointers, strings };
        reader.read_file_block().map_err(|cause| Error::malformed(path, None, cause))?;
        Ok(reader)
    }

    fn read_file_block(&mut self) -> std::result::Result<(), String> {
        let fixed = self.bytes(0, FIXED_BYTES, "header")?;
        let [room, traces] =
            [file::POINTER_BYTES, file::TRACES].map(|place| Header(&fixed, self.order).unsigned(place, 2));
        if traces == 0 || 4 * traces > room {
            return Err(format!("is damaged: it declares {traces} traces, and has room to point to {}", room / 4));
        }
        let pointers = self.bytes(FIXED_BYTES, 4 * traces, "list of traces")?;
        let pointers: Vec<u64> = pointers.chunks(4).map(|pointer| self.order.unsigned(pointer)).collect();
        let (start, end) = (FIXED_BYTES + room, pointers.iter().copied().fold(self.size, u64::min));
        self.terminator = fixed[file::TERMINATOR - 1];
        if start < end {
            let block = self.bytes(start, (end - start).min(MOST_BLOCK_BYTES), "header")?;
            self.strings = Strings::parse(&block, self.order, self.terminator);
        }
        self.pointers = (1..).zip(pointers);
        Ok(())
    }

    /// Checks the length first, so that a wrong count allocates nothing.
    fn bytes(&mut self, start: u64, count: u64, part: &str) -> std::result::Result<Vec<u8>, String> {
        let left = self.size.saturating_sub(start);
        if left < count {
            return Err(format!("is cut off: it has {left} of the {count} bytes of its {part}"));
        }
        self.unread = self.unread.checked_sub(count).ok_or("is damaged: it overlaps other traces")?;
        let mut bytes = vec![0; count as usize];
        let read = self.file.seek(SeekFrom::Start(start)).and_then(|_| self.file.read_exact(&mut bytes));
        read.map(|()| bytes).map_err(|cause| format!("cannot be read: {cause}"))
    }

    /// The instrument, the date and the notes.
    pub fn description(&self) -> String {
        let keywords = ["INSTRUMENT", "ACQUISITION_DATE", "ACQUISITION_TIME", "CLIENT", "COMPANY", "OBSERVER", "NOTE"];
        let words = keywords.into_iter().filter_map(|keyword| self.strings.text(keyword));
        let parts = words.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(200).collect());
        parts.collect::<Vec<String>>().join(", ")
    }

    fn metres_per_unit(&self) -> f64 {
        match self.strings.text("UNITS").unwrap_or_default().to_uppercase().as_str() {
            "FEET" | "FOOT" | "FT" => crate::LengthUnit::Ft.metres(),
            "INCHES" | "INCH" => 0.0254,
            "CENTIMETERS" | "CENTIMETRES" | "CENTIMETER" | "CM" => 0.01,
            _ => 1.0,
        }
    }

    fn samples(&mut self, start: u64, count: u64, format: u8) -> std::result::Result<Vec<f64>, String> {
        let encoding = match format {
            1 => Encoding::Signed(2),
            2 => Encoding::Signed(4),
            3 => {
                let words = self.bytes(start, count.div_ceil(4) * 10, "samples")?;
                return Ok(words.chunks(10).flat_map(|group| unpack(group, self.order)).take(count as usize).collect());
            }
            4 => Encoding::Single,
            5 => Encoding::Double,
            _ => return Err(format!("is damaged: its sample format is {format}, and SEG-2 has 1 to 5")),
        };
        Ok(encoding.decode(&self.bytes(start, count * encoding.width() as u64, "samples")?, self.order))
    }

    fn read_trace(&mut self, number: usize, pointer: u64) -> std::result::Result<Trace, String> {
        let fixed = self.bytes(pointer, FIXED_BYTES, "header")?;
        let header = Header(&fixed, self.order);
        let block = header.unsigned(trace::BLOCK_BYTES, 2);
        if header.unsigned(1, 2) != TRACE_MARK || block < FIXED_BYTES {
            return Err(format!("is damaged: no trace header is at byte {pointer}, where the file points"));
        }
        let strings = self.bytes(pointer + FIXED_BYTES, block - FIXED_BYTES, "header")?;
        let own = Strings::parse(&strings, self.order, self.terminator);
        let samples = self.samples(pointer + block, header.unsigned(trace::SAMPLES, 4), fixed[trace::FORMAT - 1])?;
        // What all traces share may stand in the file's block.
        let with = |keyword: &str| if own.text(keyword).is_some() { &own } else { &self.strings };
        let (whole, seconds) = (|keyword| with(keyword).whole(keyword), |keyword| with(keyword).seconds(keyword));
        let position = |keyword| with(keyword).position(keyword, self.metres_per_unit());
        let upper = |keyword| own.text(keyword).map(str::to_uppercase);
        let is_auxiliary = upper("TRACE_TYPE")
            .is_some_and(|kind| ["DEAD", "TEST", "UPHOLE", "AUX"].iter().any(|word| kind.starts_with(word)));
        let channel = Channel {
            trace: number,
            source: position("SOURCE_LOCATION"),
            receiver: position("RECEIVER_LOCATION"),
            geographic: false,
            number: whole("CHANNEL_NUMBER"),
            station: whole("RECEIVER_STATION_NUMBER"),
            component: match upper("REGISTRATION_DIRECTION").as_deref() {
                Some("X") => Some(Component::Inline),
                Some("Y") => Some(Component::Crossline),
                Some("Z") => Some(Component::Vertical),
                _ => None,
            },
            unused: is_auxiliary.then_some(Unused::Auxiliary),
        };
        Ok(Trace {
            samples,
            interval: seconds("SAMPLE_INTERVAL")?.unwrap_or(0.0),
            start: seconds("DELAY")?.unwrap_or(0.0),
            channel,
            record: whole("SHOT_SEQUENCE_NUMBER"),
            source_station: whole("SOURCE_STATION_NUMBER"),
        })
    }
}

impl Iterator for Reader {
    type Item = Result<Trace>;

    fn next(&mut self) -> Option<Self::Item> {
        let (number, pointer) = self.pointers.next()?;
        Some(
            self.read_trace(number, pointer)
                .map_err(|cause| Error::malformed(&self.path, None, format!("trace {number} {cause}"))),
        )
    }
}

/// Four samples in SEG-D's 20 bits: a word with their exponents, then their mantissas in one's complement.
fn unpack(group: &[u8], order: ByteOrder) -> [f64; 4] {
    let exponents = order.unsigned(&group[..2]);
    std::array::from_fn(|sample| {
        let mantissa = order.signed(&group[2 + 2 * sample..][..2]);
        ((mantissa + i64::from(mantissa < 0)) << (exponents >> (4 * sample) & 0xf)) as f64
    })
}
