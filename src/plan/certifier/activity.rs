//! When each process may be in each of its locations under a plan.
//!
//! Runs go on past the goal and through unsafe states. Each independent part of the system is followed
//! alone, so the times are exact unless one part can keep time from passing for another; then they
//! are a superset, as they may be with stopwatches.

use crate::limits::Limits;
use crate::model::*;
use crate::plan::problem::{Grid, Task};
use crate::plan::reductions::{Parts, idle_processes, times_of};
use crate::plan::stages::History;
use crate::plan::{Anchor, Step};
use crate::source::Span;
use crate::zone::{Dbm, Federation};

/// The first and last time of each stretch, in order.
pub type Stretches = Vec<(Time, Time)>;

pub struct Activity<'a> {
    pub game: &'a Game,
    pub steps: &'a [Step],
    pub anchor: Option<&'a Anchor>,
    /// Not before the last step.
    pub until: &'a Time,
    pub limits: &'a Limits,
}

impl Activity<'_> {
    /// When each of `modes` may be active.
    pub fn of(&self, modes: &[Mode]) -> Analysed<Vec<Stretches>> {
        let endless = Objective { safe: Condition::TRUE, goal: Condition::FALSE, outlives_goal: false };
        let whole = Task::new(self.game, &endless, self.anchor);
        if self.anchor.is_some() || self.game.has_priorities() {
            return self.follow(&whole, self.steps, modes);
        }
        let outer: Vec<Vec<ProcessId>> =
            Parts::new(&whole, &idle_processes(self.game)).outside_core().into_values().collect();
        let outside: std::collections::BTreeSet<&ProcessId> = outer.iter().flatten().collect();
        let core = self.game.processes.indices().filter(|id| !outside.contains(id));
        let core: Vec<ProcessId> = core.collect();
        let mut all = vec![Stretches::new(); modes.len()];
        for (part, steps) in outer.iter().map(|part| (part, &[][..])).chain([(&core, self.steps)]) {
            let (indices, own): (Vec<usize>, Vec<Mode>) = modes
                .iter()
                .enumerate()
                .filter(|(_, mode)| part.binary_search(&mode.process).is_ok())
                .unzip();
            if !own.is_empty() {
                let task = whole.part(part);
                for (index, stretches) in indices.into_iter().zip(self.follow(&task, steps, &own)?) {
                    all[index] = stretches;
                }
            }
        }
        Ok(all)
    }

    fn follow(&self, task: &Task, steps: &[Step], modes: &[Mode]) -> Analysed<Vec<Stretches>> {
        let grid = Grid::of(self.game, steps, self.until)?;
        let conditions: Vec<Condition> =
            modes.iter().map(|mode| Condition::Data(mode.test(Span::NONE))).collect();
        let conditions: Vec<&Condition> = conditions.iter().collect();
        let times = task.with_setting(grid.scale(), &[], self.limits, |setting| {
            let mut times = vec![Federation::EMPTY; modes.len()];
            for stage in History::until(setting, &grid, steps, self.until)?.stages() {
                for (all, more) in times.iter_mut().zip(times_of(setting, stage, &conditions, |_, _| true)?) {
                    all.merge_all(more, self.limits)?;
                }
            }
            Ok(times)
        })?;
        let time = |units: i64| grid.bend(&Time::new(units.into(), grid.scale().into()));
        let stretch = |span: &Dbm| (time(-span.get(0, 1).constant()), time(span.get(1, 0).constant()));
        let stretches = |times: Federation| {
            let mut stretches: Stretches =
                times.simplified(self.limits)?.zones().iter().map(stretch).collect();
            stretches.sort();
            Ok(stretches)
        };
        times.into_iter().map(stretches).collect()
    }
}
