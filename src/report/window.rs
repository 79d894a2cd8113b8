//! The steps of a plan, and the times at which they work.

use super::text::interval;
use super::{decimal, run, table};
use crate::model::*;
use crate::plan::{Step, StepEffect, Window, time_of_step};
use crate::project::Project;

pub fn inequalities(window: &Window) -> Vec<String> {
    window.inequalities().iter().map(|it| it.written(decimal)).collect()
}

/// When a step, counted from 1, may come: "in [5, 30)", "10 later".
pub fn slot_text(window: &Window, step: usize, number: impl Fn(&Time) -> String) -> String {
    let exact = |since| match window.range(since, step) {
        (low, Some(high)) if low == high => Some(low.0),
        _ => None,
    };
    match (exact(0), exact(step - 1)) {
        (Some(time), _) => format!("at {}", number(&time)),
        (_, Some(gap)) => format!("{} later", number(&gap)),
        _ => {
            let ((low, high), written) = (window.range(0, step), |(time, is_open)| (number(&time), is_open));
            format!("in {}", interval(written(low), high.map(written)))
        }
    }
}

/// `stop[2]!, k = 3`
pub fn effect_text(game: &Game, StepEffect { channel, sets }: &StepEffect) -> String {
    const MOST: usize = 4;
    let values = sets.iter().take(MOST).map(|(&cell, value)| format!("{} = {value}", game.cells[cell].name));
    let rest = (sets.len() > MOST).then(|| format!("and {} more", sets.len() - MOST));
    Vec::from_iter(
        channel.map(|it| format!("{}!", game.channels[it].name)).into_iter().chain(values).chain(rest),
    )
    .join(", ")
}

/// Since the step before, or the start.
pub fn wait_before(steps: &[Step], index: usize) -> Time {
    &steps[index].time - time_of_step(steps, index)
}

pub fn steps_table(
    project: &Project,
    actions: &[ActionId],
    times: Option<&[Step]>,
    effects: &[StepEffect],
    window: Option<&Window>,
) -> String {
    let (game, notation) = (project.game(), project.notation);
    let waits = times.filter(|_| notation.unit.is_some());
    let does = Vec::from_iter(effects.iter().map(|it| effect_text(game, it)));
    let row = |(index, &action): (usize, &ActionId)| {
        let action = &game.actions[action];
        let time = times.map_or(String::new(), |steps| decimal(&steps[index].time));
        let slot = window.map_or(String::new(), |window| slot_text(window, index + 1, decimal));
        [
            (index + 1).to_string(),
            time,
            waits.map_or(String::new(), |steps| notation.duration(&wait_before(steps, index))),
            game.processes[action.process].name.clone(),
            run::arrow(game, action),
            does.get(index).cloned().unwrap_or_default(),
            slot,
        ]
    };
    table(
        [
            "step",
            &times.map_or(String::new(), |_| notation.heading("time")),
            waits.map_or("", |_| "wait"),
            "process",
            "edge",
            if does.iter().all(String::is_empty) { "" } else { "does" },
            &window.map_or(String::new(), |_| notation.heading("window")),
        ],
        actions.iter().enumerate().map(row),
    )
}
