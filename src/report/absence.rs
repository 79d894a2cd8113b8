//! Why there is no plan.

use super::json::*;
use super::text::{count, listed};
use super::window::inequalities;
use super::{Draft, certify, decimal, run};
use crate::model::*;
use crate::plan::{Blocker, Bounds, Fault, NoPlan, Obstruction, Proof};
use crate::project::{Notation, Project, Requirement};

/// The bounds that a proof needs, as they follow "no plan".
pub fn scope(proof: Proof, bounds: &Bounds, notation: Notation) -> String {
    let time = (!proof.for_every_horizon).then(|| format!(" by time {}", notation.moment(&bounds.horizon)));
    let steps = (!proof.for_any_steps).then(|| format!(" in at most {}", count(bounds.max_steps, "step")));
    time.into_iter().chain(steps).collect()
}

pub fn add(
    report: &mut Draft,
    project: &Project,
    requirements: &[Requirement],
    none: &NoPlan,
    bounds: &Bounds,
    bounds_text: &str,
) -> AbsenceJson {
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
    if !none.is_known_valid {
        report.line("Plans that were sure to fail have not all been searched for invalid evaluations.");
    }
    let mut blocked = None;
    match (none.fewest_steps, &none.obstruction) {
        (None, _) => report.line("No edges lead to the locations that the goal names."),
        (Some(fewest), _) if fewest > bounds.max_steps => {
            report.line(format!("The goal is at least {} away.", count(fewest, "step")))
        }
        (_, Some(obstruction)) => {
            blocked = add_obstruction(report, project, requirements, obstruction, &bounds.horizon)
        }
        _ => {}
    }
    AbsenceJson {
        every_horizon: none.proof.for_every_horizon,
        any_steps: none.proof.for_any_steps,
        evaluations_checked: none.is_known_valid,
        blocked,
    }
}

fn add_obstruction(
    report: &mut Draft,
    project: &Project,
    requirements: &[Requirement],
    obstruction: &Obstruction,
    horizon: &Time,
) -> Option<ObstructionJson> {
    let game = project.game();
    let first = obstruction.blockers.first()?;
    let placed = first.example.len() - usize::from(obstruction.action.is_some());
    let name = |action| run::step_text(game, action);
    if let Some(action) = obstruction.action {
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
        runs.push(BlockerJson {
            constraints: (&blocker.window).into(),
            steps: blocker.example.iter().map(|step| StepJson::new(game, step)).collect(),
            fault: failure.fault.into(),
            trace: RunJson::new(game, &failure.run),
        });
    }
    if !obstruction.is_complete {
        report.line("\nFurther runs block the other times.");
    }
    if obstruction.repeats {
        report.line(
            "\nWaiting longer offers nothing new: the system is then in states that it could be in before.",
        );
    }
    Some(ObstructionJson {
        step: obstruction.action.map(|_| placed + 1),
        action: obstruction.action.map(|it| EdgeJson::of_action(game, it)),
        complete: obstruction.is_complete,
        runs,
    })
}
