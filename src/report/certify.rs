//! Whether a plan is robust, and the run that beats it.

use super::{Report, Status, count, decimal, run};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::{Checked, Failure, Fault, Moments, Step};
use crate::project::{Aim, Notation, Practice, Project, Requirement};

impl Fault {
    pub fn name(self) -> &'static str {
        match self {
            Fault::Unsafe => "unsafe",
            Fault::Disabled => "disabled",
            Fault::Late => "late",
            Fault::Stuck => "stuck",
        }
    }
}

/// What goes wrong at the end of the run, as a clause.
pub fn fault_text(
    project: &Project,
    requirements: &[Requirement],
    steps: &[Step],
    failure: &Failure,
    horizon: Option<&Time>,
) -> String {
    let (game, notation) = (project.game(), project.notation);
    let end = notation.moment(&failure.run.end);
    let fault = match (failure.fault, horizon) {
        (Fault::Unsafe, _) => {
            let limits = Limits::default();
            let mut last = (!requirements.is_empty())
                .then(|| Concrete::replay(game, &failure.run, &limits).ok())
                .flatten();
            let broken = requirements
                .iter()
                .find(|it| last.as_mut().is_some_and(|last| last.satisfies(&it.condition) == Ok(false)));
            let after = match failure.steps_taken(game) {
                0 => "before the first step".to_owned(),
                step => format!("after step {step}"),
            };
            format!("{} at time {end}, {after}", broken.map_or("the state is not safe", |it| &it.failing))
        }
        (Fault::Disabled, _) => {
            let taken = failure.steps_taken(game);
            let name = |step: &Step| format!(" ({})", run::step_text(game, step.action));
            format!(
                "step {}{} is due at time {end} and cannot be taken",
                taken + 1,
                steps.get(taken).map_or(String::new(), name)
            )
        }
        (Fault::Late, Some(horizon)) => {
            format!("the horizon {} passes without the goal", notation.moment(horizon))
        }
        (Fault::Late, None) => format!("from time {end} on, time can pass for ever without the goal"),
        (Fault::Stuck, _) => {
            format!(
                "from the state at time {end}, no run under the plan {}",
                if failure.is_past_goal { "lets time pass for ever" } else { "reaches the goal" }
            )
        }
    };
    let taken = failure.actual.iter().flatten().take(failure.steps_taken(game) + 1);
    let actual = Vec::from_iter(taken.map(|it| decimal(&it.time))).join(", ");
    let actual = if actual.is_empty() { actual } else { format!("if the steps come at {actual}, ") };
    match failure.anchor_time() {
        Some(time) => format!("with the plan started at time {}, {actual}{fault}", notation.moment(time)),
        None => actual + &fault,
    }
}

pub fn add_failure(
    report: &mut Report,
    project: &Project,
    requirements: &[Requirement],
    steps: &[Step],
    failure: &Failure,
    horizon: Option<&Time>,
) {
    report.set("fault", failure.fault.name());
    report.set("trace", run::json(project.game(), &failure.run));
    report.line(format!(
        "The plan fails ({}): {}.\n",
        failure.fault.name(),
        fault_text(project, requirements, steps, failure, horizon)
    ));
    if let Some(time) = failure.anchor_time() {
        report.set("anchor_time", time.to_string());
    }
    if let Some(actual) = &failure.actual {
        report.set("actual_times", Vec::from_iter(actual.iter().map(|it| it.time.to_string())));
    }
    report.text += &run::folded_text(project, &failure.run);
}

pub fn report(
    project: &Project,
    aim: &Aim,
    steps: &[Step],
    horizon: Option<&Time>,
    practice: &Practice,
    checked: &Checked,
) -> Report {
    let mut report = match &checked.certificate {
        Err(stop) => Report::stopped(project, stop),
        Ok(Some(failure)) => {
            let mut report = Report::new(Status::No, "fails");
            report.summary.details = failure.fault.name().to_owned();
            add_failure(&mut report, project, &aim.requirements, steps, failure, horizon);
            report
        }
        Ok(None) => {
            let mut report = Report::new(Status::Yes, "robust");
            report.line(format!("The plan of {} is robust for: {}", count(steps.len(), "step"), aim.text));
            report.line(format!("Certified: {}", guarantee(aim, horizon, practice, project.notation)));
            add_checks(&mut report, true, checked.is_rechecked, practice);
            report
        }
    };
    report.set("objective", aim.text.as_str());
    super::stored::add_options(&mut report, project);
    horizon.inspect(|horizon| report.set("horizon", horizon.to_string()));
    super::stored::add_practice(&mut report, practice);
    report
}

/// The checks that ran to their end and found no fault.
pub fn add_checks(report: &mut Report, is_certified: bool, is_rechecked: bool, practice: &Practice) {
    let checks = [("certifier", is_certified), ("verifier", is_rechecked)];
    report.set(
        "checked_by",
        Vec::from_iter(checks.iter().filter(|(_, has_run)| *has_run).map(|(name, _)| *name)),
    );
    match (is_certified, is_rechecked) {
        (true, true) => {
            report.line("Checked twice: by the certifier, and by the verifier on the whole model.")
        }
        (true, false) if !practice.tolerance().is_none() => {
            report.line("Checked once: the verifier's second check knows no tolerance.")
        }
        (true, false) => {
            report.line("Checked once: the verifier's second check on the whole model did not finish.")
        }
        _ => {}
    }
}

/// The parts of the tolerance that are given, by name.
pub fn errors(practice: &Practice, notation: Notation) -> Vec<(&'static str, String)> {
    let written = |name, most| if name == "drift" { decimal(most) } else { notation.duration(most) };
    practice.errors().into_iter().filter_map(|(name, most)| Some((name, written(name, most?)))).collect()
}

/// What it means that a plan is robust.
pub fn guarantee(aim: &Aim, horizon: Option<&Time>, practice: &Practice, notation: Notation) -> String {
    let by = horizon.map_or(String::new(), |horizon| format!(" by time {}", notation.moment(horizon)));
    let safe = if aim.objective.outlives_goal { "stays safe for ever" } else { "is safe on the way" };
    let from = match &practice.start {
        Some((moments, text)) => {
            let is = if *moments == Moments::Rising { "becomes true" } else { "holds" };
            format!(
                "Times count from any moment at which {text} {is} before the first step; what happens earlier is not judged."
            )
        }
        None => "Times count from the start of the system; for one that is running, see --from.".to_owned(),
    };
    let errors = Vec::from_iter(
        errors(practice, notation).into_iter().map(|(name, most)| format!("{name} of up to {most}")),
    )
    .join(" and ");
    let bears = if errors.is_empty() { errors } else { format!("\nThat holds with any {errors}.") };
    format!(
        "in runs of any length, each step can be taken when it is due, the goal\nis reached{by}, and the system {safe}.{bears}\n{from}"
    )
}
