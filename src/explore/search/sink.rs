//! What a thread does with each new zone.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashTable;

use super::queue::{Queue, Rank, WaitingZone};
use super::shared::{Ended, Shared, StateKind};
use super::store::{NO_PARENT, Parent, Store, Stored};
use super::{Halt, Hit, Order, Search};
use crate::explore::Frame;
use crate::explore::antichain::Lane;
use crate::explore::representative::MoveLabel;
use crate::explore::stepper::Stepper;
use crate::limits::{COUNT_EVERY, Exhausted, WORK_FOR_A_MOVE, budgets};
use crate::model::*;
use crate::zone::{Dbm, Federation, Flow, Signature};

/// How a state is entered.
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

/// Takes new zones: stores them, looks for the targets, and makes tasks of them.
pub struct Sink<'a, 's> {
    pub shared: &'a Shared<'a, 's>,
    task: WaitingZone,
    signature: Signature,
    lanes: Vec<Lane>,
    pub made: Queue,
    labels: HashTable<u32>,
    explored: u64,
    replaced: u64,
    effort: usize,
    until_check: u64,
    /// Whether a zone is all that a delay leads to, in one piece.
    delays_freely: bool,
}

impl<'a, 's> Sink<'a, 's> {
    pub fn new(shared: &'a Shared<'a, 's>) -> Self {
        let system = shared.search.system;
        Self {
            shared,
            task: WaitingZone::default(),
            signature: Signature::for_bounds_up_to(system.largest_constant()),
            lanes: Vec::new(),
            made: Queue::default(),
            labels: HashTable::new(),
            explored: 0,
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
            self.look(StateKind::Discrete, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        }
        self.look(StateKind::Timed, machine, frame, zone, &Federation::EMPTY, stored.node)?;
        zone.pack(&mut self.task.zone);
        self.task.node = stored.node;
        let rank = if *order == Order::Shortest { Rank::Ordinary } else { self.rank(frame, zone, &stored) };
        self.made.push(rank, &self.task);
        Ok(())
    }

    /// Breadth first is best while it makes few mistakes, so only then do the largest zones go ahead.
    #[inline]
    fn rank(&self, frame: &Frame, zone: &Dbm, stored: &Stored) -> Rank {
        let Shared { mistakes, favours_largest, .. } = self.shared;
        if favours_largest.load(Relaxed) {
            if zone.is_largest(&frame.lu_bounds) {
                return Rank::Largest;
            }
        } else if stored.outdates_work
            && mistakes.fetch_add(1, Relaxed) >= stored.node / budgets::ZONES_FOR_A_MISTAKE.get() as u32
        {
            favours_largest.store(true, Relaxed);
        }
        if stored.outdates_work { Rank::CatchingUp } else { Rank::Ordinary }
    }

    pub fn look_for_deadlocks(&self, stepper: &mut Stepper<'s>, zone: &Dbm, node: u32) -> Result<(), Ended> {
        let Search { system, targets, limits, .. } = self.shared.search;
        let doubt = system.doubt(&stepper.source, zone);
        let mut future = doubt.as_ref().unwrap_or(zone).clone();
        stepper.source.delay(&mut future);
        let live =
            stepper.live_part(&future).map_err(|cut| self.shared.fail(cut, None, node, Condition::TRUE))?;
        let Stepper { machine, source: frame, .. } = stepper;
        let is_clear = |machine: &mut Machine, around: &Dbm| {
            let mut hits = self
                .seeks(StateKind::Deadlock)
                .map(|it| system.holds(machine, frame, targets[it], around.clone().into(), &live, limits));
            hits.all(|hit| hit.is_ok_and(|values| values.is_empty()))
        };
        if doubt.as_ref().is_some_and(|around| is_clear(machine, around)) {
            return Ok(());
        }
        self.look(StateKind::Deadlock, machine, frame, zone, &live, node)?;
        if doubt.is_some_and(|around| !is_clear(machine, &around)) {
            Err(self.shared.halt(Halt::TooCoarse))
        } else {
            Ok(())
        }
    }

    pub fn seeks(&self, kind: StateKind) -> impl Iterator<Item = usize> + use<'a, 's> {
        let shared = self.shared;
        (0..shared.kinds.len())
            .filter(move |&target| shared.kinds[target] == kind && !shared.settled[target].load(Relaxed))
    }

    #[inline]
    fn look(
        &self,
        kind: StateKind,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &Dbm,
        live: &Federation,
        node: u32,
    ) -> Result<(), Ended> {
        let shared = self.shared;
        for target in self.seeks(kind) {
            let fail = |invalid| {
                shared.fail(invalid, Some(target), node, frame.condition(&zone.minimal_constraints()))
            };
            let condition = shared.search.targets[target];
            if let Condition::Data(expr) = condition
                && !machine.holds(expr).map_err(fail)?
            {
                continue;
            }
            let values = shared
                .search
                .system
                .holds(machine, frame, condition, zone.clone().into(), live, shared.search.limits)
                .map_err(fail)?;
            if values.is_empty() {
                continue;
            }
            let verdict = (shared.judge)(Hit { target, machine, frame, values: &values }).map_err(fail)?;
            let clocks =
                || values.zones().iter().map(|zone| frame.condition(&zone.minimal_constraints())).collect();
            shared.settle(target, verdict, || Some(shared.witness(node, Condition::Or(clocks()))))?;
        }
        Ok(())
    }

    #[inline]
    pub fn count_expansion(&mut self) -> Result<(), Ended> {
        self.explored += 1;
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

    pub fn check(&mut self) -> Result<(), Ended> {
        let shared = self.shared;
        self.until_check = COUNT_EVERY;
        let mut within = shared.search.limits.explored(self.report());
        if shared.store.nodes() > Store::CAPACITY {
            within = Err(Exhausted::Memory);
        }
        within.map_err(|limit| shared.end_at(limit))?;
        if shared.ended.load(Relaxed) { Err(Ended) } else { Ok(()) }
    }

    /// Hands over the counts, and gives the number of zones explored since the last time.
    fn report(&mut self) -> u64 {
        self.shared.replaced.fetch_add(std::mem::take(&mut self.replaced), Relaxed);
        self.shared.effort.fetch_add(std::mem::take(&mut self.effort) as u64, Relaxed);
        self.shared.explored.fetch_add(self.explored, Relaxed);
        std::mem::take(&mut self.explored)
    }
}

impl Drop for Sink<'_, '_> {
    fn drop(&mut self) {
        self.report();
    }
}
