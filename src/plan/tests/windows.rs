//! The zone planner against the certifier.

use super::candidates::neighbours;
use super::case::{MAX_STEPS, fault_of, with_all_windows, written};
use super::*;

/// Tries up to `width` plans of each length, and as many around the best one.
pub fn compare_with_certifier(case: &Case, width: usize, trial: &mut Trial) {
    let (horizon, limits) = (whole_time(HORIZON), Limits::default());
    let options = with_all_windows(within(horizon.clone(), MAX_STEPS));
    let Some(best) = case.best(&options) else { return trial.saw("too much work") };
    let length = best.as_ref().map_or(MAX_STEPS, |plan| plan.steps.len());
    let tried = candidates(case, &horizon, length, width, &mut trial.rng);
    let Some(best) = best else {
        let robust = tried.iter().find(|it| it.failure.is_none());
        assert_eq!(robust.map(|it| written(&it.steps, None)), None, "there is said to be no plan");
        return trial.saw("no plan");
    };
    trial.saw("plan");
    trial.saw(format!("{length} steps"));
    let widest = PlanOptions { wish: Wish { prefer: Preference::Margin, ..options.wish }, ..options };
    let widest = case.best(&widest).map(|plan| plan.expect("the preference has lost the plan").steps);
    let mut others = neighbours(&case.game, &best.steps, &horizon, width, &mut trial.rng);
    others.extend(widest.into_iter().chain([best.steps.clone()]));
    let certifier = case.certifier(&limits);
    let others = others.into_iter().map(|steps| (fault_of(&certifier, &steps, Some(&horizon)), steps));
    for (fault, steps) in tried.into_iter().map(|it| (it.fault(), it.steps)).chain(others) {
        let is_inside = best.windows.iter().flatten().any(|window| window.holds(&steps));
        assert_eq!(is_inside, fault.is_none(), "{fault:?} for {}", written(&steps, None));
        assert!(
            !is_inside || earliness(&best.steps) <= earliness(&steps),
            "{} is better than {}",
            written(&steps, None),
            written(&best.steps, None)
        );
    }
}

#[test]
fn windows_hold_exactly_the_plans_that_certify() {
    for_each_seed(80, &[("no plan", 5), ("plan", 5), ("3 steps", 100), ("4 steps", 100)], |trial| {
        compare_with_certifier(&Case::of(trial), 30, trial)
    });
}
