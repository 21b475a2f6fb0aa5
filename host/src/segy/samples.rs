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
        // With its width known, each common encoding compiles to a tight loop.
        fn each<const WIDTH: usize>(bytes: &[u8], order: ByteOrder, value: impl Fn([u8; WIDTH]) -> f64) -> Vec<f64> {
            let words = bytes.as_chunks::<WIDTH>().0.iter();
            match order {
                ByteOrder::Little => words.map(|&word| value(word)).collect(),
                ByteOrder::Big => words.map(|word| value(std::array::from_fn(|at| word[WIDTH - 1 - at]))).collect(),
            }
        }
        match self {
            Self::Ibm => each(bytes, order, |word| ibm(u32::from_le_bytes(word))),
            Self::Single => each(bytes, order, |word| f32::from_le_bytes(word).into()),
            Self::Double => each(bytes, order, f64::from_le_bytes),
            Self::Signed(4) => each(bytes, order, |word| i32::from_le_bytes(word).into()),
            Self::Signed(width) => bytes.chunks_exact(width).map(|word| order.signed(word) as f64).collect(),
            Self::Unsigned(width) => bytes.chunks_exact(width).map(|word| order.unsigned(word) as f64).collect(),
        }
    }
}

/// A sign, a power of 16 that is offset by 64, and a fraction of 24 bits. Every such number is an exact `f64`.
fn ibm(bits: u32) -> f64 {
    let power = 4 * ((bits >> 24 & 0x7f).cast_signed() - 64) - 24;
    let size = f64::from(bits & 0x00ff_ffff) * 2.0_f64.powi(power);
    if bits >> 31 == 1 { -size } else { size }
}
