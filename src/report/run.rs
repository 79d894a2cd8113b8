//! Runs and their moves.

use super::{count, decimal, table};
use crate::model::*;
use crate::project::Project;

pub fn target_name(game: &Game, edge: EdgeId) -> &str {
    &game.processes[game.action_of(edge).process].locations[game.edges[edge].target].name
}

/// ` [i = 2]`, or nothing.
pub fn selection(action: &Action) -> String {
    let select: Vec<String> = action.select.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if select.is_empty() { String::new() } else { format!(" [{}]", select.join(", ")) }
}

fn arrow_to(game: &Game, action: &Action, target: &str) -> String {
    format!("{} -> {target}{}", game.source_of(action).name, selection(action))
}

/// `Off -> Update [i = 2]`
pub fn arrow(game: &Game, action: &Action) -> String {
    arrow_to(game, action, &action.target_name)
}

/// `Updater: Off -> Update`
pub fn step_text(game: &Game, action: ActionId) -> String {
    let action = &game.actions[action];
    format!("{}: {}", game.processes[action.process].name, arrow(game, action))
}

/// `P: a -> b, Q: c -> d`
pub fn move_text(game: &Game, edges: &[EdgeId]) -> String {
    let part = |&edge: &EdgeId| {
        let action = game.action_of(edge);
        format!(
            "{}: {}",
            game.processes[action.process].name,
            arrow_to(game, action, target_name(game, edge))
        )
    };
    edges.iter().map(part).collect::<Vec<_>>().join(", ")
}

pub fn has_last_delay(run: &Run) -> bool {
    run.end > run.moves.last().map_or(Time::default(), |last| last.time.clone())
}

pub fn text(game: &Game, run: &Run) -> String {
    table_of("time", rows(game, run))
}

/// As [`text`], where a long run shows moves that repeat only twice.
pub fn folded_text(project: &Project, run: &Run) -> String {
    const SHORT: usize = 16;
    const LONGEST_CYCLE: usize = 64;
    let (rows, mut folded, mut at) = (rows(project.game(), run), Vec::new(), 0);
    while at < rows.len() {
        let repeated = |cycle: usize| {
            rows[at..]
                .iter()
                .zip(rows.iter().skip(at + cycle))
                .take_while(|(one, other)| one[1..] == other[1..])
                .count()
                / cycle
        };
        let cycle = (1..=LONGEST_CYCLE)
            .filter(|_| rows.len() > SHORT && !project.notation.has_full_runs)
            .map(|it| (it, repeated(it)))
            .find(|&(_, again)| again >= 3);
        let (cycle, again) = cycle.unwrap_or((1, 0));
        folded.extend_from_slice(&rows[at..at + cycle]);
        if again > 0 {
            let note = format!(
                "-- the last {}, {} more times; --full-runs shows them --",
                count(cycle, "move"),
                again - 1
            );
            folded.push([String::new(), note, String::new()]);
        }
        at += cycle * again.max(1);
    }
    table_of(&project.notation.heading("time"), folded)
}

fn rows(game: &Game, run: &Run) -> Vec<[String; 3]> {
    let mut machine = Machine::new(game);
    let mut rows = Vec::new();
    for (index, TimedMove { time, edges }) in run.moves.iter().enumerate() {
        if run.sequel == Sequel::Loop(index) {
            rows.push([String::new(), "-- these moves repeat for ever --".into(), String::new()]);
        }
        let before = machine.state.clone();
        let _replayed_before = machine.take(edges);
        let changed =
            (game.processes.len()..game.cells.len()).filter(|&cell| machine.state[cell] != before[cell]);
        let changes: Vec<String> =
            changed.map(|cell| format!("{} = {}", game.cells[cell].name, machine.state[cell])).collect();
        rows.push([decimal(time), move_text(game, edges), changes.join(", ")]);
    }
    let last = match run.sequel {
        Sequel::Waits => Some("(time passes for ever)"),
        Sequel::Stops => Some("(time runs out, and no move is possible)"),
        _ if has_last_delay(run) => Some("(time passes)"),
        _ => rows.is_empty().then_some("(the initial state)"),
    };
    rows.extend(last.map(|last| [decimal(&run.end), last.to_owned(), String::new()]));
    rows
}

fn table_of(time: &str, rows: Vec<[String; 3]>) -> String {
    let sets = if rows.iter().any(|row| !row[2].is_empty()) { "sets" } else { "" };
    table([time, "move", sets], rows)
}
