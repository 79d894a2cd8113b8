//! The forward half of the solver: zones around the reachable values of each discrete state.
//!
//! Attractors are exact on reachable values whatever else the board holds, so a state with many
//! zones keeps only their hull.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::sharing::Interner;
use super::{Request, Start};
use crate::explore::{Interruption, StateId, Statistics, Supervisor, Transition, ZoneGraph};
use crate::limits::{COUNT_EVERY, Limited, Limits};
use crate::model::*;
use crate::zone::{Dbm, Federation};

/// Clock values for each state of a board.
pub type GameSets = Interner<Federation>;

/// How far a board reaches.
#[derive(Clone, Copy)]
pub struct Extent {
    pub past_goal: bool,
    pub past_unsafe: bool,
    /// The most zones that a state keeps apart.
    pub zones_per_state: usize,
}

#[derive(Clone, Default, PartialEq, Hash)]
struct Unexplored {
    /// The expanded ones first.
    zones: SmallVec<[Dbm; 1]>,
    /// If there are several zones.
    hull: Option<Box<Dbm>>,
}

impl Unexplored {
    fn hull(&self) -> Option<&Dbm> {
        self.hull.as_deref().or(self.zones.first())
    }
}

#[derive(Default)]
struct GameState {
    expanded: u32,
    is_entered: bool,
    is_merged: bool,
    is_waiting: bool,
    has_moved: bool,
}

pub struct Board<'s> {
    pub graph: ZoneGraph<'s>,
    /// Where the goal holds and the state is safe.
    pub goal: GameSets,
    /// What is not safe, or lies past what the strategy above lets the controller wait for.
    pub bad: GameSets,
    pub under: Option<&'s dyn Supervisor>,
    pub obliging: bool,
    pub limits: &'s Limits,
    pub machine: RefCell<Machine<'s>>,
    /// Whether hulls have taken the place of zones, and so may have let in states that no run reaches.
    pub has_merged: bool,
    /// The states that were entered or have moved since the caller last took them.
    pub changed: Vec<StateId>,
    /// Where the play starts.
    pub roots: BTreeMap<StateId, Federation>,
    conditions: [&'s Condition; 2],
    extent: Extent,
    places: IndexVec<StateId, GameState>,
    reached: Interner<Unexplored>,
    waiting: VecDeque<StateId>,
    explored: u64,
}

impl<'s> Board<'s> {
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
        let mut board = Self {
            machine: RefCell::new(Machine::within(graph.system.game, limits)),
            graph,
            goal: GameSets::new(),
            bad: GameSets::new(),
            under: request.under.map(|it| it as &dyn Supervisor),
            obliging: request.obliging,
            limits,
            has_merged: false,
            changed: Vec::new(),
            roots,
            conditions: [safe, goal],
            extent,
            places: IndexVec::new(),
            reached: Interner::new(),
            waiting: VecDeque::new(),
            explored: 0,
        };
        board.make_room();
        board.enter_roots()?;
        Ok(board)
    }

    fn enter_roots(&mut self) -> Evaluated<()> {
        for (state, values) in self.roots.clone() {
            values.into_iter().try_for_each(|zone| self.enter(state, zone))?;
        }
        Ok(())
    }

    pub fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.places.len()).map(StateId::from_usize)
    }

    pub fn is_complete(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn statistics(&self) -> Statistics {
        let entered = self.states().filter(|&state| self.is_entered(state));
        let stored = entered.map(|state| self.reached[state].zones.len().max(1) as u64).sum();
        Statistics { explored: self.explored, stored }
    }

    /// No move leads out of the zones of a complete board, except to where the game is decided.
    pub fn zones(&self, state: StateId) -> Federation {
        self.reached[state].zones.iter().cloned().collect()
    }

    /// One zone around all that was reached, which no delay leaves. `None` until the state's moves are known.
    pub fn hull(&self, state: StateId) -> Option<&Dbm> {
        self.reached[state].hull().filter(|_| self.places[state].has_moved)
    }

    /// All values that meet the invariant, if the state's moves are known.
    pub fn space(&self, state: StateId) -> Option<Dbm> {
        self.places[state].has_moved.then(|| self.graph.frame(state).space(0))?
    }

    /// The transitions that may matter to the state.
    pub fn transitions(&self, state: StateId) -> impl Iterator<Item = Transition> {
        let all = if self.places[state].has_moved { self.graph.transitions(state) } else { &[] };
        all.iter().copied()
    }

    pub fn is_entered(&self, state: StateId) -> bool {
        self.places[state].is_entered
    }

    /// Whether the play starts within `sets`.
    pub fn starts_in(&self, sets: &GameSets) -> Limited<bool> {
        self.roots
            .iter()
            .try_fold(true, |all, (&state, root)| Ok(all && sets[state].includes(root, self.limits)?))
    }

    /// Expands about `quota` zones, leaving out those within `decided`.
    pub fn grow(&mut self, quota: u64, decided: &GameSets) -> Result<(), Interruption> {
        let end = self.explored.saturating_add(quota);
        while self.explored < end {
            let Some(state) = self.waiting.pop_front() else { break };
            let (place, all) = (&mut self.places[state], &self.reached[state].zones);
            let zones: SmallVec<[Dbm; 1]> = all[place.expanded as usize..].into();
            (place.expanded, place.is_waiting) = (all.len() as u32, false);
            let nothing = Federation::EMPTY;
            let decided = decided.get(state).unwrap_or(&nothing);
            for zone in &zones {
                if !decided.covers(zone, self.limits)? {
                    self.expand(state, zone, decided)?;
                }
            }
        }
        Ok(())
    }

    /// Starts again from the roots if most of the board lies behind `decided` values. What an
    /// attractor holds stays true.
    pub fn refocus(&mut self, decided: &GameSets) -> Evaluated<()> {
        let mut is_seen: IndexVec<StateId, bool> =
            self.states().map(|state| self.roots.contains_key(&state)).collect();
        let (mut open, mut relevant) = (Vec::from_iter(self.roots.keys().copied()), 0);
        while let Some(state) = open.pop() {
            let Some(hull) = self.hull(state) else { continue };
            relevant += 1;
            for transition in self.transitions(state) {
                if self.is_moot(transition, hull, &decided[state])? {
                    continue;
                }
                let target = transition.target;
                open.extend((!std::mem::replace(&mut is_seen[target], true)).then_some(target));
            }
        }
        if 2 * relevant > self.states().filter(|&state| self.hull(state).is_some()).count() {
            return Ok(());
        }
        for place in &mut self.places {
            *place = GameState {
                is_entered: place.is_entered,
                has_moved: place.has_moved,
                ..GameState::default()
            };
        }
        self.reached = Interner::new();
        self.make_room();
        self.waiting.clear();
        self.enter_roots()
    }

    /// Whether `zone` enables the transition only where the game is decided.
    fn is_moot(&self, transition: Transition, zone: &Dbm, decided: &Federation) -> Limited<bool> {
        if decided.is_empty() {
            return Ok(false);
        }
        zone.meeting(self.graph.guard(transition)).map_or(Ok(true), |it| decided.covers(&it, self.limits))
    }

    fn expand(&mut self, state: StateId, zone: &Dbm, decided: &Federation) -> Result<(), Interruption> {
        self.explored += 1;
        if self.explored.is_multiple_of(COUNT_EVERY) {
            self.limits.explored(COUNT_EVERY)?;
        }
        let count = self.graph.expand(state)?.len();
        self.graph.check(state, zone, |_| true)?;
        self.make_room();
        self.places[state].has_moved = true;
        self.changed.push(state);
        for index in 0..count {
            let transition = self.graph.transitions(state)[index];
            if !self.is_moot(transition, zone, decided)?
                && let Some(entry) = self.graph.post(transition, zone)
            {
                self.enter(transition.target, entry)?;
            }
        }
        Ok(())
    }

    fn make_room(&mut self) {
        self.places.resize_with(self.graph.len(), GameState::default);
        self.reached.grow_to(self.graph.len());
        self.goal.grow_to(self.graph.len());
        self.bad.grow_to(self.graph.len());
    }

    fn enter(&mut self, state: StateId, mut zone: Dbm) -> Evaluated<()> {
        self.limits.check()?;
        if !std::mem::replace(&mut self.places[state].is_entered, true) {
            self.judge(state)?;
            self.changed.push(state);
        }
        let (place, reached) = (&mut self.places[state], &self.reached[state]);
        let is_known = |zone: &Dbm| reached.zones.iter().any(|old| old.includes(zone));
        if is_known(&zone)
            || (!self.extent.past_goal && self.goal[state].covers(&zone, self.limits)?)
            || (!self.extent.past_unsafe && self.bad[state].covers(&zone, self.limits)?)
        {
            return Ok(());
        }
        let frame = self.graph.frame(state);
        frame.delay(&mut zone);
        zone.extrapolate(&frame.lu_bounds);
        let _still_inhabited = zone.constrain_all(&frame.invariant);
        frame.delay(&mut zone);
        if is_known(&zone) {
            return Ok(());
        }
        if zone.is_oversized() {
            return Err(self.graph.system.oversized());
        }
        let around = reached.hull().map(|old| {
            let mut hull = old.hull(&zone);
            frame.delay(&mut hull);
            hull
        });
        let outdated =
            reached.zones[..place.expanded as usize].iter().filter(|old| zone.includes(old)).count();
        place.expanded -= outdated as u32;
        let Unexplored { mut zones, .. } = self.reached.take(state);
        zones.retain(|old| !zone.includes(old));
        place.is_merged |= zones.len() >= self.extent.zones_per_state;
        let reached = match around {
            Some(hull) if place.is_merged => {
                (place.expanded, self.has_merged) = (0, true);
                Unexplored { zones: SmallVec::from_buf([hull]), hull: None }
            }
            _ => {
                let hull = around.filter(|_| !zones.is_empty()).map(Box::new);
                zones.push(zone);
                Unexplored { zones, hull }
            }
        };
        self.reached.set(state, reached);
        if !std::mem::replace(&mut place.is_waiting, true) {
            self.waiting.push_back(state);
        }
        Ok(())
    }

    /// Evaluates the winning condition in a new state.
    fn judge(&mut self, state: StateId) -> Evaluated<()> {
        let Some(space) = self.graph.frame(state).space(0) else { return Ok(()) };
        let [safe, goal] = self.conditions;
        let mut safe = self.graph.holds(state, safe, &space)?;
        if let Some(under) = self.under {
            for wall in under.walls(&self.graph.values(state), self.graph.frame(state)) {
                safe = safe.minus(&wall, self.limits)?;
            }
        }
        let mut reached = Federation::EMPTY;
        for zone in safe.zones() {
            reached.extend(self.graph.holds(state, goal, zone)?);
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
