//! Plans and their windows, or why there is none.

use serde_json::{Value, json};

use super::{Report, Status, certify, count, run, table};
use crate::model::*;
use crate::plan::{Answer, Bounds, End, Engine, NoPlan, Obstruction, Outcome, Plan, Step, Window};
use crate::project::{Aim, Project};

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Bmc => "bmc",
            Engine::Zones => "zones",
            Engine::Paper => "paper",
        }
    }
}

pub fn report(project: &Project, aim: &Aim, anchor: Option<&str>, answer: &Answer) -> Report {
    let game = project.game();
    let mut report = match &answer.outcome {
        Err(stop) => Report::stopped(project, stop),
        Ok(Outcome::NoPlan(_)) => Report::new(Status::No, "no-plan"),
        Ok(Outcome::Hybrid(..)) => Report::new(Status::Yes, "hybrid"),
        Ok(Outcome::Plan(Plan { certificate: Ok(Some(_)), .. })) => Report::new(Status::No, "plan"),
        Ok(Outcome::Plan(_)) => Report::new(Status::Yes, "plan"),
    };
    report.set("engine", answer.engine.name());
    report.set("objective", aim.text.as_str());
    anchor.inspect(|&anchor| report.set("anchor", anchor));
    answer.k.inspect(|&k| report.set("k", k));
    if let Some(bounds) = &answer.bounds {
        report.set("horizon", bounds.horizon.to_string());
        report.set("max_steps", bounds.max_steps);
    }
    if answer.engine == Engine::Paper {
        report.set("unsat", answer.unsat.clone());
        let sat = answer.k.filter(|_| answer.outcome.is_ok()).map(|k| format!("sat for {k} steps\n\n"));
        let depths: String =
            answer.unsat.iter().map(|k| format!("unsat for {k} steps\n")).chain(sat).collect();
        report.text.insert_str(0, &depths);
    }
    let horizon = answer.bounds.as_ref().map(|bounds| &bounds.horizon);
    match (&answer.outcome, &answer.bounds) {
        (Ok(Outcome::Plan(plan)), bounds) => {
            let kind = if plan.certificate == Ok(None) { "Robust plan" } else { "Plan" };
            report.line(format!("{kind} for: {}\n", aim.text));
            add_steps(&mut report, game, plan);
            add_certificate(
                &mut report,
                project,
                plan,
                horizon,
                &format!("Certified: {}", guarantee(aim, horizon, anchor)),
            );
            if let Some(bounds) = bounds {
                let best = plan.margin.as_ref().map_or("the earliest".to_owned(), |margin| {
                    format!("the one with the largest margin, {margin}")
                });
                report.line(format!(
                    "Within {}, no plan has fewer steps, and this is {best}.",
                    bounds_text(bounds, answer)
                ));
            }
        }
        (Ok(Outcome::Hybrid(plan, solution)), Some(bounds)) => {
            report.line(format!("Hybrid plan for: {}\n", aim.text));
            report.line(format!(
                "Within {}, no plan is robust. These steps can have fixed times:\n",
                bounds_text(bounds, answer)
            ));
            add_steps(&mut report, game, plan);
            add_certificate(
                &mut report,
                project,
                plan,
                horizon,
                "Certified: no run has a fault up to the last of these steps.",
            );
            super::strategy::add(&mut report, project, solution);
        }
        (Ok(Outcome::NoPlan(none)), Some(bounds)) => {
            report.line(format!("No robust plan for: {}\n", aim.text));
            add_absence(&mut report, game, none, bounds, answer);
        }
        (Err(Stop::Limit(_) | Stop::Undecided { .. }), Some(bounds)) => {
            report.line(format!("The search was for {}.", bounds_text(bounds, answer)))
        }
        _ => {}
    }
    report
}

fn bounds_text(bounds: &Bounds, answer: &Answer) -> String {
    let depth = answer.k.map_or(String::new(), |k| format!(", k = {k}"));
    format!(
        "horizon {} and at most {} (engine {}{depth})",
        bounds.horizon,
        count(bounds.max_steps, "step"),
        answer.engine.name()
    )
}

/// What it means that a plan is robust.
pub fn guarantee(aim: &Aim, horizon: Option<&Time>, anchor: Option<&str>) -> String {
    let by = horizon.map_or(String::new(), |horizon| format!(" by time {horizon}"));
    let safe = if aim.objective.outlives_goal { "stays safe for ever" } else { "is safe on the way" };
    let from = anchor.map_or(String::new(), |anchor| {
        format!("\nTimes count from any moment at which {anchor} becomes true before the first step; what happens earlier is not judged.")
    });
    format!(
        "in runs of any length, each step can be taken when it is due, the goal\nis reached{by}, and the system {safe}.{from}"
    )
}

fn step_json(game: &Game, step: &Step) -> Value {
    let mut json = json!({"time": step.time.to_string()});
    if let (Value::Object(fields), Value::Object(action)) =
        (&mut json, run::action_json(game, &game.actions[step.action]))
    {
        fields.extend(action);
    }
    json
}

pub fn inequalities(window: &Window) -> Vec<String> {
    window.inequalities().iter().map(ToString::to_string).collect()
}

fn window_json(game: &Game, window: &Window) -> Value {
    let steps: Value =
        window.actions.iter().map(|&action| run::action_json(game, &game.actions[action])).collect();
    json!({"steps": steps, "constraints": inequalities(window)})
}

fn interval((low, low_open): End, high: Option<End>) -> String {
    let high =
        high.map_or("inf)".to_owned(), |(high, open)| format!("{high}{}", if open { ')' } else { ']' }));
    format!("{}{low}, {high}", if low_open { '(' } else { '[' })
}

/// When a step, counted from 1, may come: "in [5, 30)", "10 later".
pub fn slot_text(window: &Window, step: usize) -> String {
    let exact = |since| match window.range(since, step) {
        (low, Some(high)) if low == high => Some(low.0),
        _ => None,
    };
    match (exact(0), exact(step - 1)) {
        (Some(time), _) => format!("at {time}"),
        (_, Some(gap)) => format!("{gap} later"),
        _ => {
            let (low, high) = window.range(0, step);
            format!("in {}", interval(low, high))
        }
    }
}

fn steps_table(game: &Game, actions: &[ActionId], times: Option<&[Step]>, window: Option<&Window>) -> String {
    let row = |(index, &action): (usize, &ActionId)| {
        let action = &game.actions[action];
        let time = times.map_or(String::new(), |steps| steps[index].time.to_string());
        let slot = window.map_or(String::new(), |window| slot_text(window, index + 1));
        [
            (index + 1).to_string(),
            time,
            game.processes[action.process].name.clone(),
            run::arrow(game, action),
            slot,
        ]
    };
    table(
        ["step", times.map_or("", |_| "time"), "process", "edge", window.map_or("", |_| "window")],
        actions.iter().enumerate().map(row),
    )
}

/// Items with commas, on lines of a readable length.
fn listed(lead: &str, items: &[String]) -> String {
    const WIDTH: usize = 100;
    let mut lines = vec![lead.to_owned()];
    for (index, item) in items.iter().enumerate() {
        let item = format!(" {item}{}", if index + 1 < items.len() { "," } else { "" });
        match lines.last_mut().filter(|line| line.len() + item.len() <= WIDTH) {
            Some(line) => line.push_str(&item),
            None => lines.push(format!(" {item}")),
        }
    }
    lines.join("\n")
}

fn add_steps(report: &mut Report, game: &Game, plan: &Plan) {
    report.set("certified", plan.certificate == Ok(None));
    report.set("steps", plan.steps.iter().map(|step| step_json(game, step)).collect::<Value>());
    plan.margin.as_ref().inspect(|margin| report.set("margin", margin.to_string()));
    let times: Vec<String> = plan.steps.iter().map(|step| step.time.to_string()).collect();
    report.summary.1 = match &times[..] {
        [] => "no steps".to_owned(),
        [first, _, _, _, _, .., last] => format!("{} from {first} to {last}", count(times.len(), "step")),
        _ => format!("at {}", times.join(", ")),
    };
    if plan.steps.is_empty() {
        report.line("  (no steps)\n");
    } else {
        let actions: Vec<ActionId> = plan.steps.iter().map(|step| step.action).collect();
        report.line(steps_table(game, &actions, Some(&plan.steps), plan.window.as_ref()));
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
            report.text += &steps_table(game, &window.actions, None, Some(window));
        }
        report.line("");
    }
}

fn add_certificate(
    report: &mut Report,
    project: &Project,
    plan: &Plan,
    horizon: Option<&Time>,
    if_certified: &str,
) {
    match &plan.certificate {
        Ok(None) => report.line(if_certified),
        Ok(Some(failure)) => {
            report.summary.0 = "faulty plan".to_owned();
            report.line("Not certified: the paper's formula lets the update win ties, and misses some runs.");
            certify::add_failure(report, project.game(), &plan.steps, failure, horizon);
        }
        Err(stop) => {
            let reason = Report::stopped(project, stop).summary.1;
            report.line(format!("Not certified: {reason}."));
            report.set("not_certified", reason);
        }
    }
}

fn add_absence(report: &mut Report, game: &Game, none: &NoPlan, bounds: &Bounds, answer: &Answer) {
    report.set("every_horizon", none.proof.for_every_horizon);
    report.set("any_steps", none.proof.for_any_steps);
    let wider = match (none.proof.for_every_horizon, none.proof.for_any_steps) {
        (true, true) => " That holds for every horizon and any number of steps.",
        (true, false) => " That holds for every horizon.",
        (false, true) => " More steps do not help; a larger --horizon may.",
        (false, false) => " A larger --horizon or --max-steps may have one.",
    };
    report.summary.1 = if none.proof.for_every_horizon {
        "for every horizon".to_owned()
    } else {
        format!("up to time {}", bounds.horizon)
    };
    report.line(format!("Proved for {}.{wider}", bounds_text(bounds, answer)));
    match (none.fewest_steps, &none.obstruction) {
        (None, _) => report.line("No edges lead to the locations that the goal names."),
        (Some(fewest), _) if fewest > bounds.max_steps => {
            report.line(format!("The goal is at least {} away.", count(fewest, "step")))
        }
        (_, Some(obstruction)) => add_obstruction(report, game, obstruction, &bounds.horizon),
        _ => {}
    }
}

fn add_obstruction(report: &mut Report, game: &Game, obstruction: &Obstruction, horizon: &Time) {
    let Some(first) = obstruction.blockers.first() else { return };
    let placed = first.example.len() - usize::from(obstruction.action.is_some());
    let name = |action: ActionId| {
        format!(
            "{}: {}",
            game.processes[game.actions[action].process].name,
            run::arrow(game, &game.actions[action])
        )
    };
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
        let times: Vec<String> = blocker.example.iter().map(|step| step.time.to_string()).collect();
        let fault = certify::fault_text(game, &blocker.example, failure, Some(horizon));
        if !times.is_empty() {
            report.line(
                listed("\nThe plan fails for", &constraints)
                    + &format!(".\nWith times {}, {fault}:", times.join(", ")),
            );
        } else {
            report.line(format!("\nOn this run, {fault}:"));
        }
        report.text += &run::text(game, &failure.run);
        let steps: Value = blocker.example.iter().map(|step| step_json(game, step)).collect();
        runs.push(json!({"constraints": constraints, "steps": steps, "fault": failure.fault.name(), "trace": run::json(game, &failure.run)}));
    }
    if !obstruction.is_complete {
        report.line("\nFurther runs block the other times.");
    }
    json["runs"] = runs.into();
    report.set("blocked", json);
}
