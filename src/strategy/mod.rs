//! Reactive games, as UPPAAL TIGA plays them: the controller sees the whole state and loses ties.
//!
//! A forward search lays out a [`board::Board`] that includes the reachable states, and attractors run
//! backward over it (after Cassez, David, Fleury, Larsen and Lime 2005). No strategy leaves this
//! module before a forward check of its closed loop.

mod attractor;
mod board;
mod check;
mod extract;
mod position;
mod rules;
mod schedule;
mod solver;
mod supervision;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

pub use rules::{Advice, Rule, Situation, Strategy};
use supervision::Supervision;

use crate::explore::{Frame, Statistics, Supervisor};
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
    /// The winner's strategy.
    pub strategy: bool,
    /// The least time by which the controller can be sure of the goal.
    pub finish: bool,
    /// The states that the play starts from, in place of the initial state. The controller must win from all.
    pub starts: &'a [Start],
    /// Runs go on past the goal of [`Winning::Until`], and must stay safe for ever.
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

pub struct Solution {
    pub wins: bool,
    pub statistics: Statistics,
    pub finish: Option<Finish>,
    /// The environment's if the game is lost, except that a lost `E<> control:` needs none.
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
    match request.under {
        Some(under) if !under.wins => {
            return Err(Stop::undecided("the strategy after `under` does not exist: its game is lost"));
        }
        Some(_) if *mode == ControlMode::Cooperative => {
            return Err(Stop::undecided("`E<> control:` is not solved under another strategy"));
        }
        _ => {}
    }
    let game = request.under.map_or(Cow::Borrowed(game), |under| under.game(game));
    let solution = match mode {
        ControlMode::Fastest { limit } => solve_fastest(&game, winning, *limit, request, limits),
        _ => solver::solve(&game, mode, winning, request, limits),
    }?;
    if !solution.wins && request.under.and_then(|it| it.supervision.as_ref()).is_some_and(|it| it.may_lapse) {
        return Err(Stop::undecided(
            "no strategy was found, but one may exist that starts anew after the goal of the strategy it is under",
        ));
    }
    Ok(solution)
}

/// Finds the optimum; a strategy that achieves it is one for the game with the optimum as a deadline.
fn solve_fastest(
    game: &Game,
    winning: &Winning,
    limit: Option<i32>,
    request: Request,
    limits: &Limits,
) -> Analysed<Solution> {
    let Winning::Until { safe, goal } = winning else {
        return Err(Stop::undecided(
            "`control_t*` needs a goal that must be reached: `A<> p` or `A[ p U q ]`",
        ));
    };
    let timing = Request { finish: true, complete: false, strategy: false, ..request };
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
    let (timed, left) = match optimum.uses_global_time {
        true => (game.clone(), game.clocks.last_idx()),
        false => game.with_global_time(),
    };
    let in_time = ClockConstraint { left, right: ClockId::ZERO, strict: false, limit };
    let bounded =
        Winning::Until { safe: Condition::And(vec![in_time.into(), safe.clone()]), goal: goal.clone() };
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

/// The most permissive strategy of a complete solution.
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
}
