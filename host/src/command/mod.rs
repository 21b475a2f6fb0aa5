//! The command line. A subcommand is a file with `Arguments` and `run`, and a line in the list below.

mod console;
mod flags;
mod progress;
mod ranks;

use clap::{Parser, Subcommand};
use console::Console;
use std::process::ExitCode;

macro_rules! subcommands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(Subcommand)]
        enum Command {
            $($variant(Box<$module::Arguments>),)*
        }

        impl Command {
            fn run(self, console: &Console) -> crate::Result<()> {
                match self {
                    $(Self::$variant(arguments) => $module::run(*arguments, console),)*
                }
            }
        }
    };
}

mod check;
mod completions;
mod convert;
mod demo;
mod forward;
mod invert;
mod lapse;
mod migrate;
mod pick;
mod resolution;
mod simulate;
mod statics;
mod vsp;

subcommands! {
    Demo => demo,
    Pick => pick,
    Invert => invert,
    Lapse => lapse,
    Forward => forward,
    Statics => statics,
    Vsp => vsp,
    Simulate => simulate,
    Migrate => migrate,
    Check => check,
    Convert => convert,
    Resolution => resolution,
    Completions => completions,
}

/// Seismic first-arrival tomography: from shot records or picks to a velocity section.
#[derive(Parser)]
#[command(
    name = "raytomo",
    version,
    after_help = "Examples:
  raytomo demo
  raytomo invert records/ --out out
  raytomo check line.sgt
  raytomo invert line.sgt --out out
  raytomo invert --help"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print only warnings and errors
    #[arg(short, long, global = true, help_heading = "Messages")]
    quiet: bool,
}

/// The `raytomo` command, on this process's arguments. It gives 0 on success and 1 on failure, and exits with 2 on wrong usage.
pub fn run_command() -> ExitCode {
    run_command_on(std::env::args_os().collect())
}

/// The same on other arguments, the first of which is the command's name.
pub fn run_command_on(arguments: Vec<std::ffi::OsString>) -> ExitCode {
    let cli = Cli::parse_from(arguments);
    let console = Console::new(cli.quiet);
    match cli.command.run(&console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(error);
            ExitCode::FAILURE
        }
    }
}
