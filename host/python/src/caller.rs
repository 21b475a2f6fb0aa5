//! A long job on a thread of its own, while the caller's thread hears Ctrl-C and runs the job's Python callbacks.
//!
//! Only Python's main thread handles signals, and notebooks and networks keep state for each thread.

use pyo3::prelude::*;
use raytomo::raytomo_core::Progress;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// How often the waiting thread looks for a signal: too soon for a person to notice.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

type Errand<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The job's way back to the thread that started it.
pub struct Caller<'a> {
    errands: Sender<Errand<'a>>,
    has_raised: Arc<AtomicBool>,
}

impl<'a> Caller<'a> {
    /// Runs `errand` there, and waits. `None` once anything has raised an exception.
    pub fn ask<R: Send + 'a>(&self, errand: impl FnOnce(Python<'_>) -> PyResult<R> + Send + 'a) -> Option<R> {
        let (answer, answered) = channel();
        self.errands.send(Box::new(move |py| errand(py).map(|value| drop(answer.send(value))))).ok()?;
        answered.recv().ok()
    }

    /// An observer that stops the run after an exception, or where `progress` returns true.
    pub fn observer(
        &self,
        progress: Option<&'a Py<PyAny>>,
    ) -> impl FnMut(&Progress<'_, f32>) -> ControlFlow<()> + Send {
        move |&Progress { stage, iteration, limit, misfit, .. }| {
            let stops = match progress {
                Some(progress) => {
                    self.ask(move |py| progress.call1(py, (stage, iteration, limit, misfit))?.is_truthy(py))
                        != Some(false)
                }
                None => self.has_raised.load(Ordering::Relaxed),
            };
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
}

/// Runs `job` without the GIL. Returns its result, and the first exception of a callback or a signal's handler.
pub fn attend<'a, R: Send>(py: Python<'_>, job: impl FnOnce(&Caller<'a>) -> R + Send) -> (R, Option<PyErr>) {
    let (errands, mut inbox) = channel();
    let caller = Caller { errands, has_raised: Default::default() };
    let (has_raised, mut exception) = (caller.has_raised.clone(), None);
    std::thread::scope(|scope| {
        let worker = scope.spawn(move || job(&caller));
        loop {
            let inbox = &mut inbox;
            let errand = match py.detach(move || inbox.recv_timeout(SIGNAL_INTERVAL)) {
                Err(RecvTimeoutError::Disconnected) => break,
                received => received.ok(),
            };
            if exception.is_none() {
                exception = py.check_signals().and_then(|()| errand.map_or(Ok(()), |errand| errand(py))).err();
                has_raised.store(exception.is_some(), Ordering::Relaxed);
            }
        }
        (worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), exception)
    })
}
