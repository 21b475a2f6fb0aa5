//! The `raytomo` command.

use clap::Parser;

/// Seismic first-arrival tomography: from a pick file to a velocity section.
#[derive(Parser)]
#[command(version)]
struct Cli {}

fn main() {
    Cli::parse();
}
