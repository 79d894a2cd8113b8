//! A system in parts against the same system as a whole.

use super::candidates::assorted;
use super::case::{fault_of, written};
use super::*;

#[test]
fn splitting_changes_no_answer() {
    for_each_seed(40, &[("plan", 8), ("no plan", 8)], |trial| {
        let features = Features {
            coupling: false,
            priorities: false,
            watching: trial.dice.all_but_one_in(3),
            ..Features::random(&trial.dice)
        };
        let split = Case::with(features, trial);
        // A goal that mentions `deadlock` keeps the system whole.
        let (mut whole, always) =
            (split.clone(), Condition::Or(vec![Condition::TRUE, Condition::Deadlock(true)]));
        whole.objective.goal = Condition::And(vec![whole.objective.goal, always]);
        let (limits, horizon) = (Limits::default(), whole_time(HORIZON));
        let max_steps = trial.dice.pick(2..=4);
        let [Some(found), Some(expected)] = [&split, &whole]
            .map(|it| it.best(&within(horizon.clone(), max_steps)).map(|plan| plan.map(|it| it.steps)))
        else {
            return trial.saw("too much work");
        };
        assert_eq!(found.as_deref().map(earliness), expected.as_deref().map(earliness));
        trial.saw(if found.is_some() { "plan" } else { "no plan" });
        let certifiers = [&split, &whole].map(|it| it.certifier(&limits));
        for steps in assorted(&split, &mut trial.rng).into_iter().chain(found) {
            for horizon in [Some(&horizon), None] {
                let [found, expected] =
                    certifiers.each_ref().map(|it| kind_of(fault_of(it, &steps, horizon)));
                assert_eq!(found, expected, "{}", written(&steps, horizon));
            }
        }
    });
}
