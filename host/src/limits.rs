//! The largest inputs. Anything larger is refused before memory is taken for it. A later release may raise them.

/// The most bytes in a text file.
pub const FILE_BYTES: u64 = 1 << 30;
/// The most picks in a survey.
pub const PICKS: usize = 10_000_000;
/// The most sensors in a survey.
pub const SENSORS: usize = 1_000_000;
/// The most nodes in a model's grid, air included.
pub const NODES: usize = 10_000_000;
/// The most lines in a text file.
pub const LINES: usize = 12_000_000;
/// The most bytes in a line, but for an elevation grid's.
pub const LINE_BYTES: usize = 1 << 16;
/// The greatest coordinate, in metres.
pub const COORDINATE: f64 = 1e9;
