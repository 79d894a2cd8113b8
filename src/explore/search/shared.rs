//! The state of a search that all its threads see.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::store::{Queue, Store};
use super::{Halt, Hit, Outcome, Search, Verdict, Witness};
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

/// The search is over; the outcome says why.
pub struct Ended;

pub struct Shared<'a, 's> {
    pub search: &'a Search<'s>,
    pub judge: &'a Judge<'a, 's>,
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
    pub outcome: Mutex<Outcome>,
}

impl Shared<'_, '_> {
    pub fn end(&self, halt: Option<Halt>) -> Ended {
        if !self.ended.swap(true, Relaxed) {
            lock(&self.outcome).halt = halt;
        }
        Ended
    }

    pub fn end_at(&self, limit: Exhausted) -> Ended {
        self.end(Some(Halt::Stop(limit.into())))
    }

    pub fn fail(&self, invalid: Box<Invalid>, target: Option<usize>, node: u32, clocks: Condition) -> Ended {
        if let Err(limit) = invalid.pass_on_limit() {
            return self.end_at(limit);
        }
        self.end(Some(Halt::Invalid { invalid, target, witness: self.witness(node, clocks) }))
    }

    pub fn witness(&self, node: u32, clocks: Condition) -> Witness {
        let system = self.search.system;
        let (mut machine, mut moves) = (Machine::new(system.game), Moves::tuned_for(system.game));
        let follow = |ordinal: u32| {
            moves.collect(&mut machine);
            let edges = moves.get(ordinal as usize).edges.to_vec();
            let _as_before = system.take(&mut machine, &edges);
            edges
        };
        Witness { moves: self.store.ordinals(node).into_iter().map(follow).collect(), clocks }
    }
}
