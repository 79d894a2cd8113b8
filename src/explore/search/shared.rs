//! The state of a search that all its threads see.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::queue::Queue;
use super::representative::unsorted;
use super::store::{Parent, Store};
use super::{End, Halt, Hit, Search, Verdict, Witness};
use crate::explore::antichain::Width;
use crate::limits::{Exhausted, lock};
use crate::model::*;
use crate::symmetry::Transposition;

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

#[derive(Default)]
pub struct Waiting {
    pub queue: Queue,
    /// Threads that hold tasks, and so may add more.
    pub busy: usize,
}

impl Waiting {
    /// Whether every task has been done.
    pub fn is_drained(&self) -> bool {
        self.busy == 0 && self.queue.is_empty()
    }
}

pub struct Shared<'a, 's> {
    pub search: &'a Search<'s>,
    pub judge: &'a Judge<'a, 's>,
    /// Where runs end.
    pub ends: Option<&'a Condition>,
    pub kinds: Vec<Kind>,
    pub store: Store,
    pub waiting: Mutex<Waiting>,
    /// For each process and location, or for none.
    pub independent: Vec<Vec<bool>>,
    pub symmetry: Vec<Transposition>,
    pub settled: Vec<AtomicBool>,
    unsettled: AtomicUsize,
    pub ended: AtomicBool,
    pub mistakes: AtomicU32,
    pub favours_largest: AtomicBool,
    pub has_overshot: AtomicBool,

    pub explored: AtomicU64,

    pub replaced: AtomicU64,
    /// In steps of about ten nanoseconds.
    pub effort: AtomicU64,
    pub witnesses: Mutex<Vec<Option<Witness>>>,
    /// What has ended the search ahead of its queue.
    pub early_end: Mutex<Option<End>>,
}

impl<'a, 's> Shared<'a, 's> {
    pub fn new(search: &'a Search<'s>, ends: Option<&'a Condition>, judge: &'a Judge<'a, 's>) -> Self {
        let (
            waiting,
            independent,
            symmetry,
            ended,
            mistakes,
            favours_largest,
            explored,
            replaced,
            effort,
            early_end,
        ) = Default::default();
        Self {
            search,
            judge,
            ends,
            has_overshot: AtomicBool::new(!search.every_zone),
            kinds: search.targets.iter().map(|target| Kind::of(target)).collect(),
            store: Store::new(Width::for_constant(search.system.largest_constant())),
            settled: search.targets.iter().map(|_| AtomicBool::new(false)).collect(),
            unsettled: AtomicUsize::new(search.targets.len()),
            witnesses: Mutex::new(vec![None; search.targets.len()]),
            waiting,
            independent,
            symmetry,
            ended,
            mistakes,
            favours_largest,
            explored,
            replaced,
            effort,
            early_end,
        }
    }

    /// Forgets the zones, and keeps what is settled.
    pub fn restart(&mut self, symmetry: Vec<Transposition>) {
        (self.store, self.symmetry) = (Store::new(self.store.width()), symmetry);
        (self.waiting, self.replaced, self.mistakes, self.favours_largest) = Default::default();
    }

    /// Only the first witness of a target counts.
    pub fn settle(
        &self,
        target: usize,
        verdict: Verdict,
        witness: impl FnOnce() -> Option<Witness>,
    ) -> Result<(), Ended> {
        if verdict == Verdict::GoOn || self.settled[target].swap(true, Relaxed) {
            return Ok(());
        }
        let witness = witness();
        lock(&self.witnesses)[target] = witness;
        if self.unsettled.fetch_sub(1, Relaxed) == 1 || verdict == Verdict::Done {
            return Err(self.end(End::Judged));
        }
        Ok(())
    }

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
        unsorted(self.search.system.game, &self.symmetry, &self.store.path_to(parent), clocks)
    }
}
