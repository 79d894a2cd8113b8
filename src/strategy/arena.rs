//! The forward half of the solver: zones around the reachable values of each discrete state.
//!
//! Attractors are exact on reachable values whatever else the arena holds, so a state with many
//! zones keeps only their hull.

use std::collections::BTreeMap;

use index_vec::IndexVec;

use super::passed::{PassedList, PassedZoneId};
use super::sharing::PerState;
use super::{Request, Start};
use crate::explore::{
    Interruption, PassedWaiting, StateId, Statistics, Supervisor, Transition, WaitingInTurn, ZoneGraph,
};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;
use crate::zone::{Dbm, Federation};

/// Comparing a zone with more than these counts as work.
const MANY_ZONES: usize = 32;

/// Clock values for each state of an arena.
pub type GameSets = PerState<Federation>;

/// How an arena grows.
#[derive(Clone, Copy)]
pub struct Extent {
    pub past_goal: bool,
    pub past_unsafe: bool,
    /// The most zones that a state keeps apart.
    pub zones_per_state: usize,
    /// The cheapest plays are explored first, and a move of the controller costs 1.
    pub opponent_move_cost: i64,
}

#[derive(Clone, Default)]
struct Marks {
    is_entered: bool,
    is_waiting: bool,
    has_moved: bool,
    is_changed: bool,
}

pub struct GameArena<'s> {
    pub graph: ZoneGraph<'s>,
    /// Where the goal holds and the state is safe.
    pub goal: GameSets,
    /// What is not safe, or lies past what the strategy above lets the controller wait for.
    pub bad: GameSets,
    pub under: Option<&'s dyn Supervisor>,
    pub obliging: bool,
    pub limits: &'s Limits,
    /// Where the play starts.
    pub roots: BTreeMap<StateId, Federation>,
    conditions: [&'s Condition; 2],
    extent: Extent,
    marks: IndexVec<StateId, Marks>,
    /// The states that were entered or have moved since the caller last took them.
    changed: Vec<StateId>,
    passed: PassedList,
    waiting: WaitingInTurn<StateId>,
    /// The zones of one state that have been taken from `waiting`, last first, and the cost of the play to them.
    batch: Vec<(StateId, PassedZoneId)>,
    cost: i64,
    pub explored: u64,
}

impl<'s> GameArena<'s> {
    pub fn new(
        mut graph: ZoneGraph<'s>,
        [safe, goal]: [&'s Condition; 2],
        extent: Extent,
        request: Request<'s>,
        limits: &'s Limits,
    ) -> Evaluated<Self> {
        let mut roots = BTreeMap::<_, Federation>::new();
        for Start { state, frame, values } in request.starts {
            let state = graph.intern(state)?;
            let positions = || graph.frame(state).clocks.iter().map(|&clock| frame.position(clock));
            roots.entry(state).or_default().extend(values.map(|zone| Some(zone.project(positions()))));
        }
        if request.starts.is_empty() {
            roots.insert(ZoneGraph::INITIAL, graph.start().into());
        }
        let mut arena = Self {
            graph,
            goal: GameSets::new(),
            bad: GameSets::new(),
            under: request.under.map(|it| it as &dyn Supervisor),
            obliging: request.obliging,
            limits,
            changed: Vec::new(),
            roots,
            conditions: [safe, goal],
            extent,
            marks: IndexVec::new(),
            passed: PassedList::new(extent.zones_per_state),
            waiting: WaitingInTurn::default(),
            batch: Vec::new(),
            cost: 0,
            explored: 0,
        };
        arena.make_room();
        arena.enter_roots()?;
        Ok(arena)
    }

    fn enter_roots(&mut self) -> Evaluated<()> {
        for (state, values) in self.roots.clone() {
            for entry in values {
                let zone = self.passed.widened(&self.graph, state, entry.clone())?;
                self.enter(state, zone, 0, |_| Some(entry))?;
            }
        }
        Ok(())
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.marks.len()).map(StateId::from_usize)
    }

    pub fn empty_sets(&self) -> GameSets {
        self.states().map(|_| Federation::EMPTY).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.batch.is_empty() && self.waiting.is_empty()
    }

    /// Whether hulls have taken the place of zones, and so may have let in states that no run reaches.
    pub fn has_merged(&self) -> bool {
        self.passed.has_merged
    }

    /// Whether it has far more discrete states than different zones.
    pub fn is_mostly_discrete(&self) -> bool {
        self.marks.len() > (1 + self.passed.distinct_zones()) * budgets::STATES_PER_ZONE.get()
    }

    pub fn statistics(&self) -> Statistics {
        let entered = self.states().filter(|&state| self.marks[state].is_entered);
        let stored = entered.map(|state| self.passed.zones(state).len().max(1) as u64).sum();
        Statistics { explored: self.explored, stored }
    }

    /// No move leads out of the zones of a complete arena, except to where the game is decided.
    pub fn zones(&self, state: StateId) -> Federation {
        self.passed.zones(state).cloned().collect()
    }

    /// The same, one by one. No delay leaves any.
    pub fn passed_zones(&self, state: StateId) -> impl ExactSizeIterator<Item = &Dbm> {
        self.passed.zones(state)
    }

    /// One zone around all that was reached, which no delay leaves. `None` until the state's moves are known.
    pub fn hull(&self, state: StateId) -> Option<&Dbm> {
        self.passed.hull(state).filter(|_| self.marks[state].has_moved).map(|it| self.passed.zone(it))
    }

    /// Until the arena grows, it is equal for two states just if their frames and hulls are.
    pub fn surroundings(&self, state: StateId) -> u64 {
        let hull = self.passed.hull(state).map_or(u32::MAX, PassedZoneId::raw);
        u64::from(self.graph.frame_number(state)) << 32 | u64::from(hull)
    }

    /// All values that meet the invariant, if the state's moves are known.
    pub fn space(&self, state: StateId) -> Option<&Dbm> {
        self.graph.space(state).filter(|_| self.marks[state].has_moved)
    }

    /// The transitions that may matter to the state.
    pub fn transitions(&self, state: StateId) -> impl ExactSizeIterator<Item = Transition> {
        self.graph.transitions(state).take(if self.marks[state].has_moved { usize::MAX } else { 0 })
    }

    /// Whether the play starts within `sets`.
    pub fn starts_in(&self, sets: &GameSets) -> Limited<bool> {
        self.roots
            .iter()
            .try_fold(true, |all, (&state, root)| Ok(all && sets[state].includes(root, self.limits)?))
    }

    /// Expands up to `quota` zones, leaving out those within `decided`.
    pub fn grow(&mut self, quota: u64, decided: &GameSets) -> Result<(), Interruption> {
        let (limits, mut explored) = (self.limits, 0);
        let ended = Undecided { arena: self, decided }.explore(quota, &mut explored, limits);
        self.explored += explored;
        ended
    }

    /// The states that were entered or have moved since the last time.
    pub fn take_changed(&mut self) -> Vec<StateId> {
        self.changed.iter().for_each(|&state| self.marks[state].is_changed = false);
        std::mem::take(&mut self.changed)
    }

    fn note_change(&mut self, state: StateId) {
        if !std::mem::replace(&mut self.marks[state].is_changed, true) {
            self.changed.push(state);
        }
    }

    /// Starts again from the roots if most of the arena lies behind `decided` values. What an
    /// attractor holds stays true.
    pub fn refocus(&mut self, decided: &GameSets) -> Evaluated<()> {
        if decided.is_blank() {
            return Ok(());
        }
        let mut is_seen: IndexVec<StateId, bool> =
            self.states().map(|state| self.roots.contains_key(&state)).collect();
        let half = self.states().filter(|&state| self.hull(state).is_some()).count() / 2;
        let (mut open, mut relevant) = (Vec::from_iter(self.roots.keys().copied()), 0);
        while let Some(state) = open.pop() {
            let Some(hull) = self.hull(state) else { continue };
            relevant += 1;
            if relevant > half {
                return Ok(());
            }
            for transition in self.transitions(state) {
                if !is_seen[transition.target] && !self.is_moot(transition, hull, &decided[state])? {
                    is_seen[transition.target] = true;
                    open.push(transition.target);
                }
            }
        }
        self.marks.iter_mut().for_each(|it| it.is_waiting = false);
        self.passed.clear();
        self.make_room();
        (self.waiting, self.batch) = Default::default();
        self.enter_roots()
    }

    /// Whether `zone` enables the transition only where the game is decided.
    fn is_moot(&self, transition: Transition, zone: &Dbm, decided: &Federation) -> Limited<bool> {
        if decided.is_empty() || decided.has_around(zone) {
            return Ok(!decided.is_empty());
        }
        zone.meeting(self.graph.guard(transition)).map_or(Ok(true), |it| decided.covers(&it, self.limits))
    }

    fn make_room(&mut self) {
        let states = self.graph.len();
        self.marks.resize(states, Marks::default());
        self.passed.grow_to(states);
        self.goal.grow_to(states);
        self.bad.grow_to(states);
    }

    /// `zone` is widened from the `entry`.
    fn enter(
        &mut self,
        state: StateId,
        zone: PassedZoneId,
        cost: i64,
        entry: impl FnOnce(&Self) -> Option<Dbm>,
    ) -> Evaluated<()> {
        self.limits.check()?;
        if !std::mem::replace(&mut self.marks[state].is_entered, true) {
            self.judge(state)?;
            self.note_change(state);
        }
        let ends = [(&self.goal[state], self.extent.past_goal), (&self.bad[state], self.extent.past_unsafe)];
        let mut ends = ends.into_iter().filter(|(set, goes_on)| !goes_on && !set.is_empty()).peekable();
        if let Some(entry) = ends.peek().and_then(|_| entry(self)) {
            for (set, _) in ends {
                if set.covers(&entry, self.limits)? {
                    return Ok(());
                }
            }
        }
        if self.passed.zones(state).len() > MANY_ZONES {
            self.limits.spend(self.passed.zones(state).len() as u64)?;
        }
        if self.passed.insert(state, self.graph.frame(state), zone)
            && !std::mem::replace(&mut self.marks[state].is_waiting, true)
        {
            self.waiting.push(cost, state);
        }
        Ok(())
    }

    /// Evaluates the winning condition in a new state.
    fn judge(&mut self, state: StateId) -> Evaluated<()> {
        let [safe, goal] = self.conditions;
        let is_safe = self.graph.truth(state, safe)?;
        let is_goal =
            if is_safe == Some(true) && self.under.is_none() { self.graph.truth(state, goal)? } else { None };
        let Some(space) = self.graph.space(state).filter(|_| is_goal != Some(false)).cloned() else {
            return Ok(());
        };
        let mut safe = match is_safe {
            Some(true) => space.clone().into(),
            Some(false) => Federation::EMPTY,
            None => self.graph.holds(state, safe, &space)?,
        };
        if let Some(under) = self.under {
            for wall in under.walls(&self.graph.values(state), self.graph.frame(state)) {
                safe = safe.minus(&wall, self.limits)?;
            }
        }
        let mut reached = Federation::EMPTY;
        for zone in safe.zones() {
            reached.extend(match is_goal {
                Some(_) => zone.clone().into(),
                None => self.graph.holds(state, goal, zone)?,
            });
        }
        // `deadlock` makes the graph look ahead.
        self.make_room();
        self.goal.set(state, reached);
        if !safe.has_around(&space) {
            self.bad.set(state, Federation::from(space).minus(&safe, self.limits)?);
        }
        Ok(())
    }
}

/// The part of an arena that is still worth exploring.
struct Undecided<'a, 's> {
    arena: &'a mut GameArena<'s>,
    decided: &'a GameSets,
}

impl<'a> Undecided<'a, '_> {
    fn decided(&self, state: StateId) -> &'a Federation {
        self.decided.get(state).unwrap_or(const { &Federation::EMPTY })
    }
}

impl PassedWaiting for Undecided<'_, '_> {
    type Node = (StateId, PassedZoneId);
    type End = Interruption;

    fn pop(&mut self) -> Result<Option<Self::Node>, Interruption> {
        loop {
            while let Some((state, zone)) = self.arena.batch.pop() {
                if !self.decided(state).covers(self.arena.passed.zone(zone), self.arena.limits)? {
                    return Ok(Some((state, zone)));
                }
            }
            let GameArena { passed, waiting, batch, marks, cost, .. } = self.arena;
            let Some((least, state)) = waiting.pop() else { return Ok(None) };
            passed.collect_garbage();
            (*cost, marks[state].is_waiting) = (least, false);
            batch.extend(passed.take_unexpanded(state).iter().rev().map(|&zone| (state, zone)));
        }
    }

    fn expand(&mut self, (state, from): Self::Node) -> Result<(), Interruption> {
        let (decided, arena) = (self.decided(state), &mut *self.arena);
        arena.graph.expand_for(state, arena.passed.zone(from), true)?;
        arena.make_room();
        arena.marks[state].has_moved = true;
        arena.note_change(state);
        for index in 0.. {
            let Some(transition) = arena.graph.transition(state, index) else { break };
            if !arena.is_moot(transition, arena.passed.zone(from), decided)?
                && let Some(zone) = arena.passed.successor(&arena.graph, from, transition)?
            {
                let cost =
                    if transition.owner == Owner::Controller { 1 } else { arena.extent.opponent_move_cost };
                let entry = |it: &GameArena| it.graph.post(transition, it.passed.zone(from));
                arena.enter(transition.target, zone, arena.cost + cost, entry)?;
            }
        }
        Ok(())
    }
}
