//! A quick test that no run makes infinitely many moves in finite time (after Tripakis 1999).
//!
//! A move that asks `x >= c` and then leaves `x` to be reset is a *tick* if no move sets `x` to `c` or more: a unit
//! of time passes between two times that it is taken. If every cycle has a tick, every infinite run diverges.

use rustc_hash::FxHashMap;

use super::{Arena, Graph, StateId, Transition};
use crate::model::ClockId;

impl Arena {
    /// False only if every infinite run along its transitions lets time diverge.
    pub fn may_be_zeno(&self, graph: &Graph) -> bool {
        let transitions = || self.states().flat_map(|state| self.incoming(state)).copied();
        let mut largest_reset = vec![0; graph.system.game.clocks.len()];
        for transition in transitions() {
            for (clock, origin) in
                graph.frame(transition.target).clocks.iter().zip(graph.origins(transition, 0))
            {
                largest_reset[clock.index()] = origin.offset.max(largest_reset[clock.index()]);
            }
        }
        let is_tick = |transition: Transition| {
            let is_given_up = |clock: ClockId| {
                graph.origins(transition, 0)[graph.frame(transition.target).position(clock)].position == 0
            };
            graph.guard(transition).iter().filter(|it| it.left == 0 && it.right != 0).any(|it| {
                let clock = graph.frame(transition.source).clocks[it.right];
                -it.bound.constant() > largest_reset[clock.index()] && is_given_up(clock)
            })
        };
        // Takes away the states that have only ticks left, until none or only cycles remain.
        let mut ways_out = FxHashMap::<StateId, usize>::default();
        transitions().filter(|&it| !is_tick(it)).for_each(|it| *ways_out.entry(it.source).or_default() += 1);
        let mut open: Vec<StateId> = self.states().filter(|state| !ways_out.contains_key(state)).collect();
        while let Some(state) = open.pop() {
            for transition in self.incoming(state).iter().filter(|&&it| !is_tick(it)) {
                let count = ways_out.entry(transition.source).and_modify(|it| *it -= 1).or_default();
                open.extend((*count == 0).then_some(transition.source));
            }
        }
        ways_out.values().any(|&count| count > 0)
    }
}
