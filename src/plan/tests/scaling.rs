//! A game with all its times multiplied has the multiplied answer.

use super::candidates::assorted;
use super::case::{MAX_STEPS, WORK, best_of, by_bmc, fault_of, written};
use super::*;
use crate::testing::{large_factor, limits_when_scaled};

fn with_scaled_twin(trial: &mut Trial) -> (Case, Case, Time) {
    let (case, factor) = (Case::of(trial), large_factor(trial.seed));
    trial.note("factor", factor);
    (case.clone(), case.scaled(factor), whole_time(factor))
}

#[test]
fn a_scaled_plan_has_the_same_fate() {
    for_each_seed(60, &[("robust", 8), ("fault", 2), ("fractions", 4)], |trial| {
        let (case, large, factor) = with_scaled_twin(trial);
        let limits = [Limits::default(), limits_when_scaled(WORK)];
        let (certifier, large_certifier) = (case.certifier(&limits[0]), large.certifier(&limits[1]));
        for steps in assorted(&case, &mut trial.rng) {
            let horizon = Some(whole_time(HORIZON)).filter(|_| trial.dice.all_but_one_in(3));
            let scaled =
                Vec::from_iter(steps.iter().map(|it| Step { time: &it.time * &factor, action: it.action }));
            let expected = fault_of(&certifier, &steps, horizon.as_ref());
            let found = fault_of(&large_certifier, &scaled, horizon.as_ref().map(|it| it * &factor).as_ref());
            assert_eq!(kind_of(found), kind_of(expected), "{}", written(&steps, horizon.as_ref()));
            trial.saw(if found.is_some() { "fault" } else { "robust" });
            if scaled.iter().any(|it| !it.time.is_integer()) {
                trial.saw("fractions");
            }
        }
    });
}

fn compare_with_scaled(engine: fn(PlanOptions) -> PlanOptions, max_steps: usize, trial: &mut Trial) {
    let ((case, large, factor), horizon) = (with_scaled_twin(trial), whole_time(HORIZON));
    let Some(expected) = case.best_earliness(&within(horizon.clone(), max_steps)) else {
        return trial.saw("too much work");
    };
    let answer = large.answer(&engine(within(horizon * &factor, max_steps)), 2 * WORK);
    let is_by_bmc = answer.engine == PlanEngine::Bmc;
    let Some(found) = best_of(answer) else {
        assert!(is_by_bmc, "the work grows with the constants");
        return trial.saw("too much time");
    };
    // A time just past a strict bound stays just past it.
    let expected = expected.map(|(length, times)| {
        (length, Vec::from_iter(times.into_iter().map(|(whole, is_more)| (whole * &factor, is_more))))
    });
    assert_eq!(found.map(|plan| earliness(&plan.steps)), expected);
    trial.saw(if expected.is_some() { "plan" } else { "no plan" });
}

#[test]
fn a_scaled_game_has_the_scaled_plan() {
    for_each_seed(60, &[("plan", 6), ("no plan", 6)], |trial| compare_with_scaled(|it| it, MAX_STEPS, trial));
}

#[test]
fn a_scaled_game_has_the_scaled_plan_by_bmc() {
    for_each_seed(14, &[("plan", 20), ("no plan", 6)], |trial| compare_with_scaled(by_bmc, 3, trial));
}

#[test]
fn uppaals_largest_constant_can_be_waited_for_twice() {
    let model = "clock x; process U() { state A, B, C; init A; trans
        A -> B { guard x > 1073741822; assign x = 0; }, B -> C { guard x == 1073741822; }; } system U;";
    let (game, objective) = problem(model, "control: A<> U.C", false);
    for engine in [PlanEngine::Zones, PlanEngine::Bmc] {
        let answer = synthesize(
            &game,
            &objective,
            &PlanOptions { engine, ..PlanOptions::default() },
            &Limits::default(),
        );
        let expected = [2, 1, 2].map(|count| (whole_time(count * 1_073_741_822), true));
        assert_eq!(earliness(&best_of(answer).unwrap().unwrap().steps).1, expected);
    }
}
