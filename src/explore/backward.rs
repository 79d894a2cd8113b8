//! Fixed points that run backward over an arena: the values that can reach a set, and those from which time can diverge
//! (Henzinger, Nicollin, Sifakis, Yovine 1994).
//!
//! No set is widened, so without stopwatches each is exact on the reachable values, whatever else the arena's hulls hold.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::waiting::{Bucket, Waiting};
use super::{Arena, Interruption, Sets, StateId, Transition, ZoneGraph};
use crate::limits::budgets;
use crate::limits::{COUNT_EVERY, Limited, Limits, WORK_FOR_A_ZONE};
use crate::zone::{Bound, Constraint, Dbm, Federation, Flow};

/// Backward reachability over the transitions of an arena.
#[derive(Clone, Copy)]
pub struct Backward<'a, 's> {
    pub arena: &'a Arena,
    pub graph: &'a ZoneGraph<'s>,
    /// What runs must not touch.
    pub avoid: &'a Sets,
    pub takes: &'a dyn Fn(Transition) -> bool,
    pub limits: &'a Limits,
    /// Whether each frame's last clock is never reset, and bounded.
    pub has_time: bool,
    pub estimate: Estimate,
}

/// To which side a result errs where stopwatches keep it from being exact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Estimate {
    Outer,
    Inner,
}

/// Values that wait to be followed backward, in groups by the latest time that they have.
#[derive(Default)]
struct Worklist(Waiting<Reverse<Bound>, PendingValues>);

/// The values of a state are joined while it waits.
#[derive(Default)]
struct PendingValues {
    order: VecDeque<StateId>,
    sets: Sets,
}

impl Bucket for PendingValues {
    fn is_empty(&self) -> bool {
        self.order.is_empty()
    }
}

impl Worklist {
    /// Without a clock for the `time`, the values count as the latest.
    fn extend(&mut self, state: StateId, values: Federation, time: Option<usize>) {
        for zone in values {
            let latest = time.map_or(Bound::NONE, |time| zone.get(time, 0));
            self.0.add(Reverse(latest), |PendingValues { order, sets }| {
                order.extend((!sets.contains_key(&state)).then_some(state));
                sets.entry(state).or_default().add(zone);
            });
        }
    }

    fn pop(&mut self) -> Option<(StateId, Federation)> {
        self.0.take(|_, it| it.sets.remove_entry(&it.order.pop_front()?)).flatten()
    }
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
        self.can_reach_within(targets, &hulls, extra)
    }

    /// The same among the values of `hulls`, which must keep the `extra` clocks from falling for ever.
    pub fn can_reach_within(
        &self,
        mut targets: Sets,
        hulls: &FxHashMap<StateId, Dbm>,
        extra: usize,
    ) -> Result<Sets, Interruption> {
        self.limits.check()?;
        let mut found = Sets::default();
        let mut waiting = Worklist::default();
        for state in self.arena.states().rev() {
            waiting.extend(state, targets.remove(&state).unwrap_or_default(), None);
        }
        for done in 0u64.. {
            let Some((state, reached)) = waiting.pop() else { break };
            if done % COUNT_EVERY == COUNT_EVERY - 1 {
                self.limits.spend(COUNT_EVERY * WORK_FOR_A_ZONE)?;
            }
            let reached = reached.simplified(self.limits)?;
            let avoid = self.avoid.get(&state).cloned().unwrap_or_default().extended(extra);
            let earlier = self.waiting_for(state, &reached, &avoid)?;
            // Targets count even outside the zones that were kept.
            let earlier = hulls
                .get(&state)
                .map_or(Federation::EMPTY, |hull| earlier.within(hull))
                .union(reached.minus(&avoid, self.limits)?);
            let known = found.entry(state).or_default();
            let mut new = Federation::EMPTY;
            for zone in earlier {
                if known.merge(zone.clone(), self.limits)? {
                    new.add(zone);
                }
            }
            for &transition in
                self.arena.incoming(state).iter().filter(|&&it| !new.is_empty() && (self.takes)(it))
            {
                let Some(hull) = hulls.get(&transition.source) else { continue };
                let is_by_time =
                    self.has_time && done >= (budgets::ROUNDS_AT_ONCE.get() * hulls.len()) as u64;
                let time = is_by_time.then(|| self.graph.frame(transition.source).dim() - 1);
                waiting.extend(transition.source, self.graph.pre(transition, hull, &new), time);
            }
        }
        Ok(found)
    }

    fn waiting_for(&self, state: StateId, targets: &Federation, avoid: &Federation) -> Limited<Federation> {
        let frame = self.graph.frame(state);
        if self.estimate == Estimate::Outer || frame.is_uniform() {
            return self.graph.sweep(state, Flow::Backward, targets, avoid);
        }
        let exact =
            targets.map(|zone| (avoid.is_empty() && frame.delays_exactly(zone)).then(|| zone.clone()));
        self.graph.sweep(state, Flow::Backward, &exact, avoid)
    }

    /// The values from which some run lets time diverge.
    pub fn diverging(&self) -> Result<Sets, Interruption> {
        // Any positive tick is right; a long one needs fewer rounds.
        let tick = self.graph.system.largest_constant().max(1);
        let mut survivors: Sets =
            self.arena.hulls(0).into_iter().map(|(state, hull)| (state, hull.into())).collect();
        loop {
            let ticked = |set: &Federation| set.map(|zone| zone.with_timer_past(tick));
            let found =
                self.can_reach(survivors.iter().map(|(&state, set)| (state, ticked(set))).collect(), 1)?;
            let next: Sets =
                found.iter().map(|(&state, set)| (state, set.map(Dbm::at_start_of_timer))).collect();
            let mut lasts = true;
            for (state, set) in &survivors {
                lasts = lasts && next.get(state).unwrap_or(&Federation::EMPTY).includes(set, self.limits)?;
            }
            if lasts {
                return Ok(next);
            }
            survivors = next;
        }
    }
}
