//! Tolerances and grids, against the plans and the actual times taken one by one.

use num_traits::Signed;

use super::candidates::{assorted, neighbours};
use super::case::{WORK, with_all_windows, written};
use super::*;
use crate::limits::budgets::{self, Changes};
use crate::plan::certifier::FollowUntil;
use crate::plan::zones::{Memory, ZonePlanner};

fn thirds(count: i32) -> Time {
    Time::new(count.into(), 3.into())
}

fn random_tolerance(trial: &mut Trial, may_tie: bool) -> Tolerance {
    let some = |is_wanted: bool, times: [Time; 2]| {
        Some(trial.dice.pick(times)).filter(|_| is_wanted && trial.dice.one_in(2)).unwrap_or_default()
    };
    let tolerance = Tolerance {
        jitter: some(true, [halves(1) / whole_time(2), halves(1)]),
        skew: some(may_tie, [halves(1), halves(2)]),
        drift: some(may_tie, [thirds(1), halves(1) / whole_time(2)]),
    };
    trial.note("tolerance", format!("{tolerance:?}"));
    tolerance
}

/// By the definition, with each error at an end of its range or inside it. `None` if the times are out of order.
fn random_actual(steps: &[Step], tolerance: &Tolerance, rng: &mut fastrand::Rng) -> Option<Vec<Step>> {
    let mut error = |most: &Time| most * thirds(rng.choice([-3, -3, -2, -1, 0, 1, 2, 3, 3]).unwrap());
    let (mut clock, mut before, mut actual) = (error(&tolerance.skew), Time::default(), Vec::new());
    for Step { time, action } in steps {
        clock += (time - &before) * (whole_time(1) + error(&tolerance.drift));
        actual.push(Step { time: &clock + error(&tolerance.jitter), action: *action });
        before = time.clone();
    }
    [Time::default()].iter().chain(actual.iter().map(|it| &it.time)).is_sorted().then_some(actual)
}

/// By the definition: the times that the plan's clock may have at each step.
fn is_actual(actual: &[Step], steps: &[Step], Tolerance { skew, jitter, drift }: &Tolerance) -> bool {
    let (mut low, mut high, mut before) = (-skew, skew.clone(), Time::default());
    actual.iter().zip(steps).all(|(actual, step)| {
        let gap = &step.time - std::mem::replace(&mut before, step.time.clone());
        low = (&low + &gap - &gap * drift).max(&actual.time - jitter);
        high = (&high + &gap + &gap * drift).min(&actual.time + jitter);
        low <= high && actual.action == step.action
    })
}

#[test]
fn a_plan_bears_a_tolerance_just_if_all_its_actual_times_are_robust() {
    for_each_seed(80, &[("robust", 20), ("fault at other times", 20)], |trial| {
        let (case, limits, tolerance) = (Case::of(trial), Limits::default(), random_tolerance(trial, true));
        if tolerance.is_none() {
            return trial.saw("no tolerance");
        }
        let (exact, horizon) =
            (case.certifier(&limits), Some(whole_time(2 * HORIZON)).filter(|_| trial.dice.one_in(2)));
        let tolerant = case.certifier(&limits).with(&tolerance, None);
        let mut plans = assorted(&case, &mut trial.rng);
        let jitter_alone = Tolerance { jitter: tolerance.jitter.clone(), ..Tolerance::default() };
        for tolerance in [jitter_alone].into_iter().chain(tolerance.ties_steps().then(|| tolerance.clone())) {
            if let Ok(PlanOutcome::Plan(plan)) =
                case.answer(&PlanOptions { tolerance, ..within(whole_time(2 * HORIZON), 3) }, WORK).outcome
            {
                plans.push(plan.steps);
            }
        }
        for steps in plans.iter().filter(|it| !it.is_empty()) {
            trial.note("plan", written(steps, horizon.as_ref()));
            let fails = |steps: &[Step]| exact.certify(steps, horizon.as_ref()).unwrap().is_some();
            match unless_weakened(tolerant.certify(steps, horizon.as_ref())) {
                Some(Some(failure)) => {
                    let actual = failure.actual.unwrap();
                    assert!(
                        is_actual(&actual, steps, &tolerance) && fails(&actual),
                        "{}",
                        written(&actual, None)
                    );
                    trial.saw(if fails(steps) { "fault" } else { "fault at other times" });
                }
                Some(None) => {
                    for actual in (0..12).filter_map(|_| random_actual(steps, &tolerance, &mut trial.rng)) {
                        assert!(!fails(&actual), "{}", written(&actual, None));
                    }
                    trial.saw("robust");
                }
                None => trial.saw("undecided"),
            }
        }
    });
}

/// Of all plans on the grid, by trying each.
fn best_on_grid(certifier: &Certifier, tick: &Time, horizon: &Time, max_steps: usize) -> Option<Vec<Step>> {
    let (actions, mut layer) = (step_actions(certifier.game), vec![Vec::<Step>::new()]);
    // No run is needed, and with a tolerance it would take a second search.
    let is_fine = |steps: &[Step], until| match certifier.tolerance.is_none() {
        true => certifier.failure(steps, horizon, until) == Ok(None),
        false => certifier.losing_times(steps, horizon, until) == Ok(None),
    };
    for length in 0..=max_steps {
        layer.sort_by_cached_key(|it| by_times(it));
        if let Some(best) = layer.iter().find(|it| is_fine(it, FollowUntil::Horizon)) {
            return Some(best.clone());
        }
        let longer = |steps: &Vec<Step>| {
            let times = std::iter::successors(Some(last_time(steps)), |it| Some(it + tick))
                .take_while(|it| it <= horizon);

            let next =
                times.flat_map(|time| actions.iter().map(move |&action| Step { time: time.clone(), action }));
            Vec::from_iter(next.map(|step| [&steps[..], &[step]].concat()))
        };
        layer.retain(|it| length < max_steps && is_fine(it, FollowUntil::Steps));
        layer = layer.iter().flat_map(longer).collect();
    }
    None
}

/// The order among plans of one length: the last time first.
fn by_times(steps: &[Step]) -> Vec<Time> {
    steps.last().into_iter().chain(steps).map(|it| it.time.clone()).collect()
}

/// The times of the best plan or that there is none, and whether none holds for every horizon; unless the work runs out.
fn best_times(case: &Case, options: &PlanOptions) -> Option<(Option<Vec<Time>>, bool)> {
    match unless_weakened(case.answer(options, 4 * WORK).outcome)? {
        PlanOutcome::Plan(plan) => plan.is_best.then(|| (Some(by_times(&plan.steps)), false)),
        PlanOutcome::NoPlan(none) => Some((None, none.proof.for_every_horizon)),
        PlanOutcome::Hybrid(..) => panic!("nobody asked for a hybrid plan"),
    }
}

#[test]
fn the_best_plan_on_a_grid_is_the_best_of_all_on_it() {
    for_each_seed(60, &[("plan", 40), ("plan with a tolerance", 40), ("no plan", 6)], |trial| {
        let (case, limits, tolerance) = (Case::of(trial), Limits::default(), random_tolerance(trial, true));
        let (tick, horizon) = (halves(trial.dice.pick(2..=4)), whole_time(HORIZON + 2));
        let options = PlanOptions {
            tolerance: tolerance.clone(),
            tick: Some(tick.clone()),
            ..within(horizon.clone(), 2)
        };
        let expected = best_on_grid(&case.certifier(&limits).with(&tolerance, None), &tick, &horizon, 2);
        let best = || best_times(&case, &options);
        for (found, _) in [best(), trial.small_budgets(0, 1).during(best)].into_iter().flatten() {
            assert_eq!(found, expected.as_deref().map(by_times), "tick {tick}");
            trial.saw(match found {
                Some(times) if !times.is_empty() && !tolerance.is_none() => "plan with a tolerance",
                Some(_) => "plan",
                None => "no plan",
            });
        }
    });
}

#[test]
fn nominal_times_agree_with_the_windows_of_actual_ones_and_with_the_search_for_all() {
    for_each_seed(80, &[("plan", 12), ("every horizon", 8)], |trial| {
        let (case, tolerance) = (Case::of(trial), random_tolerance(trial, false));
        let tick = trial.dice.pick([None, Some(halves(1)), Some(halves(3)), Some(halves(4))]);
        trial.note("tick", format!("{tick:?}"));
        let options = |horizon| PlanOptions {
            tolerance: tolerance.clone(),
            tick: tick.clone(),
            ..within(whole_time(horizon), 3)
        };
        let Some((found, is_for_ever)) = best_times(&case, &options(2 * HORIZON)) else { return };
        // Times inside a strict bound are as good as each other.
        let rough = |times: Option<Vec<Time>>| {
            times.map(|it| {
                Vec::from_iter(it.into_iter().map(|it| if tick.is_some() { it } else { it.floor() }))
            })
        };
        let horizon = if is_for_ever { 3 * HORIZON } else { 2 * HORIZON };
        if let Some((among_all, _)) = best_times(&case, &with_all_windows(options(horizon))) {
            assert_eq!(rough(found.clone()), rough(among_all), "among all");
        }
        let (bounds, limits) = (
            &Bounds { horizon: whole_time(2 * HORIZON), max_steps: 3 },
            &Limits::default().with_budget(WORK),
        );
        let certifier = &case.certifier(limits).with(&tolerance, tick.as_ref());
        let memory = &Memory::default();
        let planner = ZonePlanner::new(certifier, memory, bounds);
        if let Some(in_windows) = unless_weakened(planner.tied(0, Wish::default())) {
            assert_eq!(
                rough(found.clone()),
                rough(in_windows.ok().map(|(steps, _)| by_times(&steps))),
                "in the windows"
            );
            trial.saw(if found.is_some() {
                "plan"
            } else if is_for_ever {
                "every horizon"
            } else {
                "no plan"
            });
        }
    });
}

/// With its best plan. Few random games have one with steps, and the others are discarded.
fn case_with_a_plan(trial: &mut Trial, options: &PlanOptions) -> Option<(Case, Plan)> {
    let case = Case::of(trial);
    match unless_weakened(case.answer(options, 4 * WORK).outcome) {
        Some(PlanOutcome::Plan(plan)) if plan.is_best && !plan.steps.is_empty() => {
            assert_eq!(unless_weakened(plan.certificate.clone()).flatten(), None);
            Some((case, plan))
        }
        _ => {
            trial.discard();
            None
        }
    }
}

/// With skew or drift.
fn tied_practice(trial: &mut Trial) -> Option<PlanOptions> {
    let options = Some(random_practice(trial, true)).filter(|it| it.tolerance.ties_steps());
    if options.is_none() {
        trial.discard();
    }
    options
}

/// Options with a tolerance and a tick.
pub fn random_practice(trial: &mut Trial, may_tie: bool) -> PlanOptions {
    let tick = trial.dice.pick([None, None, Some(halves(1)), Some(halves(2)), Some(halves(3))]);
    trial.note("tick", format!("{tick:?}"));
    PlanOptions { tolerance: random_tolerance(trial, may_tie), tick, ..within(whole_time(2 * HORIZON), 3) }
}

#[test]
fn the_relaxation_with_jitter_and_a_grid_hides_no_better_plan() {
    for_each_seed(24, &[("best plan", 2)], |trial| {
        let options = random_practice(trial, false);
        let Some((case, expected)) = case_with_a_plan(trial, &options) else { return };
        let (bounds, limits) = (
            &Bounds { horizon: whole_time(2 * HORIZON), max_steps: 3 },
            &Limits::default().with_budget(WORK),
        );
        let (certifier, memory) =
            (&case.certifier(limits).with(&options.tolerance, options.tick.as_ref()), &Memory::default());
        let found = unless_weakened(ZonePlanner::new(certifier, memory, bounds).greedy()).flatten();
        let last = last_time(&expected.steps);
        assert!(memory.lower_bound(&bounds.horizon) <= LowerBound { steps: expected.steps.len(), last });
        if let Some(found) = found {
            assert_eq!(by_times(&found.steps), by_times(&expected.steps));
            trial.saw("best plan");
        }
    });
}

#[test]
fn the_earliest_scenario_gives_the_plan_that_all_windows_give() {
    for_each_seed(16, &[("plan", 2)], |trial| {
        let Some(options) = tied_practice(trial) else { return };
        let Some((case, plan)) = case_with_a_plan(trial, &options) else { return };
        let best = |options: &PlanOptions| {
            best_times(&case, options).map(|(times, _)| times.expect("the plan is lost"))
        };
        let Some(expected) = best(&with_all_windows(options.clone())) else {
            return trial.saw("too much work");
        };
        let after_a_dive = Changes::of(&[
            (budgets::SCENARIO_WORK, 0),
            (budgets::SCENARIO_FACTOR, 0),
            (budgets::FIRST_SEARCH_WORK, 1),
        ])
        .during(|| best(&options));
        for found in [by_times(&plan.steps)].into_iter().chain(after_a_dive) {
            assert_eq!(found.len(), expected.len());
            // Times inside a strict bound are as good as each other.
            let is_close = (&found[0] - &expected[0]).abs() <= whole_time(1);
            assert!(
                if options.tick.is_some() { found == expected } else { is_close },
                "{found:?} and {expected:?}"
            );
            trial.saw("plan");
        }
    });
}

#[test]
fn windows_of_nominal_times_hold_exactly_the_plans_that_bear_skew_and_drift() {
    for_each_seed(8, &[("inside", 2), ("outside", 2), ("margin", 2)], |trial| {
        let Some(options) = tied_practice(trial).map(with_all_windows) else { return };
        let Some((case, best)) = case_with_a_plan(trial, &options) else { return };
        let limits = Limits::default();
        let (horizon, certifier) =
            (whole_time(2 * HORIZON), case.certifier(&limits).with(&options.tolerance, None));

        let widest = PlanOptions { wish: Wish { prefer: Preference::Margin, all: false }, ..options.clone() };
        let widest = case.best(&widest).map(|plan| plan.expect("the preference has lost the plan").steps);
        widest.iter().for_each(|_| trial.saw("margin"));
        let mut plans = neighbours(&case.game, &best.steps, &horizon, 30, &mut trial.rng);
        for step in plans.iter_mut().flatten() {
            options.tick.iter().for_each(|tick| step.time = (&step.time / tick).floor() * tick);
        }
        for steps in plans.into_iter().chain(widest).filter(|it| it.len() == best.steps.len()) {
            let Some(losing) =
                unless_weakened(certifier.losing_times(&steps, &horizon, FollowUntil::Horizon))
            else {
                continue;
            };
            let is_inside = best.windows.iter().flatten().any(|window| window.holds(&steps));
            assert_eq!(is_inside, losing.is_none(), "{}", written(&steps, None));
            trial.saw(if is_inside { "inside" } else { "outside" });
        }
    });
}
