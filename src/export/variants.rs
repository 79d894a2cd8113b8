//! Rewrites edges for each entry of the system line, and copies a template whose entries differ.
//!
//! The processes of a set such as `P(0)`, `P(1)` keep their names, and so one template. Where they
//! differ, an edge is doubled and its guards ask for the process's arguments.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::plan::Weaver;
use super::sheet::{Automaton, Sheet, closed};
use super::{Exported, Original, refusal};
use crate::model::{ActionId, Game, Owner, ProcessId};
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Name};
use crate::syntax::{Edit, Instance, Item, Template};

/// One version of an edge. The first takes the edge's place, and the others come after all edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rewrite {
    pub controllable: bool,
    /// Conjuncts and updates that come before the edge's own.
    pub guard: Vec<String>,
    pub update: Vec<String>,
    pub drops_update: bool,
}

/// What one entry of the system line makes of its template.
#[derive(Default, PartialEq)]
struct Variant {
    /// For each edge.
    rewrites: Vec<Vec<Rewrite>>,
    /// Parameters that hand a set's arguments down to the template.
    added_parameters: Vec<String>,
    /// The select name of the loops that the plan's monitor needs in committed locations, with their rewrite.
    committed_loop: Option<(String, Rewrite)>,
}

/// One entry of the system line.
pub struct Member<'a> {
    game: &'a Game,
    processes: Vec<ProcessId>,
    /// From the entry down to the template; empty if the template is listed itself.
    chain: Vec<&'a Instance>,
    template: &'a Template,
    /// What the template calls the arguments in its processes' names.
    arguments: Vec<String>,
    asks_for_arguments: std::cell::Cell<bool>,
}

impl Member<'_> {
    /// A conjunct that holds just in these processes, unless they are all.
    pub fn is_one_of(&self, processes: &[ProcessId]) -> Option<String> {
        if processes.len() == self.processes.len() {
            return None;
        }
        self.asks_for_arguments.set(true);
        let case = |&process: &ProcessId| {
            let values = self.game.processes[process].name.split(['(', ',', ')']).skip(1);
            self.arguments
                .iter()
                .zip(values)
                .map(|(name, value)| format!("{name} == {value}"))
                .collect::<Vec<_>>()
                .join(" && ")
        };
        Some(any_of(processes.iter().map(case).collect()))
    }

    /// Fails if the guards of the template cannot trust the arguments' names.
    fn check_arguments(&self) -> Exported<()> {
        let selected =
            self.template.arrows.iter().flat_map(|arrow| &arrow.labels.select).map(|binder| &binder.name);
        let process = &self.game.processes[self.processes[0]];
        for name in &self.arguments {
            let cell = format!("{}.{name}", process.name);
            if self.game.cells.iter().any(|it| it.name == cell)
                || selected.clone().any(|it| *it.text == **name)
            {
                let message = format!(
                    "the processes of `{}` cannot be told apart, since `{name}` is changed or hidden",
                    process.template
                );
                return Err(Box::new(
                    refusal(message).at(process.span).help("make it `const`, and give it a name of its own"),
                ));
            }
        }
        Ok(())
    }
}

/// A conjunct that holds if one of the cases does.
pub fn any_of(cases: Vec<String>) -> String {
    match &cases[..] {
        [] => "false".into(),
        [only] => only.clone(),
        _ => format!("({})", cases.join(" || ")),
    }
}

/// A template and its variants, each with its name. One with the template's own name takes its place.
type Family<'a> = (&'a Template, Vec<(String, Variant)>);

pub struct Variants<'a> {
    original: Original<'a>,
    /// The templates in use.
    templates: FxHashMap<Arc<str>, Family<'a>>,
    pub edits: Vec<Edit>,
}

impl<'a> Variants<'a> {
    /// `edits` are those that the text of an instance needs.
    pub fn new(original: Original<'a>, plan: Option<&Weaver>, edits: &[Edit]) -> Exported<Self> {
        let game = &original.compiled.game;
        let mut actions = FxHashMap::<(ProcessId, usize), Vec<ActionId>>::default();
        for (id, action) in game.actions.iter_enumerated() {
            actions.entry((action.process, action.index as usize)).or_default().push(id);
        }
        let mut members = members(original);
        // A template that is listed itself must keep its name.
        members.sort_by_key(|member| !member.chain.is_empty());
        let mut this = Variants { original, templates: FxHashMap::default(), edits: Vec::new() };
        let mut names = Vec::new();
        for member in &members {
            let variant = variant(member, &actions, plan)?;
            names.push(this.name_for(member, variant));
        }
        for (member, name) in members.iter().zip(names) {
            let variants = &this.templates[&member.template.name.text].1;
            if variants.iter().any(|(name, _)| **name != *member.template.name.text) {
                this.redirect(member, name, edits);
            }
        }
        Ok(this)
    }

    fn name_for(&mut self, member: &Member<'a>, variant: Variant) -> String {
        let own = &member.template.name.text;
        let (_, known) = self.templates.entry(own.clone()).or_insert((member.template, Vec::new()));
        if let Some((name, _)) = known.iter().find(|(_, known)| *known == variant) {
            return name.clone();
        }
        let keeps_name = variant.added_parameters.is_empty() && known.iter().all(|(name, _)| **name != **own);
        let name = match member.chain.first() {
            Some(entry) if !keeps_name => self.original.fresh(&format!("{own}_of_{}", entry.name.text)),
            _ => own.to_string(),
        };
        known.push((name.clone(), variant));
        name
    }

    /// Writes the entry's chain of instances again, so that it ends at the template `target`.
    fn redirect(&mut self, member: &Member, mut target: String, edits: &[Edit]) {
        let Some(entry) = member.chain.first() else { return };
        let (document, sources) = (&self.original.compiled.document, self.original.sources);
        let text = |part: Span| {
            let block = document.system_text.iter().find(|block| block.contains(part)).unwrap_or(&part);
            closed(&document.fragment(sources, *block).edited_part(part, edits))
        };
        let added = if member.asks_for_arguments.get() { &member.arguments[..] } else { &[] };
        let mut lines = Vec::new();
        for (depth, instance) in member.chain.iter().enumerate().rev() {
            let mut parameters: Vec<String> = instance.parameter_text.map(text).into_iter().collect();
            let mut arguments: Vec<String> =
                instance.arguments.iter().map(|argument| text(argument.span)).collect();
            let mut name = instance.name.text.to_string();
            if depth == 0 {
                arguments.extend(
                    entry
                        .parameters
                        .iter()
                        .take(added.len())
                        .map(|parameter| parameter.name.text.to_string()),
                );
            } else {
                name = self.original.fresh(&format!("{name}_of_{}", entry.name.text));
                parameters.extend(added.iter().map(|added| format!("const int {added}")));
                arguments.extend(added.iter().cloned());
            }
            let parameters =
                if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
            lines.push(format!("{name}{parameters} = {target}({});", arguments.join(", ")));
            target = name;
        }
        self.edits.push(Edit { span: entry.span, text: lines.join("\n") });
    }

    pub fn apply(&self, sheet: &mut Sheet) {
        for automaton in std::mem::take(&mut sheet.automata) {
            let Some((template, variants)) = self.templates.get(automaton.name.as_str()) else {
                sheet.automata.push(automaton);
                continue;
            };
            if variants.iter().all(|(name, _)| *name != automaton.name) {
                sheet.automata.push(automaton.clone());
            }
            sheet.automata.extend(
                variants.iter().map(|(name, variant)| rewritten(&automaton, template, name, variant)),
            );
        }
    }
}

fn members(original: Original<'_>) -> Vec<Member<'_>> {
    let (compiled, game) = (original.compiled, &original.compiled.game);
    let mut by_name = FxHashMap::default();
    for item in &compiled.document.items {
        match item {
            Item::Template(template) => by_name.insert(&*template.name.text, item),
            Item::Instance(instance) => by_name.insert(&*instance.name.text, item),
            _ => None,
        };
    }
    let all: Vec<ProcessId> = game.processes.indices().collect();
    let member = |processes: &[ProcessId]| {
        let (mut chain, mut item) = (Vec::new(), by_name.get(compiled.entry_of(processes[0]))?);
        while let Item::Instance(instance) = item {
            chain.push(&**instance);
            item = by_name.get(&*instance.template.text)?;
        }
        let Item::Template(template) = item else { return None };
        let own = |name: &Name| name.text.to_string();
        let arguments = match chain.first() {
            Some(entry) => {
                entry.parameters.iter().map(|it| original.fresh(&format!("own_{}", it.name.text))).collect()
            }
            None => template.parameters.iter().flatten().map(|it| own(&it.name)).collect(),
        };
        Some(Member {
            game,
            processes: processes.to_vec(),
            chain,
            template,
            arguments,
            asks_for_arguments: false.into(),
        })
    };
    all.chunk_by(|&a, &b| compiled.entry_of(a) == compiled.entry_of(b)).filter_map(member).collect()
}

fn variant(
    member: &Member,
    actions: &FxHashMap<(ProcessId, usize), Vec<ActionId>>,
    plan: Option<&Weaver>,
) -> Exported<Variant> {
    let game = member.game;
    let mut variant = Variant { committed_loop: plan.and_then(Weaver::committed_loop), ..Variant::default() };
    for (index, arrow) in member.template.arrows.iter().enumerate() {
        let actions_in = |process: ProcessId| actions.get(&(process, index)).into_iter().flatten().copied();
        // The sender decides, so a receiver is the controller's if any of its selections is.
        let is_controllers = |&process: &ProcessId| {
            actions_in(process).any(|action| game.actions[action].owner == Owner::Controller)
        };
        let (controlled, others): (Vec<ProcessId>, Vec<ProcessId>) =
            member.processes.iter().copied().partition(is_controllers);
        let mut rewrites = Vec::new();
        for (processes, controllable) in [(controlled, true), (others, false)] {
            let own: Vec<ActionId> = processes.iter().flat_map(|&process| actions_in(process)).collect();
            if own.is_empty() {
                continue;
            }
            let plain = Rewrite {
                controllable,
                guard: member.is_one_of(&processes).into_iter().collect(),
                ..Rewrite::default()
            };
            rewrites.extend(match plan {
                Some(plan) => plan.rewrite(plain, &own, member),
                None => vec![plain],
            });
        }
        // The way out of a branchpoint has no actions of its own.
        if rewrites.is_empty() {
            rewrites.push(Rewrite { controllable: arrow.controllable, ..Rewrite::default() });
        }
        variant.rewrites.push(rewrites);
    }
    if member.asks_for_arguments.get() {
        member.check_arguments()?;
        variant.added_parameters =
            if member.chain.is_empty() { Vec::new() } else { member.arguments.clone() };
    }
    Ok(variant)
}

fn rewritten(automaton: &Automaton, template: &Template, name: &str, variant: &Variant) -> Automaton {
    let mut copy = Automaton { name: name.to_owned(), arrows: Vec::new(), ..automaton.clone() };
    for added in &variant.added_parameters {
        let separator = if crate::syntax::has_tokens(&copy.parameters) { ", " } else { "" };
        copy.parameters = format!("{}{separator}const int {added}", closed(&copy.parameters));
    }
    let mut extra = Vec::new();
    for ((arrow, written), rewrites) in automaton.arrows.iter().zip(&template.arrows).zip(&variant.rewrites) {
        let is_loose = written.labels.guard.as_ref().is_some_and(|guard| {
            use ExprKind::*;
            matches!(guard.kind, Or(_) | Imply(_) | Xor(_) | If(_) | Assign(..))
        });
        for (position, rewrite) in rewrites.iter().enumerate() {
            let mut arrow = arrow.clone();
            rewrite.apply(&mut arrow, is_loose);
            if position == 0 {
                copy.arrows.push(arrow);
            } else {
                // It is drawn afresh, beside the first.
                arrow.nails.clear();
                arrow.labels.all.iter_mut().for_each(|label| label.at = None);
                extra.push(arrow);
            }
        }
    }
    copy.arrows.append(&mut extra);
    if let Some((select, rewrite)) = &variant.committed_loop {
        for node in (0..copy.nodes.len())
            .filter(|&node| automaton.nodes[node].urgency == Some(crate::model::Urgency::Committed))
        {
            let mut arrow = super::sheet::Arrow { source: node, target: node, ..Default::default() };
            arrow.labels.add("select", select.clone());
            rewrite.apply(&mut arrow, false);
            copy.arrows.push(arrow);
        }
    }
    copy
}

impl Rewrite {
    /// `is_loose` if the edge's guard binds less tightly than `&&`.
    pub fn apply(&self, arrow: &mut super::sheet::Arrow, is_loose: bool) {
        arrow.controllable = self.controllable;
        if self.drops_update {
            arrow.labels.all.retain(|label| label.kind != "assignment");
        }
        if !self.guard.is_empty() {
            let join =
                |own: &str| if is_loose { format!(" &&\n({})", closed(own)) } else { format!(" &&\n{own}") };
            arrow.labels.prefix("guard", &self.guard.join(" && "), join);
        }
        if !self.update.is_empty() {
            arrow.labels.prefix("assignment", &self.update.join(", "), |own| format!(",\n{own}"));
        }
    }
}
