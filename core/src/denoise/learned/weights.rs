//! The file that holds a network's weights.

use crate::Result;
use crate::error::ensure;

/// Every layer is a 3 × 3 convolution from this many channels to as many.
pub(super) const CHANNELS: usize = 32;
pub(super) const LAYERS: usize = 14;
/// A layer's weights by column, row, input and output, and then its biases.
pub(super) const LAYER_LEN: usize = 9 * CHANNELS * CHANNELS + CHANNELS;
/// A file starts with these bytes. The last is the version of the network's shape and of its inputs.
const SIGNATURE: &[u8; 8] = b"RAYTNET1";
/// Weights are stored as 16-bit multiples of this.
const UNIT: f32 = 1.0 / 4096.0;

/// The weights of the [`Learned`](super::Learned) denoiser's network. The default is the set that is built in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Weights<'a>(Option<&'a [[u8; 2]]>);

impl<'a> Weights<'a> {
    /// Checks the contents of a file that `training/run` has written.
    pub fn new(file: &'a [u8]) -> Result<Self> {
        ensure(file.starts_with(SIGNATURE), "weights", "are not a network that raytomo's training has written")?;
        let (checksum, words) = parts(file);
        ensure(file.len() == HEADER_LEN + 2 * LAYERS * LAYER_LEN, "weights", "have the wrong length for the network")?;
        let sum = words.iter().fold(0_u32, |sum, &word| sum.wrapping_add(u16::from_le_bytes(word).into()));
        ensure(checksum == sum.to_le_bytes(), "weights", "are damaged: their checksum is wrong")?;
        Ok(Self(Some(words)))
    }

    pub(super) fn unpack(self, values: &mut [f32]) {
        let words = self.0.unwrap_or_else(|| parts(include_bytes!("weights.bin")).1);
        values.iter_mut().zip(words).for_each(|(value, &word)| *value = UNIT * f32::from(i16::from_le_bytes(word)));
    }
}

impl core::fmt::Debug for Weights<'_> {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.write_str(if self.0.is_some() { "Weights(given)" } else { "Weights(built in)" })
    }
}

/// The signature and a checksum.
const HEADER_LEN: usize = SIGNATURE.len() + size_of::<u32>();

fn parts(file: &[u8]) -> (&[u8], &[[u8; 2]]) {
    (
        file.get(SIGNATURE.len()..HEADER_LEN).unwrap_or_default(),
        file.get(HEADER_LEN..).unwrap_or_default().as_chunks().0,
    )
}
