//! Why there is no plan.

use serde_json::{Value, json};

use super::text::{count, listed};
use super::window::{constraints_json, inequalities, step_json};
use super::{Report, certify, decimal, run};
use crate::model::*;
use crate::plan::{Blocker, Bounds, Fault, NoPlan, Obstruction, Proof, Tolerance};
use crate::project::{Notation, Project, Requirement};
use crate::source::{Code, Diagnostic};

/// The bounds that a proof needs, as they follow "no plan".
pub fn scope(proof: Proof, bounds: &Bounds, notation: Notation) -> String {
    let time = (!proof.for_every_horizon).then(|| format!(" by time {}", notation.moment(&bounds.horizon)));
    let steps = (!proof.for_any_steps).then(|| format!(" in at most {}", count(bounds.max_steps, "step")));
    time.into_iter().chain(steps).collect()
}

pub fn add(
    report: &mut Report,
    project: &Project,
    requirements: &[Requirement],
    none: &NoPlan,
    bounds: &Bounds,
    bounds_text: &str,
) {
    report.set("every_horizon", none.proof.for_every_horizon);
    report.set("any_steps", none.proof.for_any_steps);
    let wider = match (none.proof.for_every_horizon, none.proof.for_any_steps) {
        (true, true) => " That holds for every horizon and any number of steps.",
        (true, false) => " That holds for every horizon.",
        (false, true) => " More steps do not help; a larger --horizon may.",
        (false, false) => " A larger --horizon or --max-steps may have one.",
    };
    report.summary.details = match (none.proof.for_every_horizon, none.proof.for_any_steps) {
        (true, true) => "for every horizon".to_owned(),
        _ => scope(none.proof, bounds, project.notation).trim().to_owned(),
    };
    let is_blocked = none.fewest_steps.is_some_and(|it| it <= bounds.max_steps);
    let blockers = none.obstruction.iter().filter(|_| is_blocked).flat_map(|it| &it.blockers);
    if let Some(Blocker { example, failure, .. }) =
        blockers.min_by_key(|it| it.failure.fault != Fault::Unsafe)
    {
        let gist = certify::fault_text(project, requirements, example, failure, Some(&bounds.horizon));
        report.line(format!("In the closest attempt, {gist}."));
    }
    if none.may_start_too_late {
        report.line("The goal has a deadline that counts from the start of the system, and the plan may start after it.");
    }
    report.line(format!("Proved for {bounds_text}.{wider}"));
    report.set("evaluations_checked", none.is_known_valid);
    if !none.is_known_valid {
        report.line("Plans that were sure to fail have not all been searched for invalid evaluations.");
    }
    match (none.fewest_steps, &none.obstruction) {
        (None, _) => report.line("No edges lead to the locations that the goal names."),
        (Some(fewest), _) if fewest > bounds.max_steps => {
            report.line(format!("The goal is at least {} away.", count(fewest, "step")))
        }
        (_, Some(obstruction)) => {
            add_obstruction(report, project, requirements, obstruction, &bounds.horizon)
        }
        _ => {}
    }
}

/// Points at the tests that leave a step less room than its tolerance may need.
pub fn add_tight_guards(
    report: &mut Report,
    game: &Game,
    obstruction: Option<&Obstruction>,
    tolerance: &Tolerance,
) {
    let blocked = obstruction.and_then(|it| it.action).map(|it| &game.actions[it]);
    let steps = game.live_actions().filter(|it| it.is_step() && blocked.is_none_or(|blocked| blocked == *it));
    for step in steps.filter(|_| tolerance.jitter > Time::default() || tolerance.drift > Time::default()) {
        let tests = [step.guard.conjuncts(), game.source_of(step).invariant.conjuncts()].concat();
        let bounds = Vec::from_iter(tests.iter().filter_map(|it| {
            if let Condition::Clock(it) = it { Some((it.fixed()?, it.span)) } else { None }
        }));
        let pairs = bounds.iter().flat_map(|low| bounds.iter().map(move |high| (low, high)));
        let pairs = pairs.filter(|((low, _), (high, _))| {
            high.is_upper_bound() && (low.left, low.right) == (high.right, high.left)
        });
        let Some((&(low, span), &(high, _))) =
            pairs.min_by_key(|((low, _), (high, _))| low.limit + high.limit)
        else {
            continue;
        };
        // The clock may have been reset by a step that is itself off.
        let (room, needed) = (
            low.limit + high.limit,
            whole_time(4) * &tolerance.jitter + whole_time(-2 * low.limit) * &tolerance.drift,
        );
        let room_text =
            if room == 0 { "one exact moment".to_owned() } else { format!("a window of only {room}") };
        let warning = Diagnostic::warning(Code::TightGuard, format!("this leaves the step {room_text}, and the tolerance may need {}", decimal(&needed)))
            .at(span)
            .help("give the guard and the invariant a range, or let the system end the wait with an uncontrollable edge");
        if whole_time(room) < needed && !report.diagnostics.contains(&warning) {
            report.diagnostics.push(warning);
        }
    }
}

fn add_obstruction(
    report: &mut Report,
    project: &Project,
    requirements: &[Requirement],
    obstruction: &Obstruction,
    horizon: &Time,
) {
    let game = project.game();
    let Some(first) = obstruction.blockers.first() else { return };
    let placed = first.example.len() - usize::from(obstruction.action.is_some());
    let name = |action| run::step_text(game, action);
    let mut json = json!({"step": null, "complete": obstruction.is_complete});
    if let Some(action) = obstruction.action {
        json = json!({"step": placed + 1, "action": run::action_json(game, &game.actions[action]), "complete": obstruction.is_complete});
        report.line(format!("\nStep {} ({}) cannot be placed.", placed + 1, name(action)));
    } else {
        report.line(format!("\nAfter {}, the goal is not certain.", count(placed, "step")));
    }
    if placed > 0 {
        report.line(
            listed(
                "The steps before:",
                &first.example[..placed].iter().map(|step| name(step.action)).collect::<Vec<_>>(),
            ) + ".",
        );
    }
    let mut runs = Vec::new();
    for blocker in &obstruction.blockers {
        let (failure, constraints) = (&blocker.failure, inequalities(&blocker.window));
        let times: Vec<String> = blocker.example.iter().map(|step| decimal(&step.time)).collect();
        let fault = certify::fault_text(project, requirements, &blocker.example, failure, Some(horizon));
        if !times.is_empty() {
            report.line(
                listed("\nThe plan fails for", &constraints)
                    + &format!(".\nWith times {}, {fault}:", times.join(", ")),
            );
        } else {
            report.line(format!("\nOn this run, {fault}:"));
        }
        report.text += &run::folded_text(project, &failure.run);
        let steps: Value = blocker.example.iter().map(|step| step_json(game, step)).collect();
        runs.push(json!({"constraints": constraints_json(&blocker.window), "steps": steps, "fault": failure.fault.name(), "trace": run::json(game, &failure.run)}));
    }
    if !obstruction.is_complete {
        report.line("\nFurther runs block the other times.");
    }
    if obstruction.repeats {
        report.line(
            "\nWaiting longer offers nothing new: the system is then in states that it could be in before.",
        );
    }
    json["runs"] = runs.into();
    report.set("blocked", json);
}
