//! Flags that several subcommands share.

use crate::{Result, Threads};

#[derive(Clone, clap::Args)]
pub struct ThreadFlags {
    /// How many threads to use, which never changes a result [default: one per processor]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Resources")]
    threads: Option<u16>,
}

impl ThreadFlags {
    pub fn start(&self) -> Result<Threads> {
        self.start_among(1)
    }

    /// Threads for one of `processes` that share the processors.
    pub fn start_among(&self, processes: usize) -> Result<Threads> {
        Threads::among(self.threads.map(usize::from), processes)
    }
}
