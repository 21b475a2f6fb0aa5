//! Numbers as text, for people and for files.

/// `value` to `digits` significant digits, with no trailing zeros, and with an exponent only where it is extreme.
///
/// ```
/// assert_eq!(raytomo::rounded(0.000_560_49, 3), "0.00056");
/// assert_eq!(raytomo::rounded(1234.5, 3), "1230");
/// ```
pub fn rounded(value: f64, digits: usize) -> String {
    let value = significant(value, digits);
    if value == 0.0 || (1e-5..1e10).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// The number nearest to `value` that has `digits` significant digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value) + 0.0
}

/// The least and the greatest of the finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values.into_iter().filter(|value| value.is_finite()).fold(None, |extent, value| {
        let [low, high] = extent.unwrap_or([value; 2]);
        Some([low.min(value), high.max(value)])
    })
}

/// The value that `fraction` of the finite values lie below.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
    let rank = (values.len().checked_sub(1)? as f64 * fraction).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
