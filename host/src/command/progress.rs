//! The progress bar, and Ctrl-C.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use raytomo_core::{Observer, Progress};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Shows a run's progress until it is dropped. The first Ctrl-C stops the run; a second ends the process.
pub struct Watch {
    bar: ProgressBar,
    interrupted: Arc<AtomicBool>,
}

impl Watch {
    pub(super) fn new(visible: bool) -> Self {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // Where a handler cannot be set, the signal keeps its usual effect.
            let _ = signal_hook::flag::register_conditional_default(signal, Arc::clone(&interrupted));
            let _ = signal_hook::flag::register(signal, Arc::clone(&interrupted));
        }
        let style = ProgressStyle::with_template("{prefix:>14} [{bar:30}] {pos}/{len} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .progress_chars("=> ");
        let bar = if visible { ProgressBar::new(1) } else { ProgressBar::hidden() };
        Self { bar: bar.with_style(style).with_finish(ProgressFinish::AndClear), interrupted }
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
