//! The one forward exploration, for queries, games and plans alike.
//!
//! It is the usual loop over a waiting list and a passed list. What a zone is widened to, when one covers another, and
//! what is remembered of the way there is left to the lists. If they only ever drop a zone that a kept one covers, an
//! empty waiting list means that the passed list covers all that is reachable.

use crate::limits::{Exhausted, Limits};

/// The two lists of an exploration.
pub trait PassedWaiting {
    /// A zone that is to be expanded.
    type Node;
    /// Why it cannot go on.
    type End: From<Exhausted>;

    /// The limits are told of so many zones at once.
    const COUNTED_TOGETHER: u64 = 1;

    /// The next waiting zone that still matters.
    fn pop(&mut self) -> Result<Option<Self::Node>, Self::End>;

    /// Puts the successors that no passed zone covers on both lists.
    fn expand(&mut self, node: Self::Node) -> Result<(), Self::End>;

    /// Expands up to `quota` zones, and adds their number to `explored`.
    #[inline]
    fn explore(&mut self, quota: u64, explored: &mut u64, limits: &Limits) -> Result<(), Self::End> {
        let mut done = 0;
        while done < quota
            && let Some(node) = self.pop()?
        {
            (done, *explored) = (done + 1, *explored + 1);
            match done % Self::COUNTED_TOGETHER {
                0 => limits.explored(Self::COUNTED_TOGETHER)?,
                _ => limits.check()?,
            }
            self.expand(node)?;
        }
        match done % Self::COUNTED_TOGETHER {
            0 => Ok(()),
            rest => Ok(limits.explored(rest)?),
        }
    }
}
