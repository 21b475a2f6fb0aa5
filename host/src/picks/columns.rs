//! What the name of a column means.

use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinate {
    X,
    /// Northing or elevation.
    Y,
    Northing,
    /// Elevation or depth.
    Z,
    Elevation,
    Depth,
}

impl Coordinate {
    pub fn named(name: &Name) -> Option<Self> {
        Self::from_key(&without_filler(name).0)
    }

    fn from_key(key: &str) -> Option<Self> {
        Some(match key {
            "x" | "easting" | "east" | "distance" | "dist" | "chainage" => Self::X,
            "y" => Self::Y,
            "northing" | "north" => Self::Northing,
            "z" => Self::Z,
            "elevation" | "elev" | "height" | "altitude" | "alt" | "topo" | "topography" | "h" | "zelevation" => {
                Self::Elevation
            }
            "depth" | "d" | "tvd" | "zdepth" | "depthz" => Self::Depth,
            _ => return None,
        })
    }

    /// Columns with the same slot say the same thing.
    pub fn slot(self) -> usize {
        match self {
            Self::X => 0,
            Self::Y | Self::Northing => 1,
            Self::Z | Self::Elevation => 2,
            Self::Depth => 3,
        }
    }
}

/// A column of picks. An end is 0 for the source and 1 for the receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Position(usize, Coordinate),
    /// A bare `shot` or `receiver`: a number, or perhaps a position.
    Sensor(usize),
    Number(usize),
    Time,
    Error,
    Lower,
    Upper,
    Valid,
    Phase,
}

const ENDS: [&[&str]; 2] = [
    &["source", "shot", "src", "sou", "sp", "transmitter", "trn", "tx", "s", "t"],
    &["receiver", "geophone", "sensor", "station", "channel", "rec", "rcv", "recv", "geo", "rx", "r", "g"],
];

impl Column {
    pub fn named(name: &Name) -> Option<Self> {
        let (key, is_position) = without_filler(name);
        let has = |words: &[&str]| name.words.iter().any(|word| words.contains(&word.as_str()));
        if has(&["err", "error", "errors", "std", "stdev", "stddev", "sd", "sigma", "uncertainty", "unc", "terr", "et"])
        {
            return Some(Self::Error);
        }
        match key.as_str() {
            "valid" | "use" | "used" | "active" => return Some(Self::Valid),
            "phase" => return Some(Self::Phase),
            "lower" | "tmin" | "lowerbound" => return Some(Self::Lower),
            "upper" | "tmax" | "upperbound" => return Some(Self::Upper),
            _ if is_time(name) => return Some(Self::Time),
            _ => {}
        }
        let of_end = |end: usize, word: &str| {
            let rest = key.strip_prefix(word).or_else(|| key.strip_suffix(word))?;
            match rest {
                // Alone, tx and rx are the x of the transmitter and of the receiver.
                "" if word == "tx" || word == "rx" => None,
                "" if is_position || name.unit.is_some() => Some(Self::Position(end, Coordinate::X)),
                "" => Some(Self::Sensor(end)),
                "id" | "no" | "nr" | "num" | "number" | "index" => Some(Self::Number(end)),
                // `dt` is no transmitter's depth.
                "d" | "h" if word == "t" => None,
                _ => Coordinate::from_key(rest).map(|coordinate| Self::Position(end, coordinate)),
            }
        };
        (0..2).find_map(|end| ENDS[end].iter().find_map(|word| of_end(end, word)))
    }

    pub fn end(self) -> Option<usize> {
        match self {
            Self::Position(end, _) | Self::Sensor(end) | Self::Number(end) => Some(end),
            _ => None,
        }
    }
}

fn is_time(name: &Name) -> bool {
    const TIMES: [&str; 16] = [
        "t",
        "tt",
        "time",
        "times",
        "traveltime",
        "traveltimes",
        "ttime",
        "arrival",
        "pick",
        "picks",
        "fb",
        "break",
        "firstbreak",
        "tobs",
        "observed",
        "arrivaltime",
    ];
    const QUALIFIERS: [&str; 7] = ["travel", "first", "data", "obs", "picked", "measured", "p"];
    let is_time = |word: &String| TIMES.contains(&word.as_str());
    name.words.iter().any(is_time) && name.words.iter().all(|word| is_time(word) || QUALIFIERS.contains(&word.as_str()))
}

/// The name's key without words such as "position", and whether it had one.
fn without_filler(name: &Name) -> (String, bool) {
    const POSITION: [&str; 7] = ["position", "pos", "coordinate", "coord", "location", "loc", "utm"];
    let is_position = |word: &&String| POSITION.contains(&word.as_str());
    let kept = name.words.iter().filter(|word| !is_position(word) && *word != "point");
    (kept.map(String::as_str).collect(), name.words.iter().any(|word| is_position(&word)))
}
