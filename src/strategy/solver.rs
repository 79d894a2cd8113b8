//! Winning conditions in terms of attractors.

use std::sync::Arc;

use super::arena::{Extent, GameArena, GameSets};
use super::attractor::{Advance, Attractor, Force, Layer, Ranking};
use super::check::{ClosedLoop, Obligation};
use super::divergence::Divergence;
use super::extract::{Extractor, lead_in};
use super::pursuit::Pursuit;
use super::rounds::{Ends, Rounds};
use super::supervision::Supervision;
use super::{Finish, Request, Solution, Strategy, TimeLock};
use crate::explore::{Interruption, Observed, Precision, StateId, Supervisor, System, ZoneGraph};
use crate::limits::budgets;
use crate::limits::{Limited, Limits, WORK_FOR_A_ZONE};
use crate::model::*;
use crate::zone::{Constraint, Dbm, Federation};

/// For [`ControlMode::Plain`] and [`ControlMode::Cooperative`].
pub fn solve(
    game: &Game,
    mode: &ControlMode,
    winning: &Winning,
    request: Request,
    limits: &Limits,
) -> Analysed<Solution> {
    let (aim, safe, goal) = match winning {
        Winning::Until { safe, goal } if request.outlives_goal => (Obligation::ReachAndStay, safe, goal),
        Winning::Until { safe, goal } => (Obligation::Reach, safe, goal),
        Winning::WeakUntil { safe, goal } => (Obligation::Avoid, safe, goal),
        Winning::Recurrent { safe, goal } => (Obligation::Recur, safe, goal),
    };
    // A strategy has a rule for each state of the game itself.
    let (forgets_dead_variables, names_states) = (request.under.is_none(), request.strategy);
    let mut observed =
        Observed { forgets_dead_variables, names_states, ..Observed::new([safe, goal], Precision::Regions) };
    let may_sort = !request.complete && request.under.is_none() && request.starts.is_empty();
    observed.conditions.extend(request.under.iter().flat_map(|under| under.conditions()));
    let system = System::new(game, &observed, limits)?;
    let cooperates = *mode == ControlMode::Cooperative;
    let solver = |zones_per_state, opponent_move_cost| {
        let past_goal = request.complete || !aim.ends_at_goal();
        let extent = Extent { past_goal, past_unsafe: cooperates, zones_per_state, opponent_move_cost };
        let graph = if may_sort { ZoneGraph::up_to_symmetry } else { ZoneGraph::new }(&system, limits)?;
        let arena = GameArena::new(graph, [safe, goal], extent, request, limits)?;
        Ok(GameSolver { arena, aim, request, cooperates })
    };
    let explain = |interruption: Interruption| interruption.explain(game, &observed.conditions, limits);
    let mut zones_per_state = budgets::ZONES_PER_STATE.get();
    loop {
        let mut main = solver(zones_per_state, 1).map_err(explain)?;
        let regions = main.regions(&|| solver(usize::MAX, budgets::OPPONENT_MOVE_COST.get() as i64));
        match regions.and_then(|regions| main.solution(regions)) {
            Ok((solution, region)) => return main.supervising(solution, region, [safe, goal]),
            // A hull may have let in the state that fails.
            Err(Interruption::Invalid(_)) if main.arena.has_merged() => zones_per_state = usize::MAX,
            Err(interruption) => return Err(explain(interruption)),
        }
    }
}

pub struct GameSolver<'s> {
    pub arena: GameArena<'s>,
    pub aim: Obligation,
    pub request: Request<'s>,
    pub cooperates: bool,
}

/// Makes a solver of the same game that keeps all zones apart.
type Alternative<'a, 's> = &'a dyn Fn() -> Result<GameSolver<'s>, Interruption>;

/// Where the controller can force the goal, and where the environment can force a loss. An aim that
/// needs only one of them leaves the other empty.
pub struct WinningSets {
    won: Attractor,
    lost: Attractor,
    /// Where the play ends well, if that is less than the arena's goal.
    safe_goal: Option<GameSets>,
}

/// The winning region, and the way to the goal through it, as far as they are wanted.
type Guidance = (Option<GameSets>, Option<Pursuit>);

impl<'s> GameSolver<'s> {
    fn solution(&self, mut regions: WinningSets) -> Result<(Solution, Guidance), Interruption> {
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
        let never: GameSets = arena.states().map(|_| Federation::EMPTY).collect();
        let ends = if self.aim.ends_at_goal() { &arena.goal } else { &never };
        let extractor = Extractor { arena, player, ranking: &regions.won.ranking, ends, within_zones: true };
        ClosedLoop::close(arena, player, self.aim, ends, &|state| extractor.pieces(state), self.seeds()?)?;
        Ok(Pursuit::new(&extractor)?)
    }

    fn supervising(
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

    fn needs_all(&self) -> bool {
        self.request.complete || self.request.finish || self.cooperates || !self.aim.ends_at_goal()
    }

    pub fn regions(&mut self, alternative: Alternative<'_, 's>) -> Result<WinningSets, Interruption> {
        let mut regions = WinningSets {
            won: Attractor::new(Force::Controller, self.request.strategy || self.request.pursues_goal),
            lost: Attractor::new(Force::Environment, self.request.strategy),
            safe_goal: None,
        };
        let mut rounds = Rounds::new(self.needs_all(), !self.request.complete && !self.cooperates);
        match self.aim {
            Obligation::Reach => self.reach(rounds, &mut regions.won, alternative)?,
            Obligation::Avoid => {
                _ = rounds.play(&mut self.arena, &mut regions.lost, |it| [&it.bad, &it.goal], u64::MAX)?
            }
            Obligation::ReachAndStay | Obligation::Recur => self.beyond_goals(&mut regions)?,
        }
        Ok(regions)
    }

    /// Hulls keep a game small, but the sets within them may fall into countless pieces before they reach the start.
    /// Where the goal is near, a search that keeps all zones apart is far quicker, so it gets a part of the work. If it
    /// ends first, it takes this solver's place.
    fn reach(
        &mut self,
        mut rounds: Rounds,
        won: &mut Attractor,
        alternative: Alternative<'_, 's>,
    ) -> Result<(), Interruption> {
        let (ends, share): (Ends, _) = (|it| [&it.goal, &it.bad], budgets::ZONE_BY_ZONE_PERCENT.work());
        let is_alone = self.needs_all() || share == 0;
        let mut work = if is_alone { u64::MAX } else { budgets::HULL_HEAD_START_WORK.work() };
        let (mut other, mut other_won, mut other_rounds) = (None, won.clone(), Rounds::new(false, true));
        other_won.is_zone_by_zone = true;
        while !rounds.play(&mut self.arena, won, ends, work)? {
            if self.arena.has_merged() {
                let mut solver = other.take().map_or_else(alternative, Ok)?;
                if other_rounds.play(
                    &mut solver.arena,
                    &mut other_won,
                    ends,
                    work.saturating_mul(share) / 100,
                )? {
                    log::info!("game: solved zone by zone, ahead of the hulls");
                    solver.arena.explored += self.arena.explored;
                    (*self, *won) = (solver, other_won);
                    break;
                }
                other = Some(solver);
            }
            work = work.saturating_add(work.div_ceil(2));
        }
        Ok(())
    }

    /// The goal counts only where the controller can go on. For a recurrent goal, what cannot reach it
    /// is lost too, and so on until nothing changes.
    fn beyond_goals(&mut self, regions: &mut WinningSets) -> Result<(), Interruption> {
        self.arena.grow(u64::MAX, &GameSets::new())?;
        let (arena, WinningSets { won, lost, safe_goal }) = (&self.arena, regions);
        lost.make_room(arena);
        arena.states().for_each(|state| lost.aim_at(state, &arena.bad[state]));
        loop {
            lost.attract(arena, &GameSets::new(), arena.states(), false)?;
            if self.aim == Obligation::ReachAndStay {
                Divergence { arena, ends: &GameSets::new(), meter: arena.limits }.exclude_locked(lost)?;
            }
            let goal = arena
                .states()
                .map(|it| arena.goal[it].clone().minus(&lost.sets[it], arena.limits))
                .collect::<Limited<GameSets>>()?;
            *won = Attractor::new(Force::Controller, self.request.strategy || self.request.pursues_goal);
            won.make_room(arena);
            match self.aim {
                Obligation::Recur => won.add_layer(goal, Advance::Restarts),
                _ => safe_goal.insert(goal).entries().for_each(|(state, set)| won.aim_at(state, set)),
            }
            won.attract(arena, &lost.sets, arena.states(), false)?;
            let trap = self.outside(&[&won.sets, &lost.sets])?;
            if self.aim != Obligation::Recur || trap.is_blank() {
                return Ok(());
            }
            lost.add_layer(trap, Advance::Stays);
        }
    }

    /// What the arena's zones have beyond all of `sets`.
    fn outside(&self, sets: &[&GameSets]) -> Limited<GameSets> {
        let limits = self.arena.limits;
        let rest =
            |state| sets.iter().try_fold(self.arena.zones(state), |rest, it| rest.minus(&it[state], limits));
        self.arena.states().map(|state| rest(state)?.simplified(limits)).collect()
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
            (Owner::Controller, Obligation::Recur) => (
                std::mem::take(&mut won.ranking),
                safe_goal.insert(arena.states().map(|_| Federation::EMPTY).collect()),
            ),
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
            let never = arena.states().map(|_| Federation::EMPTY).collect();
            afterwards =
                play(Obligation::Avoid, &safe, &never, seeds.collect::<Limited<_>>()?)?.situations(arena)?;
        }
        Ok(Strategy {
            player,
            is_for_safety: self.aim == Obligation::Avoid,
            lead_in: None,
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
