//! Units of time and length, as files spell them.

use serde::{Deserialize, Serialize};

/// The unit of a file's times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds
    S,
    /// Milliseconds
    Ms,
    /// Microseconds
    Us,
    /// Nanoseconds
    Ns,
}

impl TimeUnit {
    pub(crate) const ALL: [Self; 4] = [Self::S, Self::Ms, Self::Us, Self::Ns];

    /// How many make a second.
    pub const fn per_second(self) -> f64 {
        [1.0, 1e3, 1e6, 1e9][self as usize]
    }

    /// Its symbol.
    pub const fn symbol(self) -> &'static str {
        ["s", "ms", "µs", "ns"][self as usize]
    }

    /// The largest unit in which `seconds` is at least 1.
    pub(crate) fn suiting(seconds: f64) -> Self {
        Self::ALL.into_iter().find(|unit| seconds.abs() * unit.per_second() >= 1.0).unwrap_or(Self::Ms)
    }

    /// A time in this unit, to three digits and with its symbol.
    pub(crate) fn show(self, seconds: f64) -> String {
        format!("{} {}", crate::number::rounded(seconds * self.per_second(), 3), self.symbol())
    }

    /// The value of `--time-unit` for it.
    pub(crate) const fn flag(self) -> &'static str {
        ["s", "ms", "us", "ns"][self as usize]
    }

    /// From a word in lower case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        match word.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(word) {
            "s" | "sec" | "second" => Some(Self::S),
            "ms" | "msec" | "millisec" | "millisecond" => Some(Self::Ms),
            "us" | "µs" | "μs" | "usec" | "µsec" | "μsec" | "microsec" | "microsecond" => Some(Self::Us),
            "ns" | "nsec" | "nanosec" | "nanosecond" => Some(Self::Ns),
            _ => None,
        }
    }
}

/// The unit of a file's coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LengthUnit {
    /// Metres
    #[default]
    M,
    /// Kilometres
    Km,
    /// Centimetres
    Cm,
    /// Millimetres
    Mm,
    /// International feet
    Ft,
    /// US survey feet
    UsFt,
}

impl LengthUnit {
    /// Its length in metres.
    pub const fn metres(self) -> f64 {
        [1.0, 1e3, 1e-2, 1e-3, 0.3048, 1200.0 / 3937.0][self as usize]
    }

    /// Its symbol.
    pub const fn symbol(self) -> &'static str {
        ["m", "km", "cm", "mm", "ft", "US ft"][self as usize]
    }

    /// From a word in lower case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        match word.replace("meter", "metre").trim_end_matches("s") {
            _ if word == "ms" => None,
            "m" | "metre" | "masl" | "mamsl" | "mbg" | "mbgl" | "müm" | "münn" => Some(Self::M),
            "km" | "kilometre" => Some(Self::Km),
            "cm" | "centimetre" => Some(Self::Cm),
            "mm" | "millimetre" => Some(Self::Mm),
            "ft" | "feet" | "foot" => Some(Self::Ft),
            "usft" | "ftu" => Some(Self::UsFt),
            _ => None,
        }
    }
}
