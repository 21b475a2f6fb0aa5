//! Cells that carry their unit, such as `980.5 m`.

use super::numeral::Decimal;
use crate::{LengthUnit, TimeUnit};

/// The number and the unit of a cell that has both.
pub fn split(cell: &str) -> Option<(&str, &str)> {
    let number = cell.trim_end_matches(char::is_alphabetic);
    let (number, unit) = (number.trim_end(), &cell[number.len()..]);
    let is_number = || Decimal::BOTH.iter().any(|decimal| decimal.read(number).is_some());
    (!unit.is_empty() && size(unit).is_some() && is_number()).then_some((number, unit))
}

/// The cell without its unit.
pub fn bare(cell: &str) -> &str {
    split(cell).map_or(cell, |(number, _)| number)
}

/// How many of the unit `to` make one `from`. `None` unless both measure the same thing.
pub fn factor(from: &str, to: &str) -> Option<f64> {
    let ((from_is_time, from), (to_is_time, to)) = (size(from)?, size(to)?);
    (from_is_time == to_is_time).then_some(from / to)
}

/// Whether a unit is of time, and its size in seconds or metres. A capital is a label, such as that of an S wave.
fn size(unit: &str) -> Option<(bool, f64)> {
    let time = TimeUnit::named(unit).map(|unit| (true, unit.per_second().recip()));
    time.or_else(|| LengthUnit::named(unit).map(|unit| (false, unit.metres())))
}
