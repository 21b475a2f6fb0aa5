//! The two precisions.

use bytemuck::Pod;
use fearless_simd::SimdFloatElement;
use num_traits::{Float, NumAssign};

/// `f32` or `f64`. No other type can implement it.
pub trait Real: Float + NumAssign + core::iter::Sum + SimdFloatElement + Pod + Send + Sync {
    /// The nearest value to `value`.
    fn of(value: f64) -> Self;
    /// The nearest value to a whole number.
    fn of_index(index: usize) -> Self;
    /// The same value in double precision.
    fn f64(self) -> f64;
    /// The whole part; 0 for negative values and NaN. Much faster than `floor` in a portable build.
    fn index(self) -> usize;
}

macro_rules! real {
    ($float:ty) => {
        impl Real for $float {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn of_index(index: usize) -> Self {
                // Signed conversions are one instruction; unsigned ones are not.
                index as isize as Self
            }
            #[inline(always)]
            fn f64(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn index(self) -> usize {
                self as u32 as usize
            }
        }
    };
}

real!(f32);
real!(f64);
