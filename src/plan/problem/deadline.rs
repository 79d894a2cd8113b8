//! A goal that bounds the time since the start of the system.

use super::Task;
use crate::model::*;

/// The bound that a condition puts on a clock that nothing resets or stops.
fn bound_on_time(game: &Game, condition: &Condition) -> Option<ClockConstraint> {
    let Condition::Clock(bound) = condition else { return None };
    let bound = bound.fixed().filter(|it| it.is_upper_bound() && it.limit >= 0)?;
    let is_stopped = game.rates().any(|rate| rate.clock.candidates().contains(&bound.left));
    (!is_stopped && !Footprint::of_exprs(game, game.updates()).clocks_written.contains(&bound.left))
        .then_some(bound)
}

/// A time after which the goal is impossible. Where runs go on past the goal, so may the plan, and there is none.
pub fn deadline(task: &Task) -> Option<i64> {
    goal_in_time(task).map(|it| it.limit)
}

/// The part of the goal that sets the [`deadline`].
pub fn goal_in_time(task: &Task) -> Option<ClockConstraint> {
    let conjuncts = if task.outlives_goal { Vec::new() } else { task.goal.conjuncts() };
    conjuncts.iter().filter_map(|it| bound_on_time(&task.game, it)).min_by_key(|it| it.limit)
}

/// A goal that has the same robust plans for horizons up to the [`deadline`], and lets beliefs forget that clock.
pub fn without_deadline(task: &Task) -> Option<Condition> {
    let is_horizon = |it: &Condition| {
        bound_on_time(&task.game, it)
            .is_some_and(|bound| !bound.strict && task.game.initial_clock(bound.left) == 0)
    };
    let (dropped, kept): (Vec<_>, Vec<_>) = task.goal.conjuncts().into_iter().partition(is_horizon);
    (!dropped.is_empty() && !task.outlives_goal && task.anchor.is_none()).then_some(Condition::And(kept))
}
