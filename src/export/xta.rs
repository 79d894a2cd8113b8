//! Writes the textual format.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::sheet::{CODE_KINDS, Labels, Sheet, SheetArrow, SheetNode, SheetTemplate, block_comment, closed};
use crate::model::Urgency;
use crate::source::{Code, Diagnostic};
use crate::syntax::is_identifier;

pub fn write(sheet: &Sheet, warnings: &mut Vec<Diagnostic>) -> String {
    warnings.extend(losses(sheet));
    let processes = sheet.automata.iter().map(process);
    let parts = [sheet.declarations.clone()].into_iter().chain(processes).chain([sheet.system.clone()]);
    parts
        .filter(|part| !part.is_empty())
        .map(|part| format!("{}\n", part.trim_end()))
        .collect::<Vec<_>>()
        .join("\n")
}

fn losses(sheet: &Sheet) -> impl Iterator<Item = Diagnostic> {
    let nodes = || sheet.automata.iter().flat_map(|automaton| &automaton.nodes);
    let arrows = sheet.automata.iter().flat_map(|automaton| &automaton.arrows);
    let mut labels = nodes()
        .map(|node| &node.labels)
        .chain(arrows.map(|arrow| &arrow.labels))
        .flat_map(|labels| &labels.all);
    let keeps = "--to xml keeps it";
    [
        (
            !sheet.queries.is_empty(),
            "XTA has no place for the queries",
            "write them with --to q, and the same options",
        ),
        (nodes().any(|node| node.at.is_some()), "XTA has no place for the layout", keeps),
        (!sheet.charts.is_empty(), "XTA has no place for a live sequence chart", keeps),
        (!sheet.options.is_empty(), "XTA has no place for the verifier's options", "--to xml keeps them"),
        (
            labels.any(|label| label.kind.starts_with("testcode")),
            "XTA has no place for test code, so it becomes a comment",
            keeps,
        ),
    ]
    .into_iter()
    .filter(|(is_lost, ..)| *is_lost)
    .map(|(_, message, help)| Diagnostic::warning(Code::NotExported, message).help(help))
}

/// An unnamed location needs a name here, and its id may not make one.
fn names(automaton: &SheetTemplate) -> Vec<String> {
    let taken: FxHashSet<&str> = automaton.nodes.iter().map(|node| node.name.as_str()).collect();
    let mut fresh =
        (0usize..).map(|number| format!("_unnamed{number}")).filter(|name| !taken.contains(name.as_str()));
    let name = |node: &SheetNode| {
        if is_identifier(&node.name) { node.name.clone() } else { fresh.next().unwrap_or_default() }
    };
    automaton.nodes.iter().map(name).collect()
}

fn indented(text: &str, indent: &str) -> String {
    let lines = text
        .split('\n')
        .map(|line| if line.trim().is_empty() { String::new() } else { format!("{indent}{line}") });
    lines.collect::<Vec<_>>().join("\n")
}

/// The labels that hold no code, each as a comment on a line of its own.
fn remarks(labels: &Labels) -> String {
    let remarks =
        labels.all.iter().filter(|label| !label.has_code()).map(|label| match label.kind.as_str() {
            _ if label.is_code() => label.text.trim().to_owned(),
            "comments" => block_comment(&label.text),
            kind => block_comment(&format!("{kind}: {}", label.text)),
        });
    remarks.map(|remark| format!("{remark}\n")).collect()
}

fn location(node: &SheetNode, name: &str) -> String {
    let [invariant, rate] = ["invariant", "exponentialrate"].map(|kind| node.labels.code(kind).map(closed));
    let inside = match (invariant, rate) {
        (None, None) => String::new(),
        (Some(invariant), None) => format!(" {{ {invariant} }}"),
        (invariant, Some(rate)) => format!(" {{ {} ; {rate} }}", invariant.unwrap_or_default()),
    };
    format!("{}{name}{inside}", remarks(&node.labels))
}

fn edge(arrow: &SheetArrow, names: &[String]) -> String {
    let label =
        |(kind, keyword): &(&str, &str)| Some(format!("{keyword} {}; ", closed(arrow.labels.code(kind)?)));
    let labels: String =
        CODE_KINDS.iter().filter(|(_, keyword)| !keyword.is_empty()).filter_map(label).collect();
    let sign = if arrow.controllable { "->" } else { "-u->" };
    let (source, target) = (&names[arrow.source], &names[arrow.target]);
    format!("{}{source} {sign} {target} {{ {}}}", remarks(&arrow.labels), labels.replace('\n', "\n    "))
}

fn process(automaton: &SheetTemplate) -> String {
    let names = names(automaton);
    let nodes = || automaton.nodes.iter().zip(&names);
    let mut text = format!("process {}({}) {{\n", automaton.name, closed(&automaton.parameters));
    if !automaton.declarations.is_empty() {
        _ = writeln!(text, "{}", indented(&automaton.declarations, "  "));
    }
    let locations: Vec<String> =
        nodes().filter(|(node, _)| node.urgency.is_some()).map(|(node, name)| location(node, name)).collect();
    _ = writeln!(text, "  state\n{};", indented(&locations.join(",\n"), "    "));
    for (keyword, urgency) in
        [("branchpoint", None), ("commit", Some(Urgency::Committed)), ("urgent", Some(Urgency::Urgent))]
    {
        let listed: Vec<&str> =
            nodes().filter(|(node, _)| node.urgency == urgency).map(|(_, name)| name.as_str()).collect();
        if !listed.is_empty() {
            _ = writeln!(text, "  {keyword} {};", listed.join(", "));
        }
    }
    _ = writeln!(text, "  init {};", names[automaton.initial]);
    let edges: Vec<String> = automaton.arrows.iter().map(|arrow| edge(arrow, &names)).collect();
    if !edges.is_empty() {
        _ = writeln!(text, "  trans\n{};", indented(&edges.join(",\n"), "    "));
    }
    text + "}"
}
