//! Counting iterations over all the stages of a job, and telling its observer of them.

use crate::{Observer, Progress, Real, Reduce, Result, Stop};

/// How far a job has come.
pub(crate) struct Tally {
    pub(crate) iterations: usize,
    limit: usize,
    stage: &'static str,
    halt: Option<Stop>,
}

impl Tally {
    pub(crate) fn new(limit: usize) -> Self {
        Self { iterations: 0, limit, stage: "inverting", halt: None }
    }
}

/// Once a job is cancelled or out of iterations it stays so, and every later stage takes no step.
pub(crate) struct Monitor<'a, T> {
    observer: &'a mut dyn Observer<T>,
    reduce: &'a dyn Reduce<T>,
    tally: &'a mut Tally,
}

impl<'a, T: Real> Monitor<'a, T> {
    pub(crate) fn new(observer: &'a mut dyn Observer<T>, reduce: &'a dyn Reduce<T>, tally: &'a mut Tally) -> Self {
        Self { observer, reduce, tally }
    }

    /// The same monitor for a shorter time.
    pub(crate) fn reborrow(&mut self) -> Monitor<'_, T> {
        Monitor { observer: self.observer, reduce: self.reduce, tally: self.tally }
    }

    pub(crate) fn enter(&mut self, stage: &'static str) {
        self.tally.stage = stage;
    }

    /// Why the job was cut short, if it was.
    pub(crate) fn halt(&self) -> Option<Stop> {
        self.tally.halt
    }

    /// Asks for one more iteration.
    pub(crate) fn allows_iteration(&mut self) -> bool {
        if self.tally.iterations >= self.tally.limit {
            self.tally.halt.get_or_insert(Stop::OutOfIterations);
        }
        self.tally.halt.is_none()
    }

    /// Counts an iteration. If the observer of any process cancels, all do.
    pub(crate) fn report(&mut self, model: &[T], misfit: f64) -> Result<()> {
        self.tally.iterations += 1;
        let Tally { iterations: iteration, limit, stage, .. } = *self.tally;
        let is_cancelled = self.observer.observe(&Progress { stage, iteration, limit, misfit, model }).is_break();
        let mut cancels = [T::of_index(is_cancelled.into())];
        if self.reduce.ranks() > 1 {
            self.reduce.sum(&mut cancels)?;
        }
        self.tally.halt = (cancels[0] > T::zero()).then_some(Stop::Cancelled);
        Ok(())
    }
}
