//! The answer of a planner.

use super::json::*;
use super::text::{count, listed};
use super::window::{inequalities, steps_table};
use super::{Draft, Report, Status, absence, certify, decimal, leeway, strategy, tight_guards};
use crate::model::*;
use crate::plan::{Bounds, LowerBound, NoPlan, Plan, PlanAnswer, PlanEngine, PlanOutcome, StepEffect};
use crate::planning::Specification;
use crate::project::{Notation, Project};
use crate::strategy::Solution;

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

pub fn report(project: &Project, specification: &Specification, answer: &PlanAnswer) -> Report<PlanJson> {
    let mut report = match &answer.outcome {
        Err(stop) => Draft::stopped(project, stop),
        Ok(PlanOutcome::NoPlan(_)) => Draft::new(ResultJson::NoPlan),
        Ok(PlanOutcome::Hybrid(..)) => Draft::new(ResultJson::Hybrid),
        Ok(PlanOutcome::Plan(_)) => Draft::new(ResultJson::Plan),
    };
    let unsat = (answer.engine == PlanEngine::Paper).then(|| answer.unsat.clone());
    if let Some(unsat) = &unsat {
        let sat = answer.k.filter(|_| answer.outcome.is_ok()).map(|k| format!("sat for {k} steps\n\n"));
        let depths: String = unsat.iter().map(|k| format!("unsat for {k} steps\n")).chain(sat).collect();
        report.text.insert_str(0, &depths);
    }
    let mut writer = PlanWriter { project, specification, answer, report, findings: FindingsJson::default() };
    match (&answer.outcome, &answer.bounds) {
        (Ok(PlanOutcome::Plan(plan)), _) => writer.plan(plan),
        (Ok(PlanOutcome::Hybrid(plan, solution)), Some(bounds)) => writer.hybrid(plan, solution, bounds),
        (Ok(PlanOutcome::NoPlan(none)), Some(bounds)) => writer.no_plan(none, bounds),
        (Err(Stop::Limit(_) | Stop::Undecided { .. }), Some(bounds)) => writer.undecided(bounds),
        _ => {}
    }
    let PlanWriter { report, findings, .. } = writer;
    report.map_json(|outcome| PlanJson {
        outcome,
        engine: answer.engine.name(),
        objective: specification.aim.text.clone(),
        practice: (&specification.practice).into(),
        k: answer.k,
        bounds: answer.bounds.as_ref().map(BoundsJson::from),
        unsat,
        findings,
        settings: project.into(),
        repairs: Vec::new(),
    })
}

/// Writes the text while it fills in the JSON.
struct PlanWriter<'a> {
    project: &'a Project,
    specification: &'a Specification,
    answer: &'a PlanAnswer,
    report: Draft,
    findings: FindingsJson,
}

impl PlanWriter<'_> {
    fn horizon(&self) -> Option<&Time> {
        self.answer.bounds.as_ref().map(|bounds| &bounds.horizon)
    }

    fn plan(&mut self, plan: &Plan) {
        let (Specification { aim, practice, .. }, notation) = (self.specification, self.project.notation);
        let kind = if plan.certificate == Ok(None) { "Robust plan" } else { "Plan" };
        self.report.line(format!("{kind} for: {}\n", aim.text));
        self.steps(plan, &certify::guarantee(aim, self.horizon(), practice, notation));
        self.findings.bears =
            self.answer.leeway.as_ref().map(|it| leeway::add(&mut self.report, notation, it));
        let unchecked = leeway::unchecked_skew(&plan.steps, practice, self.answer.leeway.as_ref());
        unchecked.into_iter().for_each(|it| self.report.line(it));
        self.findings.optimal = Some(plan.is_best);
        let Some(bounds) = &self.answer.bounds else { return };
        if plan.is_best {
            let best = plan.margin.as_ref().map_or("the earliest".to_owned(), |margin| {
                format!("the one with the largest margin, {}", notation.duration(margin))
            });
            let within = self.bounds_text(bounds);
            self.report.line(format!("Within {within}, no plan has fewer steps, and this is {best}."));
        } else {
            self.report.summary.details += ", not proved best";
            self.report
                .line("This plan is not proved to be the best: another may have fewer steps, or be earlier.");
            self.lower_bound(&bounds.horizon);
            self.ruled_out();
        }
    }

    fn hybrid(&mut self, plan: &Plan, solution: &Solution, bounds: &Bounds) {
        let within = self.bounds_text(bounds);
        self.report.line(format!("Hybrid plan for: {}\n", self.specification.aim.text));
        self.report.line(format!("Within {within}, no plan is robust. These steps can have fixed times:\n"));
        self.steps(plan, "Certified: no run has a fault up to the last of these steps.");
        let report = &mut self.report;
        if let Some(finish) = &solution.finish {
            self.findings.finish = Some((&finish.time).into());
            report.summary.times.plan_finish = self.findings.finish.clone();
            report.line(format!(
                "After the times in the table, this strategy reaches the goal by time {} at the latest.",
                self.project.notation.moment(&finish.time)
            ));
            report.line("Its clock #time counts from the last of the fixed steps, or from the start if there is none.");
        }
        if !self.specification.practice.tolerance().is_none() {
            report.line("The tolerance is that of the fixed steps alone: the strategy acts at exact times.");
        }
        self.findings.strategy = strategy::add_rules(report, self.project, solution);
    }

    fn no_plan(&mut self, none: &NoPlan, bounds: &Bounds) {
        let (Specification { aim, practice, .. }, project) = (self.specification, self.project);
        let (scope, within) =
            (absence::scope(none.proof, bounds, project.notation), self.bounds_text(bounds));
        let report = &mut self.report;
        report.line(format!("No robust plan{scope} for: {}\n", aim.text));
        self.findings.absence = Some(absence::add(report, project, &aim.requirements, none, bounds, &within));
        tight_guards::add(report, project.game(), none.obstruction.as_ref(), &practice.tolerance());
    }

    fn undecided(&mut self, bounds: &Bounds) {
        tight_guards::add(
            &mut self.report,
            self.project.game(),
            None,
            &self.specification.practice.tolerance(),
        );
        self.report.line(format!("The search was for {}.", self.bounds_text(bounds)));
        self.ruled_out();
    }

    /// The steps, and what the checks say of them.
    fn steps(&mut self, plan: &Plan, if_certified: &str) {
        let (project, horizon) = (self.project, self.horizon().cloned());
        let (report, certificate) = (&mut self.report, &mut self.findings.certificate);
        let times: Vec<String> = plan.steps.iter().map(|step| decimal(&step.time)).collect();
        report.summary.details = match &times[..] {
            [] => "no steps".to_owned(),
            [first, _, _, _, _, .., last] => format!("{} from {first} to {last}", count(times.len(), "step")),
            _ => format!("at {}", times.join(", ")),
        };
        report.summary.times.steps = plan.steps.iter().map(|step| (&step.time).into()).collect();
        self.findings.schedule = Some(add_schedule(report, project, plan, &self.answer.effects));
        let checked_by = certificate.checked_by.insert(Vec::new());
        match &plan.certificate {
            Ok(None) => {
                report.line(if_certified);
                *checked_by = certify::add_checks(report, plan.is_rechecked, &self.specification.practice);
            }
            Ok(Some(failure)) => {
                (report.status, report.summary.kind) = (Status::No, "faulty plan".to_owned());
                report.line(
                    "Not certified: the paper's formula lets the update win ties, and misses some runs.",
                );
                certificate.failure =
                    Some(certify::add_failure(report, project, &[], &plan.steps, failure, horizon.as_ref()));
            }
            Err(stop) => {
                let reason = super::reason(project, stop);
                report.line(format!("Not certified: {reason}."));
                certificate.not_certified = Some(reason);
            }
        }
    }

    fn lower_bound(&mut self, horizon: &Time) {
        let (LowerBound { steps, last }, notation) = (&self.answer.lower_bound, self.project.notation);
        self.findings.lower_bound = Some(LowerBoundJson { steps: *steps, last: last.into() });
        let time = (*last > Time::default())
            .then(|| format!(", and with so many its last is not before {}", notation.moment(last)));
        if *steps > 0 {
            self.report.line(format!(
                "Within horizon {}, a plan needs at least {}{}.",
                notation.moment(horizon),
                count(*steps, "step"),
                time.unwrap_or_default()
            ));
        }
    }

    fn ruled_out(&mut self) {
        let Some(bounds) = &self.answer.ruled_out else { return };
        self.findings.ruled_out = Some(bounds.into());
        self.report
            .line(format!("No plan exists within {}.", horizon_and_steps(bounds, self.project.notation)));
    }

    fn bounds_text(&self, bounds: &Bounds) -> String {
        let depth = self.answer.k.map_or(String::new(), |k| format!(", k = {k}"));
        format!(
            "{} (engine {}{depth})",
            horizon_and_steps(bounds, self.project.notation),
            self.answer.engine.name()
        )
    }
}

fn horizon_and_steps(bounds: &Bounds, notation: Notation) -> String {
    format!("horizon {} and at most {}", notation.moment(&bounds.horizon), count(bounds.max_steps, "step"))
}

pub(super) fn add_schedule<J>(
    report: &mut Report<J>,
    project: &Project,
    plan: &Plan,
    effects: &[StepEffect],
) -> ScheduleJson {
    if plan.steps.is_empty() {
        report.line("  (no steps)\n");
    } else {
        let actions: Vec<ActionId> = plan.steps.iter().map(|step| step.action).collect();
        report.line(steps_table(project, &actions, Some(&plan.steps), effects, plan.window.as_ref()));
    }
    if let Some(window) = plan.window.as_ref().filter(|_| !plan.steps.is_empty()) {
        report.line(listed("These steps work at all times with", &inequalities(window)) + ".");
    }
    if let Some(windows) = &plan.windows {
        for (index, window) in windows.iter().enumerate().filter(|_| !plan.steps.is_empty()) {
            report.line(listed(
                &format!("\nWindow {} of {}:", index + 1, windows.len()),
                &inequalities(window),
            ));
            report.text += &steps_table(project, &window.actions, None, &[], Some(window));
        }
        report.line("");
    }
    ScheduleJson::new(project, plan)
}
