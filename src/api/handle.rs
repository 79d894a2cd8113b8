//! Watching and cancelling a question from another thread.

use std::sync::{Arc, Mutex};

use crate::limits::{Limits, StopFlag, lock};

/// Watches and cancels the questions whose [`Options`](super::Options) have it. Its clones are the same handle.
#[derive(Clone, Debug, Default)]
pub struct Handle {
    stop: StopFlag,
    /// Those of the question that has begun last.
    limits: Arc<Mutex<Option<Limits>>>,
}

/// How far a question has come, as the program's progress line shows it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The symbolic states that have been explored.
    pub states: u64,
    /// For people, such as `best so far: 4 steps, the last at 30`. It may be empty.
    pub news: String,
}

impl Handle {
    /// One that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends its questions as a limit would, and all that are asked later.
    pub fn cancel(&self) {
        self.stop.raise();
    }

    /// Of the question that has begun last.
    pub fn progress(&self) -> Progress {
        let progress = |limits: &Limits| Progress { states: limits.states(), news: limits.news() };
        lock(&self.limits).as_ref().map(progress).unwrap_or_default()
    }

    pub(super) fn watch(&self, limits: Limits) -> Limits {
        lock(&self.limits).insert(limits.also_stopped_by(&self.stop)).clone()
    }
}
