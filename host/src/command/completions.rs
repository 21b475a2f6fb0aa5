//! `raytomo completions`.

use super::console::Console;
use crate::Result;
use clap::CommandFactory;

/// Print a script that completes commands and flags in your shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(raytomo completions bash)
  raytomo completions fish > ~/.config/fish/completions/raytomo.fish")]
pub struct Arguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut super::Cli::command(), "raytomo", &mut script);
    console.answer(String::from_utf8_lossy(&script));
    Ok(())
}
