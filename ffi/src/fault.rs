//! Why a call failed: as a status, and in words.

use crate::abi::*;
use core::fmt;
use raytomo_core::Error;

pub type Result<T> = core::result::Result<T, Fault>;

#[derive(Clone, Copy)]
pub enum Fault {
    Core(Error),
    /// A status, an argument's name, and the rest of a sentence about it.
    Argument(i32, &'static str, &'static str),
    Overlap(&'static str, &'static str),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl Fault {
    pub fn status(&self) -> i32 {
        match *self {
            Self::Core(Error::ShortBuffer { .. }) => RAYTOMO_SHORT_WORKSPACE,
            Self::Core(Error::Length { .. } | Error::Capacity { .. }) => RAYTOMO_WRONG_LENGTH,
            Self::Core(Error::InvalidOption { .. }) => RAYTOMO_INVALID_OPTION,
            Self::Core(Error::InvalidValue { .. }) => RAYTOMO_INVALID_VALUE,
            Self::Core(Error::Callback(_)) => RAYTOMO_CALLBACK_FAILED,
            Self::Core(_) => RAYTOMO_BREAKDOWN,
            Self::Argument(status, ..) => status,
            Self::Overlap(..) => RAYTOMO_BAD_POINTER,
        }
    }

    /// The size that would have sufficed, or 0.
    pub fn needed(&self) -> usize {
        match *self {
            Self::Core(Error::ShortBuffer { needed, .. } | Error::Capacity { needed, .. }) => needed,
            Self::Core(Error::Length { expected, .. }) => expected,
            _ => 0,
        }
    }

    /// Writes the cause, counting elements from `index_base`.
    pub fn describe(&self, index_base: usize, text: &mut dyn fmt::Write) -> fmt::Result {
        match *self {
            Self::Core(Error::InvalidValue { name, index, reason }) if index_base == 1 => {
                write!(text, "{name}({}) {reason}", index + 1)
            }
            Self::Core(error) => write!(text, "{error}"),
            Self::Argument(_, name, reason) => write!(text, "{name} {reason}"),
            Self::Overlap(first, second) => write!(text, "{first} and {second} overlap"),
        }
    }
}

pub fn ensure(holds: bool, name: &'static str, reason: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::InvalidOption { name, reason }.into()) }
}

pub fn ensure_length(name: &'static str, given: usize, expected: usize) -> Result<()> {
    if given == expected { Ok(()) } else { Err(Error::Length { name, expected, given }.into()) }
}

pub fn ensure_capacity(given: usize, needed: usize) -> Result<()> {
    ensure(i32::try_from(needed).is_ok_and(|count| count < i32::MAX), "pairs", "give more entries than 32 bits count")?;
    if given >= needed { Ok(()) } else { Err(Error::Capacity { name: "capacity", needed, given }.into()) }
}

pub fn ensure_finite<T: raytomo_core::Real>(name: &'static str, values: &[T]) -> raytomo_core::Result<()> {
    let bad = values.iter().position(|value| !value.is_finite());
    bad.map_or(Ok(()), |index| Err(Error::InvalidValue { name, index, reason: "is not finite" }))
}
