//! A job on a thread of its own, so that it can be paused and lose no work.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{Scope, ScopedJoinHandle};
use std::time::Duration;

use super::QueryAnswer;
use super::job::QueryJob;
use crate::limits::{Gate, Limits, budgets, deep_thread};

pub struct Running<'scope> {
    pub job: QueryJob,
    /// The states that were counted during its turns.
    pub explored: u64,
    /// The count when its turn began.
    counted: Option<u64>,
    limits: Limits,
    gate: Arc<Gate>,
    /// Disconnects when the thread ends.
    working: Receiver<()>,
    thread: Option<ScopedJoinHandle<'scope, Vec<QueryAnswer>>>,
}

impl<'scope> Running<'scope> {
    /// `None` if there is no room for a thread.
    pub fn start(
        scope: &'scope Scope<'scope, '_>,
        job: QueryJob,
        limits: &Limits,
        work: impl FnOnce(&Limits) -> Vec<QueryAnswer> + Send + 'scope,
    ) -> Option<Self> {
        let (gate, (alive, working)) = (Arc::<Gate>::default(), mpsc::channel());
        let (limits, counted) = (limits.behind(gate.clone()), Some(limits.states()));
        let own = limits.clone();
        let work = budgets::inherited(move || {
            let _alive = alive;
            work(&own)
        });
        let thread = Some(deep_thread().spawn_scoped(scope, work).ok()?);
        Some(Self { job, explored: 0, counted, limits, gate, working, thread })
    }

    /// Lets it work for `share`, or to its end. `None` if it is then paused.
    pub fn take_turn(&mut self, share: Option<Duration>) -> Option<Vec<QueryAnswer>> {
        let counted = self.counted.take().unwrap_or(self.limits.states());
        self.gate.open();
        let is_over = |share| self.working.recv_timeout(share) == Err(RecvTimeoutError::Timeout);
        let answers = if share.is_some_and(is_over) {
            self.gate.close();
            None
        } else {
            let joined = self.thread.take().map(ScopedJoinHandle::join).transpose();
            Some(joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).unwrap_or_default())
        };
        self.explored += self.limits.states() - counted;
        answers
    }

    /// Ends it at once, with the answers that it has.
    pub fn abandon(&mut self) -> Vec<QueryAnswer> {
        self.limits.interrupt();
        self.take_turn(None).unwrap_or_default()
    }
}

/// A thread that stayed paused would never let its scope end.
impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.limits.interrupt();
        self.gate.open();
    }
}
