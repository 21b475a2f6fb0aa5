//! Parsers for the values of flags.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use raytomo_core::invert::Misfit;
use raytomo_core::ray::RayMethod;
use raytomo_core::tomography::{Ground, Regularization};

/// A positive, finite number.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| *value > 0.0 && value.is_finite()).ok_or("it must be a positive number")
}

/// A finite number.
pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("it must be a number")
}

/// A finite number that is not negative.
pub fn not_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| *value >= 0.0 && value.is_finite()).ok_or("it must be a number, 0 or more")
}

/// One of core's enums, whose values have names in flags and files.
pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    /// Each value with its name.
    fn names() -> Vec<(Self, &'static str)>;

    /// This value's name.
    fn label(self) -> &'static str {
        Self::names().into_iter().find(|(value, _)| *value == self).map_or("other", |(_, name)| name)
    }

    /// The value with this name.
    fn from_label(label: &str) -> Result<Self, String> {
        let found = Self::names().into_iter().find(|(_, name)| *name == label);
        found.map(|(value, _)| value).ok_or_else(|| format!("{label:?} is no known name"))
    }

    /// A flag's parser, which lists the names in its help.
    fn parser() -> impl TypedValueParser<Value = Self> {
        PossibleValuesParser::new(Self::names().into_iter().map(|(_, name)| name))
            .try_map(|name| Self::from_label(&name))
    }
}

impl Named for Regularization {
    fn names() -> Vec<(Self, &'static str)> {
        Self::ALL.iter().map(|&value| (value, value.name())).collect()
    }
}

impl Named for RayMethod {
    fn names() -> Vec<(Self, &'static str)> {
        Self::ALL.iter().map(|&value| (value, value.name())).collect()
    }
}

impl Named for Ground {
    fn names() -> Vec<(Self, &'static str)> {
        vec![
            (Self::Auto, "auto"),
            (Self::Sensors, "sensors"),
            (Self::Flat, "flat"),
            (Self::Topography, "topography"),
            (Self::Body, "body"),
        ]
    }
}

impl Named for Misfit {
    fn names() -> Vec<(Self, &'static str)> {
        vec![
            (Self::Squares, "squares"),
            (Self::Huber, "huber"),
            (Self::Absolute, "absolute"),
            (Self::Redescending, "redescending"),
        ]
    }
}

/// For `#[serde(with)]` on an `Option` of a [`Named`].
pub(crate) mod by_name {
    use super::Named;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub fn serialize<N: Named, S: Serializer>(value: &Option<N>, serializer: S) -> Result<S::Ok, S::Error> {
        value.map(N::label).serialize(serializer)
    }

    pub fn deserialize<'de, N: Named, D: Deserializer<'de>>(deserializer: D) -> Result<Option<N>, D::Error> {
        Option::<String>::deserialize(deserializer)?
            .map(|name| N::from_label(&name).map_err(D::Error::custom))
            .transpose()
    }
}
