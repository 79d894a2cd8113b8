//! A thread of a search.

use std::sync::atomic::Ordering::Relaxed;

use super::intake::{Intake, Way};
use super::queue::{Tape, WaitingZone};
use super::shared::{Ended, Shared};
use super::targets::TargetKind;
use super::{Halt, Order};
use crate::explore::PassedWaiting;
use crate::explore::stepper::{Arrival, Choice, Stepper};
use crate::limits::{COUNT_EVERY, Exhausted, lock};
use crate::zone::Dbm;

pub struct Worker<'a, 's> {
    stepper: Stepper<'s>,
    supply: Supply,
    task: WaitingZone,
    zone: Dbm,
    guarded: Dbm,
    successor: Dbm,
    intake: Intake<'a, 's>,
}

/// Where a worker takes its zones from.
enum Supply {
    /// Its own queue, until the search has made so much effort.
    Own { until: u64 },
    /// Its share of the queue of all.
    Batch(Tape),
}

impl<'a, 's> Worker<'a, 's> {
    pub fn new(shared: &'a Shared<'a, 's>) -> Self {
        let stepper = Stepper::new(shared.search.system, shared.reductions, shared.search.limits);
        let (supply, (task, zone, guarded, successor)) = (Supply::Own { until: 0 }, Default::default());
        Self { stepper, supply, task, zone, guarded, successor, intake: Intake::new(shared) }
    }

    pub fn start(&mut self) -> Result<(), Ended> {
        let mut zero = self.stepper.start().map_err(|stop| self.intake.shared.halt(Halt::Stop(stop)))?;
        self.intake.arrive(&mut self.stepper.machine, &self.stepper.source, &mut zero, Way::START)?;
        lock(&self.intake.shared.waiting).queue.append(&mut self.intake.made);
        Ok(())
    }

    /// Until the search has made so much effort. An error if it is over.
    pub fn work_alone(&mut self, until: u64) -> Result<(), Ended> {
        let shared = self.intake.shared;
        self.supply = Supply::Own { until };
        std::mem::swap(&mut self.intake.made, &mut lock(&shared.waiting).queue);
        let (worked, is_drained) = (self.work(), self.intake.made.is_empty());
        std::mem::swap(&mut self.intake.made, &mut lock(&shared.waiting).queue);
        worked.and_then(|()| if is_drained { Err(Ended) } else { self.intake.check() })
    }

    /// The same beside other threads.
    pub fn work_among(&mut self, threads: usize, until: u64) -> Result<(), Ended> {
        let (shared, mut is_busy) = (self.intake.shared, false);
        self.supply = Supply::Batch(Tape::default());
        while let Supply::Batch(batch) = &mut self.supply {
            self.intake.check()?;
            let mut waiting = lock(&shared.waiting);
            waiting.queue.append(&mut self.intake.made);
            waiting.busy -= usize::from(is_busy);
            if waiting.is_drained() {
                return Err(Ended);
            }
            if shared.effort.load(Relaxed) >= until {
                break;
            }
            is_busy = waiting.queue.share(batch, threads);
            waiting.busy += usize::from(is_busy);
            drop(waiting);
            if is_busy { self.work()? } else { std::thread::yield_now() }
        }
        Ok(())
    }

    fn work(&mut self) -> Result<(), Ended> {
        let (shared, mut explored) = (self.intake.shared, 0);
        let ended = self.explore(u64::MAX, &mut explored, shared.search.limits);
        shared.explored.fetch_add(explored, Relaxed);
        ended.map_err(|limit| limit.map_or(Ended, |limit| shared.end_at(limit)))
    }
}

impl PassedWaiting for Worker<'_, '_> {
    /// The zone is unpacked in `task`.
    type Node = ();
    /// `None` if the search has been told why it ends.
    type End = Option<Exhausted>;

    const COUNTED_TOGETHER: u64 = COUNT_EVERY;

    #[inline]
    fn pop(&mut self) -> Result<Option<()>, Self::End> {
        let Self { supply, task, intake, .. } = self;
        let shared = intake.shared;
        while match supply {
            Supply::Own { until } => {
                intake.effort() < *until && intake.made.take(|_, it| it.pop(task)).is_some()
            }
            Supply::Batch(batch) => batch.pop(task),
        } {
            if shared.store.claim(task.node) || shared.search.order == Order::Shortest {
                return Ok(Some(()));
            }
        }
        Ok(None)
    }

    fn expand(&mut self, (): ()) -> Result<(), Self::End> {
        let Self { stepper, task, zone, guarded, successor, intake, .. } = self;
        let (shared, node, mut failure) = (intake.shared, task.node, None);
        intake.count_expansion().map_err(|Ended| None)?;
        stepper.enter(&task.key)?;
        zone.unpack(stepper.source.dim(), &task.zone);
        if shared.seeks(TargetKind::Deadlock).next().is_some() {
            shared.look_for_deadlocks(stepper, zone, node).map_err(|Ended| None)?;
        }
        let expanded = stepper.for_each_choice(zone, |Choice { edges, guard, outcome }| {
            if !guard.is_empty() {
                guarded.clone_from(zone);
                if !guarded.constrain_all(guard) {
                    return Ok(());
                }
            }
            let Arrival { machine, frame, origins, swaps } = outcome.map_err(|invalid| {
                failure = Some((invalid, guard.to_vec()));
                Ended
            })?;
            successor.assign(if guard.is_empty() { zone } else { guarded }, origins);
            intake.arrive(machine, frame, successor, Way { node, edges, swaps })
        });
        if let Some((invalid, guard)) = failure {
            let constraints = [zone.minimal_constraints(), guard].concat();
            shared.fail(invalid, None, node, stepper.source.condition(&constraints));
        }
        expanded.map_err(|Ended| None)
    }
}
