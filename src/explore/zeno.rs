//! A quick test that no run makes infinitely many moves in finite time (after Tripakis 1999).
//!
//! A move that asks `x >= c` is a *tick* if no move sets `x` to `c` or more, and every cycle through it resets `x`:
//! a unit of time passes between two times that it is taken. A run in finite time takes each tick finitely often, so
//! ticks can be taken out of the graph one after another. If no cycle remains, every infinite run diverges.

use std::collections::BTreeSet;

use super::{Arena, Transition, ZoneGraph};
use crate::limits::Limited;
use crate::model::ClockId;

impl Arena {
    /// False only if every infinite run along its transitions lets time diverge.
    pub fn may_be_zeno(&self, graph: &ZoneGraph) -> Limited<bool> {
        let mut moves: Vec<Transition> =
            self.states().flat_map(|state| self.incoming(state)).copied().collect();
        let mut largest_reset = vec![0; graph.system.game.clocks.len()];
        for &transition in &moves {
            for (clock, origin) in
                graph.frame(transition.target).clocks.iter().zip(graph.assignment(transition))
            {
                largest_reset[clock.index()] = origin.offset.max(largest_reset[clock.index()]);
            }
        }
        let largest_reset = &largest_reset;
        let awaited = |transition: Transition| {
            let lower_bounds = graph.guard(transition).iter().filter(|it| it.left == 0 && it.right != 0);
            let clocks = lower_bounds
                .map(move |it| (graph.frame(transition.source).clocks[it.right], -it.bound.constant()));
            clocks.filter(|&(clock, least)| least > largest_reset[clock.index()]).map(|(clock, _)| clock)
        };
        // A clock that is no longer active is reset before it is read again, and none is ever set to another.
        let keeps = |it: Transition, clock: ClockId| {
            graph.assignment(it)[graph.frame(it.target).position(clock)].position != 0
        };
        moves.retain(|&it| awaited(it).all(|clock| keeps(it, clock)));
        moves = towards_cycles(moves);
        for clock in BTreeSet::from_iter(moves.iter().flat_map(|&it| awaited(it))) {
            graph.limits.spend(moves.len() as u64)?;
            let without_reset =
                towards_cycles(moves.iter().copied().filter(|&it| keeps(it, clock)).collect());
            let ends = BTreeSet::from_iter(without_reset.iter().map(|it| it.target));
            moves.retain(|&it| ends.contains(&it.target) || awaited(it).all(|other| other != clock));
            moves = towards_cycles(moves);
        }
        Ok(!moves.is_empty())
    }
}

fn towards_cycles(moves: Vec<Transition>) -> Vec<Transition> {
    crate::graph::towards_cycles(moves, |it| (it.source, it.target))
}
