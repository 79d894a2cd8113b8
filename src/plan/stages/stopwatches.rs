//! Exact times for a path on which stopwatches stand still.
//!
//! Zones only over-approximate stopwatches (Cassez, Larsen 2000). The times of one path are a linear problem, which Z3
//! solves, so a run that is found is real.

use crate::explore::{Frame, Leg, StateId, ZoneGraph};
use crate::model::*;
use crate::smt::{Bool, Linear, Solver, Terms, Var, earliest_near, with_z3};
use crate::zone::{Constraint, Dbm, Federation, Origin};

/// A stay in one state. Z3 works on another thread, where the graph cannot go.
struct Stay {
    frame: Frame,
    avoid: Federation,
    /// It ends where all constraints of one of these hold.
    ends: Vec<Vec<Constraint>>,
    /// The clocks of the next stay.
    origins: Vec<Origin>,
}

/// A run along `legs` whose last delay ends in `target` without touching `avoid`; `None` if none is found.
pub fn run_along(
    graph: &ZoneGraph,
    legs: &[Leg],
    last: StateId,
    target: &Federation,
    avoid: &Federation,
) -> Analysed<Option<Run>> {
    let stay = |leg: &Leg| Stay {
        frame: graph.frame(leg.exits[0].source).clone(),
        avoid: leg.avoid.clone(),
        ends: leg.exits.iter().map(|&exit| [graph.guard(exit), &leg.when].concat()).collect(),
        origins: leg.origins(graph).to_vec(),
    };
    let mut stays: Vec<Stay> = legs.iter().map(stay).collect();
    stays.push(Stay {
        frame: graph.frame(last).clone(),
        avoid: avoid.clone(),
        ends: target.zones().iter().map(|zone| zone.constraints().collect()).collect(),
        origins: Vec::new(),
    });
    let (scale, start) = (graph.system.scale, graph.start());
    let times = with_z3(graph.limits, |session| {
        let (mut solver, terms) = (Solver::new(session), &session.terms);
        let times: Vec<Var> = stays.iter().map(|_| terms.real("time")).collect();
        let formula = PathFormula { terms, scale }.of(&start, &stays, &times);
        solver.assert(formula);
        let Some(mut point) = solver.solve(&[])? else { return Ok(None) };
        // The end first, so that the fault shows as soon as it can.
        let mut order = times;
        order.rotate_right(1);
        earliest_near(&mut point, formula, &order).map(Some)
    })?;
    Ok(times.and_then(|times| {
        let mut times = times.into_iter();
        let end = times.next()?;
        let moves = graph.moves_along(legs.iter().map(|it| it.exits[0])).zip(times);
        let moves = moves.map(|(edges, time)| TimedMove { time, edges }).collect();
        Some(Run { moves, end, sequel: Sequel::Irrelevant })
    }))
}

/// In the model's time, of which a unit has `scale` of the zones'.
struct PathFormula<'a> {
    terms: &'a Terms,
    scale: i64,
}

impl PathFormula<'_> {
    /// That the stays end at `times`.
    fn of(&self, start: &Dbm, stays: &[Stay], times: &[Var]) -> Bool {
        let (terms, mut facts) = (self.terms, Vec::new());
        let initial = (0..start.dim()).map(|clock| self.constant(start.get(clock, 0).constant()));
        let (mut now, mut entry) = (Linear::default(), Vec::from_iter(initial));
        for (Stay { frame, avoid, ends, origins }, &time) in stays.iter().zip(times) {
            let then = Linear::from(time);
            facts.push(if frame.may_delay { terms.at_most(&now, &then) } else { terms.equal(&now, &then) });
            let (delay, mut exit) = (&then - &now, entry.clone());
            for running in (1..exit.len()).filter(|it| !frame.stopped.contains(it)) {
                exit[running] = &exit[running] + &delay;
            }
            let all =
                |constraints: &[Constraint]| terms.all(constraints.iter().map(|&it| self.holds(it, &exit)));
            facts.extend([all(&frame.invariant), terms.any(ends.iter().map(|it| all(it)))]);
            // What is false at both ends of a delay is false in between.
            let separates = |it| terms.and(!self.holds(it, &entry), !self.holds(it, &exit));
            facts.extend(avoid.zones().iter().map(|zone| terms.any(zone.constraints().map(separates))));
            entry =
                origins.iter().map(|it| &exit[it.position as usize] + &self.constant(it.offset)).collect();
            now = then;
        }
        terms.all(facts)
    }

    fn constant(&self, units: i64) -> Linear {
        Time::new(units.into(), self.scale.into()).into()
    }

    fn holds(&self, Constraint { left, right, bound }: Constraint, clocks: &[Linear]) -> Bool {
        if !bound.is_finite() {
            return Bool::TRUE;
        }
        let (difference, limit) = (&clocks[left] - &clocks[right], self.constant(bound.constant()));
        if bound.is_strict() {
            self.terms.below(&difference, &limit)
        } else {
            self.terms.at_most(&difference, &limit)
        }
    }
}
