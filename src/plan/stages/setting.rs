//! A task, prepared for following plans on zones: its zone graph, and what is known about the exactness of its zones.

use crate::explore::{
    Arena, Backward, Course, Estimate, Frame, Interruption, Sets, StateId, System, Via, ZoneGraph,
};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::problem::Task;
use crate::source::Span;

use crate::zone::{Dbm, Federation, Flow};

pub type Followed<T> = Result<T, Interruption>;

/// Whether a run has been in a goal state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Phase {
    BeforeGoal,
    AfterGoal,
}

impl Phase {
    pub const BOTH: [Phase; 2] = [Phase::BeforeGoal, Phase::AfterGoal];
}

/// Which values a stage adds to those that are reachable, so that it needs fewer zones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Widening {
    /// The model compares two clocks.
    None,
    /// Those that differ from a reachable one only in clocks that have passed all their constants. No run tells the
    /// two apart. The times of the plan stay exact.
    Bisimulation,
    /// Those that can do no more than a reachable one at the same time.
    Simulation,
}

impl Widening {
    pub fn on_entry(self, frame: &Frame, zone: &mut Dbm) {
        if self == Widening::Bisimulation {
            zone.forget_large_values(&frame.lu_bounds[..frame.dim() - 1]);
            let _still_inhabited = zone.constrain_all(&frame.invariant);
        }
    }
}

/// States in which the game may be at the moment of a step, or at the start.
#[derive(Clone, Debug)]
pub struct Entry {
    pub state: StateId,
    pub phase: Phase,
    pub zone: Dbm,
}

pub struct Setting<'s> {
    pub task: &'s Task,
    pub graph: ZoneGraph<'s>,
    pub limits: &'s Limits,
    pub widening: Widening,
    pub largest_constant: i64,
    /// False once stopwatches may have added values or faults that no run has.
    pub is_exact: bool,
    /// Whether each zone takes only its earliest move. The faults are then real, but some are missing.
    pub is_thinned: bool,
    /// Whether a run past the goal was found to be unsafe, with no regard to the horizon.
    pub met_fault_past_horizon: bool,
}

impl<'s> Setting<'s> {
    pub(super) fn new(
        task: &'s Task,
        system: &'s System<'s>,
        seeks_symmetry: bool,
        limits: &'s Limits,
    ) -> Analysed<Self> {
        if seeks_symmetry {
            system.seek_symmetry(limits)?;
        }
        let widening = if system.has_diagonals() { Widening::None } else { Widening::Bisimulation };
        Ok(Self {
            task,
            graph: ZoneGraph::reduced(system, limits)?,
            limits,
            widening,
            largest_constant: system.largest_constant(),
            is_exact: true,
            is_thinned: false,
            met_fault_past_horizon: false,
        })
    }

    /// The position of the plan's time. It is the game's last clock, and a caller's own clocks follow it.
    pub fn time(&self, state: StateId) -> usize {
        self.graph.frame(state).dim() - 1
    }

    pub fn initial(&self) -> Entry {
        Entry { state: ZoneGraph::INITIAL, phase: Phase::BeforeGoal, zone: self.graph.start() }
    }

    /// The values at which a run in this phase would have ended.
    pub fn endings(&mut self, state: StateId, phase: Phase) -> Evaluated<Federation> {
        let space = self.graph.frame(state).space(0).filter(|_| phase == Phase::BeforeGoal);
        space.map_or(Ok(Federation::EMPTY), |space| won(&mut self.graph, self.task, state, &space))
    }

    /// All that the environment reaches from `seeds` with no bound on time, and perhaps more.
    pub fn unbounded<'a>(
        &mut self,
        seeds: impl Iterator<Item = (StateId, &'a Dbm)>,
        phase: Phase,
    ) -> Followed<Arena> {
        let (mut arena, mut course) = (Arena::default(), Unbounded { task: self.task, phase });
        for (index, (state, zone)) in seeds.enumerate() {
            let own = zone.project(0..=self.time(state));
            arena.enter(&mut self.graph, &mut course, state, own, Via::Seed(index))?;
        }
        arena.grow(&mut self.graph, &mut course, u64::MAX, self.limits)?;
        Ok(arena)
    }

    /// The values of an unbounded arena from which time can diverge without the goal; with stopwatches, some of them.
    pub fn diverging(&mut self, arena: &Arena) -> Followed<Sets> {
        let mut avoid = Sets::default();
        for (state, hull) in arena.hulls(0) {
            avoid.insert(state, won(&mut self.graph, self.task, state, &hull)?);
        }
        if self.graph.has_stopped_clocks() && !self.may_end(arena)? && self.time_locks(arena)?.is_empty() {
            return Ok(arena
                .states()
                .map(|state| (state, arena.zones_of(state).cloned().collect()))
                .collect());
        }
        Backward { estimate: Estimate::Inner, ..self.backward(arena, &avoid) }.diverging()
    }

    /// The arena keeps no values past the goal, so this asks each state that was entered, and not its zones.
    fn may_end(&mut self, arena: &Arena) -> Evaluated<bool> {
        for state in arena.states() {
            if !self.endings(state, Phase::BeforeGoal)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn backward<'a>(&'a self, arena: &'a Arena, avoid: &'a Sets) -> Backward<'a, 'a> {
        Backward {
            arena,
            graph: &self.graph,
            avoid,
            takes: &|_| true,
            limits: self.limits,
            has_time: false,
            estimate: Estimate::Outer,
        }
    }

    /// Where stopwatches leave a fault in doubt.
    pub fn in_doubt(&self, fault: &str) -> Stop {
        let reason =
            format!("zones over-approximate stopwatches, and can neither rule out nor confirm {fault}");
        Stop::undecided_at(reason, self.task.game.stopwatch().map_or(Span::NONE, |rate| rate.span))
    }
}

/// The part of `zone` that ends a run well.
fn won(graph: &mut ZoneGraph, task: &Task, state: StateId, zone: &Dbm) -> Evaluated<Federation> {
    let goal = graph.holds(state, &task.goal, zone)?;
    if goal.is_empty() {
        Ok(goal)
    } else {
        Ok(goal.minus(&graph.holds(state, &task.bad, zone)?, graph.limits)?)
    }
}

struct Unbounded<'a> {
    task: &'a Task,
    phase: Phase,
}

impl Course for Unbounded<'_> {
    fn settle(&mut self, graph: &mut ZoneGraph, state: StateId, entry: Dbm, _: Via) -> Evaluated<Federation> {
        let mut future = entry.clone();
        graph.frame(state).delay(&mut future);
        let won = if self.phase == Phase::BeforeGoal {
            won(graph, self.task, state, &future)?
        } else {
            Federation::EMPTY
        };
        let reached = graph.sweep(state, Flow::Forward, &entry.into(), &won)?;
        Ok(reached.into_iter().filter_map(|zone| graph.frame(state).widened(zone)).collect())
    }
}
