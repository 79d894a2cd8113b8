//! What an answer claims beyond the bounds that it was given.

use super::case::{WORK, best_of, open_bounds, with_all_windows};
use super::reference::{Reference, tight_bounds};
use super::*;

#[test]
fn no_plan_for_all_bounds_means_none_for_large_ones() {
    for_each_seed(60, &[("every horizon", 8), ("any steps", 8)], |trial| {
        let case = Case::of(trial);
        Reference::new(&case).confirm(&case.answer(&tight_bounds(trial), WORK), trial);
    });
}

#[test]
fn open_bounds_give_the_answer_of_the_bounds_that_are_printed() {
    for_each_seed(60, &[("best plan", 6), ("no plan", 6)], |trial| {
        let (case, open) = (Case::of(trial), open_bounds());
        let answer = case.answer(&open, WORK);
        Reference::new(&case).confirm(&answer, trial);
        // Where the states never repeat, open bounds may grow in vain.
        if !matches!(answer.outcome, Err(Stop::Undecided { .. }))
            && let Some(Some(plan)) = best_of(answer)
            && let Some(among_all) = case.best(&with_all_windows(open))
        {
            assert_eq!(Some(plan.steps), among_all.map(|it| it.steps), "without and with --all");
        }
    });
}
