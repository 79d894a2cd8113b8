//! Backward steps that have been computed for another state.
//!
//! What a state adds to an attractor follows from its frame, its hull, the kinds of its transitions and the sets of the
//! state and of its successors. Where variables make the states many, few of these situations differ.

use rustc_hash::FxHashMap;

use super::arena::{GameArena, GameSets};
use super::sharing::Handle;
use crate::explore::StateId;
use crate::limits::budgets;

/// For one attractor, while its arena does not change.
#[derive(Default)]
pub struct Recall {
    situation: Vec<u64>,
    /// The state's new set, if it grew.
    outcomes: FxHashMap<Box<[u64]>, Option<Handle>>,
    size: usize,
}

impl Recall {
    /// What came of the last state in the same situation.
    pub fn find(
        &mut self,
        arena: &GameArena,
        state: StateId,
        [sets, blocked]: [&GameSets; 2],
        has_targets: bool,
    ) -> Option<Option<Handle>> {
        self.situation.clear();
        self.situation.extend([
            arena.surroundings(state),
            sets.handle(state).serial,
            blocked.handle(state).serial << 1 | u64::from(has_targets),
        ]);
        for transition in arena.transitions(state) {
            self.situation.extend([transition.kind(), sets.handle(transition.target).serial]);
        }
        self.outcomes.get(&self.situation[..]).copied()
    }

    /// For the situation that was last looked for.
    pub fn learn(&mut self, outcome: Option<Handle>) {
        self.size += self.situation.len();
        if self.size > budgets::REMEMBERED_UPDATES.get() {
            self.outcomes.clear();
            self.size = 0;
        } else {
            self.outcomes.insert(self.situation[..].into(), outcome);
        }
    }
}
