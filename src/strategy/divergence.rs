//! Safety without stopping time.
//!
//! A safe value is *locked* if no play from it that a safe controller can allow lets time diverge. That is what makes a
//! plan `stuck`. Locked values count as lost, and so does all from which the environment can force a visit to one,
//! which may lock others.

use super::arena::{GameArena, GameSets};
use super::attractor::{Advance, Attractor, Bans, Force};
use super::extract::{lead_in, rims};
use super::position::Position;
use crate::explore::{Interruption, StateId, unconfirmed};
use crate::limits::{Limited, Limits};
use crate::model::Run;
use crate::zone::{Dbm, Federation};

/// The arena must be complete.
pub struct Divergence<'a, 's> {
    pub arena: &'a GameArena<'s>,
    /// Where the play ends well. It may have no states.
    pub ends: &'a GameSets,
    /// What the work is counted against.
    pub meter: &'a Limits,
}

impl Divergence<'_, '_> {
    /// Grows `lost` until nothing else is locked, or it has the roots. Gives the values from which, before that, not
    /// even one unit of time could pass.
    pub fn exclude_locked(&self, lost: &mut Attractor) -> Result<GameSets, Interruption> {
        let arena = self.arena;
        let (mut tick, first) = (1, self.short_lived(&lost.sets, 1)?);
        let mut locked = first.clone();
        lost.meter = Some(self.meter.clone());
        while !locked.is_blank() {
            locked.entries().for_each(|(state, set)| lost.aim_at(state, set));
            lost.attract(arena, self.ends, arena.states().filter(|&state| !locked[state].is_empty()), false)?;
            if arena.starts_in(&lost.sets)? {
                break;
            }
            // Any tick is right. A short one is cheap where time passes, and a long one needs fewer rounds.
            tick = (2 * tick).min(arena.graph.system.largest_constant().max(1));
            locked = self.short_lived(&lost.sets, tick)?;
        }
        Ok(first)
    }

    /// The values outside `lost` from which no play lasts for `tick` and stays outside.
    fn short_lived(&self, lost: &GameSets, tick: i64) -> Result<GameSets, Interruption> {
        let (arena, limits) = (self.arena, self.arena.limits);
        let open = self
            .each(|state| arena.zones(state).minus(&lost[state].clone().union(self.ended(state)), limits))?;
        let mut lasting = self.cooperation(Attractor::timed(Force::Cooperation), lost)?;
        for state in arena.states() {
            let ticked = |zone: &Dbm| zone.with_timer_past(tick);
            lasting.aim_at(state, &open[state].map(ticked).union(self.ended(state).extended(1)));
        }
        lasting.attract(arena, lost, arena.states(), false)?;
        Ok(self.each(|state| {
            open[state]
                .clone()
                .minus(&lasting.sets[state].map(Dbm::at_start_of_timer), limits)?
                .simplified(limits)
        })?)
    }

    /// A run to where time stops that keeps clear of `lost`. It stays within `doomed`, so that the controller had no
    /// better choice. `brief` and `doomed` are what [`Self::exclude_locked`] gave and made.
    pub fn run(&self, lost: &GameSets, doomed: &GameSets, brief: &GameSets) -> Result<Run, Interruption> {
        let (arena, limits) = (self.arena, self.arena.limits);
        let blocked = self
            .each(|state| Ok(arena.zones(state).minus(&doomed[state], limits)?.union(lost[state].clone())))?;
        let start = self.cooperation(Attractor::new(Force::Cooperation, true), lost)?;
        let dead_ends = self.each(|state| self.idle(state, &brief[state], lost, &start.bans))?;
        // Without a dead end, the moves go on for ever in bounded time.
        for sets in [&dead_ends, brief] {
            let last = |state| {
                if arena.graph.frame(state).may_delay { rims(&sets[state]) } else { sets[state].clone() }
            };
            let (mut reach, targets) = (start.clone(), arena.states().map(last).collect::<GameSets>());
            reach.add_layer(targets.clone(), Advance::Stays);
            reach.attract(arena, &blocked, arena.states(), true)?;
            if arena.starts_in(&reach.sets)? {
                return Ok(lead_in(arena, &reach, &targets, &blocked)?.0);
            }
        }
        Err(unconfirmed().into())
    }

    /// The part of `set` from which no move, now or later, keeps clear of `lost`.
    fn idle(&self, state: StateId, set: &Federation, lost: &GameSets, bans: &Bans) -> Limited<Federation> {
        let (arena, limits) = (self.arena, self.arena.limits);
        let Some(domain) = arena.hull(state).filter(|_| !set.is_empty()) else {
            return Ok(Federation::EMPTY);
        };
        let (position, mut moving) = (Position { arena, state, domain }, Federation::EMPTY);
        for transition in arena.transitions(state) {
            let safe = position.missing(transition, &lost[transition.target])?;
            moving.extend(safe.minus(bans.get(&transition).unwrap_or(&Federation::EMPTY), limits)?);
        }
        set.clone().minus(&position.approaching(moving, &lost[state])?, limits)
    }

    /// Keeps the controller from the choices that it is not permitted, or that may branch into `lost`.
    fn cooperation(&self, mut attractor: Attractor, lost: &GameSets) -> Limited<Attractor> {
        let arena = self.arena;
        for state in arena.states() {
            self.meter.check()?;
            let Some(domain) = arena.hull(state) else { continue };
            let position = Position { arena, state, domain };
            for choice in position.choices().iter().filter(|it| it.len() > 1 || arena.under.is_some()) {
                let good = position.evading(choice, |target| &lost[target])?;
                let ban = Federation::from(domain.clone()).minus(&good, arena.limits)?;
                attractor.bans.extend(choice.iter().filter(|_| !ban.is_empty()).map(|&it| (it, ban.clone())));
            }
        }
        attractor.meter = Some(self.meter.clone());
        attractor.make_room(arena);
        Ok(attractor)
    }

    fn ended(&self, state: StateId) -> Federation {
        self.ends.get(state).cloned().unwrap_or_default()
    }

    fn each(&self, set: impl FnMut(StateId) -> Limited<Federation>) -> Limited<GameSets> {
        self.arena.states().map(set).collect()
    }
}
