//! What a model holds.

use std::collections::BTreeSet;

use serde_json::json;

use super::{Report, Status, count, table};
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic};

/// The arrows of the file in some processes, each counted once whatever its `select` values.
fn arrows(game: &Game, counts: impl Fn(ProcessId) -> bool) -> [usize; 2] {
    let (mut controllable, mut uncontrollable) = (BTreeSet::new(), BTreeSet::new());
    for action in game.actions.iter().filter(|action| counts(action.process)) {
        let own = if action.owner == Owner::Controller { &mut controllable } else { &mut uncontrollable };
        own.insert((action.process, action.index));
        uncontrollable.extend(
            action
                .edges
                .iter()
                .flat_map(|&edge| &game.edges[edge].branches)
                .map(|&index| (action.process, index)),
        );
    }
    [controllable.len(), uncontrollable.difference(&controllable).count()]
}

pub fn report(project: &Project) -> Report {
    let game = project.game();
    let mut report = Report::new(Status::Yes, "ok");
    let [controllable, uncontrollable] = arrows(game, |_| true);
    let (clocks, variables) = (game.clocks.len() - 1, game.cells.len() - game.processes.len());
    report.set("processes", game.processes.len());
    report.set("clocks", clocks);
    report.set("edges", json!({"controllable": controllable, "uncontrollable": uncontrollable}));
    report.set("variables", variables);
    report.set("channels", game.channels.len());
    let sizes = [
        (game.processes.len(), "process"),
        (clocks, "clock"),
        (variables, "variable"),
        (game.channels.len(), "channel"),
    ];
    report.summary.1 = sizes.map(|(number, noun)| count(number, noun)).join(", ");
    report.line(format!(
        "ok: {}; {controllable} controllable and {uncontrollable} uncontrollable edges\n",
        report.summary.1
    ));

    const LISTED: usize = 40;
    let row = |(id, process): (ProcessId, &Process)| {
        let [controllable, uncontrollable] = arrows(game, |it| it == id);
        [
            process.name.clone(),
            process.locations.len().to_string(),
            controllable.to_string(),
            uncontrollable.to_string(),
        ]
    };
    report.text += &table(
        ["process", "locations", "controllable", "uncontrollable"],
        game.processes.iter_enumerated().take(LISTED).map(row),
    );
    if game.processes.len() > LISTED {
        report.line(format!("  and {} more", game.processes.len() - LISTED));
    }

    let status = |query: &Query| match query.property {
        Property::Broken => "error",
        Property::Unsupported(_) => "not-analysed",
        _ => "ok",
    };
    report.set(
        "queries",
        project.queries.iter().map(|it| json!({"query": it.text, "result": status(it)})).collect::<Vec<_>>(),
    );
    if !project.queries.is_empty() {
        report.line("");
        report.text += &table(
            ["status", "query"],
            project.queries.iter().map(|it| [status(it).replace('-', " "), it.text.clone()]),
        );
    }
    let warning = |it: &Obstacle| {
        Diagnostic::warning(Code::NotAnalysed, &it.reason)
            .at(it.span)
            .help("every query on this model will be `undecided`")
    };
    report.diagnostics.extend(game.obstacles.first().map(warning));
    report
}
