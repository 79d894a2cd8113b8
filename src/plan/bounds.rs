//! The horizon and the number of steps to search within, and how they grow where the user gives none.

use super::distance::Distances;
use super::options::PlanOptions;
use super::task::Task;
use crate::limits::{Limits, budgets};
use crate::model::*;

#[derive(Clone, Debug)]
pub struct Bounds {
    pub horizon: Time,
    pub max_steps: usize,
}

/// Where the bounds have stopped attempts in a search that found no plan. An attempt is known by the fewest steps
/// that it has left to go, so a lower one is more promising.
#[derive(Clone, Copy, Debug, Default)]
pub struct BoundsReached {
    /// The best attempt that the horizon has stopped.
    pub by_horizon: Option<usize>,
    /// The best that the bound on steps has stopped, and the fewest steps in all that any such may need.
    pub by_steps: Option<(usize, usize)>,
    /// The best that has run its course.
    by_nothing: Option<usize>,
    /// The discrete states that the search has met.
    pub states: usize,
}

fn least<T: Ord>(old: Option<T>, new: T) -> Option<T> {
    old.into_iter().chain([new]).min()
}

impl BoundsReached {
    pub fn lack_time(&mut self, remaining: usize) {
        self.by_horizon = least(self.by_horizon, remaining);
    }

    pub fn lack_steps(&mut self, remaining: usize, in_all: usize) {
        self.by_steps =
            Some(self.by_steps.map_or((remaining, in_all), |old| (old.0.min(remaining), old.1.min(in_all))));
    }

    pub fn end_by_itself(&mut self, remaining: usize) {
        self.by_nothing = least(self.by_nothing, remaining);
    }

    /// Those by the bounds that the user has left open.
    pub fn by_open_bounds(self, options: &PlanOptions) -> Self {
        let by_horizon = self.by_horizon.filter(|_| options.horizon.is_none());
        Self { by_horizon, by_steps: self.by_steps.filter(|_| options.max_steps.is_none()), ..self }
    }

    /// The best attempt that a bound has stopped.
    pub fn best(self) -> Option<usize> {
        self.by_horizon.into_iter().chain(self.by_steps.map(|it| it.0)).min()
    }

    /// Whether a bound has stopped an attempt that is as good as any.
    pub fn stop_the_best(self) -> bool {
        self.best().is_some_and(|cut| self.by_nothing.is_none_or(|other| cut <= other))
    }

    /// Whether the search has got further than an `earlier` one.
    pub fn is_beyond(self, earlier: BoundsReached) -> bool {
        let closest = |it: BoundsReached| it.best().into_iter().chain(it.by_nothing).min();
        self.states > earlier.states || closest(self) < closest(earlier)
    }
}

impl Bounds {
    pub(super) fn first(task: &Task, options: &PlanOptions, limits: &Limits) -> Self {
        let first =
            || whole_time(task.largest_constant(limits).unwrap_or(1) * budgets::FIRST_HORIZON.get() as i64);
        let horizon = options.horizon.clone().or(deadline(task).map(whole_time)).unwrap_or_else(first);
        let fewest = || Distances::new(&task.game, &task.goal).from(&task.game.initial_state()).unwrap_or(0);
        Self {
            horizon,
            max_steps: options.max_steps.unwrap_or_else(|| fewest() + budgets::SPARE_STEPS.get()),
        }
    }

    /// With room for the attempts that were cut.
    pub(super) fn grown(&self, cuts: BoundsReached) -> Self {
        let horizon = cuts.by_horizon.map_or(self.horizon.clone(), |_| doubled(&self.horizon));
        let more_steps = |(_, needed): (usize, usize)| {
            needed
                .saturating_add(budgets::SPARE_STEPS.get())
                .max(self.max_steps.saturating_add(self.max_steps / 2))
        };
        Self { horizon, max_steps: cuts.by_steps.map_or(self.max_steps, more_steps) }
    }
}

pub fn doubled(horizon: &Time) -> Time {
    (horizon * whole_time(2)).max(whole_time(1))
}

/// The bound that a condition puts on a clock that nothing resets or stops.
fn bound_on_time(game: &Game, condition: &Condition) -> Option<ClockConstraint> {
    let Condition::Clock(bound) = condition else { return None };
    let bound = bound.fixed().filter(|it| it.is_upper_bound() && it.limit >= 0)?;
    let is_stopped = game.rates().any(|rate| rate.clock.candidates().contains(&bound.left));
    (!is_stopped && !Footprint::of_exprs(game, game.updates()).clocks_written.contains(&bound.left))
        .then_some(bound)
}

/// When the goal becomes impossible. Where runs go on past the goal, so may the plan, and there is none.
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
    let is_horizon = |it: &Condition| bound_on_time(&task.game, it).is_some_and(|bound| !bound.strict);
    let (dropped, kept): (Vec<_>, Vec<_>) = task.goal.conjuncts().into_iter().partition(is_horizon);
    (!dropped.is_empty() && !task.outlives_goal && task.anchor.is_none()).then_some(Condition::And(kept))
}
