//! The states after some steps, as a function of their times.
//!
//! Each step starts a clock that is never reset, so its distance from the plan's time is the step's time. A zone of such
//! times has the start of the plan at position 0, and then one position a step. A step whose time no longer tells
//! anything about the state is forgotten, which keeps zones small and lets different pasts meet.

use std::collections::BTreeMap;

use super::wait::WaitContext;
use crate::explore::StateId;
use crate::limits::{Limited, Limits, WORK_FOR_A_MOVE};
use crate::model::ActionId;
use crate::plan::reductions::Unbroken;
use crate::plan::stages::{Entry, Followed, Phase, Setting};
use crate::zone::{Constraint, Dbm, Federation};

#[derive(Clone, Debug)]
pub struct Belief {
    /// The steps that are remembered, the latest last.
    pub steps: Vec<ActionId>,
    /// Their times.
    pub times: Dbm,
    /// The states right after the latest step.
    pub states: BTreeMap<Spot, Federation>,
    /// By all the steps so far, remembered or not.
    pub unbroken: Unbroken,
}

/// A discrete state of the view with this index.
pub type Spot = (usize, StateId, Phase);

/// What two beliefs must share to be joined.
pub type BeliefShape = (Vec<ActionId>, Vec<Spot>);

/// The times in a zone whose last `count` clocks were started by steps.
pub fn times_in(zone: &Dbm, count: usize) -> Dbm {
    zone.project(zone.dim() - count - 1..zone.dim()).mirrored()
}

/// The same, and last the time that has been reached: that of one more step, were it taken now.
pub fn moments_in(zone: &Dbm, count: usize) -> Dbm {
    zone.project((zone.dim() - count - 1..zone.dim()).chain([0])).mirrored()
}

/// The part of such a zone with these times.
pub fn at_times(zone: &Dbm, times: &Dbm) -> Option<Dbm> {
    meeting_times(zone, times, |position| zone.dim() - times.dim() + position)
}

/// The same for times as [`moments_in`] gives them.
pub fn at_moments(zone: &Dbm, moments: &Dbm) -> Option<Dbm> {
    meeting_times(zone, moments, |position| (zone.dim() + 1 - moments.dim() + position) % zone.dim())
}

/// `clock` gives the clock that was started at each of the times.
fn meeting_times(zone: &Dbm, times: &Dbm, clock: impl Fn(usize) -> usize) -> Option<Dbm> {
    let on_clocks = |it: Constraint| Constraint::new(clock(it.right), clock(it.left), it.bound);
    let mut part = times.constraints().all(|it| zone.admits(on_clocks(it))).then(|| zone.clone())?;
    times.constraints().all(|it| part.constrain(on_clocks(it))).then_some(part)
}

impl Belief {
    pub fn new<'a>(
        steps: Vec<ActionId>,
        times: Dbm,
        unbroken: Unbroken,
        entries: impl Iterator<Item = (usize, &'a Entry)>,
        limits: &Limits,
    ) -> Limited<Self> {
        let mut states: BTreeMap<_, Federation> = BTreeMap::new();
        for (view, entry) in entries {
            limits.spend(WORK_FOR_A_MOVE * entry.zone.weight())?;
            if let Some(zone) = at_times(&entry.zone, &times) {
                states.entry((view, entry.state, entry.phase)).or_default().merge(zone, limits)?;
            }
        }
        Ok(Self { steps, times, states, unbroken })
    }

    pub fn at_start(context: &mut WaitContext) -> Followed<Self> {
        let starts = context.settings.iter_mut().map(Setting::starts).collect::<Followed<Vec<_>>>()?;
        let entries = starts
            .iter()
            .enumerate()
            .flat_map(|(view, starts)| starts.iter().map(move |(entry, _)| (view, entry)));
        Ok(Self::new(Vec::new(), Dbm::default(), Unbroken::all(context.swaps), entries, context.limits)?)
    }

    pub fn shape(&self) -> BeliefShape {
        (self.steps.clone(), self.states.keys().copied().collect())
    }

    pub fn entries(&self, view: usize) -> impl Iterator<Item = Entry> {
        let own = self
            .states
            .range((view, StateId::new(0), Phase::BeforeGoal)..)
            .take_while(move |((it, ..), _)| *it == view);
        own.flat_map(|(&(_, state, phase), set)| {
            set.zones().iter().map(move |zone| Entry { state, phase, zone: zone.clone() })
        })
    }

    /// The times with that of one more step, which may be so much `sooner` than the last.
    pub fn next_times(&self, horizon: Option<i64>, sooner: i64) -> Option<Dbm> {
        let next = self.times.dim();
        let mut order = vec![
            Constraint::new(next - 1, next, crate::zone::Bound::at_most(sooner)),
            Constraint::at_least(next, 0),
        ];
        order.extend(horizon.map(|horizon| Constraint::at_most(next, horizon)));
        self.times.extended(1).meeting(&order)
    }

    /// Forgets what it can, and sorts the rest. Gives the old position of each new one.
    pub fn forget(&mut self, limits: &Limits) -> Limited<Vec<usize>> {
        let mut kept: Vec<usize> = (0..self.times.dim()).collect();
        for position in (1..self.steps.len()).rev() {
            if self.is_idle(position, limits)? {
                let others: Vec<usize> = (0..kept.len()).filter(|&other| other != position).collect();
                self.rearrange(&others, limits)?;
                kept.remove(position);
            }
        }
        let mut order: Vec<usize> = (0..kept.len()).collect();
        order[1..self.steps.len().max(1)].sort_by_key(|&position| self.steps[position - 1]);
        if !order.is_sorted() {
            self.rearrange(&order, limits)?;
        }
        Ok(order.into_iter().map(|position| kept[position]).collect())
    }

    /// Whether the states are the same for all times of a step that fit the times of the others.
    fn is_idle(&self, position: usize, limits: &Limits) -> Limited<bool> {
        for set in self.states.values() {
            for zone in set.zones() {
                let mut free = zone.clone();
                free.free(zone.dim() - self.times.dim() + position);
                if !at_times(&free, &self.times).map_or(Ok(true), |free| set.covers(&free, limits))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn rearrange(&mut self, positions: &[usize], limits: &Limits) -> Limited<()> {
        for set in self.states.values_mut() {
            let moved = |zone: &Dbm| {
                let time = zone.dim() - self.times.dim();
                Some(zone.project((0..time).chain(positions.iter().map(|position| time + position))))
            };
            *set = set.map(moved).simplified(limits)?;
        }
        self.steps = positions[1..].iter().map(|position| self.steps[position - 1]).collect();
        self.times = self.times.project(positions.iter().copied());
        Ok(())
    }

    /// Whether a belief of the same shape has the same states wherever the times of both overlap.
    pub fn agrees_with(&self, other: &Belief, limits: &Limits) -> Limited<bool> {
        if self.times.intersection(&other.times).is_none() {
            return Ok(true);
        }
        for (a, b) in [(self, other), (other, self)] {
            for (own, theirs) in a.states.values().zip(b.states.values()) {
                for zone in own.zones().iter().filter_map(|zone| at_times(zone, &b.times)) {
                    if !theirs.covers(&zone, limits)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Takes in a belief of the same shape if they agree and their times together are convex.
    pub fn absorb(&mut self, other: &Belief, limits: &Limits) -> Limited<bool> {
        let Some(times) = self.times.merged(&other.times) else { return Ok(false) };
        if !self.agrees_with(other, limits)? {
            return Ok(false);
        }
        self.unbroken.join(&other.unbroken);
        if times != self.times {
            self.times = times;
            for (own, theirs) in self.states.values_mut().zip(other.states.values()) {
                own.merge_all(theirs.clone(), limits)?;
            }
        }
        Ok(true)
    }
}
