//! Hybrid plans, against the solver for games and the certifier.

use super::case::WORK;
use super::tolerance::random_practice;
use super::*;

#[test]
fn a_hybrid_plan_exists_where_a_strategy_does_and_is_certified() {
    for_each_seed(80, &[("hybrid", 60), ("lost", 10)], |trial| {
        let mut case = Case::of(trial);
        case.objective.outlives_goal = false;
        let options = PlanOptions { hybrid: true, ..within(whole_time(HORIZON), trial.dice.pick(1..=2)) };
        match case.answer(&options, WORK).outcome {
            Ok(PlanOutcome::Plan(_)) | Err(Stop::Limit(_)) => {}
            Ok(PlanOutcome::NoPlan(_)) => {
                let Objective { safe, goal, .. } = case.objective;
                let (winning, limits) = (Winning::Until { safe, goal }, Limits::default());
                let solution = crate::strategy::solve(
                    &case.game,
                    &ControlMode::Plain,
                    &winning,
                    Default::default(),
                    &limits,
                );
                assert!(!solution.unwrap().wins);
                trial.saw("lost");
            }
            Ok(PlanOutcome::Hybrid(plan, solution)) => {
                assert!(matches!(plan.certificate, Ok(None) | Err(Stop::Limit(_))), "{:?}", plan.certificate);
                assert_eq!(solution.strategy.unwrap().player, Owner::Controller);
                trial.saw("hybrid");
            }
            Err(stop) => panic!("{stop:?}"),
        }
    });
}

#[test]
fn the_fixed_steps_of_a_hybrid_plan_bear_their_tolerance() {
    for_each_seed(120, &[("hybrid", 60)], |trial| {
        let mut case = Case::of(trial);
        case.objective.outlives_goal = false;
        let options = PlanOptions {
            hybrid: true,
            horizon: Some(whole_time(HORIZON)),
            max_steps: Some(2),
            ..random_practice(trial, true)
        };
        if let Some(PlanOutcome::Hybrid(plan, solution)) =
            unless_weakened(case.answer(&options, WORK).outcome)
        {
            assert!(matches!(plan.certificate, Ok(None) | Err(Stop::Limit(_))), "{:?}", plan.certificate);
            assert!(solution.wins);
            trial.saw("hybrid");
        }
    });
}
