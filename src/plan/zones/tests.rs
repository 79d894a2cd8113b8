//! Each shortcut against the search without it.

use super::*;
use crate::limits::budgets::{self, Changes};
use crate::plan::tests::{Case, HORIZON, MAX_STEPS, WORK, earliness, within};
use crate::testing::{for_each_seed, unless_weakened};

#[test]
fn landmarks_lose_no_best_plan_and_no_horizon() {
    for_each_seed(60, &[("plan", 10), ("every horizon", 10)], |trial| {
        let (case, limits) = (Case::of(trial), Limits::default());
        let certifier = &case.certifier(&limits);
        let search = |keep, horizon: i32| {
            let (bounds, limits) =
                (&Bounds { horizon: whole_time(horizon), max_steps: MAX_STEPS }, &limits.with_budget(WORK));
            let planner = ZonePlanner { bounds, limits, certifier, memory: &Memory::default(), known: None };
            Some(match unless_weakened(planner.search(Wish::default(), keep))? {
                Ok((chosen, _)) => Ok(earliness(&chosen.steps)),
                Err(absence) => Err(unless_weakened(planner.cutoffs(&absence))?),
            })
        };
        let Some(found) = search(Keep::Earliest, 2 * HORIZON) else { return };
        let is_for_ever = matches!(found, Err(cutoffs) if cutoffs.by_horizon.is_none());
        let Some(expected) = search(Keep::All, if is_for_ever { 3 * HORIZON } else { 2 * HORIZON }) else {
            return;
        };
        assert_eq!(found.as_ref().ok(), expected.as_ref().ok());
        trial.saw(if is_for_ever {
            "every horizon"
        } else if found.is_ok() {
            "plan"
        } else {
            "no plan"
        });
    });
}

fn with_planner<T>(case: &Case, work: impl FnOnce(ZonePlanner) -> T) -> T {
    let (bounds, limits) = (
        &Bounds { horizon: whole_time(HORIZON), max_steps: MAX_STEPS },
        &Limits::default().with_budget(2 * WORK),
    );
    work(ZonePlanner::new(&case.certifier(limits), &Memory::default(), bounds))
}

#[test]
fn no_plan_beats_the_relaxation_and_one_that_meets_it_is_the_best() {
    for_each_seed(100, &[("best plan", 8), ("a time as the bound", 20)], |trial| {
        let case = Case::of(trial);
        let Some(expected) = case.best(&within(whole_time(HORIZON), MAX_STEPS)) else { return };
        let greedy = || {
            with_planner(&case, |it| {
                (unless_weakened(it.greedy()).flatten(), it.memory.lower_bound(&it.bounds.horizon))
            })
        };
        for (found, bound) in [greedy(), trial.small_budgets(0, 1).during(greedy)] {
            if let Some(best) = &expected {
                let last = best.steps.last().map_or(Time::default(), |it| it.time.floor());
                assert!(bound <= LowerBound { steps: best.steps.len(), last }, "{bound:?}");
                trial.saw(if bound.last > Time::default() {
                    "a time as the bound"
                } else {
                    "no bound on time"
                });
            }
            if let Some(found) = found {
                assert_eq!(Some(earliness(&found.steps)), expected.as_ref().map(|it| earliness(&it.steps)));
                trial.saw("best plan");
            }
        }
    });
}

#[test]
fn every_manner_finds_only_robust_plans() {
    for_each_seed(40, &[("Probing(1)", 10), ("Sifting(1)", 10)], |trial| {
        let case = Case::of(trial);
        let manners =
            [Manner::Hasty, Manner::Probing(0), Manner::Probing(1), Manner::Sifting(0), Manner::Sifting(1)];
        let impatient = Changes::of(&[(budgets::THREATENED_STEPS, 0), (budgets::CAUTIOUS_TRIES, 0)]);
        let ways =
            manners.map(|it| (it, Changes::default())).into_iter().chain([(Manner::Probing(0), impatient)]);
        for (mut manner, changes) in ways {
            with_planner(&case, |planner| {
                let dived = changes.during(|| planner.dive(false, &mut manner));
                let Some(Dived::Found(plan)) = unless_weakened(dived) else { return };
                let failure = planner.certifier.certify(&plan.steps, Some(&planner.bounds.horizon));
                let Some(failure) = unless_weakened(failure) else { return };
                assert_eq!(failure, None, "{manner:?}");
                trial.saw(format!("{manner:?}"));
            });
        }
    });
}

#[test]
fn no_plan_against_the_earliest_moves_means_none_at_all() {
    for_each_seed(100, &[("every horizon", 8)], |trial| {
        let case = Case::of(trial);
        let Some(cutoffs) =
            with_planner(&case, |it| unless_weakened(it.against_earliest_moves(WORK))).flatten()
        else {
            return;
        };
        let larger = within(
            whole_time(3 * HORIZON),
            if cutoffs.by_steps.is_some() { MAX_STEPS } else { MAX_STEPS + 2 },
        );
        if let Some(best) = case.best(&larger) {
            assert_eq!(best.map(|it| it.steps), None);
            trial.saw("every horizon");
        }
    });
}
