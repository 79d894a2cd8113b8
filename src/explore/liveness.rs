//! Maximal runs that stay clear of a condition, by depth-first search.
//!
//! A zone that subsumes one on the stack closes a loop; one that a finished zone subsumes has no such
//! run (Laarman, Olesen, Dalsgaard, Larsen, van de Pol 2013). The system must have region precision, or
//! hopeful precision with the condition observed both ways.

use index_vec::IndexVec;

use super::antichain::{Antichain, Lane, Width};
use super::{Interruption, Leg, PassedWaiting, StateId, Statistics, SymbolicPath, Transition, ZoneGraph};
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
        let (limits, roots, mut explored) = (self.limits, self.settle(state, zone)?, 0);
        let mut descent = Descent { liveness: self, root: state, roots, stack: Vec::new(), found: None };
        let ended = descent.explore(u64::MAX, &mut explored, limits);
        let Descent { stack, found, .. } = descent;
        self.statistics.explored += explored;
        stack.iter().for_each(|visit| self.depths[visit.state].clear());
        ended.map(|()| found.unwrap_or(Lasting::Impossible))
    }

    fn record(&self, state: StateId, zone: &Dbm) -> Vec<Lane> {
        let (mut signature, mut record) = (Signature::for_bounds_up_to(self.largest_constant), Vec::new());
        self.graph.system.signature(self.graph.frame(state), zone, &mut signature);
        self.width.narrow(&signature, &mut record);
        record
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

/// One search. Its waiting list is the stack, and its passed list the finished zones.
struct Descent<'a, 's> {
    liveness: &'a mut Liveness<'s>,
    root: StateId,
    /// The zones of `root` that are left.
    roots: Vec<Dbm>,
    stack: Vec<Visit>,
    found: Option<Lasting>,
}

impl Descent<'_, '_> {
    fn end_with(&mut self, via: Option<Transition>, ending: RunEnding) {
        let path = self.stack.iter().filter_map(|visit| visit.via).chain(via).collect();
        self.found = Some(Lasting::Run(Continuation { path, ending }));
    }

    fn next_successor(&mut self) -> Option<(Option<Transition>, Dbm)> {
        while let Some(top) = self.stack.last_mut() {
            match top.successors.pop() {
                Some((transition, zone)) => return Some((Some(transition), zone)),
                None => self.liveness.finish(self.stack.pop()?),
            }
        }
        Some((None, self.roots.pop()?))
    }
}

impl PassedWaiting for Descent<'_, '_> {
    type Node = (Visit, Dbm);
    type End = Interruption;

    fn pop(&mut self) -> Result<Option<Self::Node>, Interruption> {
        while self.found.is_none()
            && let Some((via, zone)) = self.next_successor()
        {
            let state = via.map_or(self.root, |transition| transition.target);
            let mut record = self.liveness.record(state, &zone);
            let Liveness { graph, finished, depths, width, .. } = self.liveness;
            finished.resize_with(graph.len(), Antichain::default);
            depths.resize_with(graph.len(), Default::default);
            if finished[state].subsumes(*width, &mut record) {
                continue;
            }
            let is_subsumed =
                |&&depth: &&u32| width.subsumes(&mut record, &self.stack[depth as usize].record);
            match depths[state].iter().find(is_subsumed) {
                Some(&depth) => self.end_with(via, RunEnding::Loop(depth as usize)),
                None => return Ok(Some((Visit { state, record, successors: Vec::new(), via }, zone))),
            }
        }
        Ok(None)
    }

    fn expand(&mut self, (mut visit, mut zone): Self::Node) -> Result<(), Interruption> {
        let (liveness, state) = (&mut *self.liveness, visit.state);
        let system = liveness.graph.system;
        system.keep_in_range(liveness.graph.frame(state), &mut zone)?;
        liveness.graph.expand_for(state, &zone, true)?;
        // Waiting for ever is possible for the real values whenever it is for those that they stand for.
        let frame = liveness.graph.frame(state);
        let doubt = frame.is_bounded().then(|| system.doubt(frame, &zone)).flatten();
        if doubt.as_ref().is_none_or(|around| !matches!(liveness.last_states(state, around), Ok(None))) {
            match liveness.last_states(state, &zone)? {
                Some(ending) => self.end_with(visit.via, ending),
                None => self.found = doubt.map(|_| Lasting::TooCoarse),
            }
        }
        if self.found.is_some() {
            return Ok(());
        }
        let liveness = &mut *self.liveness;
        let transitions = Vec::from_iter(liveness.graph.transitions(state));
        if system.supervisor.is_some() {
            liveness.limits.spend(transitions.len() as u64 * WORK_FOR_A_MOVE)?;
        }
        for transition in transitions.into_iter().rev() {
            if let Some(entry) = liveness.graph.post(transition, &zone) {
                let pieces = liveness.settle(transition.target, entry)?;
                visit.successors.extend(pieces.into_iter().map(|zone| (transition, zone)));
            }
        }
        liveness.depths[state].push(self.stack.len() as u32);
        self.stack.push(visit);
        Ok(())
    }
}
