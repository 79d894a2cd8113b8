//! The values of constants that would have a plan.

use super::Report;
use super::json::{PlanJson, RepairJson, RepairedPlanJson};
use crate::model::*;
use crate::plan::{NoPlan, PlanAnswer, PlanOutcome};
use crate::project::{Aim, Project};
use crate::repair::Repair;

/// Where none is found, that proves nothing.
pub fn add(
    report: &mut Report<PlanJson>,
    name: &str,
    own: i32,
    found: Option<(Repair, &Project, &PlanAnswer)>,
) {
    let mut json = RepairJson { name: name.to_owned(), value: None, plan: None };
    if let Some((
        Repair { value, is_nearest },
        project,
        PlanAnswer { outcome: Ok(PlanOutcome::Plan(plan)), effects, .. },
    )) = found
    {
        report.summary.details += &format!("; plan with {name}={value}");
        let nearest = if is_nearest { "No value is nearer" } else { "Not all nearer values are ruled out" };
        report.line(format!(
            "\nWith {name} = {value} in place of {own}, there is a certified plan. {nearest}.\n"
        ));
        let schedule = super::plan::add_schedule(report, project, plan, effects);
        json.value = Some(value);
        json.plan = Some(RepairedPlanJson { nearest: is_nearest, optimal: plan.is_best, schedule });
        report.line(format!("--set {name}={value} gives that plan with its checks."));
    } else {
        report.line(format!("\nNo value of {name} with a plan was found; not all were tried."));
    }
    report.json.repairs.push(json);
}

/// Names the constants in the objective, and in the edges with which the blocking runs end.
pub fn suggest(report: &mut Report<PlanJson>, project: &Project, aim: &Aim, none: &NoPlan) {
    const MOST: usize = 6;
    let (game, obstruction) = (project.game(), none.obstruction.as_ref());
    let blockers = obstruction.iter().flat_map(|it| &it.blockers);
    let last_moves = blockers.filter_map(|it| it.failure.run.moves.last()).flat_map(|it| &it.edges);
    let actions = obstruction
        .and_then(|it| it.action)
        .into_iter()
        .chain(last_moves.map(|&edge| game.edges[edge].action));
    let conditions =
        actions.map(|it| &game.actions[it]).flat_map(|it| [&it.guard, &game.source_of(it).invariant]);
    let spans = conditions.flat_map(Condition::clock_bounds).map(|it| it.span);
    let texts = spans
        .filter(|it| it.start < it.end)
        .filter_map(|it| project.files.sources.text(it.file).get(it.start as usize..it.end as usize));
    let words = [aim.text.as_str()]
        .into_iter()
        .chain(texts)
        .flat_map(|it| it.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
    let constants = || project.compiled.integers().keys().map(String::as_str);
    let names: indexmap::IndexSet<&str> =
        words.filter_map(|word| constants().find(|it| it.rsplit('.').next() == Some(word))).collect();
    if !names.is_empty() {
        let names = Vec::from_iter(names.iter().copied().take(MOST)).join(", ");
        report.line(format!(
            "\nConstants in what blocks it: {names}. --repair NAME looks for the nearest value with a plan."
        ));
    }
}
