//! Reactive games, as UPPAAL TIGA plays them: the controller sees the whole state and loses ties.
//!
//! A forward search lays out an [`arena::GameArena`] that includes the reachable states, and attractors run
//! backward over it (after Cassez, David, Fleury, Larsen and Lime 2005). No strategy leaves this
//! module before a forward check of its closed loop.
//!
//! - Forward: the `arena` and its `passed` list, whose sets are stored by `sharing`.
//! - Backward: an `attractor` steps back from each `position` in the order of a `schedule`, and may `recall` a step.
//! - `rounds` lets the two take turns, `solver` says which attractors a winning condition needs, and `divergence` adds
//!   that time must pass.
//! - Results: `solution` reads them off. `extract`, `check` and `rules` make a strategy to show, and `supervision` and
//!   `pursuit` one to verify under.

mod arena;
mod attractor;
mod check;
mod divergence;
mod extract;
mod passed;
mod position;
mod pursuit;
mod recall;
mod rounds;
mod rules;
mod schedule;
mod sharing;
mod solution;
mod solver;
mod supervision;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

pub use rules::{Advice, Rule, Situation, Strategy};
use supervision::Supervision;

use crate::explore::{Frame, Haste, Statistics, Supervisor};
use crate::limits::Limits;
use crate::model::*;
use crate::zone::Federation;

/// What is wanted beyond the verdict, and variations of the game.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    /// A complete solution whose most permissive strategy the controller must keep to.
    pub under: Option<&'a Solution>,
    /// The whole winning region, for [`Solution::winning`] and for use as a [`Supervisor`].
    pub complete: bool,
    /// With `complete`: as a supervisor it makes the moves that lead to the goal, and not all that keep it in reach.
    pub pursues_goal: bool,
    /// Whether a game of [`Winning::WeakUntil`] is won only by stopping time.
    pub time_lock: bool,
    /// The winner's strategy.
    pub strategy: bool,
    /// The least time by which the controller can be sure of the goal.
    pub finish: bool,
    /// The states that the play starts from, in place of the initial state. The controller must win from all.
    pub starts: &'a [Start],
    /// Runs go on past the goal of [`Winning::Until`], and must stay safe for ever without stopping time.
    pub outlives_goal: bool,
    /// Wherever time cannot pass the environment must move if it can, which is more than TIGA asks.
    pub obliging: bool,
}

/// Reachable clock values of one discrete state, over the clocks of `frame`.
pub struct Start {
    pub state: Vec<i32>,
    pub frame: Frame,
    pub values: Federation,
}

/// The least worst-case time at which the goal is reached.
#[derive(Clone, Debug, PartialEq)]
pub struct Finish {
    pub time: Time,
    /// False if strategies only come arbitrarily close.
    pub attained: bool,
}

/// Why a won safety game may be worth less than it seems.
#[derive(Clone, Debug, PartialEq)]
pub enum TimeLock {
    /// Every winning strategy allows a play after which time cannot diverge, such as this.
    Needed(Run),
    /// A limit has ended the search for one.
    Unknown,
}

pub struct Solution {
    pub wins: bool,
    pub statistics: Statistics,
    pub finish: Option<Finish>,
    pub time_lock: Option<TimeLock>,
    /// The environment's if the game is lost, but for `E<> control:` and a play that outlives its goal.
    pub strategy: Option<Strategy>,
    supervision: Option<Arc<Supervision>>,
    uses_global_time: bool,
}

pub fn solve(
    game: &Game,
    mode: &ControlMode,
    winning: &Winning,
    request: Request,
    limits: &Limits,
) -> Analysed<Solution> {
    game.refuse_stopwatches("the solver for games")?;
    game.obstacle_to_control().map_or(Ok(()), |obstacle| Err(Stop::from(&obstacle)))?;
    match request.under {
        Some(under) if !under.wins => {
            return Err(Stop::undecided("the strategy after `under` does not exist: its game is lost"));
        }
        Some(_) if *mode == ControlMode::Cooperative => {
            return Err(Stop::undecided("`E<> control:` is not solved under another strategy"));
        }
        Some(under) if under.supervision.as_ref().is_some_and(|it| it.pursuit.is_some()) => {
            return Err(Stop::undecided(
                "the strategy after `under` prescribes every move up to its goal, so no game is solved under it",
            ));
        }
        _ => {}
    }
    let has_time = request.under.is_some_and(|under| under.uses_global_time);
    let game = request.under.map_or(Cow::Borrowed(game), |under| under.game(game));
    let solution = match mode {
        ControlMode::Fastest { limit } => solve_fastest(&game, has_time, winning, *limit, request, limits),
        ControlMode::Paced(deadline) => {
            let (timed, time) = with_time(&game, has_time);
            let winning = keeping(winning, deadline.condition(time))?;
            let solution = solve_fastest(&timed, true, &winning, None, request, limits)?;
            Ok(Solution { uses_global_time: true, ..solution })
        }
        _ => solver::solve(&game, mode, winning, request, limits),
    }?;
    if !solution.wins && request.under.and_then(|it| it.supervision.as_ref()).is_some_and(|it| it.may_lapse) {
        return Err(Stop::undecided(
            "no strategy was found, but one may exist that starts anew after the goal of the strategy it is under",
        ));
    }
    Ok(solution)
}

/// The game with a clock that nothing resets; it is the last, if the game `has_time` already.
fn with_time(game: &Game, has_time: bool) -> (Game, ClockId) {
    if has_time { (game.clone(), game.clocks.last_idx()) } else { game.with_global_time() }
}

/// The goal of `control_t*`, to be reached while one more condition holds.
fn keeping(winning: &Winning, condition: Condition) -> Analysed<Winning> {
    let Winning::Until { safe, goal } = winning else { return Err(no_goal()) };
    Ok(Winning::Until { safe: Condition::And(vec![condition, safe.clone()]), goal: goal.clone() })
}

fn no_goal() -> Stop {
    Stop::undecided("`control_t*` needs a goal that must be reached: `A<> p` or `A[ p U q ]`")
}

/// Finds the optimum; a strategy that achieves it is one for the game with the optimum as a deadline.
fn solve_fastest(
    game: &Game,
    has_time: bool,
    winning: &Winning,
    limit: Option<i32>,
    request: Request,
    limits: &Limits,
) -> Analysed<Solution> {
    if !matches!(winning, Winning::Until { .. }) {
        return Err(no_goal());
    }
    let timing = Request { finish: true, complete: false, pursues_goal: false, strategy: false, ..request };
    let mut optimum = solver::solve(game, &ControlMode::Plain, winning, timing, limits)?;
    let needed = optimum.finish.as_ref().and_then(|finish| {
        i64::try_from(finish.time.to_integer()).ok().map(|time| time + i64::from(!finish.attained))
    });
    let deadline = needed.map(|needed| limit.map_or(needed, |limit| needed.min(limit.into())));
    optimum.wins = needed.is_some() && needed == deadline;
    if !request.complete && !request.strategy {
        return Ok(optimum);
    }
    let request = Request { finish: false, ..request };
    let Some(limit) = deadline else {
        return solver::solve(game, &ControlMode::Plain, winning, request, limits);
    };
    let (timed, left) = with_time(game, has_time);
    let in_time = ClockConstraint { left, right: ClockId::ZERO, strict: false, limit };
    let bounded = keeping(winning, in_time.into())?;
    let mut solution = solver::solve(&timed, &ControlMode::Plain, &bounded, request, limits)?;
    solution.statistics += optimum.statistics;
    Ok(Solution { finish: optimum.finish, uses_global_time: true, ..solution })
}

impl Solution {
    /// The game that it supervises and that its strategy speaks of: `control_t*` adds the global time.
    pub fn game<'g>(&self, game: &'g Game) -> Cow<'g, Game> {
        if self.uses_global_time { Cow::Owned(game.with_global_time().0) } else { Cow::Borrowed(game) }
    }

    /// Where the controller wins, for a complete solution. Exact for values that are reachable
    /// through safe states. `frame` must have the clocks of the winning condition.
    pub fn winning(&self, state: &[i32], frame: &Frame) -> Federation {
        self.supervision.as_ref().map_or(Federation::EMPTY, |it| it.winning(state, frame))
    }
}

/// The strategy of a complete solution.
impl Supervisor for Solution {
    fn conditions(&self) -> Vec<&Condition> {
        self.supervision.iter().flat_map(|it| it.conditions()).collect()
    }

    fn forbids_move(&self, state: &[i32], frame: &Frame, edges: &[EdgeId]) -> Federation {
        self.supervision.as_ref().map_or(Federation::EMPTY, |it| it.forbids_move(state, frame, edges))
    }

    fn walls(&self, state: &[i32], frame: &Frame) -> Vec<Federation> {
        self.supervision.as_ref().map_or(Vec::new(), |it| it.walls(state, frame))
    }

    fn haste(&self, state: &[i32], frame: &Frame) -> Option<Haste> {
        self.supervision.as_ref()?.haste(state, frame)
    }
}
