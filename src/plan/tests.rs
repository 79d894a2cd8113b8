use std::collections::BTreeMap;

use super::follow::Extent;
use super::*;
use crate::compile::testing::load;
use crate::limits::Limits;
use crate::model::*;
use crate::testing::{Features, anchor_moment, plan_faults, random_game, random_game_with, seeds};

pub(super) const HORIZON: i32 = 6;

pub(super) fn problem(model: &str, query: &str, outlives_goal: bool) -> (Game, Objective) {
    let (game, queries) = load(model, &[query]);
    let Property::Control(_, Winning::Until { safe, goal }) = queries[0].property.clone() else {
        panic!("{query}")
    };
    (game, Objective { safe, goal, outlives_goal })
}

pub(super) fn random_problem(model: &str, seed: u64) -> (Game, Objective) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let bad = [
        "Ctl.Run && Env.L1",
        "Ctl.Run && Env.L1 && x > 1",
        "Ctl.Run && (Env.L2 || Aux.L1 && z < 1)",
        "Env.L2 && Aux.L1 && !Ctl.Off",
        "false",
    ];
    let goal =
        ["Ctl.End", "Ctl.End", "Ctl.End", "Ctl.End && y <= 2", "Ctl.End && y > 3", "Ctl.End || Env.L2"];
    problem(
        model,
        &format!("control: A[ !({}) U {} ]", rng.choice(bad).unwrap(), rng.choice(goal).unwrap()),
        rng.u8(..4) == 0,
    )
}

fn halves(count: i32) -> Time {
    Time::new(count.into(), 2.into())
}

/// All plans of up to two steps at times that are halves.
pub(super) fn small_plans(game: &Game) -> Vec<Vec<Step>> {
    let actions = || game.actions.iter_enumerated().filter(|(_, it)| it.is_step()).map(|(id, _)| id);
    let steps: Vec<Step> = actions()
        .flat_map(|action| (0..=2 * HORIZON).map(move |it| Step { time: halves(it), action }))
        .collect();
    let pairs = steps.iter().flat_map(|a| {
        steps.iter().filter(move |b| a.time <= b.time).map(move |b| vec![a.clone(), b.clone()])
    });
    [Vec::new()].into_iter().chain(steps.iter().map(|it| vec![it.clone()])).chain(pairs).collect()
}

fn small_bounds(prefer: Preference) -> Options {
    Options {
        engine: Engine::Zones,
        horizon: Some(whole_time(HORIZON)),
        max_steps: Some(2),
        wish: Wish { all: true, prefer },
        ..Options::default()
    }
}

pub(super) fn all_plans(game: &Game, objective: &Objective, prefer: Preference) -> Option<Plan> {
    match synthesize(game, objective, &small_bounds(prefer), &Limits::default()).outcome.unwrap() {
        Outcome::Plan(plan) => Some(plan),
        _ => None,
    }
}

#[test]
fn the_certifier_agrees_with_regions() {
    let mut seen = std::collections::BTreeSet::new();
    for seed in seeds(25) {
        let model = random_game_with(seed, Features { diagonals: false, ..Features::of_seed(seed) });
        let (game, objective) = random_problem(&model, seed);
        let (limits, mut rng) = (Limits::default(), fastrand::Rng::with_seed(seed));
        let certifier = Certifier::new(&game, &objective, None, &limits);
        let mut plans = small_plans(&game);
        rng.shuffle(&mut plans);
        let failure = |steps: &[Step]| {
            certifier
                .certify(steps, Some(&whole_time(HORIZON)))
                .unwrap_or_else(|it| panic!("seed {seed}: {it:?}"))
                .map(|it| it.fault)
        };
        let mut by_fault = BTreeMap::new();
        by_fault.extend(plans.iter().take(80).map(|steps| (failure(steps).map(Fault::name), steps)));
        for (fault, steps) in by_fault {
            let expected: Vec<_> = plan_faults(Concrete::initial(&game), &objective, steps, HORIZON)
                .into_iter()
                .map(Fault::name)
                .collect();
            assert!(
                fault.map_or(expected.is_empty(), |it| expected.contains(&it)),
                "seed {seed}: {fault:?}, not {:?}, for {steps:?}\n{model}",
                expected.first()
            );
            let unbounded = certifier
                .certify(steps, None)
                .unwrap_or_else(|it| panic!("seed {seed}: {it:?}"))
                .map(|it| it.fault);
            let far = certifier.certify(steps, Some(&whole_time(60))).unwrap();
            assert_eq!(unbounded.is_some(), far.is_some(), "seed {seed}: {steps:?}\n{model}");
            seen.insert(fault);
        }
    }
    assert_eq!(seen.len(), 5, "each fault must occur, and a robust plan");
}

#[test]
fn anchored_plans_agree_with_regions() {
    let mut verdicts = [0, 0];
    for seed in seeds(8) {
        let model = random_game_with(seed, Features { diagonals: false, ..Features::of_seed(seed) });
        let ((game, objective), mut rng) = (random_problem(&model, seed), fastrand::Rng::with_seed(seed));
        let query = format!(
            "E<> {}",
            rng.choice(["Env.L0", "Env.L1", "Env.L2 || Aux.L1", "Aux.L0 && v == 0"]).unwrap()
        );
        let Property::Possibly(anchor) = load(&model, &[&query]).1.remove(0).property else { panic!() };
        let moments: Vec<_> = (0..2).filter_map(|_| anchor_moment(&game, &anchor, &mut rng)).collect();
        let limits = Limits::default();
        if moments.is_empty() {
            continue;
        }
        let options = Options { anchor: Some(anchor.clone()), ..small_bounds(Preference::Earliest) };
        let windows = match synthesize(&game, &objective, &options, &limits).outcome {
            Ok(Outcome::Plan(plan)) => plan.windows.unwrap(),
            other => other.map(|_| Vec::new()).unwrap_or_else(|it| panic!("seed {seed}: {it:?}")),
        };
        let mut plans = small_plans(&game);
        plans.retain(|steps| steps.len() <= windows.first().map_or(2, |it| it.actions.len()));
        rng.shuffle(&mut plans);
        let (certifier, mut by_fault) =
            (Certifier::new(&game, &objective, Some(&anchor), &limits), BTreeMap::new());
        for steps in plans.iter().take(60) {
            let failure = certifier.certify(steps, Some(&whole_time(HORIZON)));
            let failure =
                failure.unwrap_or_else(|it| panic!("seed {seed}: {it:?} {query} {steps:?}\n{model}"));
            assert_eq!(
                failure.is_none(),
                windows.iter().any(|it| it.holds(steps)),
                "seed {seed}: {steps:?}\n{model}"
            );
            by_fault.insert(failure.as_ref().map(|it| it.fault.name()), (failure, steps));
        }
        for (failure, steps) in by_fault.into_values() {
            let faults = |start| plan_faults(start, &objective, steps, HORIZON);
            let agrees = match &failure {
                None => moments.iter().cloned().all(|start| faults(start).is_empty()),
                Some(Failure { fault, run, origin }) => (0..=run.moves.len()).any(|count| {
                    let prefix =
                        Run { moves: run.moves[..count].to_vec(), end: origin.clone(), ..Run::default() };
                    Concrete::replay(&game, &prefix).is_ok_and(|mut start| {
                        start.satisfies(&anchor).unwrap() && faults(start).contains(fault)
                    })
                }),
            };
            assert!(agrees, "seed {seed}: {failure:?} for {query} {steps:?}\n{model}");
            verdicts[usize::from(failure.is_none())] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

#[test]
fn a_hybrid_plan_exists_where_a_strategy_does_and_is_certified() {
    let mut hybrids = 0;
    for seed in seeds(150) {
        let model = random_game(seed);
        let (game, mut objective) = random_problem(&model, seed);
        objective.outlives_goal = false;
        let (options, limits) = (
            Options {
                hybrid: true,
                max_steps: Some(1 + seed as usize % 2),
                wish: Wish::default(),
                ..small_bounds(Preference::Earliest)
            },
            Limits::default(),
        );
        let winning = Winning::Until { safe: objective.safe.clone(), goal: objective.goal.clone() };
        let solution =
            crate::strategy::solve(&game, &ControlMode::Plain, &winning, Default::default(), &limits);
        match synthesize(&game, &objective, &options, &limits)
            .outcome
            .unwrap_or_else(|it| panic!("seed {seed}: {it:?}\n{objective:?}\n{model}"))
        {
            Outcome::Plan(_) => {}
            Outcome::NoPlan(_) => assert!(!solution.unwrap().wins, "seed {seed}\n{model}"),
            Outcome::Hybrid(plan, solution) => {
                assert_eq!(plan.certificate, Ok(None), "seed {seed}\n{model}");
                assert_eq!(solution.strategy.unwrap().player, Owner::Controller, "seed {seed}\n{model}");
                hybrids += 1;
            }
        }
    }
    assert!(hybrids >= 3, "only {hybrids} hybrids");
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
    let Property::Possibly(anchor) = load(model, &["E<> Cycle.B"]).1.remove(0).property else { panic!() };
    let options =
        Options { hybrid: true, anchor: Some(anchor), horizon: Some(whole_time(9)), ..Options::default() };
    let Ok(Outcome::Hybrid(plan, solution)) =
        synthesize(&game, &objective, &options, &Limits::default()).outcome
    else {
        panic!()
    };
    assert_eq!(plan.certificate, Ok(None));
    assert_eq!(solution.strategy.unwrap().player, Owner::Controller);
}

#[test]
fn windows_hold_exactly_the_plans_that_certify() {
    let mut solved = 0;
    for seed in seeds(60) {
        let model = random_game(seed);
        let (game, objective) = random_problem(&model, seed);
        let limits = Limits::default();
        let found = all_plans(&game, &objective, Preference::Earliest);
        let length = found.as_ref().map_or(2, |plan| plan.steps.len());
        let windows = found.iter().flat_map(|plan| plan.windows.iter().flatten());
        let certifier = Certifier::new(&game, &objective, None, &limits);
        // Plans that differ by less than 1 count as equally early: a strict bound has no earliest.
        let rank = |steps: &[Step]| {
            steps
                .last()
                .into_iter()
                .chain(steps)
                .map(|it| it.time.floor() + it.time.ceil())
                .collect::<Vec<_>>()
        };
        for steps in small_plans(&game).into_iter().filter(|steps| steps.len() <= length) {
            let is_inside = windows.clone().any(|window| window.holds(&steps));
            let failure = certifier
                .failure(&steps, &whole_time(HORIZON), Extent::Horizon)
                .unwrap_or_else(|it| panic!("seed {seed}: {it:?}"));
            assert_eq!(is_inside, failure.is_none(), "seed {seed}: {steps:?}\n{model}");
            assert!(
                !is_inside || rank(&found.as_ref().unwrap().steps) <= rank(&steps),
                "seed {seed}: {steps:?} is earlier"
            );
        }
        if let Some(plan) = found {
            assert_eq!(
                (plan.certificate, all_plans(&game, &objective, Preference::Margin).unwrap().certificate),
                (Ok(None), Ok(None))
            );
            solved += 1;
        }
    }
    assert!(solved >= 5);
}

#[test]
fn splitting_changes_no_answer() {
    let (mut with_views, mut with_core) = (0, 0);
    for seed in seeds(60) {
        let features = Features {
            watching: seed % 3 > 0,
            urgency: seed % 2 > 0,
            rarities: seed % 5 > 2,
            ..Features::default()
        };
        let model = random_game_with(seed, features);
        let (game, objective) = random_problem(&model, seed);
        // A goal that mentions `deadlock` keeps the system whole.
        let always = Condition::Or(vec![Condition::TRUE, Condition::Deadlock(true)]);
        let tied =
            Objective { goal: Condition::And(vec![objective.goal.clone(), always]), ..objective.clone() };
        let (limits, horizon) = (Limits::default(), whole_time(HORIZON));
        let [split, whole] = [&objective, &tied].map(|it| Certifier::new(&game, it, None, &limits));
        let tasks = split.split(&horizon).unwrap().reduced().len();
        (with_views, with_core) = (with_views + usize::from(tasks > 1), with_core + usize::from(tasks == 1));
        let [found, expected] =
            [&objective, &tied].map(|it| all_plans(&game, it, Preference::Earliest).map(|plan| plan.steps));
        assert_eq!(found, expected, "seed {seed}\n{model}");
        let mut plans = small_plans(&game);
        fastrand::Rng::with_seed(seed).shuffle(&mut plans);
        for (steps, horizon) in
            plans.iter().take(20).chain(&found).zip([Some(&horizon), None].into_iter().cycle())
        {
            let is_stuck = |it: &Certifier| {
                it.certify(steps, horizon).map(|failure| failure.map(|it| it.fault == Fault::Stuck))
            };
            assert_eq!(is_stuck(&split), Ok(is_stuck(&whole).unwrap()), "seed {seed}: {steps:?}\n{model}");
        }
    }
    assert!(with_views >= 5 && with_core >= 5, "{with_views} {with_core}");
}

#[test]
fn no_plan_for_every_horizon_means_none_for_a_large_one() {
    let mut claims = 0;
    for seed in seeds(60) {
        let (game, objective) = random_problem(&random_game(seed), seed);
        let outcome = |horizon| {
            let options = Options {
                engine: Engine::Zones,
                horizon: Some(whole_time(horizon)),
                max_steps: Some(2),
                ..Options::default()
            };
            synthesize(&game, &objective, &options, &Limits::default()).outcome.unwrap()
        };
        if matches!(outcome(1), Outcome::NoPlan(none) if none.proof.for_every_horizon) {
            assert!(
                matches!(outcome(14), Outcome::NoPlan(_)),
                "seed {seed}: {objective:?}\n{}",
                random_game(seed)
            );
            claims += 1;
        }
    }
    assert!(claims >= 5);
}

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
    let Property::Possibly(idle) = load(CYCLE, &["E<> Sys.Idle"]).1.remove(0).property else { panic!() };
    let limits = Limits::default();
    assert!(matches!(
        synthesize(&game, &objective, &Options::default(), &limits).outcome,
        Ok(Outcome::NoPlan(_))
    ));
    let options = Options {
        anchor: Some(idle.clone()),
        wish: Wish { prefer: Preference::Margin, all: false },
        ..Options::default()
    };
    let Ok(Outcome::Plan(mut plan)) = synthesize(&game, &objective, &options, &limits).outcome else {
        panic!()
    };
    assert_eq!(
        (times(&plan), plan.margin.clone()),
        (vec!["3/2".to_owned(), "7/2".to_owned()], Some(halves(3)))
    );
    plan.steps.iter_mut().for_each(|step| step.time += Time::new(1_000_000_008.into(), 600_000_001.into()));
    let failure =
        Certifier::new(&game, &objective, Some(&idle), &limits).certify(&plan.steps, None).unwrap().unwrap();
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
    let Property::Possibly(idle) = load(CYCLE, &["E<> Sys.Idle"]).1.remove(0).property else { panic!() };
    let steps =
        [(1, 3), (2, 4)].map(|(time, action)| Step { time: whole_time(time), action: ActionId::new(action) });
    let failure = Certifier::new(&game, &objective, Some(&idle), &Limits::default())
        .certify(&steps, None)
        .unwrap()
        .unwrap();
    assert_eq!((failure.fault, failure.run.end - &failure.origin), (Fault::Disabled, whole_time(2)));
    assert!(failure.origin >= whole_time(7));
}

#[test]
fn no_plan_names_the_step_and_the_runs_that_block_it() {
    let (game, objective) = problem(CYCLE, UPDATE, false);
    let options = Options { horizon: Some(whole_time(30)), ..Options::default() };
    let Ok(Outcome::NoPlan(none)) = synthesize(&game, &objective, &options, &Limits::default()).outcome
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
            &Options { horizon: horizon.parse().ok(), ..Options::default() },
            &Limits::default(),
        )
        .outcome
    };
    assert!(matches!(outcome("3"), Ok(Outcome::NoPlan(_))));
    assert!(matches!(outcome("10/3"), Ok(Outcome::Plan(plan)) if times(&plan) == ["7/6", "19/6"]));
}

fn outcome(game: &Game, objective: &Objective) -> Outcome {
    synthesize(game, objective, &Options { engine: Engine::Zones, ..Options::default() }, &Limits::default())
        .outcome
        .unwrap()
}

#[test]
fn a_sum_over_the_controller_and_a_part_keeps_them_together() {
    let model = "bool on;
        process C() { state A, B; init A; trans A -> B { assign on = true; }; }
        process E() { state Idle, Busy; init Idle; trans Idle -u-> Busy {}; }
        process W(const int[0,1] id) { state I, J; init I; trans I -u-> J { guard on; }; }
        system C, E, W;";
    let (game, objective) = problem(model, "control: A[ C.B + E.Busy <= 1 U C.B ]", false);
    assert!(matches!(outcome(&game, &objective), Outcome::NoPlan(_)));
}

#[test]
fn a_step_far_in_the_future_is_not_ruled_out_for_every_horizon() {
    let model = "process P() { clock x; int[0,3000] n; state A { x <= 1 }, B, G; init A; trans
        A -u-> A { guard x == 1 && n < 2100; assign x = 0, n++; }, A -u-> B { guard n == 2100; }, B -> G {}; } system P;";
    let (game, objective) = problem(model, "control: A<> P.G", false);
    assert!(matches!(outcome(&game, &objective), Outcome::NoPlan(none) if !none.proof.for_every_horizon));
}

#[test]
fn a_plan_that_outlives_the_goal_may_pass_its_deadline() {
    let model = "clock t; bool done;
        process C() { state A, B; init A; trans A -> B { guard t >= 8; assign done = true; }; }
        process E() { state Idle, Bad; init Idle; trans Idle -u-> Bad { guard t >= 10 && !done; }; }
        system C, E;";
    let (game, objective) = problem(model, "control: A[ !E.Bad U C.A && t >= 1 && t <= 5 ]", true);
    assert!(matches!(outcome(&game, &objective), Outcome::Plan(plan) if times(&plan) == ["8"]));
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
    let options = Options { horizon: Some(whole_time(1)), ..Options::default() };
    let early = synthesize(&game, &objective, &options, &Limits::default()).outcome;
    assert!(matches!(early, Ok(Outcome::NoPlan(none)) if !none.proof.for_every_horizon));
    assert!(matches!(outcome(&game, &objective), Outcome::Plan(plan) if times(&plan) == ["1"]));
}

#[test]
fn a_limit_keeps_the_bounds_that_were_ruled_out() {
    let model = "clock x, y;
        process Env() { state A { x <= 4 }, B { x <= 4 }; init A;
            trans A -u-> B { guard x >= 2; }, B -u-> A { guard x == 2; assign x = 0; }; }
        process U() { state Off, On, End; init Off; trans Off -> On { assign y = 0; }, On -> End { guard y == 3; }; }
        system Env, U;";
    let (game, objective) = problem(model, "control: A[ !(U.On && Env.B) U U.End ]", false);
    let limits = Limits::default().with_budget(1_000_000);
    let cut_short = synthesize(&game, &objective, &Options::default(), &limits);
    assert!(matches!(cut_short.outcome, Err(Stop::Limit(_))));
    assert_eq!(cut_short.ruled_out.unwrap().horizon * whole_time(2), cut_short.bounds.unwrap().horizon);
}
