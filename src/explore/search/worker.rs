//! The threads of a search.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::shared::{Ended, Kind, Shared};
use super::sink::Sink;
use super::store::{NO_PARENT, Store, Task};
use super::{End, Finding, Halt, Hit, Order, Outcome, Search, Statistics, Verdict};
use crate::explore::antichain::Width;
use crate::explore::stepper::{Choice, Stepper};
use crate::limits::budgets;
use crate::limits::{deep_thread, lock};
use crate::model::*;
use crate::zone::Dbm;

impl<'s> Search<'s> {
    /// Shows `judge` enough hits that every state in which a target holds is simulated by one of them.
    pub fn run(&self, judge: impl Fn(Hit<'_, 's>) -> Evaluated<Verdict> + Sync) -> Outcome {
        self.run_until(None, judge)
    }

    /// As `run`, where a run ends just before its first state in which `ends` holds. The system must observe
    /// that both ways, and it must not mention `deadlock`.
    pub fn run_until(
        &self,
        ends: Option<&Condition>,
        judge: impl Fn(Hit<'_, 's>) -> Evaluated<Verdict> + Sync,
    ) -> Outcome {
        let shared = Shared {
            search: self,
            judge: &judge,
            ends,
            kinds: self.targets.iter().map(|target| Kind::of(target)).collect(),
            store: Store::new(Width::for_constant(self.system.largest_constant())),
            queue: Mutex::default(),
            settled: self.targets.iter().map(|_| AtomicBool::new(false)).collect(),
            unsettled: AtomicUsize::new(self.targets.len()),
            ended: AtomicBool::new(false),
            mistakes: AtomicU32::new(0),
            favours_largest: AtomicBool::new(false),
            explored: AtomicU64::new(0),
            replaced: AtomicU64::new(0),
            witnesses: Mutex::new(vec![None; self.targets.len()]),
            early_end: Mutex::new(None),
        };
        let threads = if self.order == Order::Shortest { 1 } else { self.limits.threads };
        let mut first = Worker::new(&shared);
        if first.start().is_ok() && first.work(1, budgets::SOLO_ZONES.get() as u64).is_ok() {
            std::thread::scope(|scope| {
                for _ in 1..threads {
                    // With fewer threads the search is only slower.
                    let work = || Worker::new(&shared).work(threads, u64::MAX);
                    let _ = deep_thread().spawn_scoped(scope, budgets::inherited(work));
                }
                let _ = first.work(threads, u64::MAX);
            });
        }
        drop(first);
        let stored = shared.store.nodes() as u64 - shared.replaced.load(Relaxed);
        let statistics = Statistics { explored: shared.explored.load(Relaxed), stored };
        let end = match lock(&shared.early_end).take() {
            Some(end) => end,
            None if lock(&shared.queue).is_drained() => End::Complete,
            None => End::Halted(Halt::Stop(Stop::Internal("a search has left zones unexplored".into()))),
        };
        let unsettled = if matches!(end, End::Complete) { Finding::RuledOut } else { Finding::Open };
        let finding = |witness: Option<_>| witness.map_or(unsettled.clone(), Finding::Settled);
        let findings = lock(&shared.witnesses).drain(..).map(finding).collect();
        Outcome { findings, end, statistics }
    }
}

struct Worker<'a, 's> {
    stepper: Stepper<'s>,
    zone: Dbm,
    guarded: Dbm,
    successor: Dbm,
    sink: Sink<'a, 's>,
}

impl<'a, 's> Worker<'a, 's> {
    fn new(shared: &'a Shared<'a, 's>) -> Self {
        let sink = Sink::new(shared);
        let (zone, guarded, successor) = Default::default();
        Self {
            stepper: Stepper::new(shared.search.system, shared.search.limits),
            zone,
            guarded,
            successor,
            sink,
        }
    }

    fn start(&mut self) -> Result<(), Ended> {
        let mut zero = self.stepper.start().map_err(|stop| self.sink.shared.halt(Halt::Stop(stop)))?;
        self.sink.arrive(&mut self.stepper.machine, &self.stepper.source, &mut zero, NO_PARENT)
    }

    /// Does up to `quota` tasks.
    fn work(&mut self, threads: usize, mut quota: u64) -> Result<(), Ended> {
        let shared = self.sink.shared;
        let (mut batch, mut was_busy) = (Vec::new(), false);
        while lock(&shared.queue).exchange(
            &mut self.sink.made,
            was_busy,
            (quota > 0).then_some(&mut batch),
            threads,
        ) {
            was_busy = !batch.is_empty();
            if !was_busy {
                self.sink.check()?;
                std::thread::yield_now();
            }
            for task in batch.drain(..) {
                quota -= 1;
                if shared.store.claim(task.node) || shared.search.order == Order::Shortest {
                    self.expand(&task)?;
                }
                self.sink.recycle(task);
            }
        }
        if quota > 0 { Err(Ended) } else { Ok(()) }
    }

    fn expand(&mut self, task: &Task) -> Result<(), Ended> {
        let Self { stepper, zone, guarded, successor, sink } = self;
        sink.explored += 1;
        sink.tick()?;
        stepper.enter(&task.key).map_err(|limit| sink.shared.end_at(limit))?;
        zone.unpack(stepper.source.dim(), &task.zone);
        if sink.seeks(Kind::Deadlock).next().is_some() {
            sink.look_for_deadlocks(stepper, zone, task.node)?;
        }
        let mut failure = None;
        let expanded = stepper.for_each_choice(zone, |Choice { ordinal, guard, outcome, .. }| {
            if !guard.is_empty() {
                guarded.clone_from(zone);
                if !guarded.constrain_all(guard) {
                    return Ok(());
                }
            }
            let arrival = outcome.map_err(|invalid| {
                failure = Some((invalid, guard.to_vec()));
                Ended
            })?;
            successor.assign(if guard.is_empty() { zone } else { guarded }, arrival.origins);
            sink.arrive(arrival.machine, arrival.frame, successor, (task.node, ordinal as u32))
        });
        let Some((invalid, guard)) = failure else { return expanded };
        let constraints = [zone.minimal_constraints(), guard].concat();
        Err(sink.shared.fail(invalid, None, task.node, stepper.source.condition(&constraints)))
    }
}
