//! Labels, edges and zones as UPPAAL's tools write them.

use super::run;
use crate::model::*;
use crate::project::Project;
use crate::syntax::Look;

/// A label as the file has it, on one line, unless it is missing or empty.
pub fn label_text(project: &Project, look: &Look, kind: &str) -> Option<String> {
    let label = look.labels.iter().find(|label| label.kind == kind)?;
    Some(project.compiled.document.fragment(&project.files.sources, label.text).on_one_line())
        .filter(|it| !it.is_empty())
}

/// `P.a Q.b `
pub fn locations_text(game: &Game, state: &[i32]) -> String {
    let locations = game.processes.iter().zip(game.locations(state));
    locations.flat_map(|(process, location)| [&process.name, ".", &location.name, " "]).collect()
}

/// `P.a->P.b { x >= 2, go!, x = 0 }`, with the labels as the file has them. An edge that `is_open` ends at its
/// first branchpoint.
pub fn edge_text(project: &Project, edge: EdgeId, is_open: bool) -> String {
    let (game, document) = (project.game(), &project.compiled.document);
    let action = game.action_of(edge);
    let process = &game.processes[action.process];
    let arrow = document.template(&process.template).and_then(|it| it.arrows.get(action.index as usize));
    let label = |kind, otherwise: &str| {
        arrow.and_then(|arrow| label_text(project, &arrow.look, kind)).unwrap_or_else(|| otherwise.to_owned())
    };
    let target = if is_open { &action.target_name } else { &process.locations[game.edges[edge].target].name };
    let (name, source) = (&process.name, &process.locations[action.source].name);
    let labels = [label("guard", "1"), label("synchronisation", "tau"), label("assignment", "1")].join(", ");
    format!("{name}.{source}->{name}.{target} {{ {labels} }}{}\n", run::selection(action))
}

/// Leaves out that clocks are not negative, and writes two opposite bounds as an equality.
pub fn conjunction(game: &Game, constraints: &[ClockConstraint]) -> String {
    let atom = |it: &ClockConstraint| {
        let mirror = ClockConstraint { strict: false, ..it.negated() };
        let is_equality = !it.strict && constraints.contains(&mirror);
        let operator = if is_equality {
            "=="
        } else if it.strict {
            "<"
        } else {
            "<="
        };
        let (left, right, limit) = (&game.clocks[it.left], &game.clocks[it.right], it.limit);
        if is_equality && it.left < it.right {
            None
        } else if it.left == ClockId::ZERO {
            (limit != 0 || it.strict).then(|| format!("{}{operator}{right}", -limit))
        } else if it.right == ClockId::ZERO {
            Some(format!("{left}{operator}{limit}"))
        } else if limit == 0 {
            Some(format!("{left}{operator}{right}"))
        } else {
            Some(format!("{left}-{right}{operator}{limit}"))
        }
    };
    constraints.iter().filter_map(atom).collect::<Vec<_>>().join(" && ")
}
