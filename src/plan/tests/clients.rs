//! The reductions of the exploration core in the certifier and the zone planner, against the same questions without them.

use super::case::{WORK, best_of, fault_of, written};
use super::*;

use crate::plan::certifier::StepEffect;
use crate::testing::{random_clients, random_hazard};

fn update(trial: &mut Trial) -> (Game, Objective, Option<Anchor>) {
    let (model, hazard) = (random_clients(&trial.dice), random_hazard(&trial.dice));
    let (outlives_goal, is_anchored) = (trial.dice.one_in(4), trial.dice.one_in(4));
    trial.note("model", &model);
    trial.note(
        "objective",
        format!("avoid {hazard}; past the goal: {outlives_goal}; anchored: {is_anchored}"),
    );
    let (game, objective) = problem(&model, &format!("control: A[ !{hazard} U U.Done ]"), outlives_goal);
    let anchor = is_anchored.then(|| rising(&predicate(&model, "exists (i : id) uses[i]")));
    (game, objective, anchor)
}

#[test]
fn no_reduction_changes_the_fate_or_the_effects_of_a_plan() {
    let cases = [
        ("partial order", 8),
        ("symmetry", 4),
        ("dead variables", 4),
        ("robust", 8),
        ("unsafe", 8),
        ("stuck", 15),
    ];
    for_each_seed(30, &cases, |trial| {
        let (game, objective, anchor) = update(trial);
        let actions = Vec::from_iter(game.actions.indices().filter(|&it| game.actions[it].is_step()));
        let mut times = [trial.rng.i32(5..10), trial.rng.i32(5..14)];
        times.sort_unstable();
        let step = |(index, &action): (usize, _)| Step { action, time: halves(times[index.min(1)]) };
        let steps = Vec::from_iter(actions.iter().enumerate().map(step));
        trial.note("plan", written(&steps, None));
        let fate = trial.with_each_reduction(|limits| {
            let limits = limits.with_budget(10 * WORK);
            let certifier = Certifier::new(&game, &objective, anchor.as_ref(), &limits);
            let fault = unless_weakened(certifier.certify(&steps, Some(&whole_time(8))))?.map(|it| it.fault);
            Some((fault, fault.is_none().then(|| certifier.effects(&steps))))
        });
        fate.iter().for_each(|(fault, _)| trial.saw(fault.map_or("robust", Fault::name)));
    });
}

#[test]
fn no_reduction_changes_the_best_plan() {
    for_each_seed(20, &[("partial order", 10), ("symmetry", 5), ("plan", 5), ("no plan", 10)], |trial| {
        let (game, objective, anchor) = update(trial);
        let options = PlanOptions { anchor, ..within(whole_time(8), 3) };
        let best = trial.with_each_reduction(|limits| {
            let answer = synthesize(&game, &objective, &options, &limits.with_budget(3 * WORK));
            if matches!(answer.outcome, Err(Stop::Undecided { .. })) {
                return None;
            }
            Some(best_of(answer)?.map(|it| earliness(&it.steps)))
        });
        best.iter().for_each(|plan| trial.saw(if plan.is_some() { "plan" } else { "no plan" }));
    });
}

/// The step with this index, at time 3, in a game whose clients `P` can change places.
fn certified(model: &str, index: usize) -> (Option<Fault>, Vec<StepEffect>) {
    let ((game, objective), limits) = (problem(model, "control: A<> U.B", false), Limits::default());
    let certifier = Certifier::new(&game, &objective, None, &limits);
    let action = game.actions.indices().filter(|&it| game.actions[it].is_step()).nth(index).unwrap();
    let steps = [Step { time: whole_time(3), action }];
    (fault_of(&certifier, &steps, Some(&whole_time(5))), certifier.effects(&steps))
}

/// On the way round, sorting gives each clock another place and then its own again.
#[test]
fn sorting_neither_hides_a_loop_in_zero_time_nor_makes_one_up() {
    for (reset, expected) in [(", x = 0", None), ("", Some(Fault::Stuck))] {
        let model = format!(
            "bool lock; process P(const int[0,1] me) {{ clock x; state C {{ x <= 1 }}, A {{ x <= 1 }}, B {{ x <= 1 }}; init A;
              trans A -u-> B {{ guard x >= 1 && !lock; assign lock = true; }}, B -u-> C {{ }},
                C -u-> A {{ assign lock = false{reset}; }}; }}
            process U() {{ state A, B; init A; trans A -> B {{ }}; }} system P, U;"
        );
        assert_eq!(certified(&model, 0).0, expected, "{reset}");
    }
}

/// One of two clients takes the lead by time 1. `Q` makes symmetries worth seeking, whatever the step is.
fn race(step: &str) -> String {
    format!(
        "typedef int[1,2] id; clock t; int[0,2] leader, saved; bool leads[id]; broadcast chan call[3]; chan go[id];
        process P(const id me) {{ state A {{ t <= 1 }}, B; init A; trans
          A -u-> B {{ guard leader == 0; assign leader = me, leads[me] = true; }}, A -u-> B {{ guard leader != 0; }},
          B -> B {{ sync call[me]?; }}, B -> B {{ guard leads[me]; sync go[me]?; }}; }}
        process Q(const id me) {{ state A, B; init A; trans A -u-> B {{ }}; }}
        process U() {{ state A, B; init A; trans A -> B {{ {step} }}; }} system P, Q, U;"
    )
}

#[test]
fn a_step_that_names_a_client_sees_it_unsorted() {
    for client in 0..2 {
        for step in ["select i : id; guard leads[i];", "select i : id; sync go[i]!;"] {
            assert_eq!(certified(&race(step), client).0, Some(Fault::Disabled), "{step}");
        }
    }
}

#[test]
fn the_effects_of_a_step_name_no_client_that_only_sorting_has_picked() {
    for step in ["sync call[leader]!;", "assign saved = leader;"] {
        assert_eq!(certified(&race(step), 0), (None, vec![StepEffect::default()]), "{step}");
    }
}
