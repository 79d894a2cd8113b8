use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::compile::testing::load;
use crate::limits::Exhausted;
use crate::limits::budgets::Changes;
use crate::plan::Certifier;
use crate::plan::certifier::FollowUntil;
use crate::testing::{Features, random_game, random_game_with, seeds};

struct RecheckCase {
    game: Game,
    objective: Objective,
    anchor: Option<Anchor>,
}

impl RecheckCase {
    fn new(model: &str, safe: &str, goal: &str, anchor: Option<&str>) -> Self {
        let texts: Vec<String> =
            [safe, goal].into_iter().chain(anchor).map(|it| format!("E<> {it}")).collect();
        let (game, queries) = load(model, &Vec::from_iter(texts.iter().map(String::as_str)));
        let mut conditions = queries.into_iter().map(|query| match query.property {
            Property::Possibly(condition) => condition,
            other => panic!("{other:?}"),
        });
        let (safe, goal) = (conditions.next().unwrap(), conditions.next().unwrap());
        Self {
            game,
            objective: Objective { safe, goal, outlives_goal: false },
            anchor: conditions.next().map(|condition| Anchor { condition, moments: Moments::Rising }),
        }
    }

    fn outliving(mut self) -> Self {
        self.objective.outlives_goal = true;
        self
    }

    fn actions(&self) -> Vec<ActionId> {
        self.game.actions.iter_enumerated().filter(|(_, it)| it.is_step()).map(|(id, _)| id).collect()
    }

    /// The game's steps in their order, at these times.
    fn steps(&self, times: &[&str]) -> Vec<Step> {
        self.actions()
            .into_iter()
            .zip(times)
            .map(|(action, time)| Step { time: time.parse().unwrap(), action })
            .collect()
    }

    fn recheck(&self, steps: &[Step], scope: RecheckScope, limits: &Limits) -> Analysed<Option<Fault>> {
        recheck(&self.game, &self.objective, self.anchor.as_ref(), steps, scope, limits)
    }

    fn fault(&self, times: &[&str], scope: RecheckScope) -> Option<Fault> {
        self.recheck(&self.steps(times), scope, &Limits::default()).unwrap()
    }
}

fn random_case(seed: u64, rng: &mut fastrand::Rng) -> (String, RecheckCase) {
    let everything =
        Features { rarities: true, priorities: seed.is_multiple_of(2), ..Features::of_seed(seed) };
    let model = if seed.is_multiple_of(3) { random_game_with(seed, everything) } else { random_game(seed) };
    let safe =
        ["!(Ctl.Run && Env.L1)", "!(Ctl.Run && Env.L1 && x > 1)", "!Env.L2 || Aux.L0 || Ctl.Off", "true"];
    let goal =
        ["Ctl.End", "Ctl.End", "Ctl.End && y <= 2", "Ctl.End && y > 3", "Ctl.End || Env.L2", "Ctl.Run"];
    let anchor =
        rng.choice(["Env.L0", "Env.L1", "Env.L2 || Aux.L1", "Aux.L0 && v == 0"]).filter(|_| rng.u8(..3) == 0);
    let (safe, goal) = (rng.choice(safe).unwrap(), rng.choice(goal).unwrap());
    let mut case = RecheckCase::new(&model, safe, goal, anchor);
    case.objective.outlives_goal = rng.u8(..4) == 0;
    case.anchor
        .iter_mut()
        .filter(|_| seed % 2 == 1 && !case.game.has_priorities())
        .for_each(|it| it.moments = Moments::Holding);
    (format!("seed {seed}: {safe} U {goal}, {anchor:?}, {}\n{model}", case.objective.outlives_goal), case)
}

fn random_plan(case: &RecheckCase, rng: &mut fastrand::Rng) -> Vec<Step> {
    let (actions, mut time) = (case.actions(), Time::default());
    let step = |_| {
        time += Time::new(rng.u8(..6).into(), rng.choice([1, 2, 2, 3]).unwrap().into());
        Some(Step { time: time.clone(), action: *rng.choice(&actions)? })
    };
    (0..3).filter_map(step).collect()
}

#[test]
fn the_second_check_agrees_with_the_certifier() {
    let (mut seen, limits) = (BTreeSet::new(), Limits::default());
    for seed in seeds(120) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (text, case) = random_case(seed, &mut rng);
        let certifier = Certifier::new(&case.game, &case.objective, case.anchor.as_ref(), &limits);
        let horizon = Time::new(rng.u8(8..16).into(), 2.into());
        let horizon = rng.bool().then_some(&horizon);
        // Most random plans fail alike, so one of each fate is checked.
        let mut by_fate = BTreeMap::new();
        for _ in 0..10 {
            let mut steps = random_plan(&case, &mut rng);
            steps.truncate(rng.choice([0, 1, 1, 2, 2, 2, 3]).unwrap());
            steps.retain(|step| horizon.is_none_or(|horizon| step.time <= *horizon));
            let Ok(failure) = certifier.certify(&steps, horizon) else { break };
            let fault = failure.map(|it| it.fault);
            by_fate.insert(fault.map(|it| it as u8), (fault, steps));
        }
        for (expected, steps) in by_fate.into_values() {
            let check = |scope| {
                let check = || case.recheck(&steps, scope, &limits);
                let found = if seed % 4 == 0 { Changes::random(seed).during(check) } else { check() };
                match found {
                    Err(Stop::Undecided { .. }) if seed % 4 == 0 => check(),
                    found => found,
                }
                .unwrap_or_else(|it| panic!("{it:?} for {steps:?}, {text}"))
            };
            let found = check(horizon.map_or(RecheckScope::Unbounded, RecheckScope::Horizon));
            // Of the faults other than `stuck`, any that applies may be reported.
            let kind = |fault: Option<Fault>| fault.map(|it| it == Fault::Stuck);
            assert!(
                kind(found) == kind(expected),
                "{found:?}, not {expected:?}, for {steps:?} within {horizon:?}, {text}"
            );
            let early = check(RecheckScope::Steps);
            let last = steps.last().map_or(Time::default(), |step| step.time.clone());
            if !case.objective.outlives_goal {
                let failure = certifier.failure(&steps, &last, FollowUntil::Steps).unwrap();
                assert_eq!(kind(early), kind(failure.map(|it| it.fault)), "the steps of {steps:?}, {text}");
            }
            assert!(early.is_none() || found.is_some(), "{early:?} in the steps of {steps:?}, {text}");
            assert!(found != Some(Fault::Disabled) || early.is_some(), "{steps:?}, {text}");
            seen.insert((found.map(|it| it as u8), horizon.is_some(), case.anchor.is_some()));
        }
    }
    assert!(seen.len() >= 16, "too few kinds of answer: {seen:?}");
}

const UPDATE: &str = "clock t; process U() { state A, B { t <= 1 }, C; init A;
    trans A -> B { assign t = 0; }, B -u-> C { guard t == 1; }; }";

#[test]
fn fractions_and_ties_are_exact() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state Busy {{ x <= 2 }}, Idle; init Busy; trans Busy -u-> Idle {{}}; }}
        system U, S;"
    );
    let case = RecheckCase::new(&model, "!(U.B && S.Busy)", "U.C", None);
    let within = |time, horizon: &str| case.fault(&[time], RecheckScope::Horizon(&horizon.parse().unwrap()));
    assert_eq!(within("2", "9"), Some(Fault::Unsafe));
    assert_eq!(within("15/7", "22/7"), None);
    assert_eq!(within("15/7", "157/50"), Some(Fault::Late));
    assert_eq!(case.fault(&[], RecheckScope::Unbounded), Some(Fault::Late));
    assert_eq!(case.fault(&[], RecheckScope::Steps), None);
    let too_fine =
        case.recheck(&case.steps(&["3/1000000000000000001"]), RecheckScope::Unbounded, &Limits::default());
    assert!(matches!(too_fine, Err(Stop::Undecided { .. })), "{too_fine:?}");
}

#[test]
fn hooks_run_once_for_each_move_of_the_model() {
    let model = format!("int[0,2] moves; after_update {{ moves++ }} {UPDATE} system U;");
    let case = RecheckCase::new(&model, "moves == U.B + 2 * U.C", "U.C", None);
    assert_eq!(case.fault(&["1/2"], RecheckScope::Unbounded), None);
    let overflowing = RecheckCase::new(&model.replace("[0,2]", "[0,1]"), "true", "U.C", None);
    let stop = overflowing.recheck(&overflowing.steps(&["1"]), RecheckScope::Unbounded, &Limits::default());
    assert!(matches!(stop, Err(Stop::Invalid { .. })), "{stop:?}");
}

#[test]
fn an_anchor_may_rise_in_a_hook_and_what_precedes_it_is_not_judged() {
    let model = format!(
        "bool up; before_update {{ up = true }} {UPDATE} clock x;
        process S() {{ state Off, Busy {{ x <= 2 }}, Idle; init Off;
            trans Off -u-> Busy {{ assign x = 0; }}, Busy -u-> Idle {{}}; }} system U, S;"
    );
    let case = RecheckCase::new(&model, "!S.Off && !(U.B && S.Busy)", "U.C", Some("up"));
    assert_eq!(
        ["2", "5/2"].map(|it| case.fault(&[it], RecheckScope::Unbounded)),
        [Some(Fault::Unsafe), None]
    );
    let never = RecheckCase::new(&model, "true", "U.C", Some("U.B"));
    let stop = never.recheck(&never.steps(&["1"]), RecheckScope::Unbounded, &Limits::default());
    assert!(matches!(stop, Err(Stop::Undecided { .. })), "{stop:?}");
}

#[test]
fn priorities_block_as_they_do_without_the_plan() {
    let model = |order| {
        format!(
            "{UPDATE} process S() {{ state A, Bad; init A; trans A -u-> Bad {{ guard t >= 2 && t <= 3; }}; }}
            system {order};"
        )
    };
    let fault = |order, safe, time| {
        RecheckCase::new(&model(order), safe, "U.C", None).fault(&[time], RecheckScope::Unbounded)
    };
    assert_eq!(fault("U, S", "!S.Bad", "4"), Some(Fault::Unsafe));
    // The step holds the environment back although it is not due.
    assert_eq!(fault("S < U", "!S.Bad", "4"), None);
    assert_eq!(["5/2", "4"].map(|time| fault("U < S", "true", time)), [Some(Fault::Disabled), None]);
}

#[test]
fn a_time_lock_is_a_fault_before_a_step_and_past_the_goal() {
    let model = format!("{UPDATE} clock x; process S() {{ state A {{ x <= 5 }}; init A; }} system U, S;");
    let case = RecheckCase::new(&model, "true", "U.C", None);
    assert_eq!(
        ["4", "9/2", "6"].map(|it| case.fault(&[it], RecheckScope::Unbounded)),
        [None, Some(Fault::Stuck), Some(Fault::Stuck)]
    );
    assert_eq!(["5", "6"].map(|it| case.fault(&[it], RecheckScope::Steps)), [None, Some(Fault::Stuck)]);
    assert_eq!(case.outliving().fault(&["1"], RecheckScope::Horizon(&whole_time(3))), Some(Fault::Stuck));
}

#[test]
fn a_loop_in_zero_time_is_a_fault_only_if_it_cannot_be_left() {
    let model = format!("{UPDATE} process S() {{ state A; init A; trans A -u-> A {{}}; }} system U, S;");
    for scope in [RecheckScope::Horizon(&whole_time(3)), RecheckScope::Unbounded, RecheckScope::Steps] {
        let fault =
            |model: &str| RecheckCase::new(model, "true", "U.C", None).outliving().fault(&["1"], scope);
        assert_eq!(fault(&model), None);
        assert_eq!(fault(&model.replace("state A; init", "state A; urgent A; init")), Some(Fault::Stuck));
    }
}

#[test]
fn the_steps_of_a_hybrid_plan_are_judged_up_to_the_last_moment() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state A, Bad; init A; trans A -u-> Bad {{ guard x >= 2; }}; }} system U, S;"
    );
    let case = RecheckCase::new(&model, "!(S.Bad && U.B)", "U.C", None);
    assert_eq!(["3/2", "2"].map(|it| case.fault(&[it], RecheckScope::Steps)), [None, Some(Fault::Unsafe)]);
}

#[test]
fn a_budget_that_runs_out_gives_no_answer() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state A {{ x <= 1 }}; init A; trans A -u-> A {{ guard x == 1; assign x = 0; }}; }}
        system U, S;"
    );
    let (case, whole) = (RecheckCase::new(&model, "true", "U.C", None), Limits::default());
    let check = |limits: &Limits| case.recheck(&case.steps(&["300"]), RecheckScope::Unbounded, limits);
    assert_eq!(check(&whole), Ok(None));
    assert_eq!(check(&Limits::default().with_budget(whole.work())), Ok(None));
    for budget in [0, whole.work() / 4, whole.work() / 4 * 3] {
        assert_eq!(check(&Limits::default().with_budget(budget)), Err(Stop::Limit(Exhausted::Work)));
    }
}
