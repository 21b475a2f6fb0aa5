//! Telling from a file's contents how its traces are laid out.

use super::fields::{
    BYTE_ORDER_MARK, ByteOrder, FILE_HEADER_BYTES, Header, TEXT_BYTES, TRACE_HEADER_BYTES, file, trace,
};
use super::samples::Encoding;
use crate::{Error, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

#[derive(Debug)]
pub struct Layout {
    pub order: ByteOrder,
    pub encoding: Encoding,
    pub seismic_unix: bool,
    /// The bytes that hold traces.
    pub body: Range<u64>,
    /// The length of a trace that does not give its own, or of all traces if `fixed`.
    pub samples: u64,
    pub fixed: bool,
    /// In microseconds, for traces that do not give their own, or for all if `fine_interval`.
    pub interval: f64,
    pub fine_interval: bool,
    pub feet: bool,
    pub declared_traces: Option<u64>,
}

struct Probe<'a> {
    file: &'a File,
    path: &'a Path,
    size: u64,
}

impl Layout {
    pub fn of(file: &File, path: &Path) -> Result<Self> {
        let metadata = file.metadata().map_err(Error::io(path))?;
        let probe = Probe { file, path, size: metadata.len() };
        if !metadata.is_file() {
            return Err(probe.fault("is not a regular file"));
        }
        let head = probe.bytes(0, FILE_HEADER_BYTES)?;
        // Samples can look like a format code by chance, but a text header does not repeat like a trace header.
        if let Some(layout) = probe.seismic_unix(&head)? {
            return Ok(layout);
        }
        if head.len() < FILE_HEADER_BYTES {
            let size = probe.size;
            return Err(
                probe.fault(format!("is cut off, or is not SEG-Y: it has {size} bytes, and the headers take 3600"))
            );
        }
        let mut headers = ByteOrder::BOTH.into_iter().map(|order| Header(&head, order));
        match headers.find(|header| (1..=16).contains(&header.unsigned(file::FORMAT, 2))) {
            Some(header) => probe.segy(header),
            None => Err(probe.fault("is neither SEG-Y nor SU: bytes 3225-3226 hold no sample format")),
        }
    }
}

impl Probe<'_> {
    fn fault(&self, cause: impl Into<String>) -> Error {
        Error::malformed(self.path, None, cause)
    }

    /// Up to `count` bytes.
    fn bytes(&self, start: u64, count: usize) -> Result<Vec<u8>> {
        let (mut file, mut bytes) = (self.file, Vec::new());
        file.seek(SeekFrom::Start(start)).map_err(Error::io(self.path))?;
        file.take(count as u64).read_to_end(&mut bytes).map_err(Error::io(self.path))?;
        Ok(bytes)
    }

    /// SU has no header of its own: it shows in a first trace that ends with the file or where a like one begins.
    fn seismic_unix(&self, head: &[u8]) -> Result<Option<Layout>> {
        let named = self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("su"));
        let Some(first) = head.get(..TRACE_HEADER_BYTES) else { return Ok(None) };
        // Text, in ASCII or EBCDIC, has no zero bytes; a trace header has many.
        let zeros = first.iter().filter(|&&byte| byte == 0).count();
        if zeros < 8 {
            return Ok(None);
        }
        let mut candidates = Vec::new();
        for order in ByteOrder::BOTH {
            let timing =
                |header| [trace::SAMPLES, trace::INTERVAL].map(|place| Header(header, order).unsigned(place, 2));
            let [samples, _] = timing(first);
            let length = TRACE_HEADER_BYTES as u64 + 4 * samples;
            let second = self.bytes(length, TRACE_HEADER_BYTES)?;
            let repeats = second.len() == TRACE_HEADER_BYTES && timing(&second) == timing(first);
            let evidence = 2 * u8::from(repeats || length == self.size) + u8::from(self.size.is_multiple_of(length));
            if samples > 0 && (evidence >= 2 || named && !has_format_code(head)) {
                // A count such as 257 reads the same both ways; then the order with the saner samples is right.
                let values =
                    Encoding::Single.decode(&self.bytes(TRACE_HEADER_BYTES as u64, 4 * samples as usize)?, order);
                let wild =
                    values.iter().filter(|value| **value != 0.0 && !(1e-20..1e20).contains(&value.abs())).count();
                let numbers = (1..90).step_by(4).map(|place| Header(first, order).signed(place, 4).unsigned_abs());
                candidates.push(((std::cmp::Reverse(evidence), wild, numbers.sum::<u64>()), order, samples));
            }
        }
        Ok(candidates.into_iter().min_by_key(|candidate| candidate.0).map(|(_, order, samples)| Layout {
            order,
            encoding: Encoding::Single,
            seismic_unix: true,
            body: 0..self.size,
            samples,
            fixed: false,
            interval: 0.0,
            fine_interval: false,
            feet: false,
            declared_traces: None,
        }))
    }

    fn segy(&self, header: Header<'_>) -> Result<Layout> {
        let code = header.unsigned(file::FORMAT, 2);
        let unread =
            || self.fault(format!("has samples in format {code}, which is not read: convert them to IEEE floats"));
        let encoding = Encoding::from_code(code).ok_or_else(unread)?;
        // Before revision 2 these bytes were free for any use.
        let modern = |place, width| if header.0[file::REVISION - 1] == 2 { header.unsigned(place, width) } else { 0 };
        // Revision 2.1 gave half of this field to the type of survey.
        let count_width = if header.0[file::MINOR_REVISION - 1] == 0 { 4 } else { 2 };
        if modern(file::EXTRA_TRACE_HEADERS, count_width) != 0 {
            return Err(self.fault("has extra trace headers, which are not read: export it as SEG-Y revision 1"));
        }
        let start = match modern(file::FIRST_TRACE, 8) {
            start if start >= FILE_HEADER_BYTES as u64 => start,
            _ => self.end_of_texts(header.signed(file::EXTENDED_TEXTS, 2))?,
        };
        let trailers = u64::try_from((modern(file::TRAILERS, 4) as u32).cast_signed()).unwrap_or(0);
        let end = self.size.saturating_sub(trailers * TEXT_BYTES as u64);
        if end < start {
            return Err(
                self.fault(format!("is cut off: its text headers alone take more than its {} bytes", self.size))
            );
        }
        let given = |value: u64| (value != 0).then_some(value);
        let samples = given(modern(file::LONG_SAMPLES, 4)).unwrap_or(header.unsigned(file::SAMPLES, 2));
        let trace_bytes = TRACE_HEADER_BYTES as u64 + samples * encoding.width() as u64;
        // Cropped files often keep a stale count in their trace headers, which then do not lead to the file's end.
        let fixed = header.unsigned(file::FIXED_LENGTH, 2) == 1
            || (end - start).is_multiple_of(trace_bytes)
                && !self.own_lengths_fill(start..end, header.1, samples, encoding)?;
        let is_marked = header.unsigned(file::BYTE_ORDER, 4) == u64::from(BYTE_ORDER_MARK);
        let fine = Some(f64::from_bits(modern(file::FINE_INTERVAL, 8))).filter(|fine| fine.is_normal() && *fine > 0.0);
        Ok(Layout {
            order: header.1,
            encoding,
            seismic_unix: false,
            body: start..end,
            samples,
            fixed: fixed && samples > 0,
            interval: fine.unwrap_or(header.unsigned(file::INTERVAL, 2) as f64),
            fine_interval: fine.is_some(),
            feet: header.unsigned(file::LENGTH_UNIT, 2) == 2,
            declared_traces: given(if is_marked { header.unsigned(file::TRACES, 8) } else { modern(file::TRACES, 8) }),
        })
    }

    /// Whether traces of the lengths in their own headers end where `body` does.
    fn own_lengths_fill(&self, mut body: Range<u64>, order: ByteOrder, usual: u64, encoding: Encoding) -> Result<bool> {
        while body.start + TRACE_HEADER_BYTES as u64 <= body.end {
            let own = order.unsigned(&self.bytes(body.start + trace::SAMPLES as u64 - 1, 2)?);
            body.start += TRACE_HEADER_BYTES as u64 + if own == 0 { usual } else { own } * encoding.width() as u64;
        }
        Ok(body.start == body.end)
    }

    /// Where `count` extended text headers end. A negative count means that the last one says so itself.
    fn end_of_texts(&self, count: i64) -> Result<u64> {
        const ENDINGS: [&[u8]; 2] = [b"EndText", b"\xc5\x95\x84\xe3\x85\xa7\xa3"];
        let mut end = (FILE_HEADER_BYTES + TEXT_BYTES * count.max(0) as usize) as u64;
        if count >= 0 {
            return Ok(end);
        }
        loop {
            let text = self.bytes(end, TEXT_BYTES)?;
            if text.len() < TEXT_BYTES {
                return Err(self.fault("is cut off: its extended text headers never reach ((SEG: EndText))"));
            }
            end += TEXT_BYTES as u64;
            if text.windows(7).any(|word| ENDINGS.iter().any(|ending| word.eq_ignore_ascii_case(ending))) {
                return Ok(end);
            }
        }
    }
}

fn has_format_code(head: &[u8]) -> bool {
    let code = |order| Header(head, order).unsigned(file::FORMAT, 2);
    head.len() == FILE_HEADER_BYTES && ByteOrder::BOTH.into_iter().any(|order| (1..=16).contains(&code(order)))
}
