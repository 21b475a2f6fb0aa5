//! Threads for the length of one call.

use crate::abi::RAYTOMO_UNAVAILABLE;
use crate::fault::{Fault, Result};
use raytomo_core::{Join, Serial};

/// Runs `job` on the calling thread, where callbacks belong. What it forks goes to threads that end before this does.
pub fn with_threads<R>(count: usize, job: &mut dyn FnMut(&dyn Join) -> Result<R>) -> Result<R> {
    if count <= 1 { job(&Serial) } else { with_pool(count, job) }
}

/// Stands for `count` threads in the arithmetic of needs, so that a query starts none.
pub struct Unstarted(pub usize);

impl Join for Unstarted {
    fn threads(&self) -> usize {
        self.0
    }

    fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
        Serial.join(first, second);
    }
}

#[cfg(feature = "std")]
fn with_pool<R>(count: usize, job: &mut dyn FnMut(&dyn Join) -> Result<R>) -> Result<R> {
    struct Pool(rayon_core::ThreadPool);

    impl Join for Pool {
        fn threads(&self) -> usize {
            self.0.current_num_threads()
        }

        fn join(&self, first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
            self.0.join(first, second);
        }
    }

    /// Waits for the threads to be gone altogether, so that the caller may unload the library.
    struct Workers(Vec<std::thread::JoinHandle<()>>);

    impl Drop for Workers {
        fn drop(&mut self) {
            self.0.drain(..).for_each(|worker| drop(worker.join()));
        }
    }

    let mut workers = Workers(Vec::new());
    let builder = rayon_core::ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
        workers.0.push(std::thread::Builder::new().spawn(|| worker.run())?);
        Ok(())
    });
    let pool =
        Pool(builder.build().map_err(|_| Fault::Argument(RAYTOMO_UNAVAILABLE, "threads", "could not be started"))?);
    job(&pool)
}

#[cfg(not(feature = "std"))]
fn with_pool<R>(_count: usize, _job: &mut dyn FnMut(&dyn Join) -> Result<R>) -> Result<R> {
    Err(Fault::Argument(RAYTOMO_UNAVAILABLE, "threads", "do not exist in this build"))
}
