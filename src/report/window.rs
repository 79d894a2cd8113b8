//! The steps of a plan, and the times at which they work.

use serde_json::{Value, json};

use super::run;
use super::text::{interval, table};
use crate::model::*;
use crate::plan::{Step, Window};

pub fn step_json(game: &Game, step: &Step) -> Value {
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

pub fn window_json(game: &Game, window: &Window) -> Value {
    let steps: Value =
        window.actions.iter().map(|&action| run::action_json(game, &game.actions[action])).collect();
    json!({"steps": steps, "constraints": inequalities(window)})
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

pub fn steps_table(
    game: &Game,
    actions: &[ActionId],
    times: Option<&[Step]>,
    window: Option<&Window>,
) -> String {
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
