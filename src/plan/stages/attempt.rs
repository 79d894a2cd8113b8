//! A step of a plan, at the moment when it is due.

use super::setting::{Entry, Phase, Setting};
use crate::explore::{StateId, Transition};
use crate::model::*;
use crate::zone::{Dbm, Federation};

impl Setting<'_> {
    fn is_step(&self, transition: Transition, action: ActionId) -> bool {
        transition.owner == Owner::Controller && self.graph.action(transition) == action
    }

    /// The part of a zone of an expanded state in which the step can be taken.
    pub fn enabling(&self, state: StateId, zone: &Dbm, action: ActionId) -> Federation {
        self.graph.enabled(state, zone, |it| self.is_step(it, action))
    }

    /// The part of `zone` in which the step is `disabled`. While a process is committed, it waits instead.
    pub fn disabling(&mut self, state: StateId, zone: &Dbm, action: ActionId) -> Evaluated<Federation> {
        self.graph.expand(state)?;
        self.graph.check_complete(state)?;
        self.graph.check(state, zone, |step| step == Some(action))?;
        let mut disabled = Federation::EMPTY;
        if self.graph.is_committed(state) {
            return Ok(disabled);
        }
        for (_, condition) in self.task.blocked.iter().filter(|(blocked, _)| *blocked == action) {
            disabled.extend(self.graph.holds(state, condition, zone)?);
        }
        let enabled = self.enabling(state, zone, action);
        if !enabled.covers(zone, self.limits)? {
            disabled.extend(Federation::from(zone.clone()).minus(&enabled, self.limits)?);
        }
        Ok(disabled)
    }

    /// Where the step leads from a zone of an expanded state.
    pub fn take(
        &self,
        state: StateId,
        phase: Phase,
        zone: &Dbm,
        action: ActionId,
    ) -> Vec<(Entry, Transition)> {
        let steps = self.graph.transitions(state).filter(|&it| self.is_step(it, action));
        let entry =
            |it: Transition| Some((Entry { state: it.target, phase, zone: self.graph.post(it, zone)? }, it));
        steps.filter_map(entry).collect()
    }
}
