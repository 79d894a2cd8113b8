//! Small budgets may weaken an answer, but never change it.

use super::candidates::assorted;
use super::case::{WORK, by_bmc, fault_of, open_bounds, written};
use super::reference::{Reference, tight_bounds};
use super::*;
use crate::limits::budgets::{self, Changes, FIRST_SEARCH_WORK, HEAD_START_WORK};
use crate::plan::Borne;

#[test]
fn budgets_change_no_certificate() {
    const ROUNDS: u64 = 3;
    for_each_seed(60, &[("robust", 8), ("fault", 2)], |trial| {
        let (case, limits) = (Case::of(trial), Limits::default());
        let horizon = Some(whole_time(HORIZON)).filter(|_| trial.dice.all_but_one_in(3));
        let (certifier, plans) = (case.certifier(&limits), assorted(&case, &mut trial.rng));
        let faults = Vec::from_iter(plans.iter().map(|steps| fault_of(&certifier, steps, horizon.as_ref())));
        for round in 0..ROUNDS {
            trial.small_budgets(round, ROUNDS).during(|| {
                let (case, limits) = (case.recompiled(), Limits::default().with_budget(WORK));
                let certifier = case.certifier(&limits);
                for (steps, expected) in plans.iter().zip(&faults) {
                    trial.note("plan", written(steps, horizon.as_ref()));
                    let Some(failure) = unless_weakened(certifier.certify(steps, horizon.as_ref())) else {
                        continue;
                    };
                    assert_eq!(kind_of(failure.map(|it| it.fault)), kind_of(*expected));
                    trial.saw(if expected.is_some() { "fault" } else { "robust" });
                }
            });
        }
    });
}

/// The limit on work is drawn at random too, so that it falls in every phase of a search.
fn confirm_under_small_budgets(options: &PlanOptions, rounds: u64, trial: &mut Trial) {
    let case = Case::of(trial);
    let mut reference = Reference::new(&case);
    for round in 0..rounds {
        let work = if trial.dice.one_in(4) { WORK >> trial.dice.below(8) } else { WORK / 2 };
        let all = options.engine == PlanEngine::Zones && trial.dice.one_in(4);
        let first = !all && trial.dice.one_in(5);
        trial.note("search", format!("work {work}, all windows: {all}, first plan: {first}"));
        let options = PlanOptions { first, wish: Wish { all, ..options.wish }, ..options.clone() };
        let answer = trial.small_budgets(round, rounds).during(|| case.recompiled().answer(&options, work));
        reference.confirm(&answer, trial);
    }
}

#[test]
fn budgets_change_no_plan_within_given_bounds() {
    for_each_seed(100, &[("best plan", 30), ("every horizon", 10), ("any steps", 10)], |trial| {
        confirm_under_small_budgets(&tight_bounds(trial), 4, trial)
    });
}

#[test]
fn budgets_change_no_plan_within_open_bounds() {
    for_each_seed(60, &[("best plan", 8), ("some plan", 40), ("no plan", 8)], |trial| {
        confirm_under_small_budgets(&open_bounds(), 2, trial)
    });
}

#[test]
fn budgets_change_no_plan_by_bmc() {
    for_each_seed(20, &[("best plan", 30), ("no plan", 8)], |trial| {
        let options = if trial.dice.one_in(3) { PlanOptions::default() } else { tight_bounds(trial) };
        confirm_under_small_budgets(&by_bmc(options), 1, trial)
    });
}

#[test]
fn a_race_of_the_engines_changes_no_plan() {
    for_each_seed(20, &[("best plan", 10), ("no plan", 10)], |trial| {
        let case = Case::of(trial);
        let options = PlanOptions { engine: PlanEngine::Auto, ..by_bmc(tight_bounds(trial)) };
        // Zones would win every race on so small a game if their first searches were not cut short.
        let race = [(HEAD_START_WORK, 0), (FIRST_SEARCH_WORK, 1), (budgets::RIVAL_MEBIBYTES, 0)];
        let mut reference = Reference::new(&case);
        // The second time, the rival has no memory to spend.
        for changes in [&race[..2], &race] {
            let limits = Limits::new(bmc_limits().time_left(), None, 2);
            let answer =
                Changes::of(changes).during(|| synthesize(&case.game, &case.objective, &options, &limits));
            reference.confirm(&answer, trial);
        }
    });
}

/// On a small game these are reached only once the searches before them have given up.
#[test]
fn budgets_behind_other_budgets_change_no_plan() {
    use budgets::*;
    let first = [(FIRST_SEARCH_WORK, 1), (NARROW_BELIEF, 0), (SURVEY_WORK, 0), (RUNS_BEFORE_LESSONS, 0)];
    let of_zones = [
        (PROJECTION_WORK, 0),
        (RELAXATION_FACTOR, 0),
        (SYMMETRY_WORK, 0),
        (FIRST_PLAN_FACTOR, 1),
        (STEPS_BACK, 0),
        (THREATENED_STEPS, 0),
        (CAUTIOUS_TRIES, 0),
    ];
    let of_bmc = [(LESSON_WORK, 1), (LONG_RUN, 0), (REFEREED_MOVES, 0)];
    for_each_seed(20, &[("best plan", 10), ("no plan", 10)], |trial| {
        let (case, options) = (Case::of(trial), by_bmc(tight_bounds(trial)));
        let mut reference = Reference::new(&case);
        let by_zones = of_zones.into_iter().map(|it| (PlanEngine::Zones, it));
        for (engine, tiny) in by_zones.chain([(options.engine, trial.dice.pick(of_bmc))]) {
            let changes = Changes::of(&first).and(&[tiny]);
            let answer =
                changes.during(|| case.recompiled().answer(&PlanOptions { engine, ..options.clone() }, WORK));
            reference.confirm(&answer, trial);
        }
    });
}

/// Tight bounds seldom leave a plan, and so seldom lead to these.
#[test]
fn budgets_that_need_a_plan_in_hand_change_no_plan() {
    use budgets::*;
    let dives = Changes::of(&[(FIRST_SEARCH_WORK, 1), (NARROW_BELIEF, 0)]);
    for_each_seed(16, &[("best plan", 2)], |trial| {
        let (case, options) = (Case::of(trial), within(whole_time(HORIZON), MAX_STEPS));
        if case.best(&options).flatten().is_none_or(|plan| plan.steps.is_empty()) {
            return trial.discard();
        }
        let mut reference = Reference::new(&case);
        for tiny in [RELAXATION_FACTOR, WINDOW_WORK] {
            reference.confirm(&dives.clone().and(&[(tiny, 0)]).during(|| case.answer(&options, WORK)), trial);
        }
    });
}

#[test]
fn bounds_that_stop_growing_too_soon_give_no_answer() {
    use budgets::*;
    let model = "process P() { clock x; int[0,60] n; state A { x <= 1 }, B, G; init A; trans
        A -u-> A { guard x == 1 && n < 60; assign x = 0, n++; }, A -u-> B { guard n == 60; }, B -> G {}; } system P;";
    let case = Case::compiled(model.into(), "control: A<> P.G".into(), false);
    let outcome = || case.answer(&open_bounds(), u64::MAX).outcome;
    assert!(matches!(outcome(), Ok(PlanOutcome::Plan(_))));
    for hopeless in [HOPELESS_ROUNDS, HOPELESS_WORK] {
        let outcome = Changes::of(&[(FRUITLESS_ROUNDS, 0), (hopeless, 0)]).during(outcome);
        assert!(matches!(outcome, Err(Stop::Undecided { .. })), "{hopeless:?}");
    }
}

/// Gives `check` each of a few plans that is robust within the horizon, with the certifier that has just found it so.
fn for_each_robust_plan(trial: &mut Trial, check: impl Fn(&Case, &Certifier, &[Step], &mut Trial)) {
    let (case, limits) = (Case::of(trial), Limits::default());
    let certifier = case.certifier(&limits);
    for steps in assorted(&case, &mut trial.rng) {
        if fault_of(&certifier, &steps, Some(&whole_time(HORIZON))).is_none() {
            trial.note("plan", written(&steps, None));
            check(&case, &certifier, &steps, trial);
        }
    }
}

#[test]
fn a_leeway_that_is_cut_short_claims_no_more_than_the_whole() {
    for_each_seed(60, &[("cut short", 30)], |trial| {
        for_each_robust_plan(trial, |_, certifier, steps, trial| {
            let leeway = || certifier.leeway(steps, Some(&whole_time(HORIZON)), Effort::Little);
            let cut = Changes::of(&[(budgets::LEEWAY_WORK, 0)]).during(leeway);
            let Some((cut, whole)) = cut.zip(leeway()) else { return };
            for (cut, whole) in [(cut.skew, whole.skew), (cut.jitter, whole.jitter)] {
                match (&cut, &whole) {
                    (Borne::AtLeast(least), Borne::UpTo(most) | Borne::AtLeast(most)) => {
                        assert!(least <= most)
                    }
                    (Borne::AtLeast(least), Borne::Below(limit)) => assert!(least < limit),
                    _ => assert_eq!(cut, whole),
                }
                if cut != whole {
                    trial.saw("cut short");
                }
            }
        })
    });
}

#[test]
fn effects_are_those_that_certifying_has_noted_or_are_left_out_whole() {
    for_each_seed(40, &[("left out", 20)], |trial| {
        for_each_robust_plan(trial, |case, certifier, steps, trial| {
            let (noted, anew) =
                (certifier.effects(steps), || case.certifier(&Limits::default()).effects(steps));
            assert_eq!(noted, anew());
            let cut = Changes::of(&[(budgets::EFFECTS_WORK, 0)]).during(anew);
            if cut != noted {
                assert_eq!(cut, []);
                trial.saw("left out");
            }
        })
    });
}
