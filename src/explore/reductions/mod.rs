//! Ways to explore less, which keep all that is [observed](super::Observed).
//!
//! A [`System`] finds each once, and the [`Stepper`](super::stepper::Stepper) applies it, so it serves every engine.
//! `independence` leaves out interleavings, `representative` sorts symmetric processes, and `unfolding` lowers LU bounds.

mod independence;
mod representative;
mod unfolding;

use std::sync::OnceLock;

pub(super) use independence::Independence;
pub(super) use representative::{MoveLabel, Sorter, Unsorter};
pub use unfolding::{Unfolding, Writers, deciding_cells};

use super::System;
use crate::limits::{Limited, Limits, budgets};
use crate::symmetry::Transposition;

/// Those that change the successors of a state. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Reductions<'s> {
    pub(super) independence: Option<&'s Independence>,
    pub(super) symmetry: &'s [Transposition],
}

/// What has been found out about one system.
#[derive(Default)]
pub(super) struct FoundReductions {
    independence: OnceLock<Option<Independence>>,
    symmetry: OnceLock<Vec<Transposition>>,
}

impl System<'_> {
    /// With the symmetries, if they are known by now.
    pub(super) fn reductions(&self, limits: &Limits) -> Limited<Reductions<'_>> {
        let FoundReductions { independence, symmetry } = &self.found;
        if independence.get().is_none() {
            _ = independence.set(Independence::new(self.game, &self.observed, &self.read, limits)?);
        }
        Ok(Reductions {
            independence: independence.get().and_then(Option::as_ref),
            symmetry: symmetry.get().map_or(&[], Vec::as_slice),
        })
    }

    /// Whether looking for symmetries can still find any.
    pub(super) fn may_have_more_symmetry(&self) -> bool {
        self.observed.allows_stand_ins() && self.found.symmetry.get().is_none()
    }

    /// For a graph, which cannot start again once it has grown. It gives up soon where it finds nothing.
    pub fn seek_symmetry(&self, limits: &Limits) -> Limited<()> {
        let [work, fruitless] =
            [budgets::GRAPH_SYMMETRY_WORK, budgets::FRUITLESS_SYMMETRY_WORK].map(|it| it.work());
        self.seek_symmetry_within(work, fruitless, limits).map(drop)
    }

    /// Whether some are known, after a search that may take so much `work`.
    pub(super) fn seek_symmetry_within(&self, work: u64, fruitless: u64, limits: &Limits) -> Limited<bool> {
        if self.may_have_more_symmetry()
            && work > 0
            && let Some(found) = limits.attempt(work, |limits| self.transpositions(fruitless, limits))?
        {
            log::debug!("{} pairs of processes can change places", found.len());
            _ = self.found.symmetry.set(found);
        }
        Ok(self.found.symmetry.get().is_some_and(|it| !it.is_empty()))
    }
}
