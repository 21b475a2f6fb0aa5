//! What a call returns.

use core::ffi::CStr;

/// The version of this header: 10000 major + 100 minor + patch.
pub const RAYTOMO_VERSION: i32 = 100;

const _: () = {
    const fn number(digits: &str) -> i32 {
        match i32::from_str_radix(digits, 10) {
            Ok(number) => number,
            Err(_) => -1,
        }
    }
    let (major, minor) = (number(env!("CARGO_PKG_VERSION_MAJOR")), number(env!("CARGO_PKG_VERSION_MINOR")));
    let version = 10_000 * major + 100 * minor + number(env!("CARGO_PKG_VERSION_PATCH"));
    assert!(version == RAYTOMO_VERSION, "RAYTOMO_VERSION must follow the package's version");
};

/// Status: success.
pub const RAYTOMO_OK: i32 = 0;
/// The workspace is too small: `context.needed` has the bytes to give.
pub const RAYTOMO_SHORT_WORKSPACE: i32 = 1;
/// An array is too short or too long: `context.needed` has the count to give.
pub const RAYTOMO_WRONG_LENGTH: i32 = 2;
/// A pointer is null, misaligned, or leads to memory that another argument writes.
pub const RAYTOMO_BAD_POINTER: i32 = 3;
/// A struct's `size` is not set, or the struct sets a field that this version lacks.
pub const RAYTOMO_BAD_SIZE: i32 = 4;
/// An option, or an argument as a whole, is invalid.
pub const RAYTOMO_INVALID_OPTION: i32 = 5;
/// An element of an array is invalid, such as a NaN or an index out of range.
pub const RAYTOMO_INVALID_VALUE: i32 = 6;
/// The arithmetic broke down.
pub const RAYTOMO_BREAKDOWN: i32 = 7;
/// A callback other than `progress` returned a code that is not zero.
pub const RAYTOMO_CALLBACK_FAILED: i32 = 8;
/// This build or this machine cannot do what was asked, such as to start threads.
pub const RAYTOMO_UNAVAILABLE: i32 = 9;
/// A bug in raytomo.
pub const RAYTOMO_INTERNAL_ERROR: i32 = 10;

pub(crate) fn status_message(status: i32) -> &'static CStr {
    match status {
        RAYTOMO_OK => c"success",
        RAYTOMO_SHORT_WORKSPACE => c"the workspace is too small",
        RAYTOMO_WRONG_LENGTH => c"an array has the wrong length",
        RAYTOMO_BAD_POINTER => c"a pointer is null, misaligned or overlapping",
        RAYTOMO_BAD_SIZE => c"a struct's size is wrong",
        RAYTOMO_INVALID_OPTION => c"an option is invalid",
        RAYTOMO_INVALID_VALUE => c"an element of an array is invalid",
        RAYTOMO_BREAKDOWN => c"the arithmetic broke down",
        RAYTOMO_CALLBACK_FAILED => c"a callback failed",
        RAYTOMO_UNAVAILABLE => c"not available in this build or on this machine",
        RAYTOMO_INTERNAL_ERROR => c"a bug in raytomo ended the call",
        _ => c"unknown status",
    }
}
