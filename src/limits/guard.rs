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

/// As [`Limits::spend`]. Does nothing outside [`Limits::guard`].
pub fn checkpoint(work: usize) {
    if let Some(Err(limit)) = GUARDED.with_borrow(|limits| limits.as_ref().map(|it| it.spend(work as u64))) {
        resume_unwind(Box::new(limit));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_ends_only_guarded_work_that_is_past_a_limit() {
        let limits = Limits::default();
        assert_eq!(limits.guard(|| checkpoint(1)), Ok(()));
        limits.interrupt();
        assert_eq!(limits.guard(|| checkpoint(1)), Err(Exhausted::Interrupted));
        checkpoint(1);
    }

    #[test]
    fn a_budget_ends_work_at_the_same_point() {
        let mut done = 0;
        let endless = || loop {
            checkpoint(3);
            done += 1;
        };
        assert_eq!(
            (Limits::default().with_budget(10).guard(endless), done),
            (Err::<(), _>(Exhausted::Work), 3)
        );
    }
}
