use super::lemma::{Lemma, Next};
use super::*;
use crate::limits::Limits;
use crate::limits::budgets::Changes;
use crate::model::*;
use crate::plan::tests::{Case, HORIZON, bmc_limits, candidates, earliness, problem, within};
use crate::plan::{Certifier, PlanEngine, PlanOptions, synthesize};
use crate::testing::{for_each_seed, unless_weakened};

fn solve(
    game: &Game,
    objective: &Objective,
    horizon: Time,
    max_steps: usize,
    refereed: bool,
    limits: &Limits,
) -> Analysed<BmcAnswer> {
    let referee =
        Referee { certifier: &Certifier::new(game, objective, None, limits), memory: &Memory::default() };
    let depths = Depths { min: None, max: (!refereed).then_some(12) };
    plan(
        &Problem { game, objective, horizon: &horizon, max_steps, limits },
        depths,
        refereed.then_some(referee),
    )
}

/// The times of the plan, or why there are none.
fn times(model: &str, query: &str, horizon: &str, outlives_goal: bool) -> String {
    let (game, objective) = problem(model, &format!("control: {query}"), outlives_goal);
    match solve(&game, &objective, horizon.parse().unwrap(), 40, true, &Limits::default()) {
        Ok(BmcAnswer { steps: Ok(steps), .. }) => {
            Vec::from_iter(steps.iter().map(|it| it.time.to_string())).join(" ")
        }
        Ok(_) => "no plan".into(),
        Err(Stop::Invalid { invalid, .. }) => invalid.kind.to_string(),
        Err(Stop::Undecided { reason, .. } | Stop::Internal(reason)) => reason,
        Err(Stop::Limit(limit)) => limit.to_string(),
    }
}

#[test]
fn bmc_and_zones_find_the_same_plans() {
    for_each_seed(16, &[("plan", 12), ("plan without the certifier", 24)], |trial| {
        let (case, max_steps) = (Case::of(trial), trial.dice.pick(2..=4));
        let Some(expected) = case.best_earliness(&within(whole_time(HORIZON), max_steps)) else { return };
        let found = |refereed| {
            let answer =
                solve(&case.game, &case.objective, whole_time(HORIZON), max_steps, refereed, &bmc_limits());
            answer.map(|it| it.steps.ok().as_deref().map(earliness))
        };
        match found(true) {
            Err(Stop::Limit(_)) => return trial.saw("too much time"),
            refereed => assert_eq!(refereed, Ok(expected.clone())),
        }
        trial.saw(if expected.is_some() { "plan" } else { "no plan" });
        if let Some(alone) = unless_weakened(found(false)) {
            assert_eq!(alone, expected, "without the certifier");
            trial.saw(if alone.is_some() { "plan without the certifier" } else { "no plan without it" });
        }
    });
}

/// Random games are too small to wake the tutor.
fn with_lessons<T>(work: impl FnOnce() -> T) -> T {
    Changes::of(&[(budgets::RUNS_BEFORE_LESSONS, 0)]).during(work)
}

#[test]
fn lessons_change_no_plan_and_a_proof_holds_past_the_bounds_that_it_does_not_lack() {
    for_each_seed(24, &[("plan", 12), ("every horizon", 8), ("any steps", 8)], |trial| {
        let (case, horizon, max_steps) =
            (Case::of(trial), trial.dice.pick(2..=HORIZON), trial.dice.pick(1..=3));
        let best = |horizon, max_steps| case.best_earliness(&within(whole_time(horizon), max_steps));
        let Some(expected) = best(horizon, max_steps) else { return };
        let found =
            || solve(&case.game, &case.objective, whole_time(horizon), max_steps, true, &bmc_limits());
        for answer in [found(), with_lessons(found)].into_iter().filter_map(unless_weakened) {
            assert_eq!(answer.steps.as_deref().ok().map(earliness), expected);
            let Err(BoundedAbsence { lacks_time, lacks_steps }) = answer.steps else {
                trial.saw("plan");
                continue;
            };
            let larger =
                best(if lacks_time { horizon } else { 4 * HORIZON }, if lacks_steps { max_steps } else { 5 });
            assert_eq!(larger.flatten(), None, "{answer:?}");
            for (lacks, claim) in [(lacks_time, "every horizon"), (lacks_steps, "any steps")] {
                trial.saw(if lacks { "a bound that matters" } else { claim });
            }
        }
    });
}

#[test]
fn every_plan_that_a_lemma_rules_out_loses() {
    for_each_seed(24, &[("both kinds of plan", 10)], |trial| {
        let (case, limits, horizon) = (Case::of(trial), &Limits::default(), &whole_time(HORIZON));
        let (game, objective) = (&case.game, &case.objective);
        let mut plans = candidates(&case, horizon, 3, 40, &mut trial.rng);
        trial.rng.shuffle(&mut plans);
        let robust: Vec<_> = plans.iter().filter(|it| it.failure.is_none()).map(|it| &it.steps).collect();
        let losing = plans.iter().filter_map(|it| Some((&it.steps, &it.failure.as_ref()?.run)));
        let losing: Vec<_> = losing.take(if robust.is_empty() { 2 } else { 20 }).collect();
        if !robust.is_empty() && !losing.is_empty() {
            trial.saw("both kinds of plan");
        }
        encoding(game, limits, |encoder| {
            let task = BmcTask::new(encoder, &Problem { game, objective, horizon, max_steps: 3, limits });
            let vars = [(); 4].map(|()| encoder.terms.real("t"));
            let covers = |Lemma { actions, next, region }: &Lemma, steps: &[Step]| {
                let time =
                    |var| vars.iter().position(|&it| it == var).map_or(horizon, |it| &steps[it].time).clone();
                let goes_on = match next {
                    Next::Anything => steps.len() >= actions.len(),
                    Next::Step => steps.len() > actions.len(),
                    Next::Nothing => steps.len() == actions.len(),
                };
                goes_on
                    && steps.iter().zip(actions).all(|(step, &it)| step.action == it)
                    && region.iter().all(|it| it.holds(time))
            };
            for (steps, run) in &losing {
                let lemmas = lemma::learn(&task, &vars, steps, run)?;
                assert!(lemmas.iter().any(|lemma| covers(lemma, steps)), "{steps:?}");
                let wronged = robust.iter().find(|plan| lemmas.iter().any(|lemma| covers(lemma, plan)));
                assert_eq!(wronged, None, "{run:?}");
            }
            Ok(())
        })
        .unwrap();
    });
}

#[test]
fn a_plan_waits_for_a_stopwatch() {
    let model = "clock x, y, work;
        process U() { state Off, Run { y <= 3 }, End; init Off; trans Off -> Run { assign y = 0; }, Run -> End { guard y == 3; }; }
        process S() { state Busy { x <= 2 && work <= 3 }, Held { x <= 4 && work' == 0 }, Idle; init Busy;
            trans Busy -u-> Held { guard x == 2; assign x = 0; }, Held -u-> Busy { guard x >= 3; assign x = 0; },
                  Busy -u-> Idle { guard work == 3; }; }
        system S, U;";
    assert_eq!(times(model, "A[ !(U.Run && S.Busy) U U.End ]", "20", false), "15/2 21/2");
    assert_eq!(times(model, "A[ !(U.Run && S.Busy) U U.End ]", "20", true), "15/2 21/2");
    assert_eq!(times(model, "A[ !(U.Run && S.Busy) U U.End ]", "41/4", false), "29/4 41/4");
    assert_eq!(times(model, "A[ !(U.Run && S.Busy) U U.End ]", "10", false), "no plan");
    assert_eq!(times(model, "A<> S.Idle", "7", false), "");
}

#[test]
fn lessons_end_a_wait_on_a_short_cycle_that_no_depth_covers() {
    let model = "clock t, x; process Timer() { state A { t <= 2 }; init A; trans A -u-> A { guard t == 2; sync tick!; assign t = 0; }; }
        process U() { state Off, Flash { x <= 3000 }, Sync, Hot, Done; init Off;
            trans Off -> Flash { assign x = 0; }, Flash -u-> Sync { guard x >= 2000; }, Sync -u-> Hot { sync tick?; }, Hot -> Done { }; }
        system Timer, U;";
    assert_eq!(times(&format!("broadcast chan tick; {model}"), "A<> U.Done", "9000", false), "0 6005/2");
}

/// While the update runs, `S` can stop time, and still has a move.
const LIVELY_LOCK: &str = "clock x, y, z; bool running;
    process U() { state Off, Run { y <= 3 }, End; init Off;
        trans Off -> Run { assign y = 0, running = true; }, Run -> End { guard y == 3; }; }
    process S() { state Idle, Locked { x <= 2 }; init Idle;
        trans Idle -u-> Locked { guard running && z <= 5000; assign x = 0; }, Locked -u-> Locked { }; }
    system S, U;";

#[test]
fn a_time_lock_that_keeps_moving_rules_out_all_late_plans_at_once() {
    assert_eq!(times(LIVELY_LOCK, "A<> U.End", "9000", false), "10001/2 10007/2");
}

/// Few random games have a trap.
#[test]
fn no_budget_of_bmc_at_its_least_changes_a_plan() {
    let (game, objective) = problem(&LIVELY_LOCK.replace("5000", "2"), "control: A<> U.End", false);
    let expected = (2, [5, 2, 5].map(|whole| (whole_time(whole), true)).to_vec());
    let mut all = Changes::each_least(budgets::PLAN_DEPTH, budgets::TRAP_ROUNDS);
    all.extend(Changes::each_least(budgets::ELIMINATION_PAIRS, budgets::COEFFICIENT));
    let mut answered = 0;
    for changes in &all {
        let answer = changes.during(|| solve(&game, &objective, whole_time(9), 2, true, &bmc_limits()));
        let Some(answer) = unless_weakened(answer) else { continue };
        assert_eq!(answer.steps.as_deref().ok().map(earliness).as_ref(), Some(&expected), "{changes:?}");
        answered += 1;
    }
    assert!(answered > 0);
}

#[test]
fn processes_that_cannot_help_are_left_out() {
    let model = "bool held; clock now;
        process Job(const int[0,5] id) { clock x; state A, First { x <= 9 }, B, Second { x <= 7 }, Done; init A;
            trans A -> First { guard !held; assign held = true, x = 0; }, First -u-> B { assign held = false; },
                  B -> Second { guard !held; assign held = true, x = 0; }, Second -u-> Done { assign held = false; }; }
        system Job;";
    assert_eq!(times(model, "A<> Job(3).Done && now <= 17", "100", false), "0 19/2");
    assert_eq!(times(model, "A<> Job(3).Done && now <= 16", "100", false), "no plan");
    let blocked = model
        .replace("bool held;", "bool held = true;")
        .replace("A -> First { guard !held;", "A -> First { guard !held || id == 0;");
    assert_eq!(times(&blocked, "A<> Job(3).Done", "100", false), "0 28/3 56/3");
}

#[test]
fn a_wrong_model_is_not_one_without_a_plan() {
    let model = "int[0,1] n; process U() { state A; init A; trans A -> A { assign n++; }; } system U;";
    let (game, objective) = problem(model, "control: A<> n == 2", false);
    let options = PlanOptions { engine: PlanEngine::Bmc, ..within(whole_time(5), 40) };
    let Err(Stop::Invalid { invalid, .. }) =
        synthesize(&game, &objective, &options, &Limits::default()).outcome
    else {
        panic!()
    };
    assert_eq!(invalid.kind.to_string(), "2 is outside the range [0,1] of `n`");
}
