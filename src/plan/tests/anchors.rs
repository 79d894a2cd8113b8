//! Anchored plans, judged from every moment at which the anchor becomes true, or holds.

use super::*;
use crate::testing::{Judge, random_anchor};

#[test]
fn anchored_plans_agree_with_regions() {
    compare_with_regions(Moments::Rising)
}

#[test]
fn plans_from_any_moment_agree_with_regions() {
    compare_with_regions(Moments::Holding)
}

#[test]
fn any_moment_is_one_at_which_an_added_process_may_start_the_plan() {
    for_each_seed(40, &[("plan", 20), ("no plan", 4)], |trial| {
        let features = Features { diagonals: false, priorities: false, ..Features::random(&trial.dice) };
        let (mut case, text) =
            (Case::with(features, trial), trial.dice.pick(["true", "v == 0", "x >= 1 && now <= 3"]));
        let button = format!(
            "process Button() {{ state Up, Down; init Up; trans Up -u-> Down {{ guard {text}; }}; }} system Button,"
        );
        let mut pressed = case.with_model(case.model.replace("\nsystem ", &format!("\n{button} ")));
        pressed.anchor = Some(rising(&predicate(&pressed.model, "Button.Down")));
        case.anchor = Some(Anchor { condition: predicate(&case.model, text), moments: Moments::Holding });
        let best = |case: &Case| match case.answer(&within(whole_time(HORIZON), 3), case::WORK).outcome {
            Ok(PlanOutcome::Plan(plan)) => plan.is_best.then(|| Some(earliness(&plan.steps))),
            Ok(_) => Some(None),
            Err(stop) => unless_weakened(Err(stop)),
        };
        if let Some((found, expected)) = best(&case).zip(best(&pressed)) {
            assert_eq!(found, expected, "{text}");
            trial.saw(if found.is_some() { "plan" } else { "no plan" });
        }
    });
}

fn compare_with_regions(moments: Moments) {
    for_each_seed(30, &[("robust", 30), ("unsafe", 10), ("disabled", 10), ("plan", 30)], |trial| {
        let mut case = Case::with(
            Features { diagonals: false, bystander: false, ..Features::random(&trial.dice) },
            trial,
        );
        let text = random_anchor(&trial.dice);
        trial.note("anchor", text);
        let anchor = Anchor { condition: predicate(&case.model, text), moments };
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
