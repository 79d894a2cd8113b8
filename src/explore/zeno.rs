//! A quick test that no run makes infinitely many moves in finite time (after Tripakis 1999).
//!
//! A move that asks `x >= c` is a *tick* if no move sets `x` to `c` or more, and every cycle through it resets `x`:
//! a unit of time passes between two times that it is taken. A run in finite time takes each tick finitely often, so
//! ticks can be taken out of the graph one after another. If no cycle remains, every infinite run diverges.
//!
//! Where sorting a state exchanges clocks, it is the value that is followed. There are finitely many clocks, so a tick
//! that is taken for ever asks one of them again and again.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{Arena, Transition, ZoneGraph};
use crate::graph::towards_cycles;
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
        for (clock, largest) in
            Vec::from_iter(largest_reset.iter().copied().enumerate().filter(|it| it.1 > 0))
        {
            for other in graph.orbit(ClockId::from_usize(clock)) {
                largest_reset[other.index()] = largest.max(largest_reset[other.index()]);
            }
        }
        let largest_reset = &largest_reset;
        let awaited = |transition: Transition| {
            let lower_bounds = graph.guard(transition).iter().filter(|it| it.left == 0 && it.right != 0);
            let clocks = lower_bounds
                .map(move |it| (graph.frame(transition.source).clocks[it.right], -it.bound.constant()));
            clocks.filter(|&(clock, least)| least > largest_reset[clock.index()]).map(|(clock, _)| clock)
        };
        // The clock that has the value afterwards. One that is no longer active is reset before it is read again.
        let heir = |it: Transition, clock: ClockId| {
            let position = Some(graph.frame(it.source).position(clock)).filter(|&it| it != 0)?;
            let after = graph.assignment(it).iter().position(|it| it.position as usize == position)?;
            Some(graph.frame(it.target).clocks[after])
        };
        let ends = |it: &Transition| (it.source, it.target);
        moves.retain(|&it| awaited(it).all(|clock| heir(it, clock).is_some()));
        moves = towards_cycles(moves, ends);
        let mut clocks = BTreeSet::from_iter(moves.iter().flat_map(|&it| awaited(it)));
        while let Some(orbit) = clocks.first().map(|&clock| graph.orbit(clock)) {
            clocks.retain(|it| !orbit.contains(it));
            graph.limits.spend((moves.len() * orbit.len()) as u64)?;
            let arrow = |it: Transition, clock| Some(((it.source, clock), (it.target, heir(it, clock)?)));
            let arrows = moves.iter().flat_map(|&it| orbit.iter().filter_map(move |&clock| arrow(it, clock)));
            let without_reset = FxHashSet::from_iter(towards_cycles(arrows.collect(), |&it| it));
            let lasts = |it, clock| arrow(it, clock).is_some_and(|it| without_reset.contains(&it));
            moves.retain(|&it| awaited(it).all(|clock| !orbit.contains(&clock) || lasts(it, clock)));
            moves = towards_cycles(moves, ends);
        }
        Ok(!moves.is_empty())
    }
}
