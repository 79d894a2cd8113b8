//! Fixed points that run backward over an arena.

use std::collections::{BTreeMap, VecDeque};

use super::{Arena, Graph, Interruption, Sets, StateId, Transition};
use crate::limits::{CHECK_EVERY, Limits, WORK_FOR_A_ZONE};
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// Following all of a state's values at once joins the most zones, and mostly ends in this many rounds. An exactly
/// periodic system needs a round for each period, so after these the latest values go first, and sweep up the rest.
const ROUNDS_AT_ONCE: usize = 8;

/// Backward reachability over the transitions of an arena.
#[derive(Clone, Copy)]
pub struct Backward<'a, 's> {
    pub arena: &'a Arena,
    pub graph: &'a Graph<'s>,
    /// What runs must not touch.
    pub avoid: &'a Sets,
    pub takes: &'a dyn Fn(Transition) -> bool,
    pub limits: &'a Limits,
    /// Whether each frame's last clock is never reset, and bounded.
    pub has_time: bool,
}

/// Values that wait to be followed backward, in groups by the latest time that they have.
#[derive(Default)]
struct Agenda(BTreeMap<Bound, (VecDeque<StateId>, Sets)>);

impl Agenda {
    /// Without a clock for the `time`, the values count as the latest.
    fn extend(&mut self, state: StateId, values: Federation, time: Option<usize>) {
        for zone in values {
            let latest = time.map_or(Bound::NONE, |time| zone.get(time, 0));
            let (order, pending) = self.0.entry(latest).or_default();
            let queued = pending.entry(state).or_insert_with(|| {
                order.push_back(state);
                Federation::EMPTY
            });
            queued.add(zone);
        }
    }

    fn pop(&mut self) -> Option<(StateId, Federation)> {
        let mut group = self.0.last_entry()?;
        let (order, pending) = group.get_mut();
        let next = pending.remove_entry(&order.pop_front()?);
        if order.is_empty() {
            group.remove();
        }
        next
    }
}

impl Backward<'_, '_> {
    /// The values from which some run reaches `targets`, whose zones have `extra` clocks after the
    /// arena's, which are never negative.
    pub fn can_reach(&self, mut targets: Sets, extra: usize) -> Result<Sets, Interruption> {
        let mut hulls = self.arena.hulls(extra);
        // Going back around a loop would lower a clock for ever.
        hulls.values_mut().for_each(|hull| {
            (hull.dim() - extra..hull.dim()).for_each(|it| _ = hull.constrain(Constraint::at_least(it, 0)))
        });
        self.limits.check()?;
        let mut found = Sets::default();
        let mut agenda = Agenda::default();
        for state in self.arena.states().rev() {
            agenda.extend(state, targets.remove(&state).unwrap_or_default(), None);
        }
        for done in 0u64.. {
            let Some((state, reached)) = agenda.pop() else { break };
            if done % CHECK_EVERY == CHECK_EVERY - 1 {
                self.limits.spend(CHECK_EVERY * WORK_FOR_A_ZONE)?;
            }
            let reached = reached.simplified();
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
                let is_by_time = self.has_time && done >= (ROUNDS_AT_ONCE * hulls.len()) as u64;
                let time = is_by_time.then(|| self.graph.frame(transition.source).dim() - 1);
                agenda.extend(transition.source, self.graph.pre(transition, hull, &new), time);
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
