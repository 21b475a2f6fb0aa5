//! What the command prints, and where.

use super::progress::Watch;
use crate::Remarks;
use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr, stdout};

/// Results go to standard output; notes, warnings and progress to standard error. A closed pipe is no error.
pub struct Console {
    quiet: bool,
    warns: bool,
}

impl Console {
    /// For the ranks that would only repeat what the first one says.
    #[cfg(feature = "mpi")]
    pub const MUTE: Self = Self { quiet: true, warns: false };

    pub fn new(quiet: bool) -> Self {
        Self { quiet, warns: true }
    }

    /// What the user asked to see: printed even under `--quiet`.
    pub fn answer(&self, text: impl Display) {
        print(stdout(), "", text);
    }

    /// A line about what was done.
    pub fn say(&self, text: impl Display) {
        if !self.quiet {
            self.answer(text);
        }
    }

    /// Something that was assumed.
    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            print(stderr(), "note: ", text);
        }
    }

    pub fn warn(&self, text: impl Display) {
        if self.warns {
            print(stderr(), "warning: ", text);
        }
    }

    pub fn remarks(&self, remarks: &Remarks) {
        remarks.assumptions.iter().for_each(|text| self.note(text));
        remarks.warnings.iter().for_each(|text| self.warn(text));
    }

    pub fn error(&self, text: impl Display) {
        print(stderr(), "error: ", text);
    }

    /// An observer for a long run. From here on, Ctrl-C stops the run instead of the process.
    pub fn watch(&self) -> Watch {
        Watch::new(!self.quiet && stderr().is_terminal())
    }
}

fn print(mut stream: impl Write, prefix: &str, text: impl Display) {
    // Messages quote files, whose control characters must not reach the terminal.
    let text = text.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    let _ = writeln!(stream, "{prefix}{text}");
}
