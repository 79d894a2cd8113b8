//! Each way of doing less work, against the same question without it.

use super::candidates::assorted;
use super::case::{MAX_STEPS, WORK, fault_of, written};
use super::tolerance::random_practice;
use super::*;
use crate::limits::budgets::{self, Budget, Changes};
use crate::plan::certifier::{Fate, FollowUntil, follow};
use crate::plan::problem::Grid;
use crate::plan::reductions::controller_alone;
use crate::plan::stages::{History, StageEnd, Widening};

#[test]
fn forgetting_large_clock_values_changes_no_fate() {
    for_each_seed(40, &[("robust", 10), ("fault", 2)], |trial| {
        let (case, limits, horizon) = (Case::of(trial), Limits::default(), whole_time(HORIZON));
        let whole = case.certifier(&limits).whole;
        for steps in assorted(&case, &mut trial.rng) {
            trial.note("plan", written(&steps, Some(&horizon)));
            let grid = Grid::of(&whole.game, &steps, &horizon).unwrap();
            let is_robust = |forgets: bool| {
                unless_weakened(whole.with_setting(grid.scale(), &[], &limits.with_budget(WORK), |setting| {
                    if !forgets {
                        setting.widening = Widening::None;
                    }
                    let mut history = History::new(setting, &grid)?;
                    Ok(matches!(
                        follow(setting, &mut history, &steps, &horizon, FollowUntil::Horizon)?,
                        Fate::Robust
                    ))
                }))
            };
            if let Some((found, expected)) = is_robust(true).zip(is_robust(false)) {
                assert_eq!(found, expected);
                trial.saw(if expected { "robust" } else { "fault" });
            }
        }
    });
}

/// Nothing reads `noise` past `Read`, and nothing reads `mode` at all. The clock keeps the two from being followed apart.
#[test]
fn forgetting_dead_variables_changes_neither_fate_nor_effects() {
    let model = "clock x; int[0,9] noise; int[0,1] mode = 1; bool busy;
        process Sensor() { state Idle { x <= 2 }, Read; commit Read; init Idle; trans
            Idle -u-> Read { select n : int[0,9]; guard x == 2; assign noise = n, x = 0; },
            Read -u-> Idle { assign busy = noise > 8; }; }
        process U() { state A, B, C; init A; trans A -> B { assign mode = 0, x = 0; }, B -> C { assign mode = 1; }; }
        system Sensor, U;";
    let (game, objective) = problem(model, "control: A[ !(U.B && busy) U U.C ]", false);
    let (actions, mode) = (step_actions(&game), 3);
    assert_eq!(game.cells[mode].name, "mode");
    let certify = |last: i32, work| {
        let steps =
            [(0, 1), (1, last)].map(|(index, time)| Step { action: actions[index], time: halves(time) });
        Changes::of(&[(budgets::DEAD_VARIABLES_WORK, work)]).during(|| {
            let limits = Limits::default();
            let certifier = Certifier::new(&game, &objective, None, &limits);
            let fault = fault_of(&certifier, &steps, Some(&whole_time(20)));
            let states = limits.states();
            ((fault, Vec::from_iter(certifier.effects(&steps).into_iter().map(|it| it.sets))), states)
        })
    };
    assert_eq!(certify(2, 1_000_000).0, (None, vec![[(mode, 0)].into(), [(mode, 1)].into()]));
    let [(reduced, few), (plain, all)] = [1_000_000, 0].map(|work| certify(19, work));
    assert_eq!((reduced.0, plain.0), (Some(Fault::Unsafe), Some(Fault::Unsafe)));
    assert!(few < all, "{few} of {all}");
}

#[test]
fn dead_ends_show_a_stuck_wait_just_where_the_backward_search_does() {
    for_each_seed(60, &[("stuck", 30), ("free", 8)], |trial| {
        let (case, limits) = (Case::of(trial), Limits::default().with_budget(WORK));
        let (whole, end) = (case.certifier(&limits).whole, whole_time(HORIZON));
        let grid = Grid::of(&whole.game, &[], &end).unwrap();
        let found = whole.with_setting(1, &[], &limits, |setting| {
            let history = History::until(setting, &grid, &[], &end)?;
            let (stage, arrival) = (history.stage(0), StageEnd::Step(None));
            // Nothing is followed past an unsafe state, and with a loop in zero time there is no shortcut.
            if !stage.flaws.is_empty() || stage.may_be_zeno(setting)? {
                return Ok(None);
            }
            Ok(Some([stage.stuck(setting, arrival)?.is_empty(), stage.traps(setting, arrival)?.is_empty()]))
        });
        if let Some([by_dead_ends, expected]) = unless_weakened(found).flatten() {
            assert_eq!(by_dead_ends, expected);
            trial.saw(if expected { "free" } else { "stuck" });
        }
    });
}

/// Then the search has the bound of a plan in hand, which it otherwise gets only on large games.
#[test]
fn a_plan_in_hand_hides_no_better_one() {
    for_each_seed(60, &[("plan", 8)], |trial| {
        let (case, options) = (Case::of(trial), within(whole_time(HORIZON), MAX_STEPS));
        let best = || case.best_earliness(&options);
        let after_a_dive = Changes::of(&[(budgets::FIRST_SEARCH_WORK, 1)]).during(best);
        if let Some((found, expected)) = after_a_dive.zip(best()) {
            assert_eq!(found, expected);
            trial.saw(if expected.is_some() { "plan" } else { "no plan" });
        }
    });
}

fn outcome_without(
    zeroed: &[Budget],
    model: &str,
    query: &str,
    options: &PlanOptions,
) -> Analysed<PlanOutcome> {
    let (game, objective) = problem(model, query, false);
    let changes = Changes::of(&Vec::from_iter(zeroed.iter().map(|&budget| (budget, 0))));
    changes.during(|| synthesize(&game, &objective, options, &Limits::default()).outcome)
}

fn no_plan(outcome: Analysed<PlanOutcome>) -> NoPlan {
    let Ok(PlanOutcome::NoPlan(none)) = outcome else { panic!("{:?}", outcome.err()) };
    none
}

/// `Other` can take any number of steps, and can be sliced away. `U` needs 5 units.
const BYSTANDER: &str = "clock now, x; bool held; int[0,50] count;
    process U() { state A, B { x <= 5 }, Done; init A;
        trans A -> B { guard !held; assign x = 0; }, B -u-> Done { guard x >= 1; }; }
    process Other() { state A; init A; trans A -> A { guard count < 50; assign count++, held = count < 12; }; }
    system U, Other;";

#[test]
fn the_slice_proves_any_steps_only_where_it_has_no_plan() {
    let (too_soon, open) = ("control: A<> U.Done && now <= 4", PlanOptions::default());
    assert!(no_plan(outcome_without(&[], BYSTANDER, too_soon, &open)).proof.for_any_steps);
    let without_slice =
        outcome_without(&[budgets::PROOF_WORK], BYSTANDER, too_soon, &within(whole_time(4), 60));
    assert!(no_plan(without_slice).proof.for_any_steps);
    // The slice has a plan at once, and the game only after 12 steps of the process that was left out.
    let held = BYSTANDER.replace("bool held;", "bool held = true;");
    for zeroed in [&[budgets::SURVEY_WORK][..], &[budgets::SURVEY_WORK, budgets::PROOF_WORK]] {
        let found = outcome_without(zeroed, &held, "control: A<> U.Done && now <= 5", &open);
        assert!(matches!(found, Ok(PlanOutcome::Plan(plan)) if plan.steps.len() == 13 && plan.is_best));
    }
}

const STEP: &str = "clock t; process U() { state A, B; init A; trans A -> B { guard t >= 2; }; }";

#[test]
fn a_part_is_set_aside_unexplored_only_if_it_can_neither_stop_time_nor_fail() {
    let outcome = |part: &str| {
        let model =
            format!("{STEP} int[0,3] n; urgent broadcast chan now; process P() {{ {part} }} system U, P;");
        match outcome_without(
            &[budgets::SECOND_CHECK_WORK, budgets::SECOND_CHECK_FACTOR],
            &model,
            "control: A<> U.B",
            &PlanOptions::default(),
        ) {
            Ok(PlanOutcome::Plan(_)) => "plan",
            Ok(PlanOutcome::NoPlan(_)) => "no plan",
            Err(Stop::Invalid { .. }) => "invalid",
            _ => panic!("{part}"),
        }
    };
    for (part, expected) in [
        ("state A; init A; trans A -u-> A { assign n = (n + 1) % 4; };", "plan"),
        ("state A; init A; trans A -u-> A { assign n++; };", "invalid"),
        ("state A, B { t <= 1 }; init A; trans A -u-> B { };", "no plan"),
        ("state A, B; urgent B; init A; trans A -u-> B { };", "no plan"),
        ("state A, B; commit B; init A; trans A -u-> B { };", "no plan"),
        ("state A; init A; trans A -u-> A { sync now!; };", "no plan"),
    ] {
        assert_eq!(outcome(part), expected, "{part}");
    }
}

#[test]
fn a_check_that_was_cut_short_is_not_claimed() {
    let (model, open) = (format!("{STEP} system U;"), PlanOptions::default());
    let is_rechecked = |zeroed| matches!(outcome_without(zeroed, &model, "control: A<> U.B", &open), Ok(PlanOutcome::Plan(plan)) if plan.is_rechecked);
    assert!(is_rechecked(&[]));
    assert!(!is_rechecked(&[budgets::SECOND_CHECK_WORK, budgets::SECOND_CHECK_FACTOR]));

    let overflows =
        "int[0,20] n; process U() { state A, B; init A; trans A -> A { assign n++; }; } system U;";
    let outcome = |zeroed| outcome_without(zeroed, overflows, "control: A<> U.B", &open);
    assert!(matches!(outcome(&[]), Err(Stop::Invalid { .. })));
    assert!(!no_plan(outcome(&[budgets::VALIDITY_WORK])).is_known_valid);

    let is_complete = |zeroed| {
        let none = no_plan(outcome_without(zeroed, &model, "control: A[ !U.B U U.B ]", &open));
        none.obstruction.is_some_and(|it| it.is_complete)
    };
    assert!(is_complete(&[]));
    assert!(!is_complete(&[budgets::BLOCKERS]));
}

#[test]
fn the_earliest_moves_prove_nothing_where_they_break_a_symmetry_or_go_nowhere() {
    let breaks_symmetry = "clock y; int[0,2] p = 2; int[0,20] k;
        process U() { state A, S, B, W { y <= 1 }, G; commit A; init A;
            trans A -u-> S { select i : int[0,1]; assign p = i; }, S -> B { }, B -> B { select i : int[0,1]; assign p = i; },
                  B -> W { select i : int[0,1]; guard p != i; assign y = 0; },
                  W -u-> W { guard y >= 1 && k < 20; assign y = 0, k++; }, W -u-> G { guard y >= 1 && k == 20; }; } system U;";
    let goes_nowhere = "clock x, t; process U() { state A { x <= 5 }, B, G; init A;
        trans A -u-> A { }, A -u-> B { guard x >= 5; }, B -> G { }; } system U;";
    for (model, query) in
        [(breaks_symmetry, "control: A<> U.G"), (goes_nowhere, "control: A<> U.G && t <= 10")]
    {
        let (game, objective) = problem(model, query, false);
        let options = PlanOptions { horizon: Some(whole_time(3)), ..PlanOptions::default() };
        let at_once = Changes::of(&[(budgets::FIRST_SEARCH_WORK, 1), (budgets::HEAVY_SEARCH_WORK, 0)]);
        let outcome = at_once.during(|| synthesize(&game, &objective, &options, &Limits::default()).outcome);
        assert!(!no_plan(outcome).proof.for_every_horizon, "{query}");
    }
}

#[test]
fn a_robust_plan_is_one_of_the_controller_alone() {
    for_each_seed(150, &[("alone", 50)], |trial| {
        let (options, case, limits) = (random_practice(trial, true), Case::of(trial), Limits::default());
        let Some((game, objective)) = controller_alone(&case.game, &case.objective) else {
            return;
        };
        let Some(PlanOutcome::Plan(plan)) = unless_weakened(case.answer(&options, WORK).outcome) else {
            return;
        };
        let alone = Certifier::new(&game, &objective, None, &limits).with(&options.tolerance, None);
        if let Some(failure) = unless_weakened(alone.certify(&plan.steps, options.horizon.as_ref())) {
            assert_eq!(failure, None);
            trial.saw("alone");
        }
    });
}

/// `X`'s step waits for `E`, and so holds `b!` back until `E` has left `C`.
#[test]
fn the_slice_keeps_a_step_that_only_holds_another_back() {
    let model = "broadcast chan a, b; clock y;
        process E() { state I, C, D, Ok, Bad; commit C; init I;
          trans I -> C { sync a?; }, C -u-> D {}, C -> Bad { sync b?; }, D -> Ok { sync b?; }; }
        process U() { state A, B, C; init A; trans A -> B { sync a!; assign y = 0; }, B -> C { guard y <= 0; sync b!; }; }
        process X() { state A, B; init A; trans A -> B {}; } system E, U, X;";
    for options in [PlanOptions::default(), super::case::by_bmc(within(whole_time(2), 3))] {
        let found = outcome_without(&[], model, "control: A<> E.Ok", &options);
        assert!(matches!(found, Ok(PlanOutcome::Plan(plan)) if plan.steps.len() == 3));
    }
}

#[test]
fn a_deadline_on_a_clock_that_starts_ahead_is_no_horizon() {
    let model =
        "clock t = 5; process U() { clock x; state A, B; init A; trans A -> B { guard x >= 3; }; } system U;";
    let outcome = |jitter| {
        let tolerance = Tolerance { jitter: whole_time(jitter), ..Tolerance::default() };
        outcome_without(
            &[],
            model,
            "control: A<> U.B && t <= 10",
            &PlanOptions { tolerance, ..PlanOptions::default() },
        )
    };
    let Ok(PlanOutcome::Plan(Plan { steps, window: Some(window), .. })) = outcome(0) else { panic!() };
    assert_eq!(
        [5, 6].map(|time| window.holds(&[Step { time: whole_time(time), ..steps[0] }])),
        [true, false]
    );
    assert!(matches!([1, 2].map(outcome), [Ok(PlanOutcome::Plan(_)), Ok(PlanOutcome::NoPlan(_))]));
}

/// The dive finds the plan by way of `H`, and the relaxation then has a stage in which no step comes before the goal.
#[test]
fn the_relaxation_keeps_a_plan_whose_last_step_comes_after_the_goal() {
    let model = "clock t, y; process U() { state A, B { y <= 1 }, G, H, Safe, Bad; init A; trans
        A -> B { guard t >= 2 && t <= 3; assign y = 0; }, A -> B { guard t >= 10 && t <= 20; assign y = 0; },
        B -u-> G { guard y >= 1; }, G -> Safe { guard y >= 2; }, G -u-> Bad { guard y > 10; },
        A -> H { guard t >= 25; assign y = 0; }, H -> Safe { guard y >= 2; }, H -u-> Bad { guard y > 10; }; } system U;";
    let (game, objective) = problem(model, "control: A[ !U.Bad U U.G || U.H ]", true);
    let tolerance = Tolerance { skew: whole_time(1), ..Tolerance::default() };
    let options = PlanOptions { tolerance, ..within(whole_time(40), 2) };
    let answer = || synthesize(&game, &objective, &options, &Limits::default()).outcome;
    let Ok(PlanOutcome::Plan(plan)) = Changes::least(budgets::FIRST_SEARCH_WORK).during(answer) else {
        panic!()
    };
    assert_eq!(Vec::from_iter(plan.steps.into_iter().map(|it| it.time)), [11, 13].map(whole_time));
}
