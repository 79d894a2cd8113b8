//! The search with landmarks against the one without.

use super::*;
use crate::plan::tests::{Case, HORIZON, earliness};
use crate::testing::{for_each_seed, unless_weakened};

#[test]
fn landmarks_lose_no_best_plan_and_no_horizon() {
    for_each_seed(60, &[("plan", 10), ("every horizon", 10)], |trial| {
        let (case, limits) = (Case::of(trial), Limits::default());
        let certifier = &case.certifier(&limits);
        let search = |keep, horizon: i32| {
            let (bounds, limits) =
                (&Bounds { horizon: whole_time(horizon), max_steps: 4 }, &limits.with_budget(300_000));
            let planner = Planner { bounds, limits, certifier, memory: &Memory::default(), known: None };
            Some(match unless_weakened(planner.search(Wish::default(), keep))? {
                Ok((chosen, _)) => Ok(earliness(&chosen.steps)),
                Err(absence) => Err(unless_weakened(planner.cuts(&absence))?),
            })
        };
        let Some(found) = search(Keep::Earliest, 2 * HORIZON) else { return };
        let is_for_ever = matches!(found, Err(cuts) if cuts.by_horizon.is_none());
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
