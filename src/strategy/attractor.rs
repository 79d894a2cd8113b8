//! The backward half of the solver: the values from which a player can force a visit to a target.
//!
//! It is the least fixed point of the controllable predecessors (Maler, Pnueli, Sifakis 1995). A move into a state that has
//! not been explored counts as one that misses the target, so all that an attractor holds is true of the whole game, however
//! little of it the arena has.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{GameArena, GameSets};
use super::position::Position;
use super::recall::Recall;
use super::schedule::Schedule;
use crate::explore::{Interruption, StateId, Transition};
use crate::limits::{Limited, Limits, WORK_FOR_A_MOVE};
use crate::model::Owner;
use crate::zone::{Constraint, Dbm, Federation};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Force {
    Controller,
    Environment,
    /// Both players together.
    Cooperation,
}

/// What the winner's moves from a layer must do to the rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Advance {
    Descends,
    /// Never rises; the play may stay in the layer for ever.
    Stays,
    /// A recurrent goal has been met, so any rank will do.
    Restarts,
}

impl Advance {
    /// Whether a move may lead from rank `from` to rank `to`.
    pub fn allows(self, from: u64, to: u64) -> bool {
        match self {
            Advance::Descends => to < from,
            Advance::Stays => to <= from,
            Advance::Restarts => true,
        }
    }
}

/// Values that were won at one time. They may overlap those of lower rank, which then count.
#[derive(Clone)]
pub struct Layer {
    pub rank: u64,
    pub progress: Advance,
    pub set: Federation,
}

/// The layers of each state, by rising rank.
pub type Ranking = IndexVec<StateId, Vec<Layer>>;

/// Where transitions must not be taken.
pub type Bans = FxHashMap<Transition, Federation>;

#[derive(Clone)]
pub struct Attractor {
    pub sets: GameSets,
    /// Stays empty unless the attractor is ranked.
    pub ranking: Ranking,
    /// What binds the players where they cooperate.
    pub bans: Bans,
    /// Limits of its own, against which its work is counted.
    pub meter: Option<Limits>,
    /// Whether it steps back within each zone of a state, and not within their hull. It then gains less at once, and
    /// spends nothing on values that no play has.
    pub is_zone_by_zone: bool,
    force: Force,
    /// The states with targets.
    aimed_at: FxHashSet<StateId>,
    /// The states with a move that cannot be evaluated, which are solved once that is known to be unreachable.
    postponed: FxHashSet<StateId>,
    /// For the controller's sets of several zones, the rest of the hull. One subtraction as a set grows
    /// saves one for each transition into it whenever a predecessor is looked at.
    complements: FxHashMap<StateId, Federation>,
    /// Clocks of the caller's after those of each frame. For the controller they may be negative.
    extra_clocks: usize,
    is_ranked: bool,
    rank: u64,
}

impl Attractor {
    pub fn new(force: Force, is_ranked: bool) -> Self {
        let (sets, (ranking, bans, meter, aimed_at, complements)) = (GameSets::new(), Default::default());
        Self {
            sets,
            ranking,
            bans,
            meter,
            force,
            aimed_at,
            complements,
            postponed: FxHashSet::default(),
            extra_clocks: 0,
            is_zone_by_zone: false,
            is_ranked,
            rank: 0,
        }
    }

    /// With one more clock.
    pub fn timed(force: Force) -> Self {
        Self { extra_clocks: 1, ..Self::new(force, false) }
    }

    pub fn make_room(&mut self, arena: &GameArena) {
        self.sets.grow_to(arena.states().len());
        self.ranking.resize(if self.is_ranked { arena.states().len() } else { 0 }, Vec::new());
    }

    /// Adds values at which the play ends, and which therefore have no rank.
    pub fn aim_at(&mut self, state: StateId, target: &Federation) {
        if target.is_empty() {
            return;
        }
        if self.force == Force::Controller {
            self.aimed_at.insert(state);
        }
        let set = self.sets.take(state).union(target.clone());
        self.sets.set(state, set);
    }

    /// Adds targets that share the next rank.
    pub fn add_layer(&mut self, targets: GameSets, progress: Advance) {
        self.rank += 1;
        for (state, set) in targets.entries() {
            self.aim_at(state, set);
            if self.is_ranked {
                self.ranking[state].push(Layer { rank: self.rank, progress, set: set.clone() });
            }
        }
    }

    /// Runs to the fixed point without touching `blocked`, or until it has the roots if that is
    /// `enough`. Only `changed` states, and those before them, can have anything to add at first.
    pub fn attract(
        &mut self,
        arena: &GameArena,
        blocked: &GameSets,
        changed: impl IntoIterator<Item = StateId>,
        enough: bool,
    ) -> Result<(), Interruption> {
        self.attract_until(arena, blocked, changed, enough, u64::MAX).map(drop)
    }

    /// The same, or false once the count of work has reached `pause`. Any state may then have more to add.
    pub fn attract_until(
        &mut self,
        arena: &GameArena,
        blocked: &GameSets,
        changed: impl IntoIterator<Item = StateId>,
        enough: bool,
        pause: u64,
    ) -> Result<bool, Interruption> {
        let is_done = |sets: &GameSets| if enough { arena.starts_in(sets) } else { Ok(false) };
        if is_done(&self.sets)? || self.sets.is_blank() {
            return Ok(true);
        }
        self.complements.clear();

        // Ranks, bans and a strategy above make each state a case of its own.
        let mut recall =
            (!self.is_ranked && self.bans.is_empty() && arena.under.is_none()).then(Recall::default);
        let mut schedule = Schedule::new(arena, recall.is_some() && arena.is_mostly_discrete());
        for state in changed {
            if !self.sets[state].is_empty() {
                schedule.push_predecessors(state);
            }
            if !self.sets[state].is_empty()
                || arena.transitions(state).any(|it| !self.sets[it.target].is_empty())
            {
                schedule.push(state);
            }
        }
        self.postponed.drain().for_each(|state| schedule.push(state));
        while let Some(state) = schedule.pop() {
            match &self.meter {
                Some(meter) => meter.spend(WORK_FOR_A_MOVE * (1 + arena.transitions(state).len() as u64))?,
                None => arena.limits.check()?,
            }
            if self.update(arena, state, blocked, recall.as_mut())? {
                if arena.roots.contains_key(&state) && is_done(&self.sets)? {
                    break;
                }
                schedule.push_predecessors(state);
                if arena.limits.work() >= pause {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether the state's set grew.
    fn update(
        &mut self,
        arena: &GameArena,
        state: StateId,
        blocked: &GameSets,
        recall: Option<&mut Recall>,
    ) -> Result<bool, Interruption> {
        let Some(hull) = arena.hull(state) else { return Ok(false) };
        // A move that cannot be evaluated is left out of the graph, which is right once it is known to be unreachable.
        if !arena.is_complete() && arena.graph.check(state, hull, |_| true).is_err() {
            self.postponed.insert(state);
            return Ok(false);
        }
        let own_blocked = blocked.get(state).unwrap_or(const { &Federation::EMPTY });
        if self.is_zone_by_zone && arena.passed_zones(state).len() > 1 {
            let mut zones = arena.passed_zones(state);
            arena.limits.spend((zones.len() * arena.transitions(state).len()) as u64 * WORK_FOR_A_MOVE)?;
            return zones
                .try_fold(false, |any, zone| Ok(self.step_back(arena, state, zone, own_blocked)? || any));
        }
        let Some(recall) = recall else { return self.step_back(arena, state, hull, own_blocked) };
        match recall.find(arena, state, [&self.sets, blocked], self.aimed_at.contains(&state)) {
            Some(None) => Ok(false),
            Some(Some(set)) if self.sets.set_again(state, set) => {
                self.complements.remove(&state);
                Ok(true)
            }
            _ => {
                let has_grown = self.step_back(arena, state, hull, own_blocked)?;
                recall.learn(has_grown.then(|| self.sets.handle(state)));
                Ok(has_grown)
            }
        }
    }

    /// Adds the controllable predecessors within `zone`, which no delay leaves, and says whether there were new ones.
    fn step_back(
        &mut self,
        arena: &GameArena,
        state: StateId,
        zone: &Dbm,
        blocked: &Federation,
    ) -> Result<bool, Interruption> {
        let mut wider = (self.extra_clocks > 0).then(|| zone.extended(self.extra_clocks));
        if let Some(wider) = wider.as_mut().filter(|_| self.force == Force::Cooperation) {
            // Going back around a loop would lower the clock for ever.
            let _still_inhabited = wider.constrain(Constraint::at_least(zone.dim(), 0));
        }
        let position = Position { arena, state, domain: wider.as_ref().unwrap_or(zone) };
        let old = &self.sets[state];
        if old.has_around(position.domain) {
            return Ok(false);
        }
        let blocked = blocked.map(|zone| zone.extended(self.extra_clocks).intersection(position.domain));
        let found = match self.force {
            Force::Controller => self.for_controller(position, blocked),
            Force::Environment => self.for_environment(position, blocked),
            Force::Cooperation => self.for_both(position, blocked),
        }?;
        let (mut new, limits) = (Federation::EMPTY, arena.limits);
        for zone in found.simplified(limits)? {
            if !old.covers(&zone, limits)? {
                new.add(zone);
            }
        }
        if new.is_empty() {
            return Ok(false);
        }
        if new.zones().iter().any(Dbm::is_oversized) {
            return Err(arena.graph.system.oversized().into());
        }
        self.rank += 1;
        if self.is_ranked {
            self.ranking[state].push(Layer {
                rank: self.rank,
                progress: Advance::Descends,
                set: new.clone(),
            });
        }
        let mut set = self.sets.take(state).union(new.clone()).simplified(limits)?;
        if self.force == Force::Controller && !self.is_zone_by_zone && set.zones().len() > 1 {
            let rest = match self.complements.remove(&state) {
                Some(rest) => rest.minus(&new, limits)?.simplified(limits)?,
                None => Federation::from(position.domain.clone()).minus(&set, limits)?.simplified(limits)?,
            };
            if rest.is_empty() {
                set.add(position.domain.clone());
            } else if 2 * rest.zones().len() < set.zones().len() {
                // The pieces in which a set grew are often many more than its shape needs.
                let recut =
                    Federation::from(position.domain.clone()).minus(&rest, limits)?.simplified(limits)?;
                if recut.zones().len() < set.zones().len() {
                    set = recut.union(set.without(position.domain, limits)?);
                }
            }
            self.complements.insert(state, rest);
        } else {
            self.complements.remove(&state);
        }
        self.sets.set(state, set);
        Ok(true)
    }

    /// Where a transition leads to outside the attractor.
    fn missing(&self, position: Position, transition: Transition) -> Limited<Federation> {
        let set = &self.sets[transition.target];
        let Some((rest, hull)) =
            self.complements.get(&transition.target).zip(position.arena.hull(transition.target))
        else {
            return position.missing(transition, set);
        };
        let mut beyond = position.missing(transition, &hull.extended(self.extra_clocks).into())?;
        if !beyond.is_empty() {
            beyond = beyond.minus(&position.entering(transition, set), position.arena.limits)?;
        }
        Ok(position.entering(transition, rest).union(beyond))
    }

    /// It waits, clear of the environment's ways out, until it can move in or the environment must.
    fn for_controller(&self, position: Position, blocked: Federation) -> Limited<Federation> {
        let (own, limits) = (self.sets[position.state].within(position.domain), position.arena.limits);
        let mut threats = blocked;
        for transition in position.moves(Owner::Environment) {
            threats.extend(self.missing(position, transition)?);
            if threats.has_around(position.domain) && own.is_empty() {
                return Ok(Federation::EMPTY);
            }
        }
        let mut threats = threats.simplified(limits)?;
        // Only targets are won in spite of threats.
        if self.aimed_at.contains(&position.state) {
            threats = threats.minus(&own, limits)?;
        }
        let mut targets = own;
        for choice in position.choices() {
            targets.extend(position.ensuring(&choice, |target| &self.sets[target])?);
        }
        targets.extend(position.lasting(position.forced()?.minus(&threats, limits)?)?);
        let mut targets = targets.simplified(limits)?;
        if let Some(rest) = self.complements.get(&position.state) {
            for zone in std::mem::take(&mut targets) {
                let past = position.approaching(zone.clone().into(), &Federation::EMPTY)?;
                if !past.intersection(rest, limits)?.is_empty() {
                    targets.add(zone);
                }
            }
        }
        position.approaching(targets, &threats)
    }

    /// It waits, clear of the controller's ways out, until it can move in or the controller must.
    fn for_environment(&self, position: Position, blocked: Federation) -> Limited<Federation> {
        let limits = position.arena.limits;
        let moves_in =
            position.moves(Owner::Environment).flat_map(|it| position.entering(it, &self.sets[it.target]));
        let mut targets = moves_in.collect::<Federation>().minus(&blocked, limits)?;
        targets.extend(self.sets[position.state].within(position.domain));
        let mut targets = targets.simplified(limits)?;
        if targets.has_around(position.domain) {
            return Ok(targets);
        }
        let choices = position.choices();
        let mut escapes = blocked;
        for choice in &choices {
            escapes.extend(position.evading(choice, |target| &self.sets[target])?);
        }
        let escapes = escapes.simplified(limits)?.minus(&targets, limits)?;
        if position.frame().is_bounded() {
            let cornered = position.able(&choices)?.minus(&escapes, limits)?;
            if !cornered.is_empty() {
                targets
                    .extend(position.lasting(cornered.intersection(&position.obliged(&choices)?, limits)?)?);
            }
        }
        position.approaching(targets, &escapes)
    }

    fn for_both(&self, position: Position, blocked: Federation) -> Limited<Federation> {
        let mut targets = self.sets[position.state].within(position.domain);
        for transition in position.arena.transitions(position.state) {
            let entering = position.entering(transition, &self.sets[transition.target]);
            targets.extend(match self.bans.get(&transition) {
                Some(ban) => {
                    entering.minus(&ban.clone().extended(self.extra_clocks), position.arena.limits)?
                }
                None => entering,
            });
        }
        position.approaching(targets, &blocked)
    }
}
