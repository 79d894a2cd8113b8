//! The second check against the certifier, and on models whose answers can be worked out on paper.

use std::collections::BTreeMap;

use super::*;
use crate::limits::Exhausted;
use crate::plan::certifier::FollowUntil;
use crate::plan::tests::{Case, kind_of, last_time, predicate, rising, step_actions, written};
use crate::testing::{Features, Trial, for_each_seed, random_anchor, random_game_with};

impl Case {
    fn new(model: &str, safe: &str, goal: &str, anchor: Option<&str>) -> Self {
        let mut case = Self::compiled(model.into(), format!("control: A[ ({safe}) U ({goal}) ]"), false);
        case.anchor = anchor.map(|text| rising(&predicate(model, text)));
        case
    }

    fn outliving(mut self) -> Self {
        self.objective.outlives_goal = true;
        self
    }

    /// The game's steps in their order, at these times.
    fn steps(&self, times: &[&str]) -> Vec<Step> {
        step_actions(&self.game)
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

fn random_case(trial: &mut Trial) -> Case {
    let dice = &trial.dice;
    let mut features = Features::random(dice);
    if dice.one_in(3) {
        (features.rarities, features.priorities) = (true, dice.one_in(2));
    }
    let safe = dice.pick([
        "true",
        "!(Ctl.Run && Env.L1)",
        "!(Ctl.Run && Env.L1 && x > 1)",
        "!Env.L2 || Aux.L0 || Ctl.Off",
    ]);
    let goal = dice.pick([
        "Ctl.End",
        "Ctl.End",
        "Ctl.End && y <= 2",
        "Ctl.End && y > 3",
        "Ctl.End || Env.L2",
        "Ctl.Run",
    ]);
    let anchor = Some(random_anchor(dice)).filter(|_| dice.one_in(3));
    let moments = if dice.one_in(2) && !features.priorities { Moments::Holding } else { Moments::Rising };
    let (outlives_goal, model) = (dice.one_in(4), random_game_with(dice, features));
    trial.note("model", &model);
    trial.note(
        "objective",
        format!("{safe} U {goal}, past the goal: {outlives_goal}, {moments:?} {anchor:?}"),
    );
    let mut case = Case::new(&model, safe, goal, anchor);
    case.objective.outlives_goal = outlives_goal;
    case.anchor.iter_mut().for_each(|it| it.moments = moments);
    case
}

fn random_plan(case: &Case, rng: &mut fastrand::Rng) -> Vec<Step> {
    let (actions, mut time) = (step_actions(&case.game), Time::default());
    let step = |_| {
        time += Time::new(rng.u8(..6).into(), rng.choice([1, 2, 2, 3]).unwrap().into());
        Some(Step { time: time.clone(), action: *rng.choice(&actions)? })
    };
    (0..3).filter_map(step).collect()
}

#[test]
fn the_second_check_agrees_with_the_certifier() {
    let name_of_case = |fault: Option<Fault>, has_horizon: bool, has_anchor: bool| {
        format!("{fault:?}, horizon: {has_horizon}, anchor: {has_anchor}")
    };
    let faults = [None, Some(Fault::Unsafe), Some(Fault::Disabled), Some(Fault::Late), Some(Fault::Stuck)];
    let settings = [(true, true), (true, false), (false, true), (false, false)];
    let kinds = faults.map(|fault| settings.map(|(horizon, anchor)| name_of_case(fault, horizon, anchor)));
    for_each_seed(120, &Vec::from_iter(kinds.iter().flatten().map(|it| (it.as_str(), 120))), |trial| {
        let (case, limits) = (random_case(trial), Limits::default());
        let certifier = case.certifier(&limits);
        let horizon = Time::new(trial.dice.pick(8..16).into(), 2.into());
        let horizon = trial.dice.one_in(2).then_some(&horizon);
        let small_budgets = trial.dice.one_in(4).then(|| trial.small_budgets(0, 1));
        // Most random plans fail alike, so one of each fate is checked.
        let mut by_fate = BTreeMap::new();
        for _ in 0..10 {
            let mut steps = random_plan(&case, &mut trial.rng);
            steps.truncate(trial.rng.choice([0, 1, 1, 2, 2, 2, 3]).unwrap());
            steps.retain(|step| horizon.is_none_or(|horizon| step.time <= *horizon));
            let Ok(failure) = certifier.certify(&steps, horizon) else { break };
            let fault = failure.map(|it| it.fault);
            by_fate.insert(fault.map(|it| it as u8), (fault, steps));
        }
        for (expected, steps) in by_fate.into_values() {
            trial.note("plan", written(&steps, horizon));
            let check = |scope| {
                let check = || case.recheck(&steps, scope, &limits);
                match small_budgets.as_ref().map(|it| it.during(check)) {
                    None | Some(Err(Stop::Undecided { .. })) => check().unwrap(),
                    Some(found) => found.unwrap(),
                }
            };
            let found = check(horizon.map_or(RecheckScope::Unbounded, RecheckScope::Horizon));

            assert!(kind_of(found) == kind_of(expected), "{found:?}, not {expected:?}");
            let early = check(RecheckScope::Steps);

            if !case.objective.outlives_goal {
                let failure = certifier.failure(&steps, &last_time(&steps), FollowUntil::Steps).unwrap();
                assert_eq!(kind_of(early), kind_of(failure.map(|it| it.fault)), "up to the last step");
            }
            assert!(early.is_none() || found.is_some(), "{early:?} up to the last step");
            assert!(found != Some(Fault::Disabled) || early.is_some());
            trial.saw(name_of_case(found, horizon.is_some(), case.anchor.is_some()));
        }
    });
}

const UPDATE: &str = "clock t; process U() { state A, B { t <= 1 }, C; init A;
    trans A -> B { assign t = 0; }, B -u-> C { guard t == 1; }; }";

#[test]
fn fractions_and_ties_are_exact() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state Busy {{ x <= 2 }}, Idle; init Busy; trans Busy -u-> Idle {{}}; }}
        system U, S;"
    );
    let case = Case::new(&model, "!(U.B && S.Busy)", "U.C", None);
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
    let case = Case::new(&model, "moves == U.B + 2 * U.C", "U.C", None);
    assert_eq!(case.fault(&["1/2"], RecheckScope::Unbounded), None);
    let overflowing = Case::new(&model.replace("[0,2]", "[0,1]"), "true", "U.C", None);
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
    let case = Case::new(&model, "!S.Off && !(U.B && S.Busy)", "U.C", Some("up"));
    assert_eq!(
        ["2", "5/2"].map(|it| case.fault(&[it], RecheckScope::Unbounded)),
        [Some(Fault::Unsafe), None]
    );
    let never = Case::new(&model, "true", "U.C", Some("U.B"));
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
        Case::new(&model(order), safe, "U.C", None).fault(&[time], RecheckScope::Unbounded)
    };
    assert_eq!(fault("U, S", "!S.Bad", "4"), Some(Fault::Unsafe));
    // The step holds the environment back although it is not due.
    assert_eq!(fault("S < U", "!S.Bad", "4"), None);
    assert_eq!(["5/2", "4"].map(|time| fault("U < S", "true", time)), [Some(Fault::Disabled), None]);
}

#[test]
fn a_time_lock_is_a_fault_before_a_step_and_past_the_goal() {
    let model = format!("{UPDATE} clock x; process S() {{ state A {{ x <= 5 }}; init A; }} system U, S;");
    let case = Case::new(&model, "true", "U.C", None);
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
        let fault = |model: &str| Case::new(model, "true", "U.C", None).outliving().fault(&["1"], scope);
        assert_eq!(fault(&model), None);
        assert_eq!(fault(&model.replace("state A; init", "state A; urgent A; init")), Some(Fault::Stuck));
    }
}

#[test]
fn the_steps_of_a_hybrid_plan_are_judged_up_to_the_last_moment() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state A, Bad; init A; trans A -u-> Bad {{ guard x >= 2; }}; }} system U, S;"
    );
    let case = Case::new(&model, "!(S.Bad && U.B)", "U.C", None);
    assert_eq!(["3/2", "2"].map(|it| case.fault(&[it], RecheckScope::Steps)), [None, Some(Fault::Unsafe)]);
}

#[test]
fn a_budget_that_runs_out_gives_no_answer() {
    let model = format!(
        "{UPDATE} clock x; process S() {{ state A {{ x <= 1 }}; init A; trans A -u-> A {{ guard x == 1; assign x = 0; }}; }}
        system U, S;"
    );
    let (case, whole) = (Case::new(&model, "true", "U.C", None), Limits::default());
    let check = |limits: &Limits| case.recheck(&case.steps(&["300"]), RecheckScope::Unbounded, limits);
    assert_eq!(check(&whole), Ok(None));
    assert_eq!(check(&Limits::default().with_budget(whole.work())), Ok(None));
    for budget in [0, whole.work() / 4, whole.work() / 4 * 3] {
        assert_eq!(check(&Limits::default().with_budget(budget)), Err(Stop::Limit(Exhausted::Work)));
    }
}
