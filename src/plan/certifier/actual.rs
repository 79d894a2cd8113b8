//! The certifier with a tolerance: zones look for actual times that lose, and a run at those times confirms it.

use super::follow::FollowUntil;
use crate::explore::unconfirmed;
use crate::limits::budgets;
use crate::model::*;
use crate::plan::zones::{Memory, ZonePlanner};
use crate::plan::{Bounds, Certifier, Failure, Step};

impl Certifier<'_> {
    pub fn tolerant_failure(
        &self,
        steps: &[Step],
        horizon: &Time,
        until: FollowUntil,
    ) -> Analysed<Option<Failure>> {
        let Some(actual) = self.losing_times(steps, horizon, until)? else { return Ok(None) };
        let end = self.last_useful_time().map_or(horizon.clone(), |it| it.min(horizon.clone()));
        let is_too_late = self.tolerance.latest(steps) > end;
        match self.exact_failure(&actual, horizon, until)? {
            Some(failure) => Ok(Some(Failure { actual: Some(actual), ..failure })),
            None if is_too_late => Err(Stop::undecided(format!(
                "with this tolerance a step may come after {end}, when every run is over"
            ))),
            None => self.game.refuse_stopwatches("this tolerance").and(Err(unconfirmed())),
        }
    }

    /// Actual times that are only late for some horizon may be robust without one.
    pub fn tolerant_failure_at_any_time(&self, steps: &[Step]) -> Analysed<Option<Failure>> {
        let last = self.tolerance.latest(steps).ceil();
        let mut room = whole_time(2 * self.whole.largest_constant(self.limits)?);
        for _ in 0..=budgets::LONGER_WAITS.get() {
            let Some(actual) = self.losing_times(steps, &(&last + &room), FollowUntil::Horizon)? else {
                return Ok(None);
            };
            if let Some(failure) = self.failure_at_any_time(&actual)? {
                return Ok(Some(Failure { actual: Some(actual), ..failure }));
            }
            room *= whole_time(4);
        }
        Err(Stop::undecided(
            "with this tolerance, zones cannot tell whether all runs reach the goal; give --horizon",
        ))
    }

    pub fn losing_times(
        &self,
        steps: &[Step],
        horizon: &Time,
        until: FollowUntil,
    ) -> Analysed<Option<Vec<Step>>> {
        let bounds = Bounds { horizon: horizon.clone(), max_steps: steps.len() };
        ZonePlanner::new(self, &Memory::default(), &bounds).losing_times(steps, until)
    }
}
