//! What a model holds.

use serde_json::json;

use super::{Report, Status, count, table};
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic};

/// The controllable and the uncontrollable arrows of each process, each counted once whatever its `select` values.
fn arrows(game: &Game) -> Vec<[usize; 2]> {
    let mut own = vec![Vec::new(); game.processes.len()];
    for action in &game.actions {
        let branches =
            action.edges.iter().flat_map(|&edge| &game.edges[edge].branches).map(|&index| (index, true));
        own[action.process.index()]
            .extend(branches.chain([(action.index, action.owner == Owner::Environment)]));
    }
    let count = |mut arrows: Vec<(u32, bool)>| {
        arrows.sort_unstable();
        arrows.dedup_by_key(|(index, _)| *index);
        [false, true].map(|wanted| {
            arrows.iter().filter(|&&(_, is_uncontrollable)| is_uncontrollable == wanted).count()
        })
    };
    own.into_iter().map(count).collect()
}

pub fn report(project: &Project) -> Report {
    let game = project.game();
    let mut report = Report::new(Status::Yes, "ok");
    let arrows = arrows(game);
    let [controllable, uncontrollable]: [usize; 2] =
        [0, 1].map(|side| arrows.iter().map(|it| it[side]).sum());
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
    report.summary.details = sizes.map(|(number, noun)| count(number, noun)).join(", ");
    report.line(format!(
        "ok: {}; {controllable} controllable and {uncontrollable} uncontrollable edges\n",
        report.summary.details
    ));

    const LISTED: usize = 40;
    let row = |(id, process): (ProcessId, &Process)| {
        let [controllable, uncontrollable] = arrows[id.index()];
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
