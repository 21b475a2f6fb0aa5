//! The progress bar, and Ctrl-C.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use raytomo_core::{Observer, Progress};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// `timeout` and `mpiexec` signal a process and then its group, so a Ctrl-C this soon after another is the same one.
const ECHO: Duration = Duration::from_millis(500);

/// Whether the process was asked to stop. Its first use sets the handlers.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let [interrupted, may_end] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
    // Where a handler cannot be set, the signal keeps its usual effect. SIGTERM never ends the process, however often
    // it comes: whoever sends it has SIGKILL for that.
    let _ = signal_hook::flag::register(SIGTERM, Arc::clone(&interrupted));
    let _ = signal_hook::flag::register_conditional_default(SIGINT, Arc::clone(&may_end));
    let _ = signal_hook::flag::register(SIGINT, Arc::clone(&interrupted));
    // A handler cannot read a clock, and the run may be deep in an iteration.
    let watched = Arc::clone(&interrupted);
    let _ = std::thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            std::thread::sleep(ECHO / 5);
        }
        std::thread::sleep(ECHO);
        may_end.store(true, Ordering::Relaxed);
    });
    interrupted
});

/// Shows a run's progress until it is dropped. Ctrl-C or SIGTERM stops the run; a later Ctrl-C ends the process.
pub struct Watch {
    bar: ProgressBar,
    interrupted: &'static AtomicBool,
}

impl Watch {
    pub(super) fn new(visible: bool) -> Self {
        let style = ProgressStyle::with_template("{prefix:>14} [{bar:30}] {pos}/{len} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("=> ");
        let bar = if visible { ProgressBar::new(1) } else { ProgressBar::hidden() };
        Self { bar: bar.with_style(style).with_finish(ProgressFinish::AndClear), interrupted: &INTERRUPTED }
    }

    /// Reports a step of a loop, and says whether to go on.
    pub fn step(&self, stage: &'static str, done: usize, total: usize) -> ControlFlow<()> {
        self.bar.set_prefix(stage);
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
        if self.interrupted.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl<T> Observer<T> for Watch {
    fn observe(&mut self, progress: &Progress<'_, T>) -> ControlFlow<()> {
        if progress.misfit > 0.0 && !self.bar.is_hidden() {
            self.bar.set_message(format!("misfit {}", crate::number::rounded(progress.misfit, 3)));
        }
        self.step(progress.stage, progress.iteration, progress.limit)
    }
}
