use super::lemma::{Lemma, Next};
use super::*;
use crate::limits::Limits;
use crate::model::*;
use crate::plan::tests::{HORIZON, all_plans, problem, random_problem, small_plans};
use crate::plan::{Certifier, Preference};
use crate::testing::{random_game, seeds};

fn solve(
    game: &Game,
    objective: &Objective,
    horizon: Time,
    max_steps: usize,
    refereed: bool,
) -> Analysed<BmcAnswer> {
    let limits = &Limits::default();
    let referee =
        |steps: &[Step]| Certifier::new(game, objective, None, limits).certify(steps, Some(&horizon));
    let depths = Depths { min: None, max: (!refereed).then_some(12) };
    plan(
        &Problem { game, objective, horizon: &horizon, max_steps, limits },
        depths,
        refereed.then_some(&referee),
    )
}

/// The times of the plan, or why there are none.
fn times(model: &str, query: &str, horizon: &str, outlives_goal: bool) -> String {
    let (game, objective) = problem(model, &format!("control: {query}"), outlives_goal);
    match solve(&game, &objective, horizon.parse().unwrap(), 40, true) {
        Ok(BmcAnswer { steps: Some(steps), .. }) => {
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
    let infima =
        |steps: Vec<Step>| Vec::from_iter(steps.iter().map(|it| (it.time.floor(), it.time.is_integer())));
    let (mut plans, mut proved_alone) = (0, 0);
    for seed in seeds(50) {
        let model = random_game(seed);
        let (game, objective) = random_problem(&model, seed);
        let expected = all_plans(&game, &objective, Preference::Earliest).map(|plan| infima(plan.steps));
        let found = |refereed| {
            solve(&game, &objective, whole_time(HORIZON), 2, refereed).map(|it| it.steps.map(infima))
        };
        assert_eq!(found(true), Ok(expected.clone()), "seed {seed}\n{model}");
        if let Ok(alone) = found(false) {
            assert_eq!(alone, expected, "seed {seed}, without the certifier\n{model}");
            proved_alone += usize::from(alone.is_some());
        }
        plans += usize::from(expected.is_some());
    }
    assert!(plans > 3 && proved_alone > 1, "{plans} plans, {proved_alone} without the certifier");
}

#[test]
fn every_plan_that_a_lemma_rules_out_loses() {
    let (limits, horizon, mut checked) = (&Limits::default(), &whole_time(HORIZON), 0);
    for seed in seeds(30) {
        let model = random_game(seed);
        let (game, objective) = &random_problem(&model, seed);
        let certifier = Certifier::new(game, objective, None, limits);
        let (mut plans, mut rng) = (small_plans(game), fastrand::Rng::with_seed(seed));
        rng.shuffle(&mut plans);
        let failure = |steps: &[Step]| certifier.certify(steps, Some(horizon)).unwrap();
        let robust: Vec<_> = plans.iter().take(300).filter(|steps| failure(steps).is_none()).collect();
        let losing = plans.iter().filter_map(|steps| Some((steps, failure(steps)?.run)));
        let losing: Vec<_> = losing.take(if robust.is_empty() { 2 } else { 30 }).collect();
        checked += robust.len() * losing.len();
        encoding(game, limits, |encoder| {
            let task = Task::new(encoder, &Problem { game, objective, horizon, max_steps: 2, limits });
            let vars = [(); 3].map(|()| encoder.terms.real("t"));
            let covers = |Lemma { actions, next, region }: &Lemma, steps: &[Step]| {
                let time = |var| steps[vars.iter().position(|&it| it == var).unwrap()].time.clone();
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
                assert!(lemmas.iter().any(|lemma| covers(lemma, steps)), "seed {seed}: {steps:?}\n{model}");
                let wronged = robust.iter().find(|plan| lemmas.iter().any(|lemma| covers(lemma, plan)));
                assert_eq!(wronged, None, "seed {seed}: {run:?}\n{model}");
            }
            Ok(())
        })
        .unwrap();
    }
    assert!(checked > 100);
}

const UPDATER: &str = "process U() { state Off, Run { y <= 3 }, End; init Off;
    trans Off -> Run { assign y = 0; }, Run -> End { guard y == 3; }; }";

#[test]
fn stopwatches_need_no_certifier() {
    let model = format!(
        "clock x, y, work; {UPDATER}
        process S() {{ state Busy {{ x <= 2 && work <= 3 }}, Held {{ x <= 4 && work' == 0 }}, Idle; init Busy;
            trans Busy -u-> Held {{ guard x == 2; assign x = 0; }}, Held -u-> Busy {{ guard x >= 3; assign x = 0; }},
                  Busy -u-> Idle {{ guard work == 3; }}; }}
        system S, U;"
    );
    assert_eq!(times(&model, "A[ !(U.Run && S.Busy) U U.End ]", "20", false), "15/2 21/2");
    assert_eq!(times(&model, "A[ !(U.Run && S.Busy) U U.End ]", "20", true), "15/2 21/2");
    assert_eq!(times(&model, "A[ !(U.Run && S.Busy) U U.End ]", "41/4", false), "29/4 41/4");
    assert_eq!(times(&model, "A[ !(U.Run && S.Busy) U U.End ]", "10", false), "no plan");
    assert_eq!(times(&model, "A<> S.Idle", "7", false), "");
}

#[test]
fn a_time_lock_that_keeps_moving_rules_out_all_late_plans_at_once() {
    let model = format!(
        "clock x, y, z; {UPDATER}
        process S() {{ state Idle, Locked {{ x <= 2 }}; init Idle;
            trans Idle -u-> Locked {{ guard U.Run && z <= 5000; assign x = 0; }}, Locked -u-> Locked {{ }}; }}
        system S, U;"
    )
    .replace("U.Run &&", "running &&")
    .replace("assign y = 0;", "assign y = 0, running = true;");
    assert_eq!(times(&format!("bool running; {model}"), "A<> U.End", "9000", false), "10001/2 10007/2");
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
    assert_eq!(times(model, "A<> n == 2", "5", false), "2 is outside the range [0,1] of `n`");
}
