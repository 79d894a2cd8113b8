//! Exact times for a path: backward to the values from which the rest is possible, then forward
//! through the earliest of them.

use num_traits::Zero;

use super::{StateId, Transition, ZoneGraph};
use crate::limits::{Limited, Limits};
use crate::model::*;
use crate::rational::Interval;
use crate::zone::{Constraint, Dbm, Federation, Flow, Origin};

/// A stay in one state, and the way out of it.
#[derive(Clone)]
pub struct Leg {
    /// The pieces of one move.
    pub exits: Vec<Transition>,
    /// What the stay must not touch.
    pub avoid: Federation,
    /// What else must hold when it ends.
    pub when: Vec<Constraint>,
    /// A clock that is set to 0 with the move.
    pub restarts: Option<ClockId>,
}

impl Leg {
    pub fn new(exit: Transition) -> Self {
        Self { exits: vec![exit], avoid: Federation::EMPTY, when: Vec::new(), restarts: None }
    }

    pub fn origins(&self, graph: &ZoneGraph) -> smallvec::SmallVec<[Origin; 24]> {
        let exit = self.exits[0];
        let mut origins = graph.origins(exit, graph.frame(exit.source).dim());
        self.restarts
            .iter()
            .for_each(|&clock| origins[graph.frame(exit.target).position(clock)] = Origin::value(0));
        origins
    }

    /// The values at which the stay can end so that the move leads into `next`.
    fn ends(&self, graph: &ZoneGraph, next: &Federation) -> Limited<Federation> {
        let space = graph.frame(self.exits[0].source).space(0).and_then(|space| space.meeting(&self.when));
        let enabled: Federation =
            self.exits.iter().filter_map(|&it| space.as_ref()?.meeting(graph.guard(it))).collect();
        let origins = self.origins(graph);
        let leading =
            enabled.zones().iter().flat_map(|zone| next.map(|image| zone.preimage(&origins, image)));
        leading.collect::<Federation>().minus(&self.avoid, graph.limits)?.simplified(graph.limits)
    }

    fn starts(&self, graph: &ZoneGraph, ends: &Federation) -> Limited<Federation> {
        graph.sweep(self.exits[0].source, Flow::Backward, ends, &self.avoid)
    }
}

/// A path from the initial state of a graph without stopwatches.
#[derive(Clone, Default)]
pub struct SymbolicPath {
    pub legs: Vec<Leg>,
    /// Values that the stay with this index must pass through. What it must avoid counts from there on.
    pub passes: Option<(usize, Federation)>,
}

impl SymbolicPath {
    pub fn along(graph: &mut ZoneGraph, moves: &[Vec<EdgeId>]) -> Analysed<Self> {
        let mut path = SymbolicPath::default();
        for edges in moves {
            let state = path.last_state();
            let exits = graph.transitions_with(state, edges)?;
            let &first = exits.first().ok_or_else(unconfirmed)?;
            path.legs.push(Leg { exits, ..Leg::new(first) });
        }
        Ok(path)
    }

    pub fn last_state(&self) -> StateId {
        self.legs.last().map_or(ZoneGraph::INITIAL, |leg| leg.exits[0].target)
    }

    /// A run whose last delay ends in `target` without touching `avoid`, in the model's time.
    pub fn run_to(&self, graph: &ZoneGraph, target: &Federation, avoid: &Federation) -> Analysed<Run> {
        let target = target.clone().minus(avoid, graph.limits)?;
        let entry = graph.sweep(self.last_state(), Flow::Backward, &target, avoid)?;
        self.run(graph, entry, Some(&target))
    }

    /// A run after which the legs from `start` on can repeat for ever.
    pub fn lasso(&self, graph: &ZoneGraph, start: usize) -> Analysed<Run> {
        let mut repeats = Federation::from_iter(graph.frame(self.last_state()).space(0));
        loop {
            graph.limits.check()?;
            let back = |next, leg: &Leg| leg.starts(graph, &leg.ends(graph, &next)?);
            let before = self.legs[start..].iter().rev().try_fold(repeats.clone(), back)?;
            if before.includes(&repeats, graph.limits)? {
                return Ok(Run { sequel: Sequel::Loop(start), ..self.run(graph, repeats, None)? });
            }
            repeats = before.intersection(&repeats, graph.limits)?.simplified(graph.limits)?;
        }
    }

    fn run(&self, graph: &ZoneGraph, mut entry: Federation, target: Option<&Federation>) -> Analysed<Run> {
        let (mut ends, mut halfway) = (Vec::new(), Federation::EMPTY);
        for index in (0..=self.legs.len()).rev() {
            graph.limits.check()?;
            let mut state = self.last_state();
            if let Some(leg) = self.legs.get(index) {
                let end = leg.ends(graph, &entry)?;
                (state, entry) = (leg.exits[0].source, leg.starts(graph, &end)?);
                ends.push(end);
            }
            if let Some((_, values)) = self.passes.as_ref().filter(|(at, _)| *at == index) {
                halfway = entry.intersection(values, graph.limits)?;
                entry = graph.sweep(state, Flow::Backward, &halfway, &Federation::EMPTY)?;
            }
        }
        let passes_at = self.passes.as_ref().map(|(at, _)| *at);
        let scale = whole_time(graph.system.scale);
        let start = graph.start();
        let values = (0..start.dim()).map(|clock| whole_time(start.get(clock, 0).constant())).collect();
        let mut clocks = ScaledClocks { values, now: Time::zero(), scale };
        let (mut moves, edges) = (Vec::new(), graph.moves_along(self.legs.iter().map(|it| it.exits[0])));
        for ((leg, end), edges) in self.legs.iter().zip(ends.iter().rev()).zip(edges) {
            graph.limits.check()?;
            if passes_at == Some(moves.len()) {
                clocks.wait_for(&halfway)?;
            }
            clocks.wait_for(end)?;
            moves.push(TimedMove { time: clocks.time(), edges });
            let assigned = |it: &Origin| &clocks.values[it.position as usize] + whole_time(it.offset);
            clocks.values = leg.origins(graph).iter().map(assigned).collect();
        }
        if passes_at == Some(moves.len()) {
            clocks.wait_for(&halfway)?;
        }
        target.map_or(Ok(()), |target| clocks.wait_for(target))?;
        Ok(Run { moves, end: clocks.time(), sequel: Sequel::Irrelevant })
    }
}

/// In scaled time.
struct ScaledClocks {
    values: Vec<Time>,
    now: Time,
    scale: Time,
}

impl ScaledClocks {
    fn time(&self) -> Time {
        &self.now / &self.scale
    }

    fn wait_for(&mut self, set: &Federation) -> Analysed<()> {
        let delays = set.zones().iter().filter_map(|zone: &Dbm| zone.delays_from(&self.values)).min();
        let Interval { low, high } = delays.ok_or_else(unconfirmed)?;
        let global = |(delay, open): (Time, bool)| ((&self.now + delay) / &self.scale, open);
        let delay =
            Interval { low: global(low), high: high.map(global) }.early_value() * &self.scale - &self.now;
        self.values.iter_mut().skip(1).chain([&mut self.now]).for_each(|value| *value += &delay);
        Ok(())
    }
}

/// The last state of a run that was found on zones.
pub fn replayed<'g>(game: &'g Game, run: &Run, limits: &'g Limits) -> Analysed<Concrete<'g>> {
    Concrete::replay(game, run, limits).map_err(|refusal| refusal.stop(unconfirmed()))
}

/// For a run that the zones promised and the concrete semantics does not have.
pub fn unconfirmed() -> Stop {
    Stop::undecided("a run found on zones could not be confirmed with exact times")
}
