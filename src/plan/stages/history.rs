//! The stages that one plan has passed, and the runs through them.

use super::reach::{Due, Flaw, Reached, Trail};
use super::setting::{Entry, Followed, Phase, Setting};
use super::stage::Stage;
use super::stopwatches::run_along;
use crate::explore::{Leg, StateId, SymbolicPath, Transition};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::problem::{Grid, Task};
use crate::plan::{Fault, Step};
use crate::zone::{Constraint, Dbm, Federation};

/// How a stage's entry came about.
enum EntrySource {
    Start(Vec<Leg>),
    Step(Trail, Transition),
}

pub struct History<'a> {
    pub grid: &'a Grid,
    /// Each with the source of each of its entries.
    stages: Vec<(Stage, Vec<EntrySource>)>,
    /// The states at the start, or right after the latest step.
    pub entries: Vec<Entry>,
    sources: Vec<EntrySource>,
}

/// Where a run is to end.
pub struct Destination {
    /// The index of the stage that `trail` is in.
    pub stage: usize,
    pub trail: Trail,
    /// What follows the trail, past the goal and the last step.
    pub onward: Vec<Transition>,
    pub state: StateId,
    pub values: Federation,
}

impl<'a> History<'a> {
    pub fn new(setting: &mut Setting, grid: &'a Grid) -> Followed<Self> {
        let (entries, sources) =
            setting.starts()?.into_iter().map(|(entry, path)| (entry, EntrySource::Start(path))).unzip();
        Ok(Self { grid, stages: Vec::new(), entries, sources })
    }

    /// Takes `steps` and waits until `end`, with no regard to faults.
    pub fn until(setting: &mut Setting, grid: &'a Grid, steps: &[Step], end: &Time) -> Followed<Self> {
        let mut history = Self::new(setting, grid)?;
        for step in steps {
            let stage = history.explore(setting, Some(&step.time), None)?;
            let due_zones = history.stage(stage).due_zones(setting);
            history.take(setting, &due_zones, step.action)?;
        }
        history.explore(setting, Some(end), None)?;
        Ok(history)
    }

    /// Adds the stage that ends when the next step is `due`, and gives its index.
    pub fn explore(
        &mut self,
        setting: &mut Setting,
        due: Option<&Time>,
        horizon: Option<i64>,
    ) -> Followed<usize> {
        let due = due.map(|time| self.grid.units(time)).transpose()?;
        let stage = Stage::explore(setting, &self.entries, due, horizon)?;
        self.stages.push((stage, std::mem::take(&mut self.sources)));
        Ok(self.stages.len() - 1)
    }

    /// Takes a step where it is `due`, and gives the values in which it cannot be taken.
    pub fn take(
        &mut self,
        setting: &mut Setting,
        due: &[Reached<Dbm>],
        action: ActionId,
    ) -> Evaluated<Vec<Flaw>> {
        let (mut entries, mut disabled) = (Vec::new(), Vec::new());
        for &(state, ref zone, trail) in due {
            setting.limits.check()?;
            disabled
                .extend(Flaw::of(Fault::Disabled, (state, setting.disabling(state, zone, action)?, trail)));
            let taken = setting.take(state, trail.phase, zone, action).into_iter();
            entries.extend(taken.map(|(entry, transition)| (entry, EntrySource::Step(trail, transition))));
        }
        (self.entries, self.sources) = entries.into_iter().unzip();
        Ok(disabled)
    }

    pub fn stage(&self, index: usize) -> &Stage {
        &self.stages[index].0
    }

    /// All ways in which the step with this index is taken. The stage after it must have been explored.
    pub fn ways_of_step(&self, index: usize) -> impl Iterator<Item = Transition> {
        self.stages[index + 1].1.iter().filter_map(|source| match source {
            EntrySource::Step(_, transition) => Some(*transition),
            EntrySource::Start(_) => None,
        })
    }

    pub fn stages(&self) -> impl Iterator<Item = &Stage> {
        self.stages.iter().map(|(stage, _)| stage)
    }

    /// Also gives the time from which the plan's times count. `None` if stopwatches have made the zones promise a run
    /// that is not found.
    pub fn run(&self, setting: &mut Setting, to: Destination) -> Followed<Option<(Run, Time)>> {
        let avoid = setting.endings(to.state, to.trail.phase)?;
        let mut reversed: Vec<Leg> = to.onward.into_iter().rev().map(Leg::new).collect();
        let (mut trail, mut moves_to_anchor) = (to.trail, 0);
        for (index, (stage, sources)) in self.stages[..=to.stage].iter().enumerate().rev() {
            let (entry, path) = stage.path(trail);
            for &(transition, phase) in path.iter().rev() {
                reversed.push(leg(setting, transition, phase, stage.due)?);
            }
            match &sources[entry] {
                &EntrySource::Step(earlier, transition) => {
                    reversed.push(leg(setting, transition, earlier.phase, self.stage(index - 1).due)?);
                    trail = earlier;
                }
                EntrySource::Start(path) => {
                    reversed.extend(path.iter().rev().cloned());
                    moves_to_anchor = path.len();
                }
            }
        }
        reversed.reverse();
        let run = match setting.graph.has_stopped_clocks() {
            true => run_along(&setting.graph, &reversed, to.state, &to.values, &avoid)?,
            false => Some(SymbolicPath { legs: reversed, passes: None }.run_to(
                &setting.graph,
                &to.values,
                &avoid,
            )?),
        };
        let Some(mut run) = run else { return Ok(None) };
        let origin =
            |run: &Run| run.moves[..moves_to_anchor].last().map_or(Time::default(), |it| it.time.clone());
        let on_grid = origin(&run);
        self.grid.bend_run(&mut run, &on_grid);
        let origin = origin(&run);
        run.moves.retain(|it| !it.edges.is_empty());
        Ok(Some((run, origin)))
    }
}

fn leg(setting: &mut Setting, transition: Transition, phase: Phase, due: Due) -> Evaluated<Leg> {
    let time = setting.time(transition.source);
    let when = match due {
        Due::At(due) if transition.owner == Owner::Controller => Constraint::exactly(time, due).to_vec(),
        Due::At(due) => vec![Constraint::at_most(time, due)],
        Due::Open | Due::Never => Vec::new(),
    };
    Ok(Leg { when, avoid: setting.endings(transition.source, phase)?, ..Leg::new(transition) })
}

impl Task {
    /// Some run that takes `steps`, and after which, at `end`, `condition` holds and no process is committed.
    /// The task must have no goal and nothing unsafe.
    pub fn run_until(
        &self,
        steps: &[Step],
        condition: &Condition,
        end: &Time,
        limits: &Limits,
    ) -> Analysed<Option<Run>> {
        let grid = Grid::of(&self.game, steps, end)?;
        self.with_reduced_setting(grid.scale(), &[condition], limits, |setting| {
            let (history, stage) = (History::until(setting, &grid, steps, end)?, steps.len());
            for (state, zone, trail) in history.stage(stage).due_zones(setting) {
                let values = setting.graph.holds(state, condition, &zone)?;
                if !values.is_empty() && !setting.graph.is_committed(state) {
                    let to = Destination { stage, trail, onward: Vec::new(), state, values };
                    return Ok(history.run(setting, to)?.map(|(run, _)| run));
                }
            }
            Ok(None)
        })
    }
}
