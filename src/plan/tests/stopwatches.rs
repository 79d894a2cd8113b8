//! Games with stopwatches, which regions cannot judge: against their runs on a grid, and against BMC alone.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::candidates::assorted;
use super::case::{MAX_STEPS, WORK, written};
use super::*;
use crate::limits::budgets::{self, Changes};
use crate::smt::Depths;

/// A random game, and the same with some clocks that stand still.
fn with_stopwatches(trial: &mut Trial) -> (Case, Case) {
    let plain = Case::with(Features { diagonals: false, ..Features::random(&trial.dice) }, trial);
    let mut model = plain.model.clone();
    let places = [
        ("Env", "L0", "z"),
        ("Env", "L1", "x"),
        ("Aux", "L1", "now"),
        ("Ctl", "Run", "x"),
        ("Ctl", "Off", "y"),
    ];
    for (index, (process, location, clock)) in places.into_iter().enumerate() {
        if trial.seed as usize % places.len() != index && !trial.dice.one_in(4) {
            continue;
        }
        let rate = format!("{clock}' == {}", trial.dice.pick(["0", "0", "(v != 1)"]));
        if !trial.dice.keeps() {
            continue;
        }
        let start = model.find(&format!("process {process}")).unwrap();
        let end = start + model[start..].find(location).unwrap() + location.len();
        match model[end..].starts_with(" {") {
            true => model.insert_str(end + 2, &format!(" {rate} &&")),
            false => model.insert_str(end, &format!(" {{ {rate} }}")),
        }
    }
    trial.note("model", &model);
    let stopped = plain.with_model(model);
    (plain, stopped)
}

/// Those of runs that move only at halves, up to the goal. Only a run that cannot go on at all counts as stuck.
fn faults_on_a_grid(case: &Case, steps: &[Step], horizon: &Time) -> BTreeSet<&'static str> {
    let (game, mut faults, mut seen) = (&case.game, BTreeSet::new(), BTreeSet::new());
    let mut open = vec![(Concrete::initial(game), 0)];
    while let Some((mut state, taken)) = open.pop() {
        if !seen.insert((state.machine.state.clone(), state.clocks.raw.clone(), state.now.clone(), taken)) {
            continue;
        }
        if !state.satisfies(&case.objective.safe).unwrap() {
            faults.insert("unsafe");
            continue;
        }
        if state.satisfies(&case.objective.goal).unwrap() {
            continue;
        }
        let (due, before) = (steps.get(taken).filter(|it| it.time == state.now), open.len());
        for edges in state.enabled().unwrap() {
            let is_step = game.owner_of(&edges) == Owner::Controller;
            if !is_step || due.is_some_and(|it| it.action == game.edges[edges[0]].action) {
                let mut next = state.clone();
                assert!(next.take(&edges).is_ok());
                open.push((next, taken + usize::from(is_step)));
            }
        }
        let after = |delay: Time| {
            let mut later = state.clone();
            later.wait_until(&(&state.now + delay)).is_ok().then_some(later)
        };
        let may_wait = due.is_none() && after(halves(1) / whole_time(4)).is_some();
        let has_stepped = open[before..].iter().any(|&(_, after)| after > taken);
        if due.is_some() && !has_stepped && !game.is_committed(&state.machine.state) {
            faults.insert("disabled");
        } else if !may_wait && open.len() == before {
            faults.insert("stuck");
        } else if may_wait && state.now == *horizon {
            faults.insert("late");
        } else if may_wait {
            // The goal may hold for a while between two points of the grid.
            let mut between = after(halves(1) / whole_time(2));
            if between.as_mut().is_some_and(|it| !it.satisfies(&case.objective.goal).unwrap()) {
                open.extend(after(halves(1)).map(|later| (later, taken)));
            }
        }
    }
    faults
}

#[test]
fn no_plan_is_certified_that_a_run_beats() {
    let wanted = [
        ("robust", 10),
        ("unsafe", 10),
        ("disabled", 10),
        ("late", 10),
        ("stuck", 20),
        ("robust with no horizon", 10),
    ];
    for_each_seed(40, &wanted, |trial| {
        let ((plain, case), horizon) = (with_stopwatches(trial), whole_time(HORIZON));
        let mut plans = assorted(&plain, &mut trial.rng);
        let options = PlanOptions { first: true, ..within(horizon.clone(), MAX_STEPS) };
        if let Some(PlanOutcome::Plan(plan)) = unless_weakened(case.answer(&options, WORK).outcome) {
            plans.push(plan.steps);
        }
        let is_on_grid = |steps: &&Vec<Step>| steps.iter().all(|it| (&it.time * whole_time(2)).is_integer());
        let mut small = trial.small_budgets(0, 1);
        if trial.seed % 4 == 0 {
            small = small.and(&[(budgets::FLAWS_TO_CONFIRM, 1)]);
        }
        for steps in plans.iter().filter(is_on_grid) {
            trial.note("plan", written(steps, Some(&horizon)));
            let limits = Limits::default().with_budget(WORK);
            let verdict = || {
                let checked = unless_weakened(case.certifier(&limits).check_twice(steps, Some(&horizon)))?;
                unless_weakened(checked.certificate).map(|failure| failure.map(|it| it.fault))
            };
            let faults = LazyCell::new(|| faults_on_a_grid(&case, steps, &horizon));
            let mut is_robust = false;
            for fault in [verdict(), small.during(verdict)].into_iter().flatten() {
                match fault {
                    None => assert!(faults.is_empty(), "{:?}", *faults),
                    Some(Fault::Stuck) => assert!(faults.iter().all(|&it| it == "stuck"), "{:?}", *faults),
                    Some(_) => {}
                }
                trial.saw(fault.map_or("robust", Fault::name));
                is_robust |= fault.is_none();
            }
            if is_robust {
                let limits = Limits::default().with_budget(WORK);
                let Some(failure) = unless_weakened(case.certifier(&limits).certify(steps, None)) else {
                    continue;
                };
                assert_eq!(failure, None, "with no horizon");
                trial.saw("robust with no horizon");
            }
        }
    });
}

#[test]
fn the_best_plan_is_that_of_bmc_alone() {
    for_each_seed(24, &[("plan", 12), ("no plan", 12)], |trial| {
        let (Case { ref game, ref objective, .. }, horizon) =
            (with_stopwatches(trial).1, &whole_time(HORIZON));
        let problem = Problem { game, objective, horizon, max_steps: 3, limits: &bmc_limits() };
        let Some(alone) = unless_weakened(bmc::plan(&problem, Depths { min: None, max: Some(14) }, None))
        else {
            return;
        };
        let end = |steps: &[Step]| (steps.len(), steps.last().map(|it| it.time.floor()));
        for engine in [PlanEngine::Zones, PlanEngine::Auto] {
            let options = PlanOptions { engine, ..within(horizon.clone(), 3) };
            let found = match unless_weakened(synthesize(game, objective, &options, &bmc_limits()).outcome) {
                Some(PlanOutcome::Plan(plan)) if plan.is_best => Some(end(&plan.steps)),
                Some(PlanOutcome::NoPlan(_)) => None,
                Some(_) => return assert!(alone.steps.is_ok()),
                None => continue,
            };
            assert_eq!(found, alone.steps.as_deref().ok().map(end), "{engine:?}");
            trial.saw(if found.is_some() { "plan" } else { "no plan" });
        }
    });
}

/// `work` and `rest` share the time until 4 between them, which no zone can say.
const SHARES: &str = "clock t, work, rest, y; bool broken;
    process S() { state Work { t <= 4 && rest' == 0 }, Rest { t <= 4 && work' == 0 }, More { t <= 4 && rest' == 0 },
                        Over { work' == 0 && rest' == 0 }; init Work;
        trans Work -u-> Rest { }, Rest -u-> More { }, More -u-> Over { guard t == 4; },
              Over -u-> Over { guard !broken && work > LIMIT && rest > LIMIT; assign broken = true; }; }
    process U() { state A, B; init A; trans A -> B { guard y >= 5; }; } system S, U;";

#[test]
fn a_fault_counts_only_with_a_run() {
    let verdict = |limit: &str| {
        let (game, objective) =
            problem(&SHARES.replace("LIMIT", limit), "control: A[ !broken U U.B ]", false);
        let steps = [Step { time: whole_time(5), action: ActionId::new(4) }];
        let verdict = Certifier::new(&game, &objective, None, &Limits::default()).certify(&steps, None);
        let options = PlanOptions { horizon: Some(whole_time(6)), ..PlanOptions::default() };
        let has_plan = match synthesize(&game, &objective, &options, &Limits::default()).outcome.unwrap() {
            PlanOutcome::Plan(plan) => plan.is_best && plan.steps == steps,
            _ => false,
        };
        (unless_weakened(verdict).map(|failure| failure.map(|it| it.fault)), has_plan)
    };
    assert_eq!(verdict("1"), (Some(Some(Fault::Unsafe)), false));
    assert_eq!(verdict("2"), (None, true));
    assert_eq!(verdict("4"), (Some(None), true));
}

#[test]
fn stopwatches_tell_more_than_the_order_of_fractions() {
    // Two stretches of work must come to less than 1.
    let model = "clock work, t; bool on;
        process S() { state A { work' == on }; init A; }
        process U() { state A, B, C, D, E; init A; trans A -> B { assign on = true; }, B -> C { assign on = false; },
            C -> D { assign on = true; }, D -> E { assign on = false; }; } system S, U;";
    let ((game, objective), limits) =
        (problem(model, "control: A[ work < 1 U U.E ]", false), Limits::default());
    let fault = |times: [&str; 4]| {
        let step =
            |(index, time): (usize, &str)| Step { time: time.parse().unwrap(), action: ActionId::new(index) };
        let steps = Vec::from_iter(times.into_iter().enumerate().map(step));
        Certifier::new(&game, &objective, None, &limits).certify(&steps, None).unwrap().map(|it| it.fault)
    };
    assert_eq!(fault(["0", "2/5", "1", "7/5"]), None);
    assert_eq!(fault(["0", "3/5", "1", "8/5"]), Some(Fault::Unsafe));
}

#[test]
fn no_plan_holds_for_every_horizon_where_the_wait_for_the_first_step_repeats() {
    let outcome = |stall: &str, horizon: Option<Time>| {
        let model = "clock t, x, y; bool stalled;
            process Task() { state Ready { x' == !stalled && x <= 4 }, Sleep { t <= 10 }; init Ready;
                trans Ready -u-> Sleep { guard !stalled && x >= 2; }, Sleep -u-> Ready { guard t == 10; assign t = 0, x = 0; }; }
            process U() { state Idle, Erase, Done; init Idle;
                trans Idle -> Erase { guard y >= 21; assign y = 0, stalled = true; },
                      Erase -> Done { guard y == STALL; assign stalled = false; }; } system Task, U;";
        let query = "control: A[ (Task.Ready imply t <= 6) U U.Done && Task.Sleep ]";
        let (game, objective) = problem(&model.replace("STALL", stall), query, false);
        synthesize(&game, &objective, &PlanOptions { horizon, ..PlanOptions::default() }, &Limits::default())
            .outcome
    };
    let is_for_ever = |outcome| match outcome {
        Ok(PlanOutcome::NoPlan(none)) => Some(none.proof.for_every_horizon),
        outcome => outcome.map(|_| None).unwrap(),
    };
    assert_eq!(is_for_ever(outcome("9", None)), Some(true));
    assert_eq!(is_for_ever(outcome("7", None)), None);
    assert_eq!(is_for_ever(outcome("7", Some(whole_time(30)))), Some(false));
}

#[test]
fn a_goal_that_comes_long_after_the_last_step_is_not_called_late() {
    let verdict = |step: &str, goal: &str| {
        let model = format!(
            "clock x, w; int[0,20] n; process U() {{ state A {{ x <= 1 && w' == 0 }}, B; init A;
            trans A -u-> A {{ guard x == 1 && n < 9; assign x = 0, n += {step}; }}, A -u-> B {{ guard n == 9 && w == 0; }}; }}
            system U;"
        );
        let (game, objective) = problem(&model, &format!("control: A<> {goal}"), false);
        let failure = Certifier::new(&game, &objective, None, &Limits::default()).certify(&[], None);
        unless_weakened(failure).map(|failure| failure.map(|it| it.fault))
    };
    assert_eq!(verdict("1", "U.B"), Some(None));
    assert_eq!(verdict("1", "U.B && x >= 3"), Some(None));
    assert_eq!(verdict("0", "U.B"), Some(Some(Fault::Late)));
    assert_eq!(Changes::least(budgets::LONGER_WAITS).during(|| verdict("1", "U.B")), None);
}
