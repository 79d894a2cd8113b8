//! `clockplan plan --repair`

use crate::limits::{Limits, budgets};
use crate::plan::{self, PlanAnswer, PlanOptions, PlanOutcome};
use crate::planning::{GivenSpecification, Specification};
use crate::project::{Files, Project, Rejected};
use crate::repair::{TriedValue, nearest};
use crate::report::json::PlanJson;
use crate::report::{self, Report};
use crate::source::{Code, Diagnostic};

/// The question that had no plan.
pub struct RepairQuestion<'a> {
    pub project: &'a Project,
    pub given: &'a GivenSpecification,
    pub options: &'a PlanOptions,
}

pub fn check_names(project: &mut Project, names: &[String]) -> Result<(), Rejected> {
    let constants = project.compiled.integers();
    let Some(name) = names.iter().find(|name| !constants.contains_key(*name)) else { return Ok(()) };
    let known = Vec::from_iter(constants.keys().take(12).map(String::as_str)).join(", ");
    let help =
        if known.is_empty() { "the model has none".to_owned() } else { format!("the model has {known}") };
    Err(project.reject(
        Diagnostic::error(
            Code::BadOption,
            format!("--repair needs an integer constant, and `{name}` is none"),
        )
        .help(help),
    ))
}

impl RepairQuestion<'_> {
    pub fn add_repairs(&self, report: &mut Report<PlanJson>, names: &[String], limits: &Limits) {
        let work = budgets::REPAIR_WORK.work().saturating_add(limits.work().saturating_mul(8));
        for (name, &own) in
            names.iter().filter_map(|name| self.project.compiled.integers().get_key_value(name))
        {
            let mut plans = std::collections::BTreeMap::new();
            let judge = |value| {
                limits.tell(format!("trying {name} = {value}"));
                let answer = self.answer(name, value, true, &limits.with_budget(work));
                let trial = answer.as_ref().map_or_else(|&it| it, |(_, answer)| self.trial(answer));
                plans.extend(answer.ok().filter(|_| trial == TriedValue::Plan).map(|it| (value, it)));
                if trial == TriedValue::Plan { Ok(trial) } else { limits.check().map(|()| trial) }
            };
            let found = nearest(own, judge).and_then(|repair| {
                let best = self.answer(name, repair.value, false, &limits.with_budget(work));
                let best = best.ok().filter(|(_, answer)| self.trial(answer) == TriedValue::Plan);
                Some((repair, best.or_else(|| plans.remove(&repair.value))?))
            });
            report::repair::add(
                report,
                name,
                own,
                found.as_ref().map(|(repair, (project, answer))| (*repair, project, answer)),
            );
        }
    }

    /// An error if the model or the objective cannot be read with that value.
    fn answer(
        &self,
        name: &str,
        value: i32,
        is_trial: bool,
        limits: &Limits,
    ) -> Result<(Project, PlanAnswer), TriedValue> {
        let failed =
            |files: &Files| if files.unread.is_some() { TriedValue::Unknown } else { TriedValue::Wrong };
        let mut project = self.project.with_constant(name, value, limits).map_err(|files| failed(&files))?;
        let Specification { aim, anchor, .. } =
            self.given.compile(&mut project).map_err(|Rejected| failed(&project.files))?;
        let mut options = PlanOptions {
            anchor,
            hybrid: false,
            leeway: None,
            wish: if is_trial { Default::default() } else { self.options.wish },
            ..self.options.clone()
        };
        options.first |= is_trial;
        options.with_effects &= !is_trial;
        let answer = plan::synthesize(project.game(), &aim.objective, &options, limits);
        Ok((project, answer))
    }

    fn trial(&self, answer: &PlanAnswer) -> TriedValue {
        match &answer.outcome {
            Ok(PlanOutcome::Plan(plan)) if plan.certificate == Ok(None) => TriedValue::Plan,
            Ok(PlanOutcome::NoPlan(none)) if none.proof.covers(self.options) => TriedValue::NoPlan,
            Ok(PlanOutcome::NoPlan(_)) => TriedValue::Unlikely,
            _ => TriedValue::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::budgets::Changes;
    use crate::testing::project_with_goal;

    /// The step needs `x >= D` by time 4, so 4 is the nearest value to 9 that has a plan.
    #[test]
    fn a_value_whose_work_runs_out_is_not_ruled_out() {
        let model = "const int D = 9; clock x; process U() { state A, B; init A; trans A -> B { guard x >= D && x <= 4; }; } system U;";
        let (mut project, given) = project_with_goal(model, "U.B");
        let (given, options) = (&given, &PlanOptions::default());
        let mut specification = given.compile(&mut project).unwrap();
        let no_plan = specification.plan(&mut project, options, &Limits::default());
        let question = RepairQuestion { project: &project, given, options };
        let repair = |work| {
            let mut report = report::plan::report(&project, &specification, &no_plan);
            Changes::of(&[(budgets::REPAIR_WORK, work), (budgets::UNWATCHED_READING, 0)])
                .during(|| question.add_repairs(&mut report, &["D".into()], &Limits::default()));
            let repair = &report.json.repairs[0];
            repair.value.zip(repair.plan.as_ref().map(|it| it.nearest))
        };
        assert_eq!((repair(0), repair(100_000_000)), (None, Some((4, true))));
        for (value, is_nearest) in (0..20).filter_map(|it| repair(1 << it)) {
            assert!(value == 4 || (value < 4 && !is_nearest), "{value}");
        }
    }
}
