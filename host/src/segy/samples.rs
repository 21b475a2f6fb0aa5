//! The encodings of samples.

use super::fields::ByteOrder;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Ibm,
    Single,
    Double,
    /// Of this many bytes.
    Signed(usize),
    Unsigned(usize),
}

impl Encoding {
    /// The encoding that the binary header's code names. Code 4, fixed point with gain, is obsolete and not read.
    pub fn from_code(code: u64) -> Option<Self> {
        Some(match code {
            1 => Self::Ibm,
            2 => Self::Signed(4),
            3 => Self::Signed(2),
            5 => Self::Single,
            6 => Self::Double,
            7 => Self::Signed(3),
            8 => Self::Signed(1),
            9 => Self::Signed(8),
            10 => Self::Unsigned(4),
            11 => Self::Unsigned(2),
            12 => Self::Unsigned(8),
            15 => Self::Unsigned(3),
            16 => Self::Unsigned(1),
            _ => return None,
        })
    }

    pub fn width(self) -> usize {
        match self {
            Self::Ibm | Self::Single => 4,
            Self::Double => 8,
            Self::Signed(width) | Self::Unsigned(width) => width,
        }
    }

    pub fn decode(self, bytes: &[u8], order: ByteOrder) -> Vec<f64> {
        let decode = |bytes: &[u8]| match self {
            Self::Ibm => ibm(order.unsigned(bytes) as u32),
            Self::Single => f32::from_bits(order.unsigned(bytes) as u32).into(),
            Self::Double => f64::from_bits(order.unsigned(bytes)),
            Self::Signed(_) => order.signed(bytes) as f64,
            Self::Unsigned(_) => order.unsigned(bytes) as f64,
        };
        bytes.chunks_exact(self.width()).map(decode).collect()
    }
}

/// A sign, a power of 16 that is offset by 64, and a fraction of 24 bits. Every such number is an exact `f64`.
fn ibm(bits: u32) -> f64 {
    let power = 4 * ((bits >> 24 & 0x7f).cast_signed() - 64) - 24;
    let size = f64::from(bits & 0x00ff_ffff) * 2.0_f64.powi(power);
    if bits >> 31 == 1 { -size } else { size }
}
