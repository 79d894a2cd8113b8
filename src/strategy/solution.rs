//! What follows from the attractors of a solved game: the verdict, the least time, time-locks and strategies.

use std::sync::Arc;

use super::arena::GameSets;
use super::attractor::{Advance, Attractor, Force, Layer, Ranking};
use super::check::{ClosedLoop, Obligation};
use super::divergence::Divergence;
use super::extract::{Extractor, lead_in};
use super::pursuit::Pursuit;
use super::solver::{GameSolver, WinningSets};
use super::supervision::Supervision;
use super::{Finish, Solution, Strategy, TimeLock};
use crate::explore::{Interruption, StateId};
use crate::limits::{Limited, WORK_FOR_A_ZONE, budgets};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation};

/// The winning region, and the way to the goal through it, as far as they are wanted.
pub type Guidance = (Option<GameSets>, Option<Pursuit>);

impl GameSolver<'_> {
    pub fn solution(&self, mut regions: WinningSets) -> Result<(Solution, Guidance), Interruption> {
        let arena = &self.arena;
        let mut wins = true;
        for (&state, root) in &arena.roots {
            wins &= self.winning(&regions, state)?.includes(root, arena.limits)?;
        }
        let winning: Option<GameSets> = (self.request.complete || self.cooperates)
            .then(|| arena.states().map(|state| self.winning(&regions, state)).collect())
            .transpose()?;
        let finish = if wins && self.request.finish { self.finish(&regions)? } else { None };
        let may_lock = wins && self.request.time_lock && self.aim == Obligation::Avoid;
        let time_lock = if may_lock { self.time_lock(&mut regions.lost)? } else { None };
        let pursues = wins && self.request.pursues_goal && self.aim != Obligation::Avoid;
        let pursuit = pursues.then(|| self.pursuit(&regions)).transpose()?;
        let mut seeds = self.seeds()?;
        let mut run = None;
        if let Some(winning) = winning.as_ref().filter(|_| self.cooperates && !wins) {
            let mut reach = Attractor::new(Force::Cooperation, self.request.strategy);
            reach.make_room(arena);
            reach.add_layer(winning.clone(), Advance::Stays);
            reach.attract(arena, &GameSets::new(), arena.states(), true)?;
            wins = arena.starts_in(&reach.sets)?;
            if wins && self.request.strategy {
                let (way, seed) = lead_in(arena, &reach, winning, &GameSets::new())?;
                (run, seeds) = (Some(way), vec![seed]);
            }
        }
        let player = if wins { Owner::Controller } else { Owner::Environment };
        let strategy = match self.request.strategy
            && (wins || !(self.cooperates || self.aim == Obligation::ReachAndStay))
        {
            true => Some(Strategy { lead_in: run, ..self.strategy(&mut regions, player, seeds)? }),
            false => None,
        };
        let uses_global_time = self.request.under.is_some_and(|under| under.uses_global_time);
        let statistics = arena.statistics();
        let solution =
            Solution { wins, statistics, finish, time_lock, strategy, supervision: None, uses_global_time };
        Ok((solution, (winning, pursuit)))
    }

    /// For a won safety game. If it can be won without stopping time, `lost` gains what that rules out, so that the
    /// strategy keeps clear of it.
    fn time_lock(&self, lost: &mut Attractor) -> Result<Option<TimeLock>, Interruption> {
        if self.arena.states().len() > budgets::TIME_LOCK_STATES.get() {
            return Ok(Some(TimeLock::Unknown));
        }
        let (arena, mut doomed) = (&self.arena, lost.clone());
        let in_proportion = arena.statistics().explored * WORK_FOR_A_ZONE * budgets::TIME_LOCK_FACTOR.work();
        let meter = arena.limits.with_budget(budgets::TIME_LOCK_WORK.work() + in_proportion);
        let divergence = Divergence { arena, ends: &arena.goal, meter: &meter };
        let run = divergence.exclude_locked(&mut doomed).and_then(|brief| {
            arena
                .starts_in(&doomed.sets)?
                .then(|| divergence.run(&lost.sets, &doomed.sets, &brief))
                .transpose()
        });
        match run {
            Ok(None) => {
                *lost = doomed;
                Ok(None)
            }
            Ok(Some(run)) => Ok(Some(TimeLock::Needed(run))),
            // The verdict stands.
            Err(Interruption::Stop(Stop::Limit(_))) => Ok(Some(TimeLock::Unknown)),
            Err(other) => Err(other),
        }
    }

    fn pursuit(&self, regions: &WinningSets) -> Analysed<Pursuit> {
        let (arena, player) = (&self.arena, Owner::Controller);
        let never = arena.empty_sets();
        let ends = if self.aim.ends_at_goal() { &arena.goal } else { &never };
        let extractor = Extractor { arena, player, ranking: &regions.won.ranking, ends, within_zones: true };
        ClosedLoop::close(arena, player, self.aim, ends, &|state| extractor.pieces(state), self.seeds()?)?;
        Ok(Pursuit::new(&extractor)?)
    }

    /// Adds the strategy that other queries can be under, if that is wanted.
    pub fn supervising(
        self,
        solution: Solution,
        (winning, pursuit): Guidance,
        conditions: [&Condition; 2],
    ) -> Analysed<Solution> {
        let Some(winning) = winning.filter(|_| self.request.complete) else { return Ok(solution) };
        let above = self.request.under.and_then(|under| under.supervision.clone());
        let supervision = Supervision::new(self.arena, winning, self.aim, conditions, pursuit, above)?;
        Ok(Solution { supervision: Some(Arc::new(supervision)), ..solution })
    }

    fn winning(&self, regions: &WinningSets, state: StateId) -> Limited<Federation> {
        Ok(match self.aim {
            Obligation::Avoid => Federation::from_iter(self.arena.hull(state).cloned())
                .minus(&regions.lost.sets[state], self.arena.limits)?
                .union(self.arena.goal[state].clone()),
            _ => regions.won.sets[state].clone(),
        })
    }

    /// A clock that must not be above 0 at the goal: the latest start that wins from all roots is the optimum, negated.
    fn finish(&self, regions: &WinningSets) -> Result<Option<Finish>, Interruption> {
        let arena = &self.arena;
        let (goal, blocked) = match (self.aim, &regions.safe_goal) {
            (Obligation::Reach, _) => (&arena.goal, &arena.bad),
            (_, Some(goal)) => (goal, &regions.lost.sets),
            _ => return Ok(None),
        };
        let mut timed = Attractor::timed(Force::Controller);
        timed.make_room(arena);
        let in_time = |zone: &Dbm| zone.extended(1).meeting(&[Constraint::at_most(zone.dim(), 0)]);
        arena.states().for_each(|state| timed.aim_at(state, &goal[state].map(in_time)));
        timed.attract(arena, blocked, arena.states(), false)?;
        let mut too_late = Vec::new();
        for (&state, root) in &arena.roots {
            let losing = root.clone().extended(1).minus(&timed.sets[state], arena.limits)?;
            too_late.extend(losing.zones().iter().map(|zone| zone.get(0, zone.dim() - 1)));
        }
        let earliest = too_late.into_iter().max().filter(|bound| bound.is_finite());
        Ok(earliest.map(|bound| Finish { time: whole_time(bound.constant()), attained: bound.is_strict() }))
    }

    pub fn seeds(&self) -> Limited<Vec<(StateId, Federation)>> {
        self.arena.limits.check().map(|()| self.arena.roots.clone().into_iter().collect())
    }

    /// The winner's layers, and where its play ends.
    pub fn ranking<'r>(
        &'r self,
        regions: &'r mut WinningSets,
        player: Owner,
    ) -> Limited<(Ranking, &'r GameSets)> {
        let WinningSets { won, lost, safe_goal } = regions;
        let arena = &self.arena;
        Ok(match (player, self.aim) {
            (Owner::Controller, Obligation::Avoid) => {
                (stay_in(Ranking::new(), self.outside(&[&lost.sets, &arena.goal])?), &arena.goal)
            }
            (Owner::Controller, Obligation::Recur) => {
                (std::mem::take(&mut won.ranking), safe_goal.insert(arena.empty_sets()))
            }
            (Owner::Controller, _) => {
                (std::mem::take(&mut won.ranking), safe_goal.as_ref().unwrap_or(&arena.goal))
            }
            (Owner::Environment, Obligation::Reach) => {
                (stay_in(Ranking::new(), self.outside(&[&won.sets, &arena.bad])?), &arena.bad)
            }
            (Owner::Environment, _) => (std::mem::take(&mut lost.ranking), &arena.bad),
        })
    }

    fn strategy(
        &self,
        regions: &mut WinningSets,
        player: Owner,
        seeds: Vec<(StateId, Federation)>,
    ) -> Analysed<Strategy> {
        let arena = &self.arena;
        let play = |aim, ranking: &Ranking, ends: &GameSets, seeds: Vec<(StateId, Federation)>| {
            let extractor = Extractor { arena, player, ranking, ends, within_zones: self.needs_all() };
            ClosedLoop::close(arena, player, aim, ends, &|state| extractor.pieces(state), seeds)
        };
        let goes_on = player == Owner::Controller && self.aim == Obligation::ReachAndStay;
        let safe =
            if goes_on { Some(stay_in(Ranking::new(), self.outside(&[&regions.lost.sets])?)) } else { None };
        let (ranking, ends) = self.ranking(regions, player)?;
        let first = play(self.aim, &ranking, ends, seeds)?;
        let mut afterwards = Vec::new();
        if let Some(safe) = safe {
            let seeds = first
                .states()
                .map(|state| Ok((state, ends[state].intersection(&arena.zones(state), arena.limits)?)));
            let never = arena.empty_sets();
            afterwards =
                play(Obligation::Avoid, &safe, &never, seeds.collect::<Limited<_>>()?)?.situations(arena)?;
        }
        Ok(Strategy {
            player,
            is_for_safety: self.aim == Obligation::Avoid,
            lead_in: None,
            unread: arena.graph.system.scratch.clone(),
            situations: first.situations(arena)?,
            afterwards,
        })
    }
}

/// Adds a layer above all others in which the play may stay for ever.
fn stay_in(mut ranking: Ranking, sets: GameSets) -> Ranking {
    ranking.resize(sets.len(), Vec::new());
    for (state, set) in sets.entries() {
        ranking[state].push(Layer { rank: u64::MAX, progress: Advance::Stays, set: set.clone() });
    }
    ranking
}
