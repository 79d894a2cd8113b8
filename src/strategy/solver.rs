//! Winning conditions in terms of attractors.
//!
//! The controller reaches a goal just from its attractor of the goal, and stays safe just outside the environment's attractor
//! of what is not safe. A recurrent goal takes the two in turns.

use super::arena::{Extent, GameArena, GameSets};
use super::attractor::{Advance, Attractor, Force};
use super::check::Obligation;
use super::divergence::Divergence;
use super::rounds::{AttractorEnds, Rounds};
use super::{Request, Solution};
use crate::explore::{Interest, Interruption, Observed, Precision, Supervisor, System, Variables, ZoneGraph};
use crate::limits::{Limited, Limits, budgets};
use crate::model::*;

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
    // A strategy has a rule for each state of the game itself, and one above is looked up by all values.
    let variables = if request.under.is_none() { Variables::Asked } else { Variables::All };
    // Which way to a goal is pursued must not hang on a reduction.
    let names_states = request.strategy || (request.pursues_goal && aim != Obligation::Avoid);
    let mut observed = Observed {
        variables,
        names_states,
        interest: Interest::Games,
        ..Observed::new([safe, goal], Precision::Regions)
    };
    // Others look states up in a complete solution.
    let may_reduce = !request.complete && request.under.is_none() && request.starts.is_empty();
    observed.conditions.extend(request.under.iter().flat_map(|under| under.conditions()));
    let system = System::new(game, &observed, limits)?;
    if may_reduce {
        system.seek_symmetry(limits)?;
    }
    let cooperates = *mode == ControlMode::Cooperative;
    let solver = |zones_per_state, opponent_move_cost| {
        let past_goal = request.complete || !aim.ends_at_goal();
        let extent = Extent { past_goal, past_unsafe: cooperates, zones_per_state, opponent_move_cost };
        let graph = if may_reduce { ZoneGraph::reduced } else { ZoneGraph::new }(&system, limits)?;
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
    pub won: Attractor,
    pub lost: Attractor,
    /// Where the play ends well, if that is less than the arena's goal.
    pub safe_goal: Option<GameSets>,
}

impl<'s> GameSolver<'s> {
    /// Whether the whole arena is explored, however soon the winner is known.
    pub fn needs_all(&self) -> bool {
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
        let (ends, share): (AttractorEnds, _) =
            (|it| [&it.goal, &it.bad], budgets::ZONE_BY_ZONE_PERCENT.work());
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
    pub fn outside(&self, sets: &[&GameSets]) -> Limited<GameSets> {
        let limits = self.arena.limits;
        let rest =
            |state| sets.iter().try_fold(self.arena.zones(state), |rest, it| rest.minus(&it[state], limits));
        self.arena.states().map(|state| rest(state)?.simplified(limits)).collect()
    }
}
