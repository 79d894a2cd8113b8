//! Maximal runs that stay clear of a condition, by depth-first search.
//!
//! A zone that subsumes one on the stack closes a loop; one that a finished zone subsumes has no such
//! run (Laarman, Olesen, Dalsgaard, Larsen, van de Pol 2013). The system must have region precision, or
//! hopeful precision with the condition observed both ways.

use index_vec::IndexVec;

use super::antichain::{Antichain, Lane, Width};
use super::{Interruption, Leg, StateId, Statistics, SymbolicPath, Transition, ZoneGraph};
use crate::limits::{Limits, WORK_FOR_A_MOVE};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation, Flow, Signature};

/// What a search has shown.
#[must_use]
pub enum Lasting {
    Run(Continuation),
    /// The search was complete, and there is no such run.
    Impossible,
    /// Hopeful precision has not been enough to tell.
    TooCoarse,
}

/// How a maximal run goes on from the state where it was sought.
pub struct Continuation {
    path: Vec<Transition>,
    ending: RunEnding,
}

enum RunEnding {
    /// Back to the state before this transition of the path.
    Loop(usize),
    Last(Federation, Sequel),
}

/// What one zone shows.
enum Sign {
    Nothing,
    Ending(RunEnding),
    /// Only values that it stands for, and that may not be reachable, can end a run.
    Doubt,
}

struct Visit {
    state: StateId,
    record: Vec<Lane>,
    /// What is left to look at: each transition with a piece of its target.
    successors: Vec<(Transition, Dbm)>,
    via: Option<Transition>,
}

pub struct Liveness<'s> {
    pub graph: ZoneGraph<'s>,
    pub statistics: Statistics,
    avoided: &'s Condition,
    largest_constant: i64,
    width: Width,
    finished: IndexVec<StateId, Antichain>,
    /// The depths at which each state is on the stack.
    depths: IndexVec<StateId, smallvec::SmallVec<[u32; 2]>>,
    limits: &'s Limits,
}

impl<'s> Liveness<'s> {
    pub fn new(graph: ZoneGraph<'s>, avoided: &'s Condition, limits: &'s Limits) -> Self {
        let largest_constant = graph.system.largest_constant();
        Self {
            graph,
            statistics: Statistics::default(),
            avoided,
            largest_constant,
            width: Width::for_constant(largest_constant),
            finished: IndexVec::new(),
            depths: IndexVec::new(),
            limits,
        }
    }

    /// Frees what the searches have stored.
    pub fn into_graph(self) -> ZoneGraph<'s> {
        self.graph
    }

    /// Looks for a maximal run from some value of `zone`. Calls share what they have ruled out.
    pub fn search(&mut self, state: StateId, zone: Dbm) -> Result<Lasting, Interruption> {
        let mut stack = Vec::new();
        let found = self.descend(state, zone, &mut stack);
        stack.iter().for_each(|visit| self.depths[visit.state].clear());
        found
    }

    fn descend(
        &mut self,
        state: StateId,
        zone: Dbm,
        stack: &mut Vec<Visit>,
    ) -> Result<Lasting, Interruption> {
        let mut roots = self.settle(state, zone)?;
        loop {
            let (via, zone) = match stack.last_mut().map(|top| top.successors.pop()) {
                Some(Some((transition, zone))) => (Some(transition), zone),
                Some(None) => {
                    stack.pop().into_iter().for_each(|visit| self.finish(visit));
                    continue;
                }
                None => match roots.pop() {
                    Some(zone) => (None, zone),
                    None => return Ok(Lasting::Impossible),
                },
            };
            let state = via.map_or(state, |transition| transition.target);
            match self.visit(state, zone, via, stack)? {
                Sign::Nothing => {}
                Sign::Doubt => return Ok(Lasting::TooCoarse),
                Sign::Ending(ending) => {
                    let path = stack.iter().filter_map(|visit| visit.via).chain(via).collect();
                    return Ok(Lasting::Run(Continuation { path, ending }));
                }
            }
        }
    }

    fn visit(
        &mut self,
        state: StateId,
        mut zone: Dbm,
        via: Option<Transition>,
        stack: &mut Vec<Visit>,
    ) -> Result<Sign, Interruption> {
        let system = self.graph.system;
        self.finished.resize_with(self.graph.len(), Antichain::default);
        self.depths.resize_with(self.graph.len(), Default::default);
        let (mut signature, mut record) = (Signature::for_bounds_up_to(self.largest_constant), Vec::new());
        system.signature(self.graph.frame(state), &zone, &mut signature);
        self.width.narrow(&signature, &mut record);
        if self.finished[state].subsumes(self.width, &mut record) {
            return Ok(Sign::Nothing);
        }
        let is_subsumed = |&&depth: &&u32| self.width.subsumes(&mut record, &stack[depth as usize].record);
        if let Some(&depth) = self.depths[state].iter().find(is_subsumed) {
            return Ok(Sign::Ending(RunEnding::Loop(depth as usize)));
        }
        self.statistics.explored += 1;
        self.limits.explored(1)?;
        system.keep_in_range(self.graph.frame(state), &mut zone)?;
        self.graph.expand(state)?;
        let transitions = Vec::from_iter(self.graph.transitions(state));
        self.graph.check(state, &zone, |_| true)?;
        // Waiting for ever is possible for the real values whenever it is for those that they stand for.
        let frame = self.graph.frame(state);
        let doubt = frame.is_bounded().then(|| system.doubt(frame, &zone)).flatten();
        if doubt.as_ref().is_none_or(|around| !matches!(self.last_states(state, around), Ok(None))) {
            if let Some(ending) = self.last_states(state, &zone)? {
                return Ok(Sign::Ending(ending));
            }
            if doubt.is_some() {
                return Ok(Sign::Doubt);
            }
        }

        if system.supervisor.is_some() {
            self.limits.spend(transitions.len() as u64 * WORK_FOR_A_MOVE)?;
        }
        let mut successors = Vec::new();
        for transition in transitions.into_iter().rev() {
            if let Some(entry) = self.graph.post(transition, &zone) {
                successors.extend(
                    self.settle(transition.target, entry)?.into_iter().map(|zone| (transition, zone)),
                );
            }
        }
        self.depths[state].push(stack.len() as u32);
        stack.push(Visit { state, record, successors, via });
        Ok(Sign::Nothing)
    }

    fn finish(&mut self, visit: Visit) {
        let mut lanes = visit.record;
        self.depths[visit.state].pop();
        if !self.finished[visit.state].subsumes(self.width, &mut lanes) {
            self.statistics.stored += 1;
            self.finished[visit.state]
                .remove_subsumed(self.width, &mut lanes, |_| self.statistics.stored -= 1);
            self.finished[visit.state].push(&mut lanes, 0);
        }
    }

    /// The pieces that delays from `entry` reach while clear of the condition.
    fn settle(&mut self, state: StateId, entry: Dbm) -> Result<Vec<Dbm>, Interruption> {
        let mut future = entry.clone();
        self.graph.frame(state).delay(&mut future);
        let avoid = self.graph.holds(state, self.avoided, &future)?;
        let reached = match avoid.is_empty() && self.graph.system.supervisor.is_none() {
            true => future.into(),
            false => self.graph.sweep(state, Flow::Forward, &entry.into(), &avoid)?,
        };
        let (diagonals, frame) = (self.graph.system.diagonals(), self.graph.frame(state));
        let pieces = reached.into_iter().flat_map(|zone| diagonals.split(frame, zone));
        pieces.map(|piece| Ok(self.limits.check().map(|()| piece)?)).collect()
    }

    /// The values of `zone` from which a run can end: by waiting for ever, or at the end of time with no move.
    fn last_states(&mut self, state: StateId, zone: &Dbm) -> Evaluated<Option<RunEnding>> {
        let frame = self.graph.frame(state);
        if frame.is_bounded() && self.graph.transitions(state).any(|it| self.graph.guard(it).is_empty()) {
            return Ok(None);
        }
        let frame = frame.clone();
        let mut future = zone.clone();
        frame.delay(&mut future);
        if frame.may_delay
            && frame.stopped.is_empty()
            && frame.is_bounded()
            && frame.deadlines().all(|&it| self.has_move_at(state, &future, it))
        {
            return Ok(None);
        }
        let mut idle = Federation::from(future.clone());
        if frame.is_bounded() {
            idle = idle.minus(&self.graph.enabled(state, &future, |_| true), self.limits)?;
        }
        if idle.is_empty() {
            return Ok(None);
        }
        idle = idle.minus(&self.graph.holds(state, self.avoided, &future)?, self.limits)?;
        let last = if !frame.may_delay {
            idle
        } else if frame.stopped.is_empty() {
            let lasting = idle.lasting(&future, self.limits)?.within(zone);
            let system = self.graph.system;
            let values = system.supervisor.map_or(Vec::new(), |_| self.graph.values(state));
            let due = system.haste(&values, &frame).map_or(Federation::EMPTY, |it| it.now.union(it.soon));
            let lasting = lasting.minus(&due.swept(Flow::Backward), self.limits)?;
            let walls = system.walls(&values, &frame);
            walls.iter().try_fold(lasting, |lasting, wall| {
                lasting.minus(&wall.swept(Flow::Backward).minus(wall, self.limits)?, self.limits)
            })?
        } else if frame.is_bounded() {
            // More than is possible, which only costs an answer: no stopwatch run is reported.
            let limits = frame.deadlines();
            let near = |it: &Constraint| {
                Constraint::at_least(it.left, it.bound.constant() - i64::from(it.bound.is_strict()))
            };
            limits.flat_map(|limit| idle.meeting(&[near(limit)])).collect()
        } else {
            idle
        };
        let sequel = if frame.is_bounded() { Sequel::Stops } else { Sequel::Waits };
        Ok((!last.is_empty()).then_some(RunEnding::Last(last, sequel)))
    }

    /// True only if all values of `zone` that have come to the `deadline` have a move.
    fn has_move_at(&self, state: StateId, zone: &Dbm, deadline: Constraint) -> bool {
        let moves = self.graph.transitions(state);
        let has_move =
            |rim: Dbm| moves.clone().any(|it| self.graph.guard(it).iter().all(|&it| rim.implies(it)));
        let reached = Constraint::at_least(deadline.left, deadline.bound.constant());
        !deadline.bound.is_strict()
            && (!zone.admits(reached) || zone.meeting(&[reached]).is_none_or(has_move))
    }

    /// The whole run: `prefix`, a delay into `start`, and the continuation found from there.
    pub fn run(
        &mut self,
        mut prefix: SymbolicPath,
        start: &Federation,
        found: Continuation,
    ) -> Result<Run, Interruption> {
        let junction = prefix.legs.len();
        prefix.legs.extend(found.path.into_iter().map(Leg::new));
        for leg in &mut prefix.legs[junction..] {
            leg.avoid = self.avoided_in(leg.exits[0].source)?;
        }
        prefix.passes = Some((junction, start.clone()));
        Ok(match found.ending {
            RunEnding::Loop(depth) => prefix.lasso(&self.graph, junction + depth)?,
            RunEnding::Last(last, sequel) => {
                let avoid = self.avoided_in(prefix.last_state())?;
                Run { sequel, ..prefix.run_to(&self.graph, &last, &avoid)? }
            }
        })
    }

    fn avoided_in(&mut self, state: StateId) -> Evaluated<Federation> {
        let space = self.graph.frame(state).space(0);
        space.map_or(Ok(Federation::EMPTY), |space| self.graph.holds(state, self.avoided, &space))
    }
}
