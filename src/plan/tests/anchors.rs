//! Anchored plans, judged from every moment at which the anchor becomes true.

use super::*;
use crate::testing::{Judge, random_anchor};

#[test]
fn anchored_plans_agree_with_regions() {
    for_each_seed(30, &[("robust", 30), ("unsafe", 10), ("disabled", 10), ("plan", 20)], |trial| {
        let mut case = Case::with(
            Features { diagonals: false, bystander: false, ..Features::of_seed(trial.seed) },
            trial,
        );
        let text = random_anchor(&mut trial.rng);
        trial.note("anchor", text);
        let anchor = predicate(&case.model, text);
        case.anchor = Some(anchor.clone());
        let Some(judge) = Judge::anchored(&case.game, &case.objective, &anchor) else {
            return trial.saw("too many regions");
        };
        if !judge.ever_starts() {
            let answer = case.answer(&within(whole_time(HORIZON), 2), u64::MAX);
            return assert!(matches!(answer.outcome, Err(Stop::Undecided { .. })), "there is no such moment");
        }
        certifier::compare_with_regions(&case, &judge, trial);
        windows::compare_with_certifier(&case, 5, trial);
    });
}
