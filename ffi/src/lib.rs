//! The C ABI of raytomo. It holds no numerics: it checks what the caller gives, and hands it to `raytomo-core`.
//!
//! `abi/` declares everything that a caller sees. `ffi/generate` turns it into include/raytomo.h, the Fortran module
//! and the MEX gateway's tables.
#![cfg_attr(not(feature = "std"), no_std)]

mod abi;

mod call;
mod callbacks;
mod fault;
mod geometry;
mod loans;
mod settings;
mod threads;

mod denoise;
mod fit;
mod invert;
mod lapse;
mod operator;
mod pick;
mod prior;
mod rays;
mod solve;
mod vsp;
mod waves;

/// Whether core has every method. Where it has not, the code that would lead to the others is left out too.
const COMPLETE: bool = cfg!(any(not(target_os = "none"), feature = "complete"));

/// No input leads here, so a panic is a bug. Bare metal cannot unwind from it.
#[cfg(not(feature = "std"))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
