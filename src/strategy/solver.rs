//! Winning conditions in terms of attractors.

use std::sync::Arc;

use super::attractor::{Advance, Attractor, Force, Layer, Ranking};
use super::board::{Board, Extent, GameSets};
use super::check::{ClosedLoop, Obligation};
use super::divergence::Divergence;
use super::extract::{Extractor, lead_in};
use super::pursuit::Pursuit;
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
    let mut observed = Observed::new([safe, goal], Precision::Regions);
    observed.conditions.extend(request.under.iter().flat_map(|under| under.conditions()));
    let system = System::new(game, &observed, limits)?;
    let cooperates = *mode == ControlMode::Cooperative;
    let mut extent = Extent {
        past_goal: request.complete || !aim.ends_at_goal(),
        past_unsafe: cooperates,
        zones_per_state: budgets::ZONES_PER_STATE.get(),
    };
    let explain = |interruption: Interruption| interruption.explain(game, &observed.conditions, limits);
    loop {
        let board = Board::new(ZoneGraph::new(&system, limits)?, [safe, goal], extent, request, limits);
        let board = board.map_err(|invalid| explain(invalid.into()))?;
        let mut solver = GameSolver { board, aim, request, cooperates };
        match solver.solve() {
            Ok((solution, region)) => return solver.supervising(solution, region, [safe, goal]),
            Err(Interruption::Invalid(_)) if solver.board.has_merged => extent.zones_per_state = usize::MAX,
            Err(interruption) => return Err(explain(interruption)),
        }
    }
}

pub struct GameSolver<'s> {
    pub board: Board<'s>,
    pub aim: Obligation,
    pub request: Request<'s>,
    pub cooperates: bool,
}

/// Where the controller can force the goal, and where the environment can force a loss. An aim that
/// needs only one of them leaves the other empty.
pub struct WinningSets {
    won: Attractor,
    lost: Attractor,
    /// Where the play ends well, if that is less than the board's goal.
    safe_goal: Option<GameSets>,
}

/// The winning region, and the way to the goal through it, as far as they are wanted.
type Guidance = (Option<GameSets>, Option<Pursuit>);

impl GameSolver<'_> {
    fn solve(&mut self) -> Result<(Solution, Guidance), Interruption> {
        let mut regions = self.regions()?;
        let board = &self.board;
        let mut wins = true;
        for (&state, root) in &board.roots {
            wins &= self.winning(&regions, state)?.includes(root, board.limits)?;
        }
        let winning: Option<GameSets> = (self.request.complete || self.cooperates)
            .then(|| board.states().map(|state| self.winning(&regions, state)).collect())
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
            reach.make_room(board);
            reach.add_layer(winning.clone(), Advance::Stays);
            reach.attract(board, &GameSets::new(), board.states(), true)?;
            wins = board.starts_in(&reach.sets)?;
            if wins && self.request.strategy {
                let (way, seed) = lead_in(board, &reach, winning, &GameSets::new())?;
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
        let statistics = board.statistics();
        let solution =
            Solution { wins, statistics, finish, time_lock, strategy, supervision: None, uses_global_time };
        Ok((solution, (winning, pursuit)))
    }

    /// For a won safety game. If it can be won without stopping time, `lost` gains what that rules out, so that the
    /// strategy keeps clear of it.
    fn time_lock(&self, lost: &mut Attractor) -> Result<Option<TimeLock>, Interruption> {
        if self.board.states().len() > budgets::TIME_LOCK_STATES.get() {
            return Ok(Some(TimeLock::Unknown));
        }
        let (board, mut doomed) = (&self.board, lost.clone());
        let in_proportion = board.statistics().explored * WORK_FOR_A_ZONE * budgets::TIME_LOCK_FACTOR.work();
        let meter = board.limits.with_budget(budgets::TIME_LOCK_WORK.work() + in_proportion);
        let divergence = Divergence { board, ends: &board.goal, meter: &meter };
        let run = divergence.exclude_locked(&mut doomed).and_then(|brief| {
            board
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
        let (board, player) = (&self.board, Owner::Controller);
        let never: GameSets = board.states().map(|_| Federation::EMPTY).collect();
        let ends = if self.aim.ends_at_goal() { &board.goal } else { &never };
        let extractor = Extractor { board, player, ranking: &regions.won.ranking, ends, within_zones: true };
        ClosedLoop::close(board, player, self.aim, ends, &|state| extractor.pieces(state), self.seeds()?)?;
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
        let supervision = Supervision::new(self.board, winning, self.aim, conditions, pursuit, above)?;
        Ok(Solution { supervision: Some(Arc::new(supervision)), ..solution })
    }

    fn needs_all(&self) -> bool {
        self.request.complete || self.request.finish || self.cooperates || !self.aim.ends_at_goal()
    }

    pub fn regions(&mut self) -> Result<WinningSets, Interruption> {
        let mut regions = WinningSets {
            won: Attractor::new(Force::Controller, self.request.strategy || self.request.pursues_goal),
            lost: Attractor::new(Force::Environment, self.request.strategy),
            safe_goal: None,
        };
        match self.aim {
            Obligation::Reach => self.on_the_fly(&mut regions.won, |board| [&board.goal, &board.bad])?,
            Obligation::Avoid => self.on_the_fly(&mut regions.lost, |board| [&board.bad, &board.goal])?,
            Obligation::ReachAndStay | Obligation::Recur => self.beyond_goals(&mut regions)?,
        }
        Ok(regions)
    }

    /// Grows the board and the attractor in turns. `ends` gives its targets and what blocks it.
    fn on_the_fly(
        &mut self,
        attractor: &mut Attractor,
        ends: for<'b> fn(&'b Board) -> [&'b GameSets; 2],
    ) -> Result<(), Interruption> {
        let enough = !self.request.complete && !self.cooperates;
        let mut quota = if self.needs_all() { u64::MAX } else { budgets::FIRST_QUOTA.get() as u64 };
        let mut doubtful = Vec::new();
        loop {
            self.board.grow(quota, &attractor.sets)?;
            let mut changed = std::mem::take(&mut self.board.changed);
            let board = &self.board;
            changed.append(&mut doubtful);
            changed.sort_unstable();
            changed.dedup();
            let is_doubtful = |&&state: &&StateId| {
                board.hull(state).is_some_and(|it| board.graph.check(state, it, |_| true).is_err())
            };
            doubtful.extend(changed.iter().filter(is_doubtful));
            let [targets, blocked] = ends(board);
            attractor.make_room(board);
            changed.iter().for_each(|&state| attractor.aim_at(state, &targets[state]));
            attractor.attract(board, blocked, changed, enough)?;
            if board.is_complete() || board.starts_in(&attractor.sets)? {
                return Ok(());
            }
            self.board.refocus(&attractor.sets)?;
            quota = quota.saturating_mul(budgets::QUOTA_GROWTH.get() as u64);
        }
    }

    /// The goal counts only where the controller can go on. For a recurrent goal, what cannot reach it
    /// is lost too, and so on until nothing changes.
    fn beyond_goals(&mut self, regions: &mut WinningSets) -> Result<(), Interruption> {
        self.board.grow(u64::MAX, &GameSets::new())?;
        let (board, WinningSets { won, lost, safe_goal }) = (&self.board, regions);
        lost.make_room(board);
        board.states().for_each(|state| lost.aim_at(state, &board.bad[state]));
        loop {
            lost.attract(board, &GameSets::new(), board.states(), false)?;
            if self.aim == Obligation::ReachAndStay {
                Divergence { board, ends: &GameSets::new(), meter: board.limits }.exclude_locked(lost)?;
            }
            let goal = board
                .states()
                .map(|it| board.goal[it].clone().minus(&lost.sets[it], board.limits))
                .collect::<Limited<GameSets>>()?;
            *won = Attractor::new(Force::Controller, self.request.strategy || self.request.pursues_goal);
            won.make_room(board);
            match self.aim {
                Obligation::Recur => won.add_layer(goal, Advance::Restarts),
                _ => safe_goal.insert(goal).entries().for_each(|(state, set)| won.aim_at(state, set)),
            }
            won.attract(board, &lost.sets, board.states(), false)?;
            let trap = self.outside(&[&won.sets, &lost.sets])?;
            if self.aim != Obligation::Recur || trap.is_blank() {
                return Ok(());
            }
            lost.add_layer(trap, Advance::Stays);
        }
    }

    /// What the board's zones have beyond all of `sets`.
    fn outside(&self, sets: &[&GameSets]) -> Limited<GameSets> {
        let limits = self.board.limits;
        let rest =
            |state| sets.iter().try_fold(self.board.zones(state), |rest, it| rest.minus(&it[state], limits));
        self.board.states().map(|state| rest(state)?.simplified(limits)).collect()
    }

    fn winning(&self, regions: &WinningSets, state: StateId) -> Limited<Federation> {
        Ok(match self.aim {
            Obligation::Avoid => Federation::from_iter(self.board.hull(state).cloned())
                .minus(&regions.lost.sets[state], self.board.limits)?
                .union(self.board.goal[state].clone()),
            _ => regions.won.sets[state].clone(),
        })
    }

    /// A clock that must not be above 0 at the goal: the latest start that wins from all roots is the optimum, negated.
    fn finish(&self, regions: &WinningSets) -> Result<Option<Finish>, Interruption> {
        let board = &self.board;
        let (goal, blocked) = match (self.aim, &regions.safe_goal) {
            (Obligation::Reach, _) => (&board.goal, &board.bad),
            (_, Some(goal)) => (goal, &regions.lost.sets),
            _ => return Ok(None),
        };
        let mut timed = Attractor::timed(Force::Controller);
        timed.make_room(board);
        let in_time = |zone: &Dbm| zone.extended(1).meeting(&[Constraint::at_most(zone.dim(), 0)]);
        board.states().for_each(|state| timed.aim_at(state, &goal[state].map(in_time)));
        timed.attract(board, blocked, board.states(), false)?;
        let mut too_late = Vec::new();
        for (&state, root) in &board.roots {
            let losing = root.clone().extended(1).minus(&timed.sets[state], board.limits)?;
            too_late.extend(losing.zones().iter().map(|zone| zone.get(0, zone.dim() - 1)));
        }
        let earliest = too_late.into_iter().max().filter(|bound| bound.is_finite());
        Ok(earliest.map(|bound| Finish { time: whole_time(bound.constant()), attained: bound.is_strict() }))
    }

    pub fn seeds(&self) -> Limited<Vec<(StateId, Federation)>> {
        self.board.limits.check().map(|()| self.board.roots.clone().into_iter().collect())
    }

    /// The winner's layers, and where its play ends.
    pub fn ranking<'r>(
        &'r self,
        regions: &'r mut WinningSets,
        player: Owner,
    ) -> Limited<(Ranking, &'r GameSets)> {
        let WinningSets { won, lost, safe_goal } = regions;
        let board = &self.board;
        Ok(match (player, self.aim) {
            (Owner::Controller, Obligation::Avoid) => {
                (stay_in(Ranking::new(), self.outside(&[&lost.sets, &board.goal])?), &board.goal)
            }
            (Owner::Controller, Obligation::Recur) => (
                std::mem::take(&mut won.ranking),
                safe_goal.insert(board.states().map(|_| Federation::EMPTY).collect()),
            ),
            (Owner::Controller, _) => {
                (std::mem::take(&mut won.ranking), safe_goal.as_ref().unwrap_or(&board.goal))
            }
            (Owner::Environment, Obligation::Reach) => {
                (stay_in(Ranking::new(), self.outside(&[&won.sets, &board.bad])?), &board.bad)
            }
            (Owner::Environment, _) => (std::mem::take(&mut lost.ranking), &board.bad),
        })
    }

    fn strategy(
        &self,
        regions: &mut WinningSets,
        player: Owner,
        seeds: Vec<(StateId, Federation)>,
    ) -> Analysed<Strategy> {
        let board = &self.board;
        let play = |aim, ranking: &Ranking, ends: &GameSets, seeds: Vec<(StateId, Federation)>| {
            let extractor = Extractor { board, player, ranking, ends, within_zones: self.needs_all() };
            ClosedLoop::close(board, player, aim, ends, &|state| extractor.pieces(state), seeds)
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
                .map(|state| Ok((state, ends[state].intersection(&board.zones(state), board.limits)?)));
            let never = board.states().map(|_| Federation::EMPTY).collect();
            afterwards =
                play(Obligation::Avoid, &safe, &never, seeds.collect::<Limited<_>>()?)?.situations(board)?;
        }
        Ok(Strategy {
            player,
            is_for_safety: self.aim == Obligation::Avoid,
            lead_in: None,
            situations: first.situations(board)?,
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
