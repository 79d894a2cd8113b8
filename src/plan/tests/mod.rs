//! Plans on random games, against regions and against each other.

mod examples;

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

fn predicate(model: &str, text: &str) -> Condition {
    let Property::Possibly(condition) = load(model, &[&format!("E<> {text}")]).1.remove(0).property else {
        panic!("{text}")
    };
    condition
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
        let query = rng.choice(["Env.L0", "Env.L1", "Env.L2 || Aux.L1", "Aux.L0 && v == 0"]).unwrap();
        let anchor = predicate(&model, query);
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
                Some(Failure { fault, run, origin, .. }) => (0..=run.moves.len()).any(|count| {
                    let prefix =
                        Run { moves: run.moves[..count].to_vec(), end: origin.clone(), ..Run::default() };
                    Concrete::replay(&game, &prefix, &limits).is_ok_and(|mut start| {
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
