//! The choice of instruction set.

use fearless_simd::{Level, SimdFloatElement};

/// The widest vector of `T` that the instruction set `S` has.
pub(crate) type Lanes<T, S> = <T as SimdFloatElement>::Native<S>;

/// The most lanes that any vector of this target has. Memory needs use it, so that they hold on every processor.
pub(crate) const MOST_LANES: usize = if cfg!(any(target_arch = "x86", target_arch = "x86_64")) { 16 } else { 4 };

/// The best instruction set: found at run time with `std`, else the one compiled for.
#[inline]
pub(crate) fn level() -> Level {
    Level::try_detect().unwrap_or(Level::baseline())
}

/// Compiles an expression once for each instruction set and runs the best. What it calls must be `#[inline(always)]`.
macro_rules! with_simd {
    ($simd:pat => $work:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $work)
    };
}
pub(crate) use with_simd;
