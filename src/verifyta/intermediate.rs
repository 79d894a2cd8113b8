//! The model in the intermediate format of UPPAAL 4.1, from which `tracer` takes the names for an `.xtr` file.
//!
//! Cells have one numbering, and so have the labels. The format's machine code is left out, as no reader of traces uses it.

use std::fmt::Write;

use indexmap::IndexSet;

use super::{REFERENCE_CLOCK, automata};
use crate::model::*;
use crate::project::Project;
use crate::report::labels::label_text;
use crate::syntax::Look;

pub fn write(project: &Project) -> String {
    let game = project.game();
    let names = [REFERENCE_CLOCK].into_iter().chain(game.clocks.iter().skip(1).map(String::as_str));
    let mut cells = Vec::from_iter(names.enumerate().map(|(number, name)| format!("clock:{number}:{name}")));
    for (number, (cell, value)) in
        project.compiled.declared_variables(&game.initial_state()).iter().enumerate()
    {
        let (kind, Range { low, high }) = (if cell.meta { "meta" } else { "var" }, cell.range);
        cells.push(format!("{kind}:{low}:{high}:{value}:{number}:{}", cell.name));
    }
    let mut labels = IndexSet::new();
    let mut label = |look: &Look, kind, otherwise: &str| {
        labels.insert_full(label_text(project, look, kind).unwrap_or_else(|| otherwise.to_owned())).0
    };
    let (mut processes, mut locations, mut edges) = (String::new(), String::new(), String::new());
    for (number, (process, template)) in automata(project).enumerate() {
        // A trace counts the locations alone, so the branchpoints come last.
        let mut nodes = Vec::from_iter(template.nodes.iter().enumerate());
        nodes.sort_by_key(|(_, node)| node.urgency.is_none());
        let mut cell_of = vec![0; nodes.len()];
        for (index, node) in nodes {
            let flag = match node.urgency {
                Some(Urgency::Normal) => "",
                Some(Urgency::Urgent) => "urgent",
                Some(Urgency::Committed) | None => "committed",
            };
            cell_of[index] = cells.len();
            _ = writeln!(locations, "{}:{number}:{}", cells.len(), label(&node.look, "invariant", "1"));
            cells.push(format!("location:{flag}:{}", node.name.text));
        }
        _ = writeln!(processes, "{number}:{}:{}", template.initial.map_or(0, |it| cell_of[it]), process.name);
        for arrow in &template.arrows {
            let [guard, sync, update] = [("guard", "1"), ("synchronisation", "0"), ("assignment", "1")]
                .map(|(kind, otherwise)| label(&arrow.look, kind, otherwise));
            _ = writeln!(
                edges,
                "{number}:{}:{}:{guard}:{sync}:{update}",
                cell_of[arrow.source], cell_of[arrow.target]
            );
        }
    }
    let layout: String = cells.iter().enumerate().map(|(index, cell)| format!("{index}:{cell}\n")).collect();
    let labels: String =
        labels.iter().enumerate().map(|(index, text)| format!("{index}:::{text}\n")).collect();
    format!(
        "layout\n{layout}\ninstructions\n\nprocesses\n{processes}\nlocations\n{locations}\nedges\n{edges}\nexpressions\n{labels}"
    )
}
