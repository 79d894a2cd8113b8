//! Fixed points that run backward over an arena.

use std::collections::VecDeque;

use super::{Arena, Graph, Interruption, Sets, StateId, Transition};
use crate::limits::{CHECK_EVERY, Limits, WORK_FOR_A_ZONE};
use crate::zone::{Constraint, Dbm, Federation, Flow};

/// Backward reachability over the transitions of an arena.
#[derive(Clone, Copy)]
pub struct Backward<'a, 's> {
    pub arena: &'a Arena,
    pub graph: &'a Graph<'s>,
    /// What runs must not touch.
    pub avoid: &'a Sets,
    pub takes: &'a dyn Fn(Transition) -> bool,
    pub limits: &'a Limits,
}

impl Backward<'_, '_> {
    /// The values from which some run reaches `targets`, whose zones have `extra` clocks after the
    /// arena's, which are never negative.
    pub fn can_reach(&self, targets: Sets, extra: usize) -> Result<Sets, Interruption> {
        let mut hulls = self.arena.hulls(extra);
        // Going back around a loop would lower a clock for ever.
        hulls.values_mut().for_each(|hull| {
            (hull.dim() - extra..hull.dim()).for_each(|it| _ = hull.constrain(Constraint::at_least(it, 0)))
        });
        self.limits.check()?;
        let mut found = Sets::default();
        let mut pending = targets;
        let mut order: VecDeque<StateId> =
            self.arena.states().rev().filter(|state| pending.contains_key(state)).collect();
        for done in 0u64.. {
            let Some(state) = order.pop_front() else { break };
            if done % CHECK_EVERY == CHECK_EVERY - 1 {
                self.limits.spend(CHECK_EVERY * WORK_FOR_A_ZONE)?;
            }
            let reached = pending.remove(&state).unwrap_or_default().simplified();
            let avoid = self.avoid.get(&state).cloned().unwrap_or_default().extended(extra);
            let earlier = self.graph.sweep(state, Flow::Backward, &reached, &avoid);
            // Targets count even outside the zones that were kept.
            let earlier = hulls
                .get(&state)
                .map_or(Federation::EMPTY, |hull| earlier.within(hull))
                .union(reached.minus(&avoid));
            let known = found.entry(state).or_default();
            let new: Federation = earlier.into_iter().filter(|zone| known.merge(zone.clone())).collect();
            for &transition in
                self.arena.incoming(state).iter().filter(|&&it| !new.is_empty() && (self.takes)(it))
            {
                let Some(hull) = hulls.get(&transition.source) else { continue };
                let before = self.graph.pre(transition, hull, &new);
                if !before.is_empty() {
                    let queued = pending.entry(transition.source).or_insert_with(|| {
                        order.push_back(transition.source);
                        Federation::EMPTY
                    });
                    queued.extend(before);
                }
            }
        }
        Ok(found)
    }

    /// The values from which some run lets time diverge.
    pub fn diverging(&self) -> Result<Sets, Interruption> {
        // Any positive tick is right; a long one needs fewer rounds.
        let tick = self.graph.system.largest_constant().max(1);
        let mut survivors: Sets =
            self.arena.hulls(0).into_iter().map(|(state, hull)| (state, hull.into())).collect();
        loop {
            let ticked = |set: &Federation| {
                set.map(|zone| zone.extended(1).meeting(&[Constraint::at_least(zone.dim(), tick)]))
            };
            let found =
                self.can_reach(survivors.iter().map(|(&state, set)| (state, ticked(set))).collect(), 1)?;
            let started = |zone: &Dbm| {
                let timer = zone.dim() - 1;
                Some(zone.meeting(&Constraint::exactly(timer, 0))?.project(0..timer))
            };
            let next: Sets = found.iter().map(|(&state, set)| (state, set.map(started))).collect();
            let lasts = |(state, set): (&StateId, &Federation)| {
                set.is_empty() || next.get(state).is_some_and(|it| it.includes(set))
            };
            if survivors.iter().all(lasts) {
                return Ok(next);
            }
            survivors = next;
        }
    }
}
