//! What the environment reaches between two steps of a plan, explored in the order of time.
//!
//! A [`Reach`] may be partial: it has all that is reached before its frontier, and some of the rest. The faults in it
//! are real, but only a [`Stage`](super::Stage), which has run to its end, can show that there are none.

use super::setting::{Entry, Followed, Phase, Setting, Widening};
use crate::explore::{Arena, Course, NodeId, StateId, Transition, Via, ZoneGraph};
use crate::model::*;
use crate::plan::Fault;
use crate::plan::problem::Task;
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// When the next step is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    At(i64),
    /// At any time up to the horizon.
    Open,
    /// The plan has no more steps.
    Never,
}

/// Leads back to one of the entries.
#[derive(Clone, Copy, Debug)]
pub struct Trail {
    pub phase: Phase,
    pub via: Via,
}

/// Values of one discrete state, and the way to them.
pub type Reached<Z> = (StateId, Z, Trail);

/// Clock values in which a fault shows.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub fault: Fault,
    pub state: StateId,
    pub values: Federation,
    pub trail: Trail,
}

impl Flaw {
    /// `None` if there are no such values.
    pub fn of(fault: Fault, (state, values, trail): Reached<Federation>) -> Option<Flaw> {
        (!values.is_empty()).then_some(Flaw { fault, state, values, trail })
    }
}

/// How the zones of one phase grow, and what they meet.
struct Follower<'a> {
    task: &'a Task,
    phase: Phase,
    /// What the plan's time must not pass.
    until: Option<i64>,
    widening: Widening,
    follows: &'a dyn Fn(&Dbm) -> bool,
    is_thinned: bool,
    is_exact: &'a mut bool,
    flaws: &'a mut Vec<Flaw>,
    crossings: &'a mut Vec<(StateId, Federation, Via)>,
}

impl Course for Follower<'_> {
    fn settle(
        &mut self,
        graph: &mut ZoneGraph,
        state: StateId,
        entry: Dbm,
        via: Via,
    ) -> Evaluated<Federation> {
        let frame = graph.frame(state);
        let deadline = self.until.map(|until| Constraint::at_most(frame.dim() - 1, until));
        let mut entry = entry;
        self.widening.on_entry(frame, &mut entry);
        *self.is_exact = *self.is_exact && frame.delays_exactly(&entry);
        let mut future = entry.clone();
        frame.delay(&mut future);
        let future = if self.widening == Widening::Simulation { frame.widened(future) } else { Some(future) };
        let Some(future) = future.and_then(|mut it| it.constrain_all(deadline.as_slice()).then_some(it))
        else {
            return Ok(Federation::EMPTY);
        };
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
            *self.is_exact &= graph.frame(state).is_uniform() || reached.is_empty();
            self.crossings.push((state, won, via));
        }
        let values = reached.intersection(&bad, graph.limits)?;
        if values.is_empty() {
            return Ok(reached);
        }
        // What follows an unsafe state cannot save the plan.
        let rest = reached.map(|zone| (!values.has_around(zone)).then(|| zone.clone()));
        self.flaws.extend(Flaw::of(Fault::Unsafe, (state, values, Trail { phase: self.phase, via })));
        Ok(rest)
    }

    fn is_thinned(&self) -> bool {
        self.is_thinned
    }

    fn follows(&self, zone: &Dbm) -> bool {
        (self.follows)(zone)
    }
}

pub struct Reach {
    pub due: Due,
    pub horizon: Option<i64>,
    before: Arena,
    after: Arena,
    /// Seeds of `after` past this number are crossings.
    entries: usize,
    /// Where runs reach the goal.
    pub crossings: Vec<(StateId, Federation, Via)>,
    /// The `unsafe` ones.
    pub flaws: Vec<Flaw>,
}

impl Reach {
    pub fn new(setting: &Setting, entries: &[Entry], due: Due, horizon: Option<i64>) -> Self {
        let (mut before, mut after) = (Arena::in_order_of_time(), Arena::in_order_of_time());
        for (index, Entry { state, phase, zone }) in entries.iter().enumerate() {
            match phase {
                Phase::BeforeGoal => before.sow(&setting.graph, *state, zone.clone(), index),
                Phase::AfterGoal if due != Due::Never => {
                    after.sow(&setting.graph, *state, zone.clone(), index)
                }
                Phase::AfterGoal => {}
            }
        }
        Self { due, horizon, before, after, entries: entries.len(), crossings: Vec::new(), flaws: Vec::new() }
    }

    /// Expands up to `quota` zones of each phase, and only those that it `follows`.
    pub fn advance(
        &mut self,
        setting: &mut Setting,
        quota: u64,
        follows: &dyn Fn(&Dbm) -> bool,
    ) -> Followed<()> {
        let Setting { task, graph, limits, widening, is_exact, is_thinned, .. } = setting;
        let step = match self.due {
            Due::At(due) => Some(due),
            Due::Open => self.horizon,
            Due::Never => None,
        };
        let crossed = self.crossings.len();
        let mut follower = Follower {
            task,
            phase: Phase::BeforeGoal,
            until: step.into_iter().chain(self.horizon).min(),
            widening: *widening,
            follows,
            is_thinned: *is_thinned,
            is_exact,
            flaws: &mut self.flaws,
            crossings: &mut self.crossings,
        };
        self.before.grow(graph, &mut follower, quota, limits)?;
        // After the last step, runs past the goal have no end, and are judged without the time.
        if !task.outlives_goal || self.due == Due::Never {
            return Ok(());
        }
        for ((state, won, _), index) in follower.crossings.iter().zip(self.entries..).skip(crossed) {
            won.zones().iter().for_each(|zone| self.after.sow(graph, *state, zone.clone(), index));
        }
        (follower.phase, follower.until) = (Phase::AfterGoal, step);
        self.after.grow(graph, &mut follower, quota, limits)
    }

    /// All that is reached before this time is there. `None` if nothing is missing.
    pub fn frontier(&self) -> Option<i64> {
        self.before.frontier().into_iter().chain(self.after.frontier()).min()
    }

    /// The seeds of the phase after the goal, with their numbers.
    pub fn past_goal<'a>(&'a self, entries: &'a [Entry]) -> impl Iterator<Item = (usize, StateId, &'a Dbm)> {
        let given = entries.iter().enumerate().filter(|(_, it)| it.phase == Phase::AfterGoal);
        let crossed = self.crossings.iter().zip(self.entries..);
        given.map(|(index, it)| (index, it.state, &it.zone)).chain(
            crossed.flat_map(|((state, won, _), index)| {
                won.zones().iter().map(move |zone| (index, *state, zone))
            }),
        )
    }

    pub fn arena(&self, phase: Phase) -> &Arena {
        if phase == Phase::BeforeGoal { &self.before } else { &self.after }
    }

    /// `None` if a larger zone has replaced it.
    pub fn get(&self, phase: Phase, node: NodeId) -> Option<Reached<&Dbm>> {
        let arena = self.arena(phase);
        arena.get(node).map(|(state, zone)| (state, zone, Trail { phase, via: arena.via(node) }))
    }

    pub fn zones(&self) -> impl Iterator<Item = Reached<&Dbm>> {
        Phase::BOTH.into_iter().flat_map(move |phase| {
            self.arena(phase).zones().filter_map(move |(.., node)| self.get(phase, node))
        })
    }

    /// The entry that `trail` goes back to, and the transitions from there, each in its phase.
    pub fn path(&self, trail: Trail) -> (usize, Vec<(Transition, Phase)>) {
        let (seed, transitions) = self.arena(trail.phase).path(trail.via);
        let (entry, mut path) = match seed.checked_sub(self.entries) {
            Some(crossing) => self.path(Trail { phase: Phase::BeforeGoal, via: self.crossings[crossing].2 }),
            None => (seed, Vec::new()),
        };
        path.extend(transitions.into_iter().map(|transition| (transition, trail.phase)));
        (entry, path)
    }

    /// Where time passes the horizon before the goal; with no horizon, where it can pass for ever without a move.
    pub fn late(&self, setting: &Setting) -> Vec<Flaw> {
        let outlasts = match self.due {
            Due::At(due) => self.horizon.is_some_and(|horizon| due > horizon),
            Due::Open => false,
            Due::Never => true,
        };
        let late = |(state, zone, trail): Reached<&Dbm>| {
            let (frame, time) = (setting.graph.frame(state), setting.time(state));
            let values = match self.horizon {
                _ if !frame.may_delay || trail.phase == Phase::AfterGoal => None,
                Some(horizon) => {
                    let room = frame
                        .deadlines()
                        .map(|it| Constraint { bound: Bound::below(it.bound.constant()), ..*it });
                    zone.meeting(&Vec::from_iter(
                        [Constraint::at_least(time, horizon)].into_iter().chain(room),
                    ))
                }
                None => (1..zone.dim())
                    .all(|clock| !zone.get(clock, 0).is_finite() || frame.stopped.contains(&clock))
                    .then(|| zone.clone()),
            };
            Flaw::of(Fault::Late, (state, values?.into(), trail))
        };
        if outlasts { self.zones().filter_map(late).collect() } else { Vec::new() }
    }
}
