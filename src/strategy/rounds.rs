//! Solving on the fly (Cassez, David, Fleury, Larsen, Lime 2005): the arena and an attractor grow in turns, until the
//! attractor has the start or the arena is complete. An attractor of a part of the game is one of the whole, so an early
//! end is as good as a late one.

use super::arena::{GameArena, GameSets};
use super::attractor::Attractor;
use crate::explore::{Interruption, StateId};
use crate::limits::budgets;

/// Gives the targets of an attractor, and what blocks it.
pub type AttractorEnds = for<'a> fn(&'a GameArena) -> [&'a GameSets; 2];

pub struct Rounds {
    /// The zones that the next round expands.
    quota: u64,
    /// Whether it is enough to have the start.
    ends_at_start: bool,
    is_paused: bool,
}

impl Rounds {
    pub fn new(needs_whole_arena: bool, ends_at_start: bool) -> Self {
        let quota = if needs_whole_arena { u64::MAX } else { budgets::FIRST_QUOTA.work() };
        Self { quota, ends_at_start, is_paused: false }
    }

    /// False if it has paused after about so much `work`.
    pub fn play(
        &mut self,
        arena: &mut GameArena,
        attractor: &mut Attractor,
        ends: AttractorEnds,
        work: u64,
    ) -> Result<bool, Interruption> {
        let pause = arena.limits.work().saturating_add(work);
        loop {
            let changed = match self.is_paused {
                true => arena.states().collect(),
                false => self.grow(arena, attractor, ends)?,
            };
            self.is_paused =
                !attractor.attract_until(arena, ends(arena)[1], changed, self.ends_at_start, pause)?;
            if self.is_paused {
                return Ok(false);
            }
            log::debug!("game: solved as far as {} discrete states", arena.states().len());
            if arena.is_complete() || arena.starts_in(&attractor.sets)? {
                return Ok(true);
            }
            arena.refocus(&attractor.sets)?;
            self.quota = self.quota.saturating_mul(budgets::QUOTA_GROWTH.work());
            if arena.limits.work() >= pause {
                return Ok(false);
            }
        }
    }

    /// Gives the states that may have something new for the attractor.
    fn grow(
        &self,
        arena: &mut GameArena,
        attractor: &mut Attractor,
        ends: AttractorEnds,
    ) -> Result<Vec<StateId>, Interruption> {
        arena.grow(self.quota, &attractor.sets)?;
        let changed = arena.take_changed();
        attractor.make_room(arena);
        changed.iter().for_each(|&state| attractor.aim_at(state, &ends(arena)[0][state]));
        Ok(changed)
    }
}
