//! What a thread does with each new zone.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashTable;

use super::queue::{Queue, Rank, WaitingZone};
use super::shared::{Ended, Mistakes, Shared};
use super::store::{NO_PARENT, Parent, Store, Stored};
use super::targets::TargetKind;
use super::{Order, Search};
use crate::explore::Frame;
use crate::explore::antichain::Lane;
use crate::explore::reductions::MoveLabel;
use crate::limits::{COUNT_EVERY, Exhausted, WORK_FOR_A_MOVE, budgets};
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow, Signature};

/// How a state is entered: from which node, by which move, and sorted by which transpositions.
#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub node: u32,
    pub edges: &'a [EdgeId],
    pub swaps: &'a [u32],
}

impl Way<'_> {
    pub const START: Way<'static> = Way { node: NO_PARENT.0, edges: &[], swaps: &[] };

    /// `labels` has the indices of those that this thread has stored.
    fn parent(self, store: &Store, labels: &mut HashTable<u32>) -> Parent {
        if self.node == NO_PARENT.0 {
            return NO_PARENT;
        }
        let parts =
            |&index: &u32| (&store.labels[index as usize].edges[..], &store.labels[index as usize].swaps[..]);
        let (own, hash) = ((self.edges, self.swaps), |parts| rustc_hash::FxBuildHasher.hash_one(parts));
        let new =
            || store.labels.push(MoveLabel { edges: self.edges.into(), swaps: self.swaps.into() }) as u32;
        (
            self.node,
            *labels.entry(hash(own), |it| parts(it) == own, |it| hash(parts(it))).or_insert_with(new).get(),
        )
    }
}

/// Puts new zones on the passed list, looks for the targets in them, and makes tasks of them.
pub struct Intake<'a, 's> {
    pub shared: &'a Shared<'a, 's>,
    task: WaitingZone,
    signature: Signature,
    lanes: Vec<Lane>,
    /// The tasks that no other thread has been given yet.
    pub made: Queue,
    labels: HashTable<u32>,
    /// This and the next, since they were last added to the shared counts.
    replaced: u64,
    effort: usize,
    until_check: u64,
    /// Whether a zone is all that a delay leads to, in one piece.
    delays_freely: bool,
}

impl<'a, 's> Intake<'a, 's> {
    pub fn new(shared: &'a Shared<'a, 's>) -> Self {
        let system = shared.search.system;
        Self {
            shared,
            task: WaitingZone::default(),
            signature: Signature::for_bounds_up_to(system.largest_constant()),
            lanes: Vec::new(),
            made: Queue::default(),
            labels: HashTable::new(),
            replaced: 0,
            effort: 0,
            until_check: 1,
            delays_freely: system.supervisor.is_none() && !system.has_diagonals() && shared.ends.is_none(),
        }
    }

    /// Takes the values with which a state is entered.
    #[inline]
    pub fn arrive(
        &mut self,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &mut Dbm,
        way: Way,
    ) -> Result<(), Ended> {
        let system = self.shared.search.system;
        system.layout.pack(&machine.state, &mut self.task.key);
        let may_overshoot = || !(self.delays_freely && frame.delays_exactly(zone));
        if !frame.is_uniform() && !self.shared.has_overshot.load(Relaxed) && may_overshoot() {
            self.shared.has_overshot.store(true, Relaxed);
        }
        if self.delays_freely {
            frame.delay(zone);
            return self.offer(machine, frame, zone, way);
        }
        for delayed in self.future(machine, frame, zone).map_err(|it| {
            self.shared.fail_after(
                it,
                None,
                way.parent(&self.shared.store, &mut self.labels),
                Condition::TRUE,
            )
        })? {
            for mut piece in system.diagonals().split(frame, delayed) {
                self.tick()?;
                self.offer(machine, frame, &mut piece, way)?;
            }
        }
        Ok(())
    }

    /// What delays reach from `entry` before the run ends.
    fn future(&self, machine: &mut Machine<'s>, frame: &Frame, entry: &Dbm) -> Evaluated<Federation> {
        let Search { system, limits, .. } = self.shared.search;
        let (weight, entry, nothing) = (entry.weight(), entry.clone().into(), &Federation::EMPTY);
        let future = system.sweep(&machine.state, frame, Flow::Forward, &entry, nothing, limits)?;
        let Some(ends) = self.shared.ends else { return Ok(future) };
        limits.spend(WORK_FOR_A_MOVE * weight)?;
        let ended = system.holds(machine, frame, ends, future.clone(), nothing, limits)?;
        if ended.is_empty() {
            return Ok(future);
        }
        Ok(system.sweep(&machine.state, frame, Flow::Forward, &entry, &ended, limits)?)
    }

    #[inline]
    fn offer(
        &mut self,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &mut Dbm,
        way: Way,
    ) -> Result<(), Ended> {
        let Shared { search: Search { system, order, .. }, store, .. } = self.shared;
        let (mut compared, parent) = (0, || way.parent(store, &mut self.labels));
        self.effort += 12 + frame.dim().pow(2) / 4 + machine.state.len() / 4;
        system.signature(frame, zone, &mut self.signature);
        store.width().narrow(&self.signature, &mut self.lanes);
        let stored = store.insert(&self.task.key, &mut self.lanes, &mut compared, parent);
        self.effort += compared / 16;
        let Some(stored) = stored else { return Ok(()) };
        self.replaced += u64::from(stored.replaced);
        self.tick()?;
        system
            .keep_in_range(frame, zone)
            .map_err(|it| self.shared.fail(it, None, stored.node, Condition::TRUE))?;
        if stored.is_new_state || self.shared.search.every_zone {
            self.shared.look(TargetKind::Discrete, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        }
        self.shared.look(TargetKind::Timed, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        zone.pack(&mut self.task.zone);
        self.task.node = stored.node;
        let rank = if *order == Order::Shortest { Rank::Ordinary } else { self.rank(frame, zone, &stored) };
        self.made.add(rank, |tape| tape.push(&self.task));
        Ok(())
    }

    /// Breadth first is best while it makes few mistakes, so only then do the largest zones go ahead.
    #[inline]
    fn rank(&self, frame: &Frame, zone: &Dbm, stored: &Stored) -> Rank {
        let Mistakes { count, are_many } = &self.shared.mistakes;
        if are_many.load(Relaxed) {
            if zone.is_largest(&frame.lu_bounds) {
                return Rank::Largest;
            }
        } else if stored.outdates_work
            && count.fetch_add(1, Relaxed) >= stored.node / budgets::ZONES_FOR_A_MISTAKE.get() as u32
        {
            are_many.store(true, Relaxed);
        }
        if stored.outdates_work { Rank::CatchingUp } else { Rank::Ordinary }
    }

    #[inline]
    pub fn count_expansion(&mut self) -> Result<(), Ended> {
        self.effort += 20 + self.shared.search.system.game.processes.len();
        self.tick()
    }

    /// Of the search, as far as this thread knows.
    #[inline]
    pub fn effort(&self) -> u64 {
        self.shared.effort.load(Relaxed) + self.effort as u64
    }

    #[inline]
    fn tick(&mut self) -> Result<(), Ended> {
        self.until_check -= 1;
        if self.until_check == 0 || self.shared.search.limits.check().is_err() {
            self.check()
        } else {
            Ok(())
        }
    }

    /// Hands over the counts, and fails if the search is over.
    pub fn check(&mut self) -> Result<(), Ended> {
        let shared = self.shared;
        self.until_check = COUNT_EVERY;
        self.report();
        let is_full = shared.store.nodes() > Store::CAPACITY;
        let within = if is_full { Err(Exhausted::Memory) } else { shared.search.limits.check() };
        within.map_err(|limit| shared.end_at(limit))?;
        if shared.ended.load(Relaxed) { Err(Ended) } else { Ok(()) }
    }

    fn report(&mut self) {
        self.shared.replaced.fetch_add(std::mem::take(&mut self.replaced), Relaxed);
        self.shared.effort.fetch_add(std::mem::take(&mut self.effort) as u64, Relaxed);
    }
}

impl Drop for Intake<'_, '_> {
    fn drop(&mut self) {
        self.report();
    }
}
