//! Looking for the targets in a zone.

use std::sync::atomic::Ordering::Relaxed;

use super::shared::{Ended, Shared};
use super::{Halt, Hit, Search};
use crate::explore::Frame;
use crate::explore::stepper::Stepper;
use crate::model::*;
use crate::zone::{Dbm, Federation};

/// What a target depends on, and so when it is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TargetKind {
    /// When a discrete state is first seen.
    Discrete,
    /// When a zone is stored.
    Timed,
    /// When a zone is expanded.
    Deadlock,
}

impl TargetKind {
    pub fn of(target: &Condition) -> TargetKind {
        match (target.mentions_deadlock(), target.is_discrete()) {
            (true, _) => TargetKind::Deadlock,
            (_, true) => TargetKind::Discrete,
            _ => TargetKind::Timed,
        }
    }
}

impl<'s> Shared<'_, 's> {
    pub fn look_for_deadlocks(&self, stepper: &mut Stepper<'s>, zone: &Dbm, node: u32) -> Result<(), Ended> {
        let Search { system, targets, limits, .. } = self.search;
        let doubt = system.doubt(&stepper.source, zone);
        let mut future = doubt.as_ref().unwrap_or(zone).clone();
        stepper.source.delay(&mut future);
        let live = stepper.live_part(&future).map_err(|cut| self.fail(cut, None, node, Condition::TRUE))?;
        let Stepper { machine, source: frame, .. } = stepper;
        let is_clear = |machine: &mut Machine, around: &Dbm| {
            let mut hits = self
                .seeks(TargetKind::Deadlock)
                .map(|it| system.holds(machine, frame, targets[it], around.clone().into(), &live, limits));
            hits.all(|hit| hit.is_ok_and(|values| values.is_empty()))
        };
        if doubt.as_ref().is_some_and(|around| is_clear(machine, around)) {
            return Ok(());
        }
        self.look(TargetKind::Deadlock, machine, frame, zone, &live, node)?;
        if doubt.is_some_and(|around| !is_clear(machine, &around)) {
            Err(self.halt(Halt::TooCoarse))
        } else {
            Ok(())
        }
    }

    /// The targets of a kind that are not settled.
    #[inline]
    pub fn seeks(&self, kind: TargetKind) -> impl Iterator<Item = usize> {
        (0..self.kinds.len())
            .filter(move |&target| self.kinds[target] == kind && !self.settled[target].load(Relaxed))
    }

    /// Shows the judge each target of a kind that holds somewhere in the zone.
    #[inline]
    pub fn look(
        &self,
        kind: TargetKind,
        machine: &mut Machine<'s>,
        frame: &Frame,
        zone: &Dbm,
        live: &Federation,
        node: u32,
    ) -> Result<(), Ended> {
        for target in self.seeks(kind) {
            let fail = |invalid| {
                self.fail(invalid, Some(target), node, frame.condition(&zone.minimal_constraints()))
            };
            let condition = self.search.targets[target];
            if let Condition::Data(expr) = condition
                && !machine.holds(expr).map_err(fail)?
            {
                continue;
            }
            let values = self
                .search
                .system
                .holds(machine, frame, condition, zone.clone().into(), live, self.search.limits)
                .map_err(fail)?;
            if values.is_empty() {
                continue;
            }
            let judgement = (self.judge)(Hit { target, machine, frame, values: &values }).map_err(fail)?;
            let clocks =
                || values.zones().iter().map(|zone| frame.condition(&zone.minimal_constraints())).collect();
            self.settle(target, judgement, || Some(self.witness(node, Condition::Or(clocks()))))?;
        }
        Ok(())
    }
}
