//! The state of a search that all its threads see.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::queue::Queue;
use super::store::{Parent, Store};
use super::targets::TargetKind;
use super::{Halt, Hit, Judgement, Search, SearchEnd, Witness};
use crate::explore::antichain::Width;
use crate::explore::reductions::{Reductions, Unsorter};
use crate::limits::{Exhausted, lock};
use crate::model::*;

type JudgeOfHits<'a, 's> = dyn Fn(Hit<'_, 's>) -> Evaluated<Judgement> + Sync + 'a;

/// The search is over; [`Shared::end`] has been told why.
pub struct Ended;

/// The waiting list, as threads pass it between them.
#[derive(Default)]
pub struct Handover {
    pub queue: Queue,
    /// Threads that hold tasks, and so may add more.
    pub busy: usize,
}

impl Handover {
    /// Whether every task has been done.
    pub fn is_drained(&self) -> bool {
        self.busy == 0 && self.queue.is_empty()
    }
}

/// Zones that were expanded in vain, as a larger one came later.
#[derive(Default)]
pub struct Mistakes {
    pub count: AtomicU32,
    pub are_many: AtomicBool,
}

pub struct Shared<'a, 's> {
    pub search: &'a Search<'s>,
    pub judge: &'a JudgeOfHits<'a, 's>,
    /// Where runs end.
    pub ends: Option<&'a Condition>,
    /// Of each target.
    pub kinds: Vec<TargetKind>,
    pub store: Store,
    pub waiting: Mutex<Handover>,
    pub reductions: Reductions<'s>,
    pub settled: Vec<AtomicBool>,
    unsettled: AtomicUsize,
    pub ended: AtomicBool,
    pub mistakes: Mistakes,
    /// Whether a delay beside stopped clocks may have added values that no run has.
    pub has_overshot: AtomicBool,
    /// Zones that were expanded.
    pub explored: AtomicU64,
    /// Stored zones that a larger one has replaced.
    pub replaced: AtomicU64,
    /// In steps of about ten nanoseconds.
    pub effort: AtomicU64,
    pub witnesses: Mutex<Vec<Option<Witness>>>,
    /// What has ended the search ahead of its queue.
    pub early_end: Mutex<Option<SearchEnd>>,
}

impl<'a, 's> Shared<'a, 's> {
    pub fn new(search: &'a Search<'s>, ends: Option<&'a Condition>, judge: &'a JudgeOfHits<'a, 's>) -> Self {
        Self {
            search,
            judge,
            ends,
            has_overshot: AtomicBool::new(!search.every_zone),
            kinds: search.targets.iter().map(|target| TargetKind::of(target)).collect(),
            store: Store::new(Width::for_constant(search.system.largest_constant())),
            settled: search.targets.iter().map(|_| AtomicBool::new(false)).collect(),
            unsettled: AtomicUsize::new(search.targets.len()),
            witnesses: Mutex::new(vec![None; search.targets.len()]),
            waiting: Mutex::default(),
            reductions: Reductions::default(),
            ended: AtomicBool::new(false),
            mistakes: Mistakes::default(),
            explored: AtomicU64::new(0),
            replaced: AtomicU64::new(0),
            effort: AtomicU64::new(0),
            early_end: Mutex::default(),
        }
    }

    /// Forgets the zones, and keeps what is settled.
    pub fn restart(&mut self) {
        self.store = Store::new(self.store.width());
        (self.waiting, self.replaced, self.mistakes) = Default::default();
    }

    /// Only the first witness of a target counts.
    pub fn settle(
        &self,
        target: usize,
        judgement: Judgement,
        witness: impl FnOnce() -> Option<Witness>,
    ) -> Result<(), Ended> {
        if judgement == Judgement::GoOn || self.settled[target].swap(true, Relaxed) {
            return Ok(());
        }
        let witness = witness();
        lock(&self.witnesses)[target] = witness;
        if self.unsettled.fetch_sub(1, Relaxed) == 1 || judgement == Judgement::Done {
            return Err(self.end(SearchEnd::Judged));
        }
        Ok(())
    }

    pub fn end(&self, end: SearchEnd) -> Ended {
        if !self.ended.swap(true, Relaxed) {
            *lock(&self.early_end) = Some(end);
        }
        Ended
    }

    pub fn halt(&self, halt: Halt) -> Ended {
        self.end(SearchEnd::Halted(halt))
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

    fn witness_after(&self, parent: Parent, mut clocks: Condition) -> Witness {
        let mut unsorter = Unsorter::new(self.search.system.game, self.reductions.symmetry);
        let moves = self.store.path_to(parent).into_iter().map(|label| unsorter.take(label)).collect();
        unsorter.rename(&mut clocks);
        Witness { moves, clocks }
    }
}
