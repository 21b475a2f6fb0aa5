//! Parsers for the values of flags.

/// A positive, finite number.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| *value > 0.0 && value.is_finite()).ok_or("it must be a positive number")
}

/// A finite number that is not negative.
pub fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| *value >= 0.0 && value.is_finite()).ok_or("it must be a number, 0 or more")
}
