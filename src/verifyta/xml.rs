//! Runs as the XML that `verifyta -X` writes: the system, and then states and transitions that refer to it by name.

use std::io;

use quick_xml::events::{BytesCData, BytesDecl, BytesText, Event};

use super::symbolic::{self, Symbolic};
use super::{REFERENCE_CLOCK, automata};
use crate::model::*;
use crate::project::Project;
use crate::report::labels::{label_text, locations_text};
use crate::source::{is_barred_from_xml, printable};
use crate::syntax::Template;

type TraceWriter = quick_xml::Writer<Vec<u8>>;

pub fn write(project: &Project, run: &Run) -> Analysed<String> {
    if project.game().edges.iter().any(|edge| !edge.branches.is_empty()) {
        return Err(Stop::undecided(
            "it is not known how the format names the edges of a model with branchpoints",
        ));
    }
    let states = symbolic::states_for_a_file(project, run)?;
    let mut writer = TraceWriter::new(Vec::new());
    let written =
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None))).and_then(|()| {
            writer.get_mut().push(b'\n');
            let attributes = [("initial_node", "State1"), ("trace_options", "symbolic")];
            parent(&mut writer, "trace", attributes, |writer| {
                XmlTrace::new(project).write(writer, &states, run)
            })
        });
    written.map_err(|error| Stop::Internal(error.to_string()))?;
    // XML has no way to write control characters, which a string in a label may have.
    Ok(printable(&String::from_utf8_lossy(&writer.into_inner())).replace(is_barred_from_xml, " ") + "\n")
}

fn empty<const N: usize>(
    writer: &mut TraceWriter,
    tag: &str,
    attributes: [(&str, &str); N],
) -> io::Result<()> {
    writer.create_element(tag).with_attributes(attributes).write_empty().map(drop)
}

fn parent<const N: usize>(
    writer: &mut TraceWriter,
    tag: &str,
    attributes: [(&str, &str); N],
    children: impl FnOnce(&mut TraceWriter) -> io::Result<()>,
) -> io::Result<()> {
    writer.create_element(tag).with_attributes(attributes).write_inner_content(children).map(drop)
}

/// A clock or variable.
struct TraceMember {
    tag: &'static str,
    process: Option<ProcessId>,
    name: String,
    id: String,
}

struct XmlTrace<'a> {
    project: &'a Project,
    clocks: Vec<TraceMember>,
    variables: Vec<TraceMember>,
}

impl<'a> XmlTrace<'a> {
    fn new(project: &'a Project) -> Self {
        let game = project.game();
        let processes: rustc_hash::FxHashMap<&str, ProcessId> =
            game.processes.iter_enumerated().map(|(id, process)| (process.name.as_str(), id)).collect();
        let member =
            |tag, full: &str| match full.split_once('.').filter(|(owner, _)| processes.contains_key(owner)) {
                Some((owner, name)) => {
                    TraceMember { tag, process: Some(processes[owner]), name: name.into(), id: full.into() }
                }
                None => TraceMember { tag, process: None, name: full.into(), id: format!("sys.{full}") },
            };
        let clocks = [REFERENCE_CLOCK].into_iter().chain(game.clocks.iter().skip(1).map(String::as_str));
        let variables = project.compiled.declared_variables(&game.initial_state());
        Self {
            project,
            clocks: clocks.map(|name| member("clock", name)).collect(),
            variables: variables.iter().map(|(cell, _)| member("variable", &cell.name)).collect(),
        }
    }

    fn write(&self, writer: &mut TraceWriter, states: &[Symbolic], run: &Run) -> io::Result<()> {
        let game = self.project.game();
        parent(writer, "system", [], |writer| {
            self.members(writer, None)?;
            game.processes.indices().zip(automata(self.project)).try_for_each(|(id, (process, template))| {
                parent(writer, "process", [("id", &process.name), ("name", &process.name)], |writer| {
                    self.members(writer, Some(id))?;
                    self.automaton(writer, &process.name, template)
                })
            })
        })?;
        for part in [Self::locations, Self::values, Self::node, Self::zone] {
            (1..).zip(states).try_for_each(|(number, state)| part(self, writer, number, state))?;
        }
        for (number, TimedMove { edges, .. }) in (1usize..).zip(&run.moves) {
            let id = |action: &Action| {
                format!("{}.Edge{} ", game.processes[action.process].name, action.index + 1)
            };
            let edges: String = edges.iter().map(|&edge| id(game.action_of(edge))).collect();
            let [from, to] = [number, number + 1].map(|it| format!("State{it}"));
            empty(writer, "transition", [("from", &from), ("to", &to), ("edges", &edges)])?;
        }
        Ok(())
    }

    fn members(&self, writer: &mut TraceWriter, process: Option<ProcessId>) -> io::Result<()> {
        let mut own = self.clocks.iter().chain(&self.variables).filter(|it| it.process == process);
        own.try_for_each(|it| empty(writer, it.tag, [("name", &it.name), ("id", &it.id)]))
    }

    fn automaton(&self, writer: &mut TraceWriter, process: &str, template: &Template) -> io::Result<()> {
        let id = |node: usize| format!("{process}.{}", template.nodes[node].name.text);
        for (index, node) in template.nodes.iter().enumerate() {
            let invariant = label_text(self.project, &node.look, "invariant").unwrap_or_default();
            parent(writer, "location", [("id", &id(index)), ("name", &node.name.text)], |writer| {
                BytesCData::escaped(&invariant).try_for_each(|part| writer.write_event(Event::CData(part)))
            })?;
        }
        for (number, arrow) in (1usize..).zip(&template.arrows) {
            let (own, from, to) = (format!("{process}.Edge{number}"), id(arrow.source), id(arrow.target));
            parent(writer, "edge", [("id", &own), ("from", &from), ("to", &to)], |writer| {
                let labels = [
                    ("guard", "guard", "1"),
                    ("sync", "synchronisation", "tau"),
                    ("update", "assignment", "1"),
                ];
                labels.into_iter().try_for_each(|(tag, kind, otherwise)| {
                    let text = label_text(self.project, &arrow.look, kind);
                    let text = BytesText::new(text.as_deref().unwrap_or(otherwise));
                    writer.create_element(tag).write_text_content(text).map(drop)
                })
            })?;
        }
        Ok(())
    }

    fn locations(&self, writer: &mut TraceWriter, number: usize, at: &Symbolic) -> io::Result<()> {
        let names = locations_text(self.project.game(), &at.state);
        empty(writer, "location_vector", [("id", &format!("LocVec{number}")), ("locations", &names)])
    }

    fn values(&self, writer: &mut TraceWriter, number: usize, at: &Symbolic) -> io::Result<()> {
        let mut values = self.variables.iter().zip(self.project.compiled.declared_variables(&at.state));
        parent(writer, "variable_vector", [("id", &format!("varvec.{number}"))], |writer| {
            values.try_for_each(|(variable, (_, value))| {
                empty(writer, "variable_state", [("variable", &variable.id), ("value", &value.to_string())])
            })
        })
    }

    fn node(&self, writer: &mut TraceWriter, number: usize, _: &Symbolic) -> io::Result<()> {
        let [id, locations, values] = ["State", "LocVec", "varvec."].map(|kind| format!("{kind}{number}"));
        // UPPAAL ends each item of a list with a space, and its readers expect that.
        let zones = format!("DBM{number} ");
        let attributes = [
            ("id", &*id),
            ("location_vector", &locations),
            ("dbm_instance", &zones),
            ("variable_vector", &values),
        ];
        empty(writer, "node", attributes)
    }

    fn zone(&self, writer: &mut TraceWriter, number: usize, at: &Symbolic) -> io::Result<()> {
        parent(writer, "dbm_instance", [("id", &format!("DBM{number}"))], |writer| {
            for (row, left) in self.clocks.iter().enumerate() {
                for (column, right) in self.clocks.iter().enumerate() {
                    let bound = at.zone.get(row, column);
                    let limit = if bound.is_finite() { bound.constant().to_string() } else { "inf".into() };
                    let comparison = if bound.is_finite() && !bound.is_strict() { "<=" } else { "<" };
                    let attributes = [
                        ("clock1", &*left.id),
                        ("clock2", &right.id),
                        ("bound", &limit),
                        ("comp", comparison),
                    ];
                    empty(writer, "clockbound", attributes)?;
                }
            }
            Ok(())
        })
    }
}
