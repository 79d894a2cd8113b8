//! The limits, as reading looks at them.

use crate::limits::{Exhausted, Limited, Limits, budgets};

/// Once a limit is reached it stays so: readers wind up as they do after an error, and what they made is dropped.
///
/// The default has no limits.
#[derive(Clone, Debug, Default)]
pub struct Watch {
    limits: Option<Limits>,
    work: usize,
    reached: Option<Exhausted>,
}

impl Watch {
    pub fn new(limits: &Limits) -> Self {
        Self { limits: Some(limits.clone()), ..Self::default() }
    }

    /// One with the same limits, for other work.
    pub fn another(&self) -> Self {
        Self { limits: self.limits.clone(), ..Self::default() }
    }

    pub fn limits(&self) -> Option<&Limits> {
        self.limits.as_ref()
    }

    /// Whether reading may go on after this much work, counted in tokens or the like.
    #[inline]
    pub fn allows(&mut self, work: usize) -> bool {
        self.work = self.work.saturating_add(work);
        if self.reached.is_none() && self.work > budgets::UNWATCHED_READING.get() {
            self.reached = self.limits.as_ref().and_then(|limits| limits.check().err());
        }
        self.reached.is_none()
    }

    /// The same, ahead of work that cannot be stopped and takes this much memory.
    pub fn allows_bytes(&mut self, bytes: usize) -> bool {
        const BYTES_OF_A_TOKEN: usize = 64;
        if self.allows(bytes / BYTES_OF_A_TOKEN) && self.work > budgets::UNWATCHED_READING.get() {
            self.reached = self.limits.as_ref().and_then(|limits| limits.check_room(bytes as u64).err());
        }
        self.reached.is_none()
    }

    pub fn stop(&mut self, limit: Exhausted) {
        self.reached.get_or_insert(limit);
    }

    /// Fails if work has been cut short.
    pub fn outcome(&self) -> Limited<()> {
        self.reached.map_or(Ok(()), Err)
    }
}
