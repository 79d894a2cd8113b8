//! All that the environment can do between two steps of a plan, and the faults in it.
//!
//! Every fault belongs to one stage. That holds for `stuck` too: where no other fault applies, a state
//! that cannot reach the goal leads to one that can reach neither the goal nor the next step.

use super::Fault;
use super::setting::{Entry, Followed, Phase, Setting};
use super::task::Task;
use crate::explore::{Arena, Backward, Course, Graph, Sets, StateId, Transition, Via};
use crate::model::*;
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// When the next step is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    At(i64),
    /// When the zones' last clock, which counts up from below, reaches 0.
    AtZero,
    /// The plan has no more steps.
    Never,
}

/// Leads back through a stage to one of its entries.
#[derive(Clone, Copy, Debug)]
pub struct Trail {
    pub phase: Phase,
    pub via: Via,
}

/// Clock values in which a fault shows.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub fault: Fault,
    pub state: StateId,
    pub values: Federation,
    pub trail: Trail,
}

/// How the zones of one phase grow, and what they meet.
struct Follower<'a> {
    task: &'a Task,
    phase: Phase,
    due: Due,
    horizon: Option<i64>,
    widens: bool,
    flaws: Vec<Flaw>,
    /// Where runs reach the goal.
    crossings: Vec<(StateId, Federation, Via)>,
}

impl Follower<'_> {
    /// What time must not pass, in a zone with the plan's time at `time`.
    fn deadlines(&self, time: usize, dim: usize) -> impl Iterator<Item = Constraint> {
        let step = match self.due {
            Due::At(due) => Some(Constraint::at_most(time, due)),
            Due::AtZero => Some(Constraint::at_most(dim - 1, 0)),
            Due::Never => None,
        };
        let horizon = self.horizon.filter(|_| self.phase == Phase::BeforeGoal);
        step.into_iter().chain(horizon.map(|horizon| Constraint::at_most(time, horizon)))
    }
}

impl Course for Follower<'_> {
    fn settle(&mut self, graph: &mut Graph, state: StateId, entry: Dbm, via: Via) -> Evaluated<Federation> {
        let frame = graph.frame(state);
        let mut future = entry.clone();
        frame.delay(&mut future);
        let Some(mut future) = (if self.widens { frame.widened(future) } else { Some(future) }) else {
            return Ok(Federation::EMPTY);
        };
        if !self.deadlines(frame.dim() - 1, entry.dim()).all(|deadline| future.constrain(deadline)) {
            return Ok(Federation::EMPTY);
        }
        let bad = graph.holds(state, &self.task.bad, &future)?;
        let won = match self.phase {
            Phase::BeforeGoal => graph.holds(state, &self.task.goal, &future)?.minus(&bad, graph.limits)?,
            Phase::AfterGoal => Federation::EMPTY,
        };
        let reached = match won.is_empty() {
            true => future.into(),
            false => graph.sweep(state, Flow::Forward, &entry.into(), &won)?.within(&future),
        };
        if !won.is_empty() {
            self.crossings.push((state, won, via));
        }
        let values = reached.intersection(&bad, graph.limits)?;
        if values.is_empty() {
            return Ok(reached);
        }
        // What follows an unsafe state cannot save the plan.
        let rest =
            reached.map(|zone| (!values.zones().iter().any(|it| it.includes(zone))).then(|| zone.clone()));
        self.flaws.push(Flaw {
            fault: Fault::Unsafe,
            state,
            values,
            trail: Trail { phase: self.phase, via },
        });
        Ok(rest)
    }
}

pub struct Stage {
    pub due: Due,
    horizon: Option<i64>,
    before: Arena,
    after: Arena,
    /// Seeds of `after` past this number are crossings.
    entries: usize,
    crossings: Vec<(StateId, Federation, Via)>,
    /// The `unsafe` ones.
    pub flaws: Vec<Flaw>,
    /// False if the quota of zones ran out; then the faults found are real, but there may be more.
    pub is_complete: bool,
}

impl Stage {
    pub fn explore(
        setting: &mut Setting,
        entries: &[Entry],
        due: Due,
        horizon: Option<i64>,
        quota: u64,
    ) -> Followed<Stage> {
        let Setting { task, graph, limits, widens, .. } = setting;
        limits.check()?;
        let seeds = |phase| entries.iter().enumerate().filter(move |(_, entry)| entry.phase == phase);
        let (mut before, mut after) = (Arena::default(), Arena::default());
        let mut follower = Follower {
            task,
            phase: Phase::BeforeGoal,
            due,
            horizon,
            widens: *widens,
            flaws: Vec::new(),
            crossings: Vec::new(),
        };
        for (index, entry) in seeds(Phase::BeforeGoal) {
            before.enter(graph, &mut follower, entry.state, entry.zone.clone(), Via::Seed(index))?;
        }
        let mut is_complete = before.grow(graph, &mut follower, quota, limits)?;
        let crossings = std::mem::take(&mut follower.crossings);
        let mut stage = Stage {
            due,
            horizon,
            before,
            after: Arena::default(),
            entries: entries.len(),
            crossings,
            flaws: Vec::new(),
            is_complete,
        };
        if task.outlives_goal && due != Due::Never {
            follower.phase = Phase::AfterGoal;
            for (index, state, zone) in stage.past_goal(entries) {
                after.enter(graph, &mut follower, state, zone.clone(), Via::Seed(index))?;
            }
            is_complete &= after.grow(graph, &mut follower, quota, limits)?;
        }
        (stage.after, stage.flaws, stage.is_complete) = (after, follower.flaws, is_complete);
        Ok(stage)
    }

    /// The seeds of the phase after the goal, with their numbers.
    pub fn past_goal<'a>(&'a self, entries: &'a [Entry]) -> impl Iterator<Item = (usize, StateId, &'a Dbm)> {
        let given = entries
            .iter()
            .enumerate()
            .filter(|(_, it)| it.phase == Phase::AfterGoal)
            .map(|(index, it)| (index, it.state, &it.zone));
        let crossed = self.crossings.iter().zip(self.entries..);
        given.chain(
            crossed.flat_map(|((state, won, _), index)| {
                won.zones().iter().map(move |zone| (index, *state, zone))
            }),
        )
    }

    pub fn before_goal(&self) -> &Arena {
        &self.before
    }

    pub fn zones(&self) -> impl Iterator<Item = (StateId, &Dbm, Trail)> {
        [(Phase::BeforeGoal, &self.before), (Phase::AfterGoal, &self.after)].into_iter().flat_map(
            |(phase, arena)| {
                arena
                    .zones()
                    .map(move |(state, zone, node)| (state, zone, Trail { phase, via: arena.via(node) }))
            },
        )
    }

    /// The entry that `trail` goes back to, and the transitions from there, each in its phase.
    pub fn path(&self, trail: Trail) -> (usize, Vec<(Transition, Phase)>) {
        let arena = if trail.phase == Phase::BeforeGoal { &self.before } else { &self.after };
        let (seed, transitions) = arena.path(trail.via);
        let (entry, mut path) = match seed.checked_sub(self.entries) {
            Some(crossing) => self.path(Trail { phase: Phase::BeforeGoal, via: self.crossings[crossing].2 }),
            None => (seed, Vec::new()),
        };
        path.extend(transitions.into_iter().map(|transition| (transition, trail.phase)));
        (entry, path)
    }

    /// The moments at which the step is due.
    pub fn due_zones(&self, setting: &Setting) -> Vec<(StateId, Dbm, Trail)> {
        let due = |(state, zone, trail): (StateId, &Dbm, Trail)| {
            let moment = match self.due {
                Due::At(due) => Constraint::at_least(setting.time(state), due),
                Due::AtZero => Constraint::at_least(zone.dim() - 1, 0),
                Due::Never => return None,
            };
            Some((state, zone.meeting(&[moment])?, trail))
        };
        self.zones().filter_map(due).collect()
    }

    /// Where time passes the horizon before the goal.
    pub fn late(&self, setting: &Setting) -> Vec<Flaw> {
        let outlasts =
            |&horizon: &i64| self.due == Due::Never || matches!(self.due, Due::At(due) if due > horizon);
        let Some(horizon) = self.horizon.filter(outlasts) else { return Vec::new() };
        let late = |(state, zone, trail): (StateId, &Dbm, Trail)| {
            let frame = setting.graph.frame(state);
            let limits = frame.invariant.iter().filter(|it| it.is_upper_bound());
            let room = limits.map(|it| Constraint { bound: Bound::below(it.bound.constant()), ..*it });
            let passing: Vec<_> = room.chain([Constraint::at_least(setting.time(state), horizon)]).collect();
            let values = zone
                .meeting(&passing)
                .filter(|_| frame.may_delay && trail.phase == Phase::BeforeGoal)?
                .into();
            Some(Flaw { fault: Fault::Late, state, values, trail })
        };
        self.zones().filter_map(late).collect()
    }

    /// Where neither the goal nor the step can be reached. A step is reached where it is due and no
    /// process is committed, and at `exits`.
    pub fn stuck(
        &self,
        setting: &Setting,
        due: &[(StateId, Dbm, Trail)],
        exits: &[(StateId, Dbm)],
    ) -> Followed<Vec<Flaw>> {
        if !self.is_complete {
            return Ok(Vec::new());
        }
        let mut targets = Sets::default();
        let free = due.iter().filter(|(state, _, trail)| {
            trail.phase == Phase::BeforeGoal && !setting.graph.is_committed(*state)
        });
        let won = self
            .crossings
            .iter()
            .flat_map(|(state, won, _)| won.zones().iter().map(move |zone| (state, zone)));
        for (state, zone) in free
            .map(|(state, zone, _)| (state, zone))
            .chain(exits.iter().map(|(state, zone)| (state, zone)))
            .chain(won)
        {
            targets.entry(*state).or_default().add(zone.clone());
        }
        let nowhere = Sets::default();
        let backward =
            Backward { has_time: self.horizon.is_some(), ..setting.backward(&self.before, &nowhere) };
        let fine = backward.can_reach(targets, 0)?;
        let mut stuck = Vec::new();
        for (state, zone, trail) in self.zones().filter(|(.., trail)| trail.phase == Phase::BeforeGoal) {
            let nothing = Federation::EMPTY;
            let fine = fine.get(&state).unwrap_or(&nothing);
            if !fine.covers(zone, setting.limits)? {
                let values = Federation::from(zone.clone()).minus(fine, setting.limits)?;
                stuck.push(Flaw { fault: Fault::Stuck, state, values, trail });
            }
        }
        Ok(stuck)
    }
}

impl Setting<'_> {
    /// The values past the goal of a last stage from which the environment reaches an unsafe state, however late.
    pub fn doomed(&mut self, stage: &Stage, entries: &[Entry]) -> Followed<Vec<Flaw>> {
        if !self.task.outlives_goal {
            return Ok(Vec::new());
        }
        let seeds: Vec<_> = stage.past_goal(entries).collect();
        let arena = self.unbounded(seeds.iter().map(|&(_, state, zone)| (state, zone)), Phase::AfterGoal)?;
        let mut targets = Sets::default();
        for (state, hull) in arena.hulls(0) {
            targets.insert(state, self.graph.holds(state, &self.task.bad, &hull)?);
        }
        let doomed = self.backward(&arena, &Sets::default()).can_reach(targets, 0)?;
        let flaw = |&(seed, state, zone): &(usize, StateId, &Dbm)| {
            let values =
                doomed.get(&state)?.map(|part| part.extended(zone.dim() - part.dim()).intersection(zone));
            let trail = Trail { phase: Phase::AfterGoal, via: Via::Seed(seed) };
            (!values.is_empty()).then_some(Flaw { fault: Fault::Unsafe, state, values, trail })
        };
        let flaws: Vec<Flaw> = seeds.iter().filter_map(flaw).collect();
        self.met_fault_past_horizon |= !flaws.is_empty();
        Ok(flaws)
    }
}
