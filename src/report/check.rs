//! What a model holds.

use super::json::*;
use super::{Draft, Report, Status, count, table};
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic};

/// The controllable and the uncontrollable arrows of each process, each counted once whatever its `select` values.
fn arrows(game: &Game) -> Vec<EdgeCountsJson> {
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
        let uncontrollable = arrows.iter().filter(|(_, is_uncontrollable)| *is_uncontrollable).count();
        EdgeCountsJson { controllable: arrows.len() - uncontrollable, uncontrollable }
    };
    own.into_iter().map(count).collect()
}

pub fn report(project: &Project, has_errors: bool) -> Report {
    let game = project.game();
    let mut report = Draft::new(ResultJson::Ok);
    if has_errors {
        (report.status, report.json.result) = (Status::BadInput, ResultJson::Error);
    }
    let arrows = arrows(game);
    let controllable = arrows.iter().map(|it| it.controllable).sum();
    let uncontrollable = arrows.iter().map(|it| it.uncontrollable).sum();
    let (clocks, variables) = (game.clocks.len() - 1, game.cells.len() - game.processes.len());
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
        let EdgeCountsJson { controllable, uncontrollable } = arrows[id.index()];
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
        Property::Broken => (QueryStatusJson::Error, "error"),
        Property::Unsupported(_) => (QueryStatusJson::NotAnalysed, "not analysed"),
        _ => (QueryStatusJson::Ok, "ok"),
    };
    if !project.queries.is_empty() {
        report.line("");
        report.text += &table(
            ["status", "query"],
            project.queries.iter().map(|it| [status(it).1.to_owned(), it.text.clone()]),
        );
    }
    let warning = |it: &Obstacle| {
        Diagnostic::warning(Code::NotAnalysed, &it.reason)
            .at(it.span)
            .help("every query on this model will be `undecided`")
    };
    report.diagnostics.extend(game.obstacles.first().map(warning));
    let queries =
        project.queries.iter().map(|it| CheckedQueryJson { query: it.text.clone(), result: status(it).0 });
    report.map_json(|OutcomeJson { result, .. }| {
        Json::Check(Box::new(CheckJson {
            result,
            processes: game.processes.len(),
            clocks,
            edges: EdgeCountsJson { controllable, uncontrollable },
            variables,
            channels: game.channels.len(),
            queries: queries.collect(),
        }))
    })
}
