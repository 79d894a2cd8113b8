//! All that the environment can do between two steps at known times: a forward search of the zone graph, with a clock
//! for the plan's time that is never abstracted.
//!
//! Every fault belongs to one stage. That holds for `stuck` too: where no other fault applies, a state that cannot reach
//! the goal leads to one that can reach neither the goal nor the next step.

use std::ops::Deref;

use super::reach::{Due, Flaw, Reach, Reached};
use super::setting::{Entry, Followed, Setting};
use super::stuck::StageEnd;
use crate::zone::{Constraint, Dbm};

/// A [`Reach`] that has run to its end.
pub struct Stage(Reach);

impl Deref for Stage {
    type Target = Reach;

    fn deref(&self) -> &Reach {
        &self.0
    }
}

impl Stage {
    /// Up to the time at which the next step is `due`, if there is one.
    pub fn explore(
        setting: &mut Setting,
        entries: &[Entry],
        due: Option<i64>,
        horizon: Option<i64>,
    ) -> Followed<Stage> {
        let mut reach = Reach::new(setting, entries, due.map_or(Due::Never, Due::At), horizon);
        reach.advance(setting, u64::MAX, &|_| true)?;
        Ok(Stage(reach))
    }

    /// The moments at which the step is due.
    pub fn due_zones(&self, setting: &Setting) -> Vec<Reached<Dbm>> {
        let Due::At(due) = self.due else { return Vec::new() };
        let at_due = |(state, zone, trail): Reached<&Dbm>| {
            Some((state, zone.meeting(&[Constraint::at_least(setting.time(state), due)])?, trail))
        };
        self.zones().filter_map(at_due).collect()
    }

    /// Where neither the goal nor the step can be reached.
    pub fn stuck(&self, setting: &mut Setting, end: StageEnd) -> Followed<Vec<Flaw>> {
        let traps = self.may_be_zeno(setting)?.then(|| self.traps(setting, end)).transpose()?;
        let is_in_doubt =
            traps.as_ref().is_some_and(|it| !it.is_empty()) && setting.graph.has_stopped_clocks();
        if let Some(traps) = traps.filter(|_| !is_in_doubt) {
            return Ok(traps);
        }
        let mut flaws = Vec::new();
        for reached in self.zones() {
            flaws.extend(self.dead_end(setting, reached, end)?);
        }
        if is_in_doubt && flaws.is_empty() {
            return Err(setting.in_doubt("a loop that takes no time").into());
        }
        Ok(flaws)
    }
}
