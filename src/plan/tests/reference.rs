//! Holds an answer to all that it claims, by searches with given bounds and the usual budgets.

use std::collections::BTreeMap;

use super::candidates::neighbours;
use super::case::{fault_of, written};
use super::*;

pub struct Reference<'a> {
    case: &'a Case,
    /// For a horizon and a number of steps, the best plan or that there is none, if the work sufficed.
    searches: BTreeMap<(Time, usize), Option<Option<Vec<Step>>>>,
}

impl<'a> Reference<'a> {
    pub fn new(case: &'a Case) -> Self {
        Self { case, searches: BTreeMap::new() }
    }

    /// Checks that `best` is the best plan within the bounds. False if that was too much work.
    fn confirm_best(
        &mut self,
        best: Option<&[Step]>,
        horizon: Time,
        max_steps: usize,
        trial: &mut Trial,
    ) -> bool {
        let (case, bounds) = (self.case, format!("within {horizon} and {max_steps} steps"));
        let expected = self.searches.entry((horizon.clone(), max_steps)).or_insert_with(|| {
            // Random steps far out would hardly ever make a plan.
            let near = horizon.clone().min(whole_time(2 * HORIZON));
            let length = best.map_or(max_steps.min(6), <[Step]>::len);
            for it in
                candidates(case, &near, length, 8, &mut trial.rng).iter().filter(|it| it.failure.is_none())
            {
                let is_beaten = best.is_some_and(|best| earliness(best) <= earliness(&it.steps));
                assert!(
                    is_beaten,
                    "{} is robust, and better than the answer {bounds}",
                    written(&it.steps, None)
                );
            }
            case.best(&within(horizon, max_steps)).map(|plan| plan.map(|it| it.steps))
        });
        let Some(expected) = expected else { return false };
        let [found, wanted] = [best, expected.as_deref()].map(|plan| plan.map(|it| written(it, None)));
        assert!(
            best.map(earliness) == expected.as_deref().map(earliness),
            "{found:?}, not {wanted:?}, {bounds}"
        );
        true
    }

    fn confirm_plan(&mut self, plan: &Plan, horizon: Time, max_steps: usize, trial: &mut Trial) {
        assert_eq!(unless_weakened(plan.certificate.clone()).flatten(), None);
        let windows = || plan.window.iter().chain(plan.windows.iter().flatten());
        assert!(plan.window.iter().all(|it| it.holds(&plan.steps)), "the plan is outside its window");
        let limits = Limits::default();
        let certifier = self.case.certifier(&limits);
        let mut promised = neighbours(&self.case.game, &plan.steps, &horizon, 8, &mut trial.rng);
        promised.retain(|steps| windows().any(|it| it.holds(steps)));
        for steps in promised.iter().chain([&plan.steps]) {
            assert_eq!(
                fault_of(&certifier, steps, Some(&horizon)),
                None,
                "{}",
                written(steps, Some(&horizon))
            );
        }
        if !plan.is_best {
            trial.saw("some plan");
        } else if self.confirm_best(Some(&plan.steps), horizon, max_steps, trial) {
            trial.saw("best plan");
        }
    }

    fn confirm_absence(&mut self, none: &NoPlan, mut horizon: Time, mut max_steps: usize, trial: &mut Trial) {
        let (every_horizon, any_steps) = (none.proof.for_every_horizon, none.proof.for_any_steps);
        if every_horizon {
            horizon = (horizon + whole_time(HORIZON)).max(whole_time(14));
        }
        if any_steps {
            max_steps = (max_steps + 2).max(6);
        }
        if self.confirm_best(None, horizon, max_steps, trial) {
            let claims = [(true, "no plan"), (every_horizon, "every horizon"), (any_steps, "any steps")];
            claims.into_iter().filter(|(is_made, _)| *is_made).for_each(|(_, claim)| trial.saw(claim));
        }
    }

    fn confirm_bound(&self, bound: &LowerBound, plan: &Plan, horizon: Time) {
        let best =
            if plan.is_best { None } else { self.case.best(&within(horizon, plan.steps.len())).flatten() };
        let steps = &best.as_ref().unwrap_or(plan).steps;
        let last = last_time(steps);
        assert!(
            *bound <= LowerBound { steps: steps.len(), last },
            "{} beats {bound:?}",
            written(steps, None)
        );
    }

    pub fn confirm(&mut self, answer: &PlanAnswer, trial: &mut Trial) {
        let bounds = || answer.bounds.as_ref().map(|it| (it.horizon.clone(), it.max_steps)).unwrap();
        match unless_weakened(answer.outcome.as_ref().map_err(Stop::clone)) {
            Some(PlanOutcome::Plan(plan)) => {
                self.confirm_bound(&answer.lower_bound, plan, bounds().0);
                self.confirm_plan(plan, bounds().0, bounds().1, trial)
            }
            Some(PlanOutcome::NoPlan(none)) => self.confirm_absence(none, bounds().0, bounds().1, trial),
            Some(PlanOutcome::Hybrid(..)) => panic!("nobody asked for a hybrid plan"),
            None => {
                trial.saw("no answer");
                if let Some(bounds) = &answer.ruled_out {
                    self.confirm_best(None, bounds.horizon.clone(), bounds.max_steps, trial);
                }
            }
        }
    }
}

/// Often too tight for the plans that exist, which tempts an engine to claim that there are none at all.
pub fn tight_bounds(trial: &mut Trial) -> PlanOptions {
    let (horizon, max_steps) = (trial.dice.pick([1, 2, 3, 5, 2 * HORIZON]), trial.dice.pick(1..=4));
    trial.note("bounds", format!("horizon {}, {max_steps} steps", halves(horizon)));
    within(halves(horizon), max_steps)
}
