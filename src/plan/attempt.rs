//! A step of a plan, at the moment when it is due.

use super::Fault;
use super::setting::{Entry, Setting};
use super::stage::{Flaw, Trail};
use crate::explore::{StateId, Transition};
use crate::model::*;
use crate::zone::{Dbm, Federation};

/// What comes of taking one action when it is due.
#[derive(Default)]
pub struct Attempt {
    /// Each with the trail and transition that lead to it.
    pub entries: Vec<(Entry, Trail, Transition)>,
    /// The `disabled` ones.
    pub flaws: Vec<Flaw>,
    /// Where it can be taken although a process is committed.
    pub exits: Vec<(StateId, Dbm)>,
}

impl Attempt {
    pub fn new(setting: &mut Setting, due: &[(StateId, Dbm, Trail)], action: ActionId) -> Evaluated<Self> {
        let mut attempt = Attempt::default();
        for (_, condition) in setting.task.blocked.iter().filter(|(blocked, _)| *blocked == action) {
            for &(state, ref zone, trail) in due {
                let values = setting.graph.holds(state, condition, zone)?;
                let values = if setting.graph.is_committed(state) { Federation::EMPTY } else { values };
                attempt.flaws.extend((!values.is_empty()).then_some(Flaw {
                    fault: Fault::Disabled,
                    state,
                    values,
                    trail,
                }));
            }
        }
        let graph = &setting.graph;
        let is_step = |it: Transition| it.owner == Owner::Controller && graph.action(it) == action;
        for &(state, ref zone, trail) in due {
            graph.check(state, zone, |step| step == Some(action))?;
            let enabled = graph.enabled(state, zone, is_step);
            if graph.is_committed(state) {
                attempt.exits.extend(enabled.into_iter().map(|zone| (state, zone)));
            } else if !enabled.covers(zone, graph.limits)? {
                let values = Federation::from(zone.clone()).minus(&enabled, graph.limits)?;
                attempt.flaws.push(Flaw { fault: Fault::Disabled, state, values, trail });
            }
            for &transition in graph.transitions(state).iter().filter(|&&it| is_step(it)) {
                let entry = graph.post(transition, zone).map(|zone| Entry {
                    state: transition.target,
                    phase: trail.phase,
                    zone,
                });
                attempt.entries.extend(entry.map(|entry| (entry, trail, transition)));
            }
        }
        Ok(attempt)
    }

    /// The next stage would show these too, but they are this step's doing.
    pub fn unsafe_at_once(&self, setting: &mut Setting) -> Evaluated<Vec<Flaw>> {
        let mut flaws = Vec::new();
        for &(Entry { state, ref zone, .. }, trail, _) in &self.entries {
            let values = setting.graph.holds(state, &setting.task.bad, zone)?;
            flaws.extend((!values.is_empty()).then_some(Flaw { fault: Fault::Unsafe, state, values, trail }));
        }
        Ok(flaws)
    }
}
