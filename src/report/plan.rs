//! The answer of a planner.

use serde_json::{Value, json};

use super::text::{count, listed};
use super::window::{inequalities, step_json, steps_table, window_json};
use super::{Report, Status, absence, certify, decimal, leeway};
use crate::model::*;
use crate::plan::{Bounds, LowerBound, Plan, PlanAnswer, PlanEngine, PlanOutcome, StepEffect};
use crate::project::{Aim, Notation, Practice, Project};

impl PlanEngine {
    pub fn name(self) -> &'static str {
        match self {
            PlanEngine::Auto => "auto",
            PlanEngine::Bmc => "bmc",
            PlanEngine::Zones => "zones",
            PlanEngine::Paper => "paper",
        }
    }
}

pub fn report(project: &Project, aim: &Aim, practice: &Practice, answer: &PlanAnswer) -> Report {
    let (game, notation) = (project.game(), project.notation);
    let mut report = match &answer.outcome {
        Err(stop) => Report::stopped(project, stop),
        Ok(PlanOutcome::NoPlan(_)) => Report::new(Status::No, "no-plan"),
        Ok(PlanOutcome::Hybrid(..)) => Report::new(Status::Yes, "hybrid"),
        Ok(PlanOutcome::Plan(Plan { certificate: Ok(Some(_)), .. })) => Report::new(Status::No, "plan"),
        Ok(PlanOutcome::Plan(_)) => Report::new(Status::Yes, "plan"),
    };
    report.set("engine", answer.engine.name());
    report.set("objective", aim.text.as_str());
    super::stored::add_practice(&mut report, practice);
    answer.k.inspect(|&k| report.set("k", k));
    if let Some(bounds) = &answer.bounds {
        report.set("horizon", bounds.horizon.to_string());
        report.set("max_steps", bounds.max_steps);
    }
    if answer.engine == PlanEngine::Paper {
        report.set("unsat", answer.unsat.clone());
        let sat = answer.k.filter(|_| answer.outcome.is_ok()).map(|k| format!("sat for {k} steps\n\n"));
        let depths: String =
            answer.unsat.iter().map(|k| format!("unsat for {k} steps\n")).chain(sat).collect();
        report.text.insert_str(0, &depths);
    }
    let horizon = answer.bounds.as_ref().map(|bounds| &bounds.horizon);
    match (&answer.outcome, &answer.bounds) {
        (Ok(PlanOutcome::Plan(plan)), bounds) => {
            let kind = if plan.certificate == Ok(None) { "Robust plan" } else { "Plan" };
            report.line(format!("{kind} for: {}\n", aim.text));
            add_steps(&mut report, project, plan, &answer.effects);
            add_certificate(
                &mut report,
                project,
                plan,
                horizon,
                practice,
                &format!("Certified: {}", certify::guarantee(aim, horizon, practice, notation)),
            );
            answer.leeway.iter().for_each(|it| leeway::add(&mut report, notation, it));
            report.set("optimal", plan.is_best);
            if bounds.is_some() && !plan.is_best {
                report.summary.details += ", not proved best";
                report.line(
                    "This plan is not proved to be the best: another may have fewer steps, or be earlier.",
                );
                add_lower_bound(&mut report, answer, notation);
                if let Some(ruled_out) = &answer.ruled_out {
                    add_ruled_out(&mut report, ruled_out, notation);
                }
            } else if let Some(bounds) = bounds {
                let best = plan.margin.as_ref().map_or("the earliest".to_owned(), |margin| {
                    format!("the one with the largest margin, {}", notation.duration(margin))
                });
                report.line(format!(
                    "Within {}, no plan has fewer steps, and this is {best}.",
                    bounds_text(bounds, answer, notation)
                ));
            }
        }
        (Ok(PlanOutcome::Hybrid(plan, solution)), Some(bounds)) => {
            report.line(format!("Hybrid plan for: {}\n", aim.text));
            report.line(format!(
                "Within {}, no plan is robust. These steps can have fixed times:\n",
                bounds_text(bounds, answer, notation)
            ));
            add_steps(&mut report, project, plan, &answer.effects);
            add_certificate(
                &mut report,
                project,
                plan,
                horizon,
                practice,
                "Certified: no run has a fault up to the last of these steps.",
            );
            if let Some(finish) = &solution.finish {
                report.set("finish", finish.time.to_string());
                report.line(format!(
                    "After the times in the table, this strategy reaches the goal by time {} at the latest.",
                    notation.moment(&finish.time)
                ));
                report.line("Its clock #time counts from the last of the fixed steps, or from the start if there is none.");
            }
            if !practice.tolerance().is_none() {
                report.line(
                    "The tolerance is that of the fixed steps alone: the strategy acts at exact times.",
                );
            }
            super::strategy::add_rules(&mut report, project, solution);
        }
        (Ok(PlanOutcome::NoPlan(none)), Some(bounds)) => {
            report.line(format!(
                "No robust plan{} for: {}\n",
                absence::scope(none.proof, bounds, notation),
                aim.text
            ));
            absence::add(
                &mut report,
                project,
                &aim.requirements,
                none,
                bounds,
                &bounds_text(bounds, answer, notation),
            );
            absence::add_tight_guards(&mut report, game, none.obstruction.as_ref(), &practice.tolerance());
        }
        (Err(Stop::Limit(_) | Stop::Undecided { .. }), Some(bounds)) => {
            absence::add_tight_guards(&mut report, game, None, &practice.tolerance());
            report.line(format!("The search was for {}.", bounds_text(bounds, answer, notation)));
            answer.ruled_out.iter().for_each(|ruled_out| add_ruled_out(&mut report, ruled_out, notation));
        }
        _ => {}
    }
    super::stored::add_options(&mut report, project);
    if let Ok(PlanOutcome::Plan(plan) | PlanOutcome::Hybrid(plan, _)) = &answer.outcome {
        super::stored::add_fingerprints(&mut report, project, &plan.steps);
    }
    report
}

fn add_lower_bound(
    report: &mut Report,
    PlanAnswer { lower_bound, bounds, .. }: &PlanAnswer,
    notation: Notation,
) {
    let (LowerBound { steps, last }, Some(Bounds { horizon, .. })) = (lower_bound, bounds) else { return };
    report.set("lower_bound", json!({"steps": steps, "last": last.to_string()}));
    let time = (*last > Time::default())
        .then(|| format!(", and with so many its last is not before {}", notation.moment(last)));
    if *steps > 0 {
        report.line(format!(
            "Within horizon {}, a plan needs at least {}{}.",
            notation.moment(horizon),
            count(*steps, "step"),
            time.unwrap_or_default()
        ));
    }
}

fn add_ruled_out(
    report: &mut Report,
    ruled_out @ Bounds { horizon, max_steps }: &Bounds,
    notation: Notation,
) {
    report.set("ruled_out", json!({"horizon": horizon.to_string(), "max_steps": max_steps}));
    report.line(format!("No plan exists within {}.", horizon_and_steps(ruled_out, notation)));
}

fn bounds_text(bounds: &Bounds, answer: &PlanAnswer, notation: Notation) -> String {
    let depth = answer.k.map_or(String::new(), |k| format!(", k = {k}"));
    format!("{} (engine {}{depth})", horizon_and_steps(bounds, notation), answer.engine.name())
}

fn horizon_and_steps(bounds: &Bounds, notation: Notation) -> String {
    format!("horizon {} and at most {}", notation.moment(&bounds.horizon), count(bounds.max_steps, "step"))
}

pub(super) fn add_steps(report: &mut Report, project: &Project, plan: &Plan, effects: &[StepEffect]) {
    let game = project.game();
    report.set("certified", plan.certificate == Ok(None));
    report.set("steps", plan.steps.iter().map(|step| step_json(game, step)).collect::<Value>());
    plan.margin.as_ref().inspect(|margin| report.set("margin", margin.to_string()));
    let times: Vec<String> = plan.steps.iter().map(|step| decimal(&step.time)).collect();
    report.summary.details = match &times[..] {
        [] => "no steps".to_owned(),
        [first, _, _, _, _, .., last] => format!("{} from {first} to {last}", count(times.len(), "step")),
        _ => format!("at {}", times.join(", ")),
    };
    if plan.steps.is_empty() {
        report.line("  (no steps)\n");
    } else {
        let actions: Vec<ActionId> = plan.steps.iter().map(|step| step.action).collect();
        report.line(steps_table(project, &actions, Some(&plan.steps), effects, plan.window.as_ref()));
    }
    if let Some(window) = &plan.window {
        report.set("window", window_json(game, window));
        if !plan.steps.is_empty() {
            report.line(listed("These steps work at all times with", &inequalities(window)) + ".");
        }
    }
    if let Some(windows) = &plan.windows {
        report.set("windows", windows.iter().map(|window| window_json(game, window)).collect::<Value>());
        for (index, window) in windows.iter().enumerate().filter(|_| !plan.steps.is_empty()) {
            report.line(listed(
                &format!("\nWindow {} of {}:", index + 1, windows.len()),
                &inequalities(window),
            ));
            report.text += &steps_table(project, &window.actions, None, &[], Some(window));
        }
        report.line("");
    }
}

fn add_certificate(
    report: &mut Report,
    project: &Project,
    plan: &Plan,
    horizon: Option<&Time>,
    practice: &Practice,
    if_certified: &str,
) {
    match &plan.certificate {
        Ok(None) => report.line(if_certified),
        Ok(Some(failure)) => {
            report.summary.kind = "faulty plan".to_owned();
            report.line("Not certified: the paper's formula lets the update win ties, and misses some runs.");
            certify::add_failure(report, project, &[], &plan.steps, failure, horizon);
        }
        Err(stop) => {
            let reason = super::reason(project, stop);
            report.line(format!("Not certified: {reason}."));
            report.set("not_certified", reason);
        }
    }
    certify::add_checks(report, plan.certificate == Ok(None), plan.is_rechecked, practice);
}
