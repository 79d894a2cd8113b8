//! Whether a plan is robust, and the run that beats it.

use super::json::*;
use super::{Draft, Report, count, decimal, leeway, run};
use crate::limits::Limits;
use crate::model::*;
use crate::plan::{Failure, Fault, Moments, Step};
use crate::planning::{Certification, Specification};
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

pub(super) fn add_failure(
    report: &mut Draft,
    project: &Project,
    requirements: &[Requirement],
    steps: &[Step],
    failure: &Failure,
    horizon: Option<&Time>,
) -> FailureJson {
    report.line(format!(
        "The plan fails ({}): {}.\n",
        failure.fault.name(),
        fault_text(project, requirements, steps, failure, horizon)
    ));
    report.text += &run::folded_text(project, &failure.run);
    FailureJson::new(project.game(), failure)
}

pub fn report(
    project: &Project,
    specification: &Specification,
    steps: &[Step],
    certification: &Certification,
) -> Report {
    let Specification { aim, practice, horizon, .. } = specification;
    let (checked, horizon) = (&certification.checked, horizon.as_ref());
    let mut certificate = CertificateJson::default();
    let mut report = match &checked.certificate {
        Err(stop) => Draft::stopped(project, stop),
        Ok(Some(failure)) => {
            let mut report = Draft::new(ResultJson::Fails);
            report.summary.details = failure.fault.name().to_owned();
            certificate.failure =
                Some(add_failure(&mut report, project, &aim.requirements, steps, failure, horizon));
            report
        }
        Ok(None) => {
            let mut report = Draft::new(ResultJson::Robust);
            report.line(format!("The plan of {} is robust for: {}", count(steps.len(), "step"), aim.text));
            report.line(guarantee(aim, horizon, practice, project.notation));
            certificate.checked_by = Some(add_checks(&mut report, checked.is_rechecked, practice));
            report
        }
    };
    let bears = certification.leeway.as_ref().map(|it| leeway::add(&mut report, project.notation, it));
    if checked.certificate == Ok(None) {
        leeway::unchecked_skew(steps, practice, certification.leeway.as_ref())
            .into_iter()
            .for_each(|it| report.line(it));
    }
    report.map_json(|outcome| {
        Json::Certify(Box::new(CertifyJson {
            outcome,
            certificate,
            objective: aim.text.clone(),
            settings: project.into(),
            horizon: horizon.map(TimeJson::from),
            practice: practice.into(),
            bears,
        }))
    })
}

/// The checks that a certified plan has passed.
pub(super) fn add_checks(report: &mut Draft, is_rechecked: bool, practice: &Practice) -> Vec<CheckerJson> {
    report.line(checks_text(is_rechecked, practice));
    [CheckerJson::Certifier].into_iter().chain(is_rechecked.then_some(CheckerJson::Verifier)).collect()
}

pub(super) fn checks_text(is_rechecked: bool, practice: &Practice) -> &'static str {
    if is_rechecked {
        "Checked twice: by the certifier, and by the verifier on the whole model."
    } else if practice.tolerance().is_none() {
        "Checked once: the verifier's second check on the whole model did not finish."
    } else {
        "Checked once: the verifier's second check knows no tolerance."
    }
}

/// The parts of the tolerance that are given, by name.
pub(super) fn tolerance_texts(practice: &Practice, notation: Notation) -> Vec<(&'static str, String)> {
    let written = |name, most| if name == "drift" { decimal(most) } else { notation.duration(most) };
    practice
        .tolerance_parts()
        .into_iter()
        .filter_map(|(name, most)| Some((name, written(name, most?))))
        .collect()
}

/// What it means that a plan is robust.
pub(super) fn guarantee(
    aim: &Aim,
    horizon: Option<&Time>,
    practice: &Practice,
    notation: Notation,
) -> String {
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
        tolerance_texts(practice, notation).into_iter().map(|(name, most)| format!("{name} of up to {most}")),
    )
    .join(" and ");
    let bears = if errors.is_empty() { errors } else { format!("\nThat holds with any {errors}.") };
    format!(
        "Certified: in runs of any length, each step can be taken when it is due, the goal\nis reached{by}, and the system {safe}.{bears}\n{from}"
    )
}
