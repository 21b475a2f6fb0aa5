//! The numbers in headers. Their places count from 1, as in the standard.

pub const TEXT_BYTES: usize = 3200;
pub const FILE_HEADER_BYTES: usize = 3600;
pub const TRACE_HEADER_BYTES: usize = 240;

/// What bytes 3297-3300 hold in a file that has the fields of revision 2.
pub const BYTE_ORDER_MARK: u32 = 0x0102_0304;

/// Places in the file.
pub mod file {
    pub const TRACES_PER_SHOT: usize = 3213;
    pub const INTERVAL: usize = 3217;
    pub const SAMPLES: usize = 3221;
    pub const FORMAT: usize = 3225;
    pub const LENGTH_UNIT: usize = 3255;
    pub const LONG_SAMPLES: usize = 3269;
    pub const FINE_INTERVAL: usize = 3273;
    pub const BYTE_ORDER: usize = 3297;
    pub const REVISION: usize = 3501;
    pub const MINOR_REVISION: usize = 3502;
    pub const FIXED_LENGTH: usize = 3503;
    pub const EXTENDED_TEXTS: usize = 3505;
    pub const EXTRA_TRACE_HEADERS: usize = 3507;
    pub const TRACES: usize = 3513;
    pub const FIRST_TRACE: usize = 3521;
    pub const TRAILERS: usize = 3529;
}

/// Places in a trace's header.
pub mod trace {
    pub const NUMBER_IN_LINE: usize = 1;
    pub const NUMBER_IN_FILE: usize = 5;
    pub const SHOT: usize = 9;
    pub const CHANNEL: usize = 13;
    pub const SOURCE_STATION: usize = 17;
    pub const KIND: usize = 29;
    pub const OFFSET: usize = 37;
    pub const RECEIVER_ELEVATION: usize = 41;
    pub const SOURCE_ELEVATION: usize = 45;
    pub const SOURCE_DEPTH: usize = 49;
    pub const ELEVATION_SCALAR: usize = 69;
    pub const COORDINATE_SCALAR: usize = 71;
    pub const SOURCE_X: usize = 73;
    pub const SOURCE_Y: usize = 77;
    pub const RECEIVER_X: usize = 81;
    pub const RECEIVER_Y: usize = 85;
    pub const COORDINATE_UNIT: usize = 89;
    pub const DELAY: usize = 109;
    pub const SAMPLES: usize = 115;
    pub const INTERVAL: usize = 117;
    pub const TIME_SCALAR: usize = 215;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    pub const BOTH: [Self; 2] = [Self::Big, Self::Little];

    /// Up to eight bytes as a number.
    pub fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.iter().fold(0, append),
            Self::Little => bytes.iter().rfold(0, append),
        }
    }

    /// One to eight bytes as a number in two's complement.
    pub fn signed(self, bytes: &[u8]) -> i64 {
        let spare = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << spare).cast_signed() >> spare
    }
}

/// A header that is whole.
#[derive(Clone, Copy)]
pub struct Header<'a>(pub &'a [u8], pub ByteOrder);

impl Header<'_> {
    pub fn unsigned(self, place: usize, width: usize) -> u64 {
        self.1.unsigned(&self.0[place - 1..][..width])
    }

    pub fn signed(self, place: usize, width: usize) -> i64 {
        self.1.signed(&self.0[place - 1..][..width])
    }
}

/// Applies a scalar of the standard's: a positive one multiplies, a negative one divides, and 0 means 1.
pub fn scaled(value: i64, scalar: i64) -> f64 {
    if scalar < 0 { value as f64 / -scalar as f64 } else { value as f64 * scalar.max(1) as f64 }
}

/// Writes a big-endian number.
pub fn put(header: &mut [u8], place: usize, width: usize, value: i64) {
    header[place - 1..][..width].copy_from_slice(&value.to_be_bytes()[8 - width..]);
}
