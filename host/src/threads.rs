//! Core's fork-join trait, on rayon.

use crate::{Error, Result};
use raytomo_core::Join;

/// More than any one machine has processors.
const MOST_THREADS: usize = 1024;

/// A pool of threads. How many there are never changes a result.
#[derive(Debug)]
pub struct Threads(rayon::ThreadPool);

impl Threads {
    /// A pool of `count` threads; `None` for one per processor.
    pub fn new(count: Option<usize>) -> Result<Self> {
        Self::among(count, 1)
    }

    /// The same for one of `processes` that share the processors.
    pub(crate) fn among(count: Option<usize>, processes: usize) -> Result<Self> {
        let share = || std::thread::available_parallelism().map_or(1, usize::from) / processes;
        // Slurm may grant a task some processors without binding it to them.
        let granted = || std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|count| count.parse().ok());
        let count = count.unwrap_or_else(|| share().min(granted().unwrap_or(MOST_THREADS)).clamp(1, MOST_THREADS));
        if !(1..=MOST_THREADS).contains(&count) {
            return Err(Error::Refused(format!("the number of threads must be from 1 to {MOST_THREADS}, not {count}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        pool.map(Self).map_err(|cause| Error::Refused(format!("could not start {count} threads: {cause}")))
    }

    /// Runs `job` inside the pool, where forks cost far less than from outside it.
    pub fn run<R: Send>(&self, job: impl FnOnce() -> R + Send) -> R {
        self.0.install(job)
    }
}

impl Join for Threads {
    fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        if self.threads() == 1 {
            first();
            second();
        } else {
            self.0.join(first, second);
        }
    }
}
