//! Limits inside computations that have no way to report them, such as one subtraction of large unions
//! of zones. Reaching a limit unwinds to the guard, without the message of a panic.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::{Exhausted, Limits};

thread_local! {
    static GUARDED: RefCell<Option<Limits>> = const { RefCell::new(None) };
}

impl Limits {
    /// Runs `work` until it ends or a [`checkpoint`] finds a limit reached. What it was changing must then be dropped.
    pub fn guard<T>(&self, work: impl FnOnce() -> T) -> Result<T, Exhausted> {
        let outer = GUARDED.replace(Some(self.clone()));
        let result = catch_unwind(AssertUnwindSafe(work));
        GUARDED.set(outer);
        result.map_err(|cause| cause.downcast().map_or_else(|other| resume_unwind(other), |limit| *limit))
    }
}

/// Does nothing outside [`Limits::guard`].
pub fn checkpoint() {
    if let Some(Err(limit)) = GUARDED.with_borrow(|limits| limits.as_ref().map(Limits::check)) {
        resume_unwind(Box::new(limit));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_ends_only_guarded_work_that_is_past_a_limit() {
        let limits = Limits::default();
        assert_eq!(limits.guard(checkpoint), Ok(()));
        limits.interrupt();
        assert_eq!(limits.guard(checkpoint), Err(Exhausted::Interrupted));
        checkpoint();
    }
}
