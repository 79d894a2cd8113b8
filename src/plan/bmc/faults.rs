//! The goal and the faults of a run under a plan, as formulas over one state.

use std::collections::BTreeMap;

use super::BmcTask;
use crate::model::*;
use crate::smt::{Bool, Linear, Selection, SymbolicState, Terms};

/// The step that a run waits for, if any.
pub struct Pending {
    /// At most one guard holds.
    pub times: Vec<(Bool, Linear)>,
    pub actions: BTreeMap<ActionId, Bool>,
}

impl Pending {
    pub fn takes(&self, action: ActionId) -> Bool {
        self.actions.get(&action).copied().unwrap_or(Bool::FALSE)
    }

    /// Time does not pass a step that has not been taken.
    pub fn allows(&self, terms: &Terms, now: &Linear) -> Bool {
        terms.all(self.times.iter().map(|(when, time)| terms.implies(*when, terms.at_most(now, time))))
    }

    pub fn is_due(&self, terms: &Terms, now: &Linear) -> Bool {
        terms.any(self.times.iter().map(|(when, time)| terms.and(*when, terms.at_most(time, now))))
    }
}

impl BmcTask<'_> {
    pub fn is_late(&self, state: &SymbolicState) -> Bool {
        self.encoder.terms.below(&self.end.into(), &state.now)
    }

    /// Whether `state` is in time and meets all of `conditions`.
    pub fn meets_in_time(&self, state: &SymbolicState, conditions: &[&Condition]) -> Analysed<Bool> {
        let mut parts = vec![!self.is_late(state)];
        for condition in conditions {
            parts.extend(self.encoder.check(state, condition).map(|it| [it.holds, !it.trouble])?);
        }
        Ok(self.encoder.terms.all(parts))
    }

    /// A goal state that is unsafe or late wins nothing.
    pub fn is_won(&self, state: &SymbolicState) -> Analysed<Bool> {
        self.meets_in_time(state, &[&self.objective.goal, &self.objective.safe])
    }

    /// Whether `test` holds at some time of the delay from `state` to `until`, both included.
    pub fn during(
        &self,
        state: &SymbolicState,
        until: &Linear,
        test: impl FnOnce(&SymbolicState) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        terms.sometime(&state.now, self.encoder.limits, |time| {
            Ok(terms.and(terms.at_most(time, until), test(&self.encoder.later(state, time)?.0)?))
        })
    }

    pub fn is_unsafe(&self, state: &SymbolicState) -> Analysed<Bool> {
        Ok(!self.encoder.check(state, &self.objective.safe)?.holds)
    }

    fn can_step(&self, state: &SymbolicState, pending: &Pending) -> Analysed<Bool> {
        let is_step = |selection: &Selection| !selection.is_uncontrolled(self.encoder);
        self.encoder.menu(state)?.allows(|action| pending.takes(action), is_step)
    }

    pub fn is_disabled(&self, state: &SymbolicState, pending: &Pending) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        let (due, committed) = (pending.is_due(terms, &state.now), self.encoder.is_committed(state));
        Ok(terms.all([due, !committed, !self.can_step(state, pending)?]))
    }

    /// Whether no delay leads to the goal, to a move of the environment, or to the next step. Without
    /// `pending.actions`, it is enough that the step falls due.
    pub fn is_dead_end(&self, state: &SymbolicState, pending: &Pending) -> Analysed<Bool> {
        self.has_no_way_on(state, pending, |later| self.is_won(later))
    }

    /// The same past the goal, where it is enough that time can pass for ever with no step to come.
    pub fn is_time_lock(&self, state: &SymbolicState, pending: &Pending) -> Analysed<Bool> {
        let terms = self.encoder.terms;
        // Every bound on a clock is a 32-bit integer.
        let far = &state.now + &whole_time(1i64 << 33).into();
        let is_last = !terms.any(pending.times.iter().map(|it| it.0));
        self.has_no_way_on(state, pending, |later| Ok(terms.and(is_last, terms.at_most(&far, &later.now))))
    }

    fn has_no_way_on(
        &self,
        state: &SymbolicState,
        pending: &Pending,
        ends_well: impl Fn(&SymbolicState) -> Analysed<Bool>,
    ) -> Analysed<Bool> {
        let (encoder, terms) = (self.encoder, self.encoder.terms);
        let goes_on = encoder.after_some_delay(state, |later| {
            let moves = encoder.menu(later)?.allows(|_| Bool::TRUE, |it| it.is_uncontrolled(encoder))?;
            let can_step =
                if pending.actions.is_empty() { Bool::TRUE } else { self.can_step(later, pending)? };
            let steps = terms.and(pending.is_due(terms, &later.now), can_step);
            Ok(terms.and(pending.allows(terms, &later.now), terms.any([ends_well(later)?, moves, steps])))
        })?;
        Ok(!goes_on)
    }
}
