//! The `raytomo` command.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    raytomo::run_command()
}
