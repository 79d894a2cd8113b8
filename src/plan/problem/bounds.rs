//! The horizon and the number of steps to search within, and where they have stopped a search.

use super::options::PlanOptions;
use crate::limits::budgets;
use crate::model::*;

#[derive(Clone, Debug)]
pub struct Bounds {
    pub horizon: Time,
    pub max_steps: usize,
}

/// Where the bounds have stopped attempts in a search that found no plan. An attempt is known by the fewest steps
/// that it has left to go, so a lower one is more promising.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cutoffs {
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

impl Cutoffs {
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
    pub fn is_beyond(self, earlier: Cutoffs) -> bool {
        let closest = |it: Cutoffs| it.best().into_iter().chain(it.by_nothing).min();
        self.states > earlier.states || closest(self) < closest(earlier)
    }
}

impl Bounds {
    /// With room for the attempts that were cut.
    pub fn grown(&self, cutoffs: Cutoffs) -> Self {
        let horizon = cutoffs.by_horizon.map_or(self.horizon.clone(), |_| doubled(&self.horizon));
        let more_steps = |(_, needed): (usize, usize)| {
            needed
                .saturating_add(budgets::SPARE_STEPS.get())
                .max(self.max_steps.saturating_add(self.max_steps / 2))
        };
        Self { horizon, max_steps: cutoffs.by_steps.map_or(self.max_steps, more_steps) }
    }
}

pub fn doubled(horizon: &Time) -> Time {
    (horizon * whole_time(2)).max(whole_time(1))
}
