//! Small models whose answers can be worked out on paper.

use super::case::open_bounds;
use super::*;

const CYCLE: &str = "clock x, y;
    process Sys() { state Boot { x <= 7 }, Idle { x <= 6 }, Busy { x <= 2 }; init Boot; trans
        Boot -u-> Idle { assign x = 0; }, Idle -u-> Busy { guard x >= 5; assign x = 0; }, Busy -u-> Idle { guard x >= 1; assign x = 0; }; }
    process U() { state Off, On, End; init Off; trans Off -> On { assign y = 0; }, On -> End { guard y == 2; }; }
    system Sys, U;";
const UPDATE: &str = "control: A[ !(U.On && !Sys.Idle) U U.End ]";

fn times(plan: &Plan) -> Vec<String> {
    plan.steps.iter().map(|step| step.time.to_string()).collect()
}

#[test]
fn an_anchor_makes_a_plan_possible() {
    let (game, objective) = problem(CYCLE, UPDATE, false);
    let idle = predicate(CYCLE, "Sys.Idle");
    let limits = Limits::default();
    assert!(matches!(
        synthesize(&game, &objective, &PlanOptions::default(), &limits).outcome,
        Ok(PlanOutcome::NoPlan(_))
    ));
    let options = PlanOptions {
        anchor: Some(rising(&idle)),
        wish: Wish { prefer: Preference::Margin, all: false },
        ..PlanOptions::default()
    };
    let Ok(PlanOutcome::Plan(mut plan)) = synthesize(&game, &objective, &options, &limits).outcome else {
        panic!()
    };
    assert_eq!(
        (times(&plan), plan.margin.clone()),
        (vec!["3/2".to_owned(), "7/2".to_owned()], Some(halves(3)))
    );
    plan.steps.iter_mut().for_each(|step| step.time += Time::new(1_000_000_008.into(), 600_000_001.into()));
    let failure = Certifier::new(&game, &objective, Some(&rising(&idle)), &limits)
        .certify(&plan.steps, None)
        .unwrap()
        .unwrap();
    let step = failure.run.moves.iter().find(|it| game.owner_of(&it.edges) == Owner::Controller).unwrap();
    assert_eq!(
        (failure.fault, &step.time - &failure.run.moves[0].time),
        (Fault::Unsafe, plan.steps[0].time.clone())
    );
}

#[test]
fn a_step_is_disabled_at_its_time_after_the_anchor() {
    let (game, objective) =
        problem(&CYCLE.replace("Boot -u-> Idle {", "Boot -u-> Idle { guard x == 7;"), UPDATE, false);
    let idle = predicate(CYCLE, "Sys.Idle");
    let steps =
        [(1, 3), (2, 4)].map(|(time, action)| Step { time: whole_time(time), action: ActionId::new(action) });
    let failure = Certifier::new(&game, &objective, Some(&rising(&idle)), &Limits::default())
        .certify(&steps, None)
        .unwrap()
        .unwrap();
    assert_eq!((failure.fault, failure.run.end - &failure.origin), (Fault::Disabled, whole_time(2)));
    assert!(failure.origin >= whole_time(7));
}

#[test]
fn no_plan_names_the_step_and_the_runs_that_block_it() {
    let (game, objective) = problem(CYCLE, UPDATE, false);
    let options = PlanOptions { horizon: Some(whole_time(30)), ..PlanOptions::default() };
    let Ok(PlanOutcome::NoPlan(none)) = synthesize(&game, &objective, &options, &Limits::default()).outcome
    else {
        panic!()
    };
    let obstruction = none.obstruction.unwrap();
    assert_eq!(game.actions[obstruction.action.unwrap()].target_name, "On");
    assert!(
        obstruction.is_complete && obstruction.blockers.iter().all(|it| it.failure.fault == Fault::Unsafe)
    );
}

#[test]
fn a_fractional_horizon_counts_exactly() {
    let (game, objective) = problem(&CYCLE.replace("Boot { x <= 7 }", "Boot { x <= 1 }"), UPDATE, false);
    let outcome = |horizon: &str| {
        synthesize(
            &game,
            &objective,
            &PlanOptions { horizon: horizon.parse().ok(), ..PlanOptions::default() },
            &Limits::default(),
        )
        .outcome
    };
    assert!(matches!(outcome("3"), Ok(PlanOutcome::NoPlan(_))));
    assert!(matches!(outcome("10/3"), Ok(PlanOutcome::Plan(plan)) if times(&plan) == ["7/6", "19/6"]));
}

fn outcome(game: &Game, objective: &Objective) -> PlanOutcome {
    synthesize(game, objective, &open_bounds(), &Limits::default()).outcome.unwrap()
}

#[test]
fn a_sum_over_the_controller_and_a_part_keeps_them_together() {
    let model = "bool on;
        process C() { state A, B; init A; trans A -> B { assign on = true; }; }
        process E() { state Idle, Busy; init Idle; trans Idle -u-> Busy {}; }
        process W(const int[0,1] id) { state I, J; init I; trans I -u-> J { guard on; }; }
        system C, E, W;";
    let (game, objective) = problem(model, "control: A[ C.B + E.Busy <= 1 U C.B ]", false);
    assert!(matches!(outcome(&game, &objective), PlanOutcome::NoPlan(_)));
}

#[test]
fn a_plan_that_outlives_the_goal_may_pass_its_deadline() {
    let model = "clock t; bool done;
        process C() { state A, B; init A; trans A -> B { guard t >= 8; assign done = true; }; }
        process E() { state Idle, Bad; init Idle; trans Idle -u-> Bad { guard t >= 10 && !done; }; }
        system C, E;";
    let (game, objective) = problem(model, "control: A[ !E.Bad U C.A && t >= 1 && t <= 5 ]", true);
    assert!(matches!(outcome(&game, &objective), PlanOutcome::Plan(plan) if times(&plan) == ["8"]));
}

#[test]
fn only_runs_under_the_plan_can_be_invalid() {
    let model = "clock t; int[0,1] n; process P() { state A, B; init A; trans
        A -u-> B { guard t >= 10; assign n += 2; }, A -> B { assign n += 3; }; } system P;";
    let (game, objective) = problem(model, "control: A<> t >= 5", false);
    let limits = Limits::default();
    let certify = |steps: &[Step]| Certifier::new(&game, &objective, None, &limits).certify(steps, None);
    assert_eq!(certify(&[]), Ok(None));
    assert!(matches!(
        certify(&[Step { time: whole_time(1), action: ActionId::new(1) }]),
        Err(Stop::Invalid { .. })
    ));
}

#[test]
fn a_part_that_stops_time_later_may_make_a_plan_possible() {
    let model = "clock x, y; process Brake() { state On { x <= 3 }; init On; }
        process U() { state Off, Run, End; init Off; trans Off -> Run { assign y = 0; }, Run -u-> End { guard y == 2; }; }
        system Brake, U;";
    let (game, objective) = problem(model, "control: A<> U.End", false);
    let options = PlanOptions { horizon: Some(whole_time(1)), ..PlanOptions::default() };
    let early = synthesize(&game, &objective, &options, &Limits::default()).outcome;
    assert!(matches!(early, Ok(PlanOutcome::NoPlan(none)) if !none.proof.for_every_horizon));
    assert!(matches!(outcome(&game, &objective), PlanOutcome::Plan(plan) if times(&plan) == ["1"]));
}

#[test]
fn a_limit_keeps_the_bounds_that_were_ruled_out() {
    let model = "process P() { clock x; int[0,30000] n; state A { x <= 1 }, B, G; init A; trans
        A -u-> A { guard x == 1 && n < 30000; assign x = 0, n++; }, A -u-> B { guard n == 30000; }, B -> G {}; } system P;";
    let (game, objective) = problem(model, "control: A<> P.G", false);
    let limits = Limits::default().with_budget(6_000_000);
    let cut_short = synthesize(&game, &objective, &PlanOptions::default(), &limits);
    assert!(matches!(cut_short.outcome, Err(Stop::Limit(_))));
    let (ruled_out, last) = (cut_short.ruled_out.unwrap().horizon, cut_short.bounds.unwrap().horizon);
    assert!(ruled_out == last || ruled_out * whole_time(2) == last);
}

/// It has no plan, and zones keep each of its periods apart.
#[test]
fn an_exactly_periodic_system_is_walked_back_once() {
    let model = "clock x, y;
        process Env() { state A { x <= 4 }, B { x <= 4 }; init A;
            trans A -u-> B { guard x >= 2; }, B -u-> A { guard x == 2; assign x = 0; }; }
        process U() { state Off, On, End; init Off; trans Off -> On { assign y = 0; }, On -> End { guard y == 3; }; }
        system Env, U;";
    let (game, objective) = problem(model, "control: A[ !(U.On && Env.B) U U.End ]", false);
    let options = PlanOptions { horizon: Some(whole_time(400)), ..PlanOptions::default() };
    let limits = Limits::default().with_budget(40_000_000);
    let answer = synthesize(&game, &objective, &options, &limits);
    assert!(matches!(answer.outcome, Ok(PlanOutcome::NoPlan(_))));
}

#[test]
fn a_hybrid_strategy_starts_where_an_anchored_plan_ends() {
    let model = "process Cycle() { clock x; state A { x <= 4 }, B { x <= 6 }, C { x <= 4 }; init A;
            trans A -u-> B { guard x > 1; assign x = 0; }, B -u-> C { guard x >= 2; assign x = 0; },
                  C -u-> A { guard x >= 1; assign x = 0; }, C -u-> B { guard x >= 3; assign x = 1; }; }
        process Other() { clock x; state A { x <= 5 }, B, C; init A;
            trans A -u-> B { guard x >= 1; assign x = 0; }, B -u-> C { guard x >= 2; assign x = 0; },
                  C -u-> A { guard x >= 3; assign x = 0; }; }
        process U() { clock x; state Off, On { x < 4 }, End; init Off;
            trans Off -> On { guard x >= 4; assign x = 0; }, On -> End { assign x = 0; }; }
        system U, Other, Cycle;";
    let (game, objective) = problem(model, "control: A[ !(U.On && Cycle.A) U U.End ]", false);
    let anchor = predicate(model, "Cycle.B");
    let options = PlanOptions {
        hybrid: true,
        anchor: Some(rising(&anchor)),
        horizon: Some(whole_time(9)),
        ..PlanOptions::default()
    };
    let Ok(PlanOutcome::Hybrid(plan, solution)) =
        synthesize(&game, &objective, &options, &Limits::default()).outcome
    else {
        panic!()
    };
    assert_eq!(plan.certificate, Ok(None));
    assert_eq!(solution.strategy.unwrap().player, Owner::Controller);
}

#[test]
fn a_part_that_starts_committed_moves_first_in_a_losing_run() {
    let model = "clock x; process Env() { state A { x <= 1 }; init A; trans A -u-> A { assign x = 0; }; }
        process Aux() { state A, B; commit A; init A; trans A -u-> B { }; }
        process U() { state Off, End; init Off; trans Off -> End { guard false; }, Off -> End { }; } system ORDER, U;";
    for order in ["Env, Aux", "Aux, Env"] {
        let (game, objective) =
            problem(&model.replace("ORDER", order), "control: A[ !U.End U U.End ]", false);
        let steps = [Step { time: halves(3), action: game.actions.last_idx() }];
        let failure = Certifier::new(&game, &objective, None, &Limits::default()).certify(&steps, None);
        assert_eq!(failure.unwrap().unwrap().fault, Fault::Unsafe, "{order}");
    }
}
