//! A run as a timeline, with a lane for each process.
//!
//! Many moves can share one moment, so the lanes give each state the room for its names, not for its
//! duration.

use super::axis::legend;
use super::canvas::{Align, Canvas, Font, Paint, shortened};
use super::*;
use crate::model::*;
use crate::plan::{Failure, Step};
use crate::project::{Aim, Project};
use crate::report::{self, count, decimal};

const MOST_MOVES: usize = 60;
const MOST_LANES: usize = 20;
const PITCH: f64 = 24.0;
const LANE: f64 = 18.0;
const NAME: Font = Font { size: 11.0, ..Font::BODY };

/// A state of the run, and how it came about.
struct DrawnState<'a> {
    time: &'a Time,
    /// None for the first that is shown.
    edges: &'a [EdgeId],
    state: Vec<i32>,
    starts_loop: bool,
}

/// The run that beats a plan.
pub fn failure(
    project: &Project,
    aim: &Aim,
    steps: &[Step],
    failure: &Failure,
    horizon: Option<&Time>,
) -> Canvas {
    let mut canvas = Canvas::default();
    let text = report::certify::fault_text(project, &aim.requirements, steps, failure, horizon);
    canvas.paragraph(&format!("On this run, {text}."), Font::BODY);
    canvas.append(timeline(project.game(), &failure.run, (failure.fault.name(), RED)), 6.0);
    canvas
}

/// The run to an invalid evaluation; nothing for other stops.
pub fn before_stop(game: &Game, stop: &Stop) -> Canvas {
    match stop {
        Stop::Invalid { run, .. } => timeline(game, run, ("error", RED)),
        _ => Canvas::default(),
    }
}

/// The answer to a query, with its run if it has one.
pub fn verdict(
    game: &Game,
    query: &Query,
    answer: &crate::verify::QueryAnswer,
    report: &Report<report::json::QueryJson>,
) -> Canvas {
    let mut canvas = heading(summary(report), report.status, &query.text);
    match &answer.verdict {
        Ok(verdict) => {
            let mark = if verdict.holds { ("witness", GREEN) } else { ("violated", RED) };
            verdict.run.iter().for_each(|run| canvas.append(timeline(game, run, mark), 8.0));
        }
        Err(stop) => canvas.append(before_stop(game, stop), 8.0),
    }
    canvas
}

fn timeline(game: &Game, run: &Run, (mark, colour): (&str, &'static str)) -> Canvas {
    let skipped = run.moves.len().saturating_sub(MOST_MOVES);
    let start = skipped.checked_sub(1).map_or(Time::default(), |last| run.moves[last].time.clone());
    let visits = visits(game, run, skipped, &start);
    let lanes = lanes(game, &visits);
    let mut canvas = Canvas::default();
    let mut below = 0.0;
    let rows = rows(game, &visits, &lanes);
    for (number, row) in rows.iter().enumerate() {
        let mut strip = Canvas::default();
        let end = draw_row(&mut strip, game, row, &lanes);
        if number + 1 == rows.len() {
            let bottom = lanes.len() as f64 * PITCH;
            strip.line(&[(end, -3.0), (end, bottom)], Paint { width: 3.0, ..Paint::stroke(colour) });
            strip.text(
                (end, -11.0),
                &decimal(&run.end),
                Font { bold: true, colour, ..NAME }.aligned(Align::Middle),
            );
            strip.text(
                (end + 8.0, bottom / 2.0),
                &ending(run, mark),
                Font { bold: true, colour, ..Font::BODY },
            );
        }
        canvas.append(strip, below);
        below = 10.0;
    }
    let mut entries = Vec::new();
    for (owner, meaning) in
        [(Owner::Controller, "entered by the controller"), (Owner::Environment, "by the environment")]
    {
        let is_game = game.actions.iter().any(|it| it.owner != owner);
        let occurs = visits.iter().skip(1).any(|it| game.owner_of(it.edges) == owner);
        let meaning = if entries.is_empty() && owner == Owner::Environment {
            "entered by the environment"
        } else {
            meaning
        };
        entries.extend((is_game && occurs).then_some((paint_of(Some(owner)), meaning)));
    }
    canvas.append(legend(&entries), 6.0);
    let mut notes = vec!["The numbers are times; widths are not to scale.".to_owned()];
    notes.extend((skipped > 0).then(|| format!("Not shown: the first {}.", count(skipped, "move"))));
    let hidden = game.processes.len() - lanes.len();
    notes.extend((hidden > 0).then(|| format!("Not shown: {}.", count(hidden, "more process"))));
    canvas.paragraph(&notes.join(" "), Font::NOTE);
    canvas
}

fn ending(run: &Run, mark: &str) -> String {
    match run.sequel {
        Sequel::Irrelevant => mark.to_owned(),
        Sequel::Loop(_) => format!("{mark}: the loop repeats for ever"),
        Sequel::Waits => format!("{mark}: time passes for ever"),
        Sequel::Stops => format!("{mark}: time stops"),
    }
}

fn visits<'a>(game: &Game, run: &'a Run, skipped: usize, start: &'a Time) -> Vec<DrawnState<'a>> {
    let mut machine = Machine::new(game);
    run.moves[..skipped].iter().for_each(|it| _ = machine.take(&it.edges));
    let mut visits =
        vec![DrawnState { time: start, edges: &[], state: machine.state.clone(), starts_loop: false }];
    for (index, TimedMove { time, edges }) in run.moves.iter().enumerate().skip(skipped) {
        let _replayed_before = machine.take(edges);
        visits.push(DrawnState {
            time,
            edges,
            state: machine.state.clone(),
            starts_loop: run.sequel == Sequel::Loop(index),
        });
    }
    visits
}

/// All processes, or else those that moved last.
fn lanes(game: &Game, visits: &[DrawnState]) -> Vec<ProcessId> {
    let movers = visits.iter().rev().flat_map(|it| it.edges).map(|&edge| game.action_of(edge).process);
    let idle =
        game.processes.indices().filter(|_| game.processes.len() <= MOST_LANES / 2 || visits.len() == 1);
    let mut lanes: Vec<ProcessId> =
        movers.chain(idle).collect::<indexmap::IndexSet<_>>().into_iter().collect();
    lanes.truncate(MOST_LANES);
    lanes.sort();
    lanes
}

fn name_in(game: &Game, visit: &DrawnState, process: ProcessId) -> String {
    shortened(&game.location(&visit.state, process).name, 24)
}

fn moves_in(game: &Game, visit: &DrawnState, process: ProcessId) -> bool {
    visit.edges.iter().any(|&edge| game.action_of(edge).process == process)
}

/// The visits with their widths, broken into rows that fit the page.
fn rows<'a>(
    game: &Game,
    visits: &'a [DrawnState<'a>],
    lanes: &[ProcessId],
) -> Vec<Vec<(&'a DrawnState<'a>, f64)>> {
    let (mut rows, mut row, mut filled) = (Vec::new(), Vec::new(), 0.0);
    for visit in visits {
        if filled > PAGE_WIDTH - 130.0 {
            rows.push(std::mem::take(&mut row));
            filled = 0.0;
        }
        let named = lanes.iter().filter(|&&lane| row.is_empty() || moves_in(game, visit, lane));
        let names = named.map(|&lane| name_in(game, visit, lane)).chain([decimal(visit.time)]);
        let width = names.map(|name| NAME.width(&name) + 12.0).fold(44.0, f64::max);
        row.push((visit, width));
        filled += width;
    }
    rows.push(row);
    rows
}

fn paint_of(entered_by: Option<Owner>) -> Paint {
    match entered_by {
        Some(Owner::Controller) => Paint { fill: PALE_BLUE, ..Paint::stroke(BLUE) },
        Some(Owner::Environment) => Paint { fill: FAINT, ..Paint::stroke(MUTED) },
        None => Paint { fill: "white", ..Paint::stroke(GREY) },
    }
}

/// Gives the x at which the row ends.
fn draw_row(canvas: &mut Canvas, game: &Game, row: &[(&DrawnState, f64)], lanes: &[ProcessId]) -> f64 {
    let borders: Vec<f64> =
        (0..=row.len()).map(|index| row[..index].iter().map(|(_, width)| width).sum()).collect();
    let bottom = lanes.len() as f64 * PITCH;
    for (&(visit, _), &x) in row.iter().zip(&borders) {
        canvas.line(&[(x, -3.0), (x, bottom)], Paint::stroke(GREY));
        canvas.text((x, -11.0), &decimal(visit.time), Font::NOTE.aligned(Align::Middle));
        if visit.starts_loop {
            canvas.line(&[(x, -3.0), (x, bottom + 14.0)], Paint { width: 2.0, ..Paint::stroke(ORANGE) });
            canvas.text((x + 5.0, bottom + 9.0), "the loop begins", NAME);
        }
    }
    for (lane, &process) in lanes.iter().enumerate() {
        let y = (lane as f64 + 0.5) * PITCH;
        canvas.text(
            (-10.0, y),
            &shortened(&game.processes[process].name, 32),
            Font::BODY.aligned(Align::End),
        );
        let changes = (0..row.len()).filter(|&index| index == 0 || moves_in(game, row[index].0, process));
        let changes: Vec<usize> = changes.chain([row.len()]).collect();
        for stay in changes.windows(2) {
            let (visit, left, right) = (row[stay[0]].0, borders[stay[0]], borders[stay[1]]);
            let entered_by = moves_in(game, visit, process).then(|| game.owner_of(visit.edges));
            canvas.rectangle((left, y - LANE / 2.0), (right - left, LANE), paint_of(entered_by));
            canvas.text((left + 5.0, y), &name_in(game, visit, process), NAME);
        }
    }
    borders[row.len()]
}
