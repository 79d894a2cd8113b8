//! Networks of plain timed automata, as XTA and in TChecker's format.

use std::collections::BTreeSet;

use super::joined;

/// An empty label is left out.
#[derive(Clone, Default)]
pub struct Edge {
    pub source: String,
    pub target: String,
    guard: String,
    sync: String,
    assign: String,
}

impl Edge {
    pub fn new(source: impl ToString, target: impl ToString) -> Self {
        Self { source: source.to_string(), target: target.to_string(), ..Self::default() }
    }

    pub fn guard(self, text: impl ToString) -> Self {
        Self { guard: text.to_string(), ..self }
    }

    pub fn sync(self, text: impl ToString) -> Self {
        Self { sync: text.to_string(), ..self }
    }

    pub fn assign(self, text: impl ToString) -> Self {
        Self { assign: text.to_string(), ..self }
    }

    fn event(&self) -> String {
        if self.sync.is_empty() { "tau".into() } else { self.sync.replace('!', "_out").replace('?', "_in") }
    }
}

#[derive(Default)]
pub struct Location {
    pub name: String,
    invariant: String,
    is_committed: bool,
}

impl Location {
    pub fn new(name: impl ToString) -> Self {
        Self { name: name.to_string(), ..Self::default() }
    }

    pub fn invariant(self, text: String) -> Self {
        Self { invariant: text, ..self }
    }

    pub fn committed(self) -> Self {
        Self { is_committed: true, ..self }
    }
}

pub struct Process {
    pub name: String,
    /// The first is the initial one.
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
}

impl Process {
    fn xta(&self, arrow: &str) -> String {
        let location = |it: &Location| match it.invariant.as_str() {
            "" => it.name.clone(),
            invariant => format!("{} {{ {invariant} }}", it.name),
        };
        let edge = |it: &Edge| {
            let labels = present([(" guard ", &it.guard), (" sync ", &it.sync), (" assign ", &it.assign)]);
            format!(
                "    {} {arrow} {} {{{} }}",
                it.source,
                it.target,
                String::from_iter(labels.map(|it| it + ";"))
            )
        };
        let committed = self.locations.iter().filter(|it| it.is_committed);
        format!(
            "process {}() {{\n  state {};\n{}  init {};\n  trans\n{};\n}}",
            self.name,
            joined(self.locations.iter().map(location), ", "),
            String::from_iter(committed.map(|it| format!("  commit {};\n", it.name))),
            self.locations[0].name,
            joined(self.edges.iter().map(edge), ",\n")
        )
    }

    fn tck(&self) -> Vec<String> {
        let process = &self.name;
        let mut lines = vec![format!("process:{process}")];
        for (index, Location { name, invariant, is_committed }) in self.locations.iter().enumerate() {
            let flags = [(index == 0).then_some("initial:"), is_committed.then_some("committed:")];
            let label = format!("{process}_{name}");
            let marks = flags
                .into_iter()
                .flatten()
                .map(String::from)
                .chain(present([("invariant:", invariant), ("labels:", &label)]));
            lines.push(format!("location:{process}:{name}{{{}}}", joined(marks, " : ")));
        }
        for edge in &self.edges {
            let marks =
                joined(present([("provided:", &edge.guard), ("do:", &edge.assign.replace(',', ";"))]), " : ");
            lines.push(format!("edge:{process}:{}:{}:{}{{{marks}}}", edge.source, edge.target, edge.event()));
        }
        lines
    }
}

/// Each text that is not empty, after its keyword.
fn present<const N: usize>(labels: [(&str, &String); N]) -> impl Iterator<Item = String> {
    labels.into_iter().filter(|(_, text)| !text.is_empty()).map(|(keyword, text)| format!("{keyword}{text}"))
}

/// The environment. It is written together with a controller that has one clock.
#[derive(Default)]
pub struct Network {
    pub processes: Vec<Process>,
    pub clocks: Vec<String>,
    /// Each with its upper bound.
    pub integers: Vec<(String, i64)>,
    pub channels: Vec<String>,
}

impl Network {
    pub fn xta(&self, controller: &Process, clock: &str) -> String {
        let mut lines = vec![format!("clock {}, {clock};", self.clocks.join(", "))];
        lines.extend(self.integers.iter().map(|(name, top)| format!("int[0,{top}] {name};")));
        lines.extend(self.channels.iter().map(|name| format!("chan {name};")));
        lines.extend(self.processes.iter().map(|it| it.xta("-u->")).chain([controller.xta("->")]));
        let names = self.processes.iter().chain([controller]).map(|it| &it.name);
        format!("{}\nsystem {};\n", lines.join("\n"), joined(names, ", "))
    }

    pub fn tck(&self, controller: &Process, clock: &str) -> String {
        let everyone = || self.processes.iter().chain([controller]);
        let events: BTreeSet<String> = everyone().flat_map(|it| &it.edges).map(Edge::event).collect();
        let mut lines = vec!["system:planned".to_owned()];
        lines.extend(events.iter().map(|event| format!("event:{event}")));
        lines.extend(
            self.clocks.iter().map(String::as_str).chain([clock]).map(|name| format!("clock:1:{name}")),
        );
        lines.extend(self.integers.iter().map(|(name, top)| format!("int:1:0:{top}:0:{name}")));
        lines.extend(everyone().flat_map(Process::tck));
        for channel in &self.channels {
            let users = |way| {
                let sync = format!("{channel}{way}");
                everyone().filter(move |it| it.edges.iter().any(|edge| edge.sync == sync)).map(|it| &it.name)
            };
            for sender in users('!') {
                let receivers = users('?').filter(|&it| it != sender);
                lines.extend(receivers.map(|it| format!("sync:{sender}@{channel}_out:{it}@{channel}_in")));
            }
        }
        lines.join("\n") + "\n"
    }
}
