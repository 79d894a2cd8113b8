//! One plan, stage by stage, and the run behind a fault.

use super::grid::Grid;
use super::setting::{Entry, Followed, Phase, Setting};
use super::stage::{Attempt, Due, Flaw, Stage, Trail};
use super::{Failure, Fault, Step};
use crate::explore::{Itinerary, Leg, StateId, Transition, unconfirmed};
use crate::model::*;
use crate::zone::{Constraint, Federation, Flow};

/// How much of a plan's fate is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Up to the moment of its last step.
    Steps,
    /// Up to the horizon.
    Horizon,
    /// As `Horizon`, but a late run counts only if it can let time diverge.
    Unbounded,
}

pub enum Fate {
    Robust,
    Fails(Failure),
    /// With [`Extent::Unbounded`]: runs pass the horizon, though none does so for ever.
    NeedsMoreTime,
}

/// How a stage's entry came about.
enum Source {
    Start(Vec<Transition>),
    Step(Trail, Transition),
}

struct Passed {
    stage: Stage,
    due: Due,
    sources: Vec<Source>,
}

fn after(attempt: Attempt) -> (Vec<Entry>, Vec<Source>) {
    attempt.entries.into_iter().map(|(entry, trail, taken)| (entry, Source::Step(trail, taken))).unzip()
}

pub struct Follow<'a, 's> {
    pub setting: &'a mut Setting<'s>,
    pub grid: &'a Grid,
}

impl Follow<'_, '_> {
    pub fn plan(&mut self, steps: &[Step], horizon: &Time, extent: Extent) -> Followed<Fate> {
        let horizon = Some(self.grid.units(horizon)?);
        let (mut entries, mut sources) = self.starts()?;
        let mut history = Vec::new();
        let mut stuck = None;
        for step in steps.iter().map(Some).chain([None]) {
            let is_aftermath = step.is_none() && extent == Extent::Steps;
            let due = match step.or(steps.last().filter(|_| is_aftermath)) {
                Some(step) => Due::At(self.grid.units(&step.time)?),
                None if is_aftermath => Due::At(0),
                None => Due::Never,
            };
            let stage = Stage::explore(self.setting, &entries, due, horizon, u64::MAX)?;
            let due_zones = stage.due_zones(self.setting);
            let attempt = step
                .map(|step| Attempt::new(self.setting, &due_zones, step.action))
                .transpose()?
                .unwrap_or_default();
            let mut late = stage.late(self.setting);
            let needs_more_time = extent == Extent::Unbounded && !late.is_empty();
            let mut flaw = stage.flaws.iter().chain(&attempt.flaws).next().cloned();
            if flaw.is_none() && needs_more_time {
                late = self.endless(late)?;
            }
            flaw = flaw.or(late.into_iter().next());
            let doomed = if flaw.is_none() && due == Due::Never {
                self.setting.doomed(&stage, &entries)?
            } else {
                Vec::new()
            };
            if stuck.is_none() && flaw.is_none() && !needs_more_time && !is_aftermath {
                let flaws = stage.stuck(self.setting, &due_zones, &attempt.exits)?;
                stuck = flaws.into_iter().next().map(|flaw| (history.len(), flaw));
            }
            history.push(Passed { stage, due, sources });
            if let Some(flaw) = flaw {
                return self.failure(&history, flaw, Vec::new()).map(Fate::Fails);
            }
            if let Some(flaw) = doomed.into_iter().next() {
                let (flaw, onward) = self.onward_to_unsafe(flaw)?;
                return self.failure(&history, flaw, onward).map(Fate::Fails);
            }
            if needs_more_time {
                return Ok(Fate::NeedsMoreTime);
            }
            (entries, sources) = after(attempt);
        }
        stuck.map_or(Ok(Fate::Robust), |(stage, flaw)| {
            self.failure(&history[..=stage], flaw, Vec::new()).map(Fate::Fails)
        })
    }

    /// Some run that takes these steps and is in no committed state at `end`, in a task without faults or goal.
    pub fn any_run(&mut self, steps: &[Step], end: &Time) -> Followed<Option<Run>> {
        let (mut entries, mut sources) = self.starts()?;
        let mut history = Vec::new();
        for step in steps {
            let due = Due::At(self.grid.units(&step.time)?);
            let stage = Stage::explore(self.setting, &entries, due, None, u64::MAX)?;
            let due_zones = stage.due_zones(self.setting);
            history.push(Passed { stage, due, sources });
            (entries, sources) = after(Attempt::new(self.setting, &due_zones, step.action)?);
        }
        let due = Due::At(self.grid.units(end)?);
        let stage = Stage::explore(self.setting, &entries, due, None, u64::MAX)?;
        let last = stage
            .due_zones(self.setting)
            .into_iter()
            .find(|(state, ..)| !self.setting.graph.is_committed(*state));
        history.push(Passed { stage, due, sources });
        let run = |(state, zone, trail)| self.run(&history, state, Federation::from(zone), trail, Vec::new());
        last.map(run).transpose()
    }

    fn starts(&mut self) -> Followed<(Vec<Entry>, Vec<Source>)> {
        Ok(self.setting.starts()?.into_iter().map(|(entry, path)| (entry, Source::Start(path))).unzip())
    }

    /// Keeps the late values from which time can diverge without the goal.
    fn endless(&mut self, mut late: Vec<Flaw>) -> Followed<Vec<Flaw>> {
        let seeds = late.iter().flat_map(|flaw| flaw.values.zones().iter().map(|zone| (flaw.state, zone)));
        let arena = self.setting.unbounded(seeds, Phase::BeforeGoal)?;
        let diverging = self.setting.diverging(&arena)?;
        for flaw in &mut late {
            flaw.values =
                diverging.get(&flaw.state).map_or(Federation::EMPTY, |set| flaw.values.intersection(set));
        }
        late.retain(|flaw| !flaw.values.is_empty());
        Ok(late)
    }

    /// Follows a doomed state past the goal until it is unsafe, with a deadline that doubles.
    fn onward_to_unsafe(&mut self, doomed: Flaw) -> Followed<(Flaw, Vec<(Transition, Phase)>)> {
        let entry = |zone: &crate::zone::Dbm| Entry {
            state: doomed.state,
            phase: Phase::AfterGoal,
            zone: zone.clone(),
        };
        let entries: Vec<Entry> = doomed.values.zones().iter().map(entry).collect();
        for deadline in
            std::iter::successors(Some(1), |it| Some(2 * it).filter(|&it| it < crate::zone::MAX_CONSTANT))
        {
            let stage = Stage::explore(self.setting, &entries, Due::At(deadline), None, u64::MAX)?;
            if let Some(flaw) = stage.flaws.first() {
                return Ok((Flaw { trail: doomed.trail, ..flaw.clone() }, stage.path(flaw.trail).1));
            }
        }
        Err(unconfirmed().into())
    }

    fn failure(
        &mut self,
        history: &[Passed],
        flaw: Flaw,
        onward: Vec<(Transition, Phase)>,
    ) -> Followed<Failure> {
        let avoid = self.obstacles(flaw.state, flaw.trail.phase)?;
        let target = self.past_the_brink(&flaw, &avoid);
        Ok(Failure { fault: flaw.fault, run: self.run(history, flaw.state, target, flaw.trail, onward)? })
    }

    /// The run along `trail`, and then along `onward`, to `target` in `state`.
    fn run(
        &mut self,
        history: &[Passed],
        state: StateId,
        target: Federation,
        mut trail: Trail,
        onward: Vec<(Transition, Phase)>,
    ) -> Followed<Run> {
        let avoid = self.obstacles(state, trail.phase)?;
        let mut reversed: Vec<Leg> =
            onward.iter().rev().map(|&(transition, _)| Leg::new(transition)).collect();
        let mut prefix = 0;
        for (index, passed) in history.iter().enumerate().rev() {
            let (entry, path) = passed.stage.path(trail);
            for &(transition, phase) in path.iter().rev() {
                reversed.push(self.leg(transition, phase, passed.due, false)?);
            }
            match &passed.sources[entry] {
                &Source::Step(earlier, transition) => {
                    reversed.push(self.leg(transition, earlier.phase, history[index - 1].due, true)?);
                    trail = earlier;
                }
                Source::Start(path) => {
                    let restarts = |last: bool| last.then_some(self.setting.task.time);
                    reversed.extend(
                        path.iter()
                            .rev()
                            .enumerate()
                            .map(|(i, &it)| Leg { restarts: restarts(i == 0), ..Leg::new(it) }),
                    );
                    prefix = path.len();
                }
            }
        }
        reversed.reverse();
        let itinerary = Itinerary { legs: reversed, passes: None };
        let mut run = itinerary.run_to(&self.setting.graph, &target, &avoid, self.setting.limits)?;
        let origin = prefix.checked_sub(1).map_or(Time::default(), |anchor| run.moves[anchor].time.clone());
        self.grid.bend_run(&mut run, &origin);
        Ok(run)
    }

    /// A late run is shown past the horizon, unless the goal begins right there.
    fn past_the_brink(&self, flaw: &Flaw, avoid: &Federation) -> Federation {
        if flaw.fault != Fault::Late {
            return flaw.values.clone();
        }
        let later =
            self.setting.graph.sweep(flaw.state, Flow::Forward, &flaw.values, avoid).minus(&flaw.values);
        if later.is_empty() { flaw.values.clone() } else { later }
    }

    fn leg(&mut self, transition: Transition, phase: Phase, due: Due, is_step: bool) -> Evaluated<Leg> {
        let time = self.setting.time(transition.source);
        let when = match due {
            Due::At(due) if is_step => Constraint::exactly(time, due).to_vec(),
            Due::At(due) => vec![Constraint::at_most(time, due)],
            Due::AtZero | Due::Never => Vec::new(),
        };
        Ok(Leg { when, avoid: self.obstacles(transition.source, phase)?, ..Leg::new(transition) })
    }

    /// Where a run would have ended.
    fn obstacles(&mut self, state: StateId, phase: Phase) -> Evaluated<Federation> {
        let space = self.setting.graph.frame(state).space(0).filter(|_| phase == Phase::BeforeGoal);
        space.map_or(Ok(Federation::EMPTY), |space| self.setting.won(state, &space))
    }
}
