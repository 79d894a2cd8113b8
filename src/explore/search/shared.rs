//! The state of a search that all its threads see.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::store::{Parent, Queue, Store};
use super::{End, Halt, Hit, Search, Verdict, Witness};
use crate::limits::{Exhausted, lock};
use crate::model::*;

type Judge<'a, 's> = dyn Fn(Hit<'_, 's>) -> Evaluated<Verdict> + Sync + 'a;

/// When a target is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// When a discrete state is first seen.
    Discrete,
    /// When a zone is stored.
    Timed,
    /// When a zone is expanded.
    Deadlock,
}

impl Kind {
    pub fn of(target: &Condition) -> Kind {
        match (target.mentions_deadlock(), target.is_discrete()) {
            (true, _) => Kind::Deadlock,
            (_, true) => Kind::Discrete,
            _ => Kind::Timed,
        }
    }
}

/// The search is over; [`Shared::end`] has been told why.
pub struct Ended;

pub struct Shared<'a, 's> {
    pub search: &'a Search<'s>,
    pub judge: &'a Judge<'a, 's>,
    /// Where runs end.
    pub ends: Option<&'a Condition>,
    pub kinds: Vec<Kind>,
    pub store: Store,
    pub queue: Mutex<Queue>,
    pub settled: Vec<AtomicBool>,
    pub unsettled: AtomicUsize,
    pub ended: AtomicBool,
    pub mistakes: AtomicU32,
    pub favours_largest: AtomicBool,

    pub explored: AtomicU64,
    pub replaced: AtomicU64,
    pub witnesses: Mutex<Vec<Option<Witness>>>,
    /// What has ended the search ahead of its queue.
    pub early_end: Mutex<Option<End>>,
}

impl Shared<'_, '_> {
    pub fn end(&self, end: End) -> Ended {
        if !self.ended.swap(true, Relaxed) {
            *lock(&self.early_end) = Some(end);
        }
        Ended
    }

    pub fn halt(&self, halt: Halt) -> Ended {
        self.end(End::Halted(halt))
    }

    pub fn end_at(&self, limit: Exhausted) -> Ended {
        self.halt(Halt::Stop(limit.into()))
    }

    pub fn fail(&self, invalid: Box<Invalid>, target: Option<usize>, node: u32, clocks: Condition) -> Ended {
        self.fail_after(invalid, target, self.store.parent(node), clocks)
    }

    /// For a failure in the state that a move leads to, which may have no node.
    pub fn fail_after(
        &self,
        invalid: Box<Invalid>,
        target: Option<usize>,
        parent: Parent,
        clocks: Condition,
    ) -> Ended {
        if let Err(limit) = invalid.pass_on_limit() {
            return self.end_at(limit);
        }
        self.halt(Halt::Invalid { invalid, target, witness: self.witness_after(parent, clocks) })
    }

    pub fn witness(&self, node: u32, clocks: Condition) -> Witness {
        self.witness_after(self.store.parent(node), clocks)
    }

    fn witness_after(&self, parent: Parent, clocks: Condition) -> Witness {
        let system = self.search.system;
        let (mut machine, mut moves) = (Machine::new(system.game), Moves::tuned_for(system.game));
        let follow = |ordinal: u32| {
            moves.collect(&mut machine);
            let edges = moves.get(ordinal as usize).edges.to_vec();
            let _as_before = system.take(&mut machine, &edges);
            edges
        };
        Witness { moves: self.store.ordinals(parent).into_iter().map(follow).collect(), clocks }
    }
}
