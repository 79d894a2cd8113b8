//! A fixed plan beside a reactive strategy.

use std::time::Duration;

use super::json::*;
use super::strategy::finish_text;
use super::{AnswerTimes, Draft, Report, Status, count, plan, table};
use crate::compare::{Comparison, Contest, Fixed, Loophole, Reactive};
use crate::plan::{Plan, PlanOutcome};
use crate::planning::Specification;
use crate::project::Project;
use crate::strategy::Finish;

/// One side's part of the table: existence, finish and size.
type Column = [String; 3];

pub fn report(project: &Project, specification: &Specification, comparison: &Comparison) -> Report {
    let (Comparison { fixed, reactive }, Specification { aim, practice, .. }) = (comparison, specification);
    let ((planned, left), (played, right)) =
        (fixed_side(project, specification, fixed), reactive_side(project, reactive));
    let mut report = Report::<()> { status: planned.status.max(played.status), ..Report::default() };
    let strategy = match &reactive.outcome {
        Ok(Contest::Won { .. }) => "strategy",
        Ok(Contest::Lost(_)) => "no strategy",
        Err(_) => &played.summary.kind,
    };
    let finishes =
        [("plan", &left[1]), ("strategy", &right[1])].into_iter().filter(|(_, finish)| *finish != "-");
    report.summary.kind = format!("{}, {strategy}", planned.summary.kind);
    report.summary.details =
        finishes.map(|(side, finish)| format!("{side} finishes {finish}")).collect::<Vec<_>>().join(", ");
    let took = |time: Duration| format!("{:.3} s", time.as_secs_f64());
    let rows = ["exists", "worst-case finish", "size"].into_iter().zip(left).zip(right);
    let rows = rows.map(|((label, left), right)| [label.to_owned(), left, right]);
    let last = ["computed in".to_owned(), took(fixed.took), took(reactive.took)];
    report.line(format!("Fixed plan or reactive strategy for: {}\n", aim.text));
    report.line(table(["", "fixed plan", "reactive strategy"], rows.chain([last])));
    let conclusion = conclusion(comparison);
    report.line(&conclusion);
    if !practice.tolerance().is_none() {
        report.line("The tolerance is the plan's alone: the strategy acts at exact times.");
    }
    for (side, status, text) in
        [("Plan", planned.status, &planned.text), ("Strategy", played.status, &played.text)]
    {
        if status > Status::No {
            report.text += &format!("\n{side} {text}");
        }
    }
    report.summary.times = AnswerTimes {
        steps: planned.summary.times.steps,
        plan_finish: fixed.finish.clone().map(TimeJson),
        strategy_finish: played.json.won.as_ref().and_then(|it| it.finish.0.clone()),
    };
    report.add_diagnostics(planned.diagnostics);
    report.add_diagnostics(played.diagnostics);
    report.map_json(|()| {
        Json::Compare(Box::new(CompareJson { plan: planned.json, reactive: played.json, conclusion }))
    })
}

fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn absent(existence: &str) -> Column {
    [existence, "-", "-"].map(str::to_owned)
}

fn fixed_side(
    project: &Project,
    specification: &Specification,
    fixed: &Fixed,
) -> (Report<FixedJson>, Column) {
    let report = plan::report(project, specification, &fixed.answer);
    let column = match (&fixed.answer.outcome, &fixed.answer.bounds) {
        (Ok(PlanOutcome::Plan(plan)), _) => {
            let finish = fixed
                .finish
                .as_ref()
                .map_or("unknown".to_owned(), |time| format!("by {}", project.notation.duration(time)));
            let existence = if plan.certificate == Ok(None) { "yes" } else { "yes, not certified" };
            [existence.to_owned(), finish, count(plan.steps.len(), "step")]
        }
        (Ok(PlanOutcome::NoPlan(none)), Some(bounds)) => {
            absent(&match (none.proof.for_every_horizon, none.proof.for_any_steps) {
                (true, true) => "no".to_owned(),
                (true, false) => format!("not in {}", count(bounds.max_steps, "step")),
                (false, true) => format!("not by {}", bounds.horizon),
                (false, false) => format!("not by {} in {}", bounds.horizon, count(bounds.max_steps, "step")),
            })
        }
        _ => absent(&report.summary.kind),
    };
    let finish = fixed.plan().map(|_| Nullable(fixed.finish.clone().map(TimeJson)));
    (report.map_json(|answer| FixedJson { answer, finish, seconds: seconds(fixed.took) }), column)
}

fn reactive_side(project: &Project, reactive: &Reactive) -> (Report<ReactiveJson>, Column) {
    let (mut won, mut cause) = (None, None);
    let (report, column) = match &reactive.outcome {
        Ok(Contest::Won { finish, rules }) => {
            won = Some(WonJson {
                finish: Nullable(finish.as_ref().map(|it| (&it.time).into())),
                finish_attained: Nullable(finish.as_ref().map(|it| it.attained)),
                rules: Nullable(*rules),
            });
            let [finish, rules] = [finish.as_ref().map(finish_text), rules.map(|rules| count(rules, "rule"))]
                .map(|figure| figure.unwrap_or_else(|| "unknown".to_owned()));
            (Draft::new(ResultJson::Satisfied), ["yes".to_owned(), finish, rules])
        }
        Ok(Contest::Lost(loophole)) => {
            cause = loophole.map(|it| match it {
                Loophole::ZeroTimeLoop => LoopholeJson::ZeroTimeLoop,
                Loophole::Standstill => LoopholeJson::Standstill,
            });
            (Draft::new(ResultJson::NotSatisfied), absent("no"))
        }
        Err(stop) => {
            let report = Draft::stopped(project, stop);
            let column = absent(&report.summary.kind);
            (report, column)
        }
    };
    (report.map_json(|outcome| ReactiveJson { outcome, won, cause, seconds: seconds(reactive.took) }), column)
}

/// What observing the system buys, in one sentence.
fn conclusion(Comparison { fixed, reactive }: &Comparison) -> String {
    let sentence = match (&fixed.answer.outcome, &reactive.outcome) {
        (Err(_), _) | (_, Err(_)) => {
            "What observing the system buys is open, because one side has no answer."
        }
        (Ok(PlanOutcome::NoPlan(none)), Ok(Contest::Won { finish, .. })) => {
            let horizon =
                fixed.answer.bounds.as_ref().filter(|_| !none.proof.for_every_horizon).map(|it| &it.horizon);
            let is_late = |(it, horizon): (&Finish, _)| (&it.time, !it.attained) > (horizon, false);
            if finish.as_ref().zip(horizon).is_some_and(is_late) {
                "Observing the system buys nothing within the horizon: the fastest strategy misses it too."
            } else if none.proof.for_every_horizon && none.proof.for_any_steps {
                "Observing the system buys the goal itself: a strategy wins, and no fixed plan does."
            } else {
                "Observing the system buys the goal itself: a strategy wins, and no fixed plan within the bounds does."
            }
        }
        (Ok(PlanOutcome::NoPlan(_)), Ok(Contest::Lost(_))) => {
            "Observing the system buys nothing: the environment defeats every strategy too."
        }
        (Ok(_), Ok(Contest::Lost(Some(Loophole::ZeroTimeLoop)))) => {
            "Observing the system buys nothing: the game is lost only because the environment can keep time \
             from passing with a zero-time loop, which does not count against a plan."
        }
        (Ok(_), Ok(Contest::Lost(Some(Loophole::Standstill)))) => {
            "Observing the system buys nothing: the game is lost only because TIGA's rules let the environment \
             stay put where time cannot pass, which does not count against a plan."
        }
        (Ok(_), Ok(Contest::Lost(None))) => {
            "Observing the system buys nothing: the game is lost only on plays in which time stops."
        }
        (Ok(PlanOutcome::Plan(plan) | PlanOutcome::Hybrid(plan, _)), Ok(Contest::Won { finish, .. })) => {
            return gain(plan, fixed, finish.as_ref());
        }
    };
    sentence.to_owned()
}

fn gain(plan: &Plan, fixed: &Fixed, fastest: Option<&Finish>) -> String {
    let Some((planned, fastest)) = fixed.finish.as_ref().zip(fastest) else {
        return "Observing the system is not needed: a fixed plan reaches the goal too.".to_owned();
    };
    // A plan that is done with its last step stands for its window, whose early edge may be open.
    let ends_with_step = plan.steps.last().is_some_and(|step| step.time == *planned);
    let edge =
        plan.window.as_ref().filter(|_| ends_with_step).map(|window| window.range(0, plan.steps.len()).0.0);
    if *planned <= fastest.time || (!fastest.attained && edge.is_some_and(|edge| edge <= fastest.time)) {
        return "Observing the system buys nothing: a fixed plan finishes as early as the fastest strategy."
            .to_owned();
    }
    format!(
        "Observing the system may buy time: a strategy finishes {}, and the plan with the fewest steps by {}.",
        finish_text(fastest),
        super::decimal(planned)
    )
}
