//! The choices of a wavelet transform.

/// A kind of wavelet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaveletFamily {
    /// Steps. Orthonormal; a constant has no detail.
    Haar,
    /// Daubechies' four taps, with boundary filters. Orthonormal; a linear trend has no detail, right up to the edges.
    /// An axis is split only while it has 7 nodes or more.
    #[default]
    D4,
    /// Kingsbury's dual-tree complex wavelets: nearly shift-invariant, and directional. A tight frame with 2, 4 or 8
    /// numbers for each node in 1, 2 or 3 dimensions, once each axis is padded to a multiple of 2^levels.
    DualTree,
}

/// The settings of a [`Wavelet`](super::Wavelet).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WaveletOptions {
    /// The kind of wavelet. D4 by default.
    pub family: WaveletFamily,
    /// The most times that an axis is halved; a short one stops sooner. 4 by default.
    pub levels: usize,
}

impl WaveletOptions {
    /// A family, with at most this many levels.
    pub const fn new(family: WaveletFamily, levels: usize) -> Self {
        Self { family, levels }
    }
}

impl Default for WaveletOptions {
    fn default() -> Self {
        Self::new(WaveletFamily::D4, 4)
    }
}
