//! A thread of a search.

use std::sync::atomic::Ordering::Relaxed;

use super::intake::{Intake, Way};
use super::queue::{Tape, WaitingZone};
use super::shared::{Ended, Shared};
use super::targets::TargetKind;
use super::{Halt, Order};
use crate::explore::representative::Sorter;
use crate::explore::stepper::{Arrival, Choice, Stepper};
use crate::limits::lock;
use crate::zone::Dbm;

pub struct Worker<'a, 's> {
    stepper: Stepper<'s>,
    task: WaitingZone,
    zone: Dbm,
    guarded: Dbm,
    successor: Dbm,
    sorter: Option<Sorter>,
    intake: Intake<'a, 's>,
}

impl<'a, 's> Worker<'a, 's> {
    pub fn new(shared: &'a Shared<'a, 's>) -> Self {
        let (stepper, (task, zone, guarded, successor, sorter)) =
            (Stepper::new(shared.search.system, shared.search.limits), Default::default());
        Self { stepper, task, zone, guarded, successor, sorter, intake: Intake::new(shared) }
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
        std::mem::swap(&mut self.intake.made, &mut lock(&shared.waiting).queue);
        let mut work = || {
            while self.intake.effort() < until {
                self.intake.made.pop(&mut self.task).then_some(()).ok_or(Ended)?;
                self.expand()?;
            }
            Ok(())
        };
        let worked = work();
        std::mem::swap(&mut self.intake.made, &mut lock(&shared.waiting).queue);
        worked.and_then(|()| self.intake.check())
    }

    /// The same beside other threads.
    pub fn work_among(&mut self, threads: usize, until: u64) -> Result<(), Ended> {
        let (shared, mut batch, mut is_busy) = (self.intake.shared, Tape::default(), false);
        loop {
            self.intake.check()?;
            let mut waiting = lock(&shared.waiting);
            waiting.queue.append(&mut self.intake.made);
            waiting.busy -= usize::from(is_busy);
            if waiting.is_drained() || shared.effort.load(Relaxed) >= until {
                return if waiting.is_drained() { Err(Ended) } else { Ok(()) };
            }
            is_busy = waiting.queue.share(&mut batch, threads);
            waiting.busy += usize::from(is_busy);
            drop(waiting);
            if !is_busy {
                std::thread::yield_now();
            }
            while batch.pop(&mut self.task) {
                self.expand()?;
            }
        }
    }

    fn expand(&mut self) -> Result<(), Ended> {
        let Self { stepper, task, zone, guarded, successor, sorter, intake } = self;
        let (shared, node) = (intake.shared, task.node);
        if !shared.store.claim(node) && shared.search.order != Order::Shortest {
            return Ok(());
        }
        intake.count_expansion()?;
        stepper.enter(&task.key).map_err(|limit| shared.end_at(limit))?;
        zone.unpack(stepper.source.dim(), &task.zone);
        if shared.seeks(TargetKind::Deadlock).next().is_some() {
            shared.look_for_deadlocks(stepper, zone, node)?;
        }
        let (system, symmetry, mut failure) =
            (shared.search.system, Some(&shared.symmetry).filter(|it| !it.is_empty()), None);
        let expanded =
            stepper.for_each_needed_choice(zone, &shared.independent, |Choice { edges, guard, outcome }| {
                if !guard.is_empty() {
                    guarded.clone_from(zone);
                    if !guarded.constrain_all(guard) {
                        return Ok(());
                    }
                }
                let mut fail = |invalid| {
                    failure = Some((invalid, guard.to_vec()));
                    Ended
                };
                let Arrival { machine, frame, origins } = outcome.map_err(&mut fail)?;
                successor.assign(if guard.is_empty() { zone } else { guarded }, origins);
                let way = Way { node, edges, swaps: &[] };
                if let Some(all) = symmetry {
                    let sorter = sorter.get_or_insert_with(|| Sorter::new(system.game));
                    if sorter.sort(system, all, machine, frame, Some(successor)).map_err(fail)? {
                        guarded.assign(successor, &sorter.origins);
                        return intake.arrive(
                            machine,
                            &sorter.frame,
                            guarded,
                            Way { swaps: &sorter.taken, ..way },
                        );
                    }
                }
                intake.arrive(machine, frame, successor, way)
            });
        let Some((invalid, guard)) = failure else { return expanded };
        let constraints = [zone.minimal_constraints(), guard].concat();
        Err(shared.fail(invalid, None, node, stepper.source.condition(&constraints)))
    }
}
