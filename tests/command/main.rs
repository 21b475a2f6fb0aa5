//! The command, end to end. One binary, so that it links once.

mod ground;
mod sample;
mod shots;
mod support;

mod anisotropy;
mod field;
mod formats;
mod geometry;
mod invert;
mod lapse;
mod methods;
mod model;
mod ordinary_files;
mod outputs;
mod picking;
mod plot;
mod properties;
mod records;
mod segy;
mod shapes;
mod stored;
mod text;
mod volumes;
mod vsp;
mod waves;
