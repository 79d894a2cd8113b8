//! Rewrites edges for each entry of the system line, and copies a template whose entries differ.
//!
//! The processes of a set such as `P(0)`, `P(1)` keep their names, and so one template. Where they
//! differ, an edge is doubled and its guards ask for the process's arguments.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::member::{Member, members};
use super::plan::Weaver;
use super::rewrite::Rewrite;
use super::sheet::{Sheet, SheetArrow, SheetTemplate, closed};
use super::{Exported, Original};
use crate::model::{ActionId, Owner, ProcessId, Urgency};
use crate::source::Span;
use crate::syntax::{Edit, Template, ast};

/// What one entry of the system line makes of its template.
#[derive(Default, PartialEq)]
struct Variant {
    /// For each edge.
    rewrites: Vec<Vec<Rewrite>>,
    /// Parameters that hand a set's arguments down to the template.
    added_parameters: Vec<String>,
    /// The loop that the plan's monitor needs in committed locations.
    committed_loop: Option<Rewrite>,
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

fn rewritten(automaton: &SheetTemplate, template: &Template, name: &str, variant: &Variant) -> SheetTemplate {
    let mut copy = SheetTemplate { name: name.to_owned(), arrows: Vec::new(), ..automaton.clone() };
    for added in &variant.added_parameters {
        let separator = if crate::syntax::has_tokens(&copy.parameters) { ", " } else { "" };
        copy.parameters = format!("{}{separator}const int {added}", closed(&copy.parameters));
    }
    let mut extra = Vec::new();
    for ((arrow, written), rewrites) in automaton.arrows.iter().zip(&template.arrows).zip(&variant.rewrites) {
        let is_loose = written.labels.guard.as_ref().is_some_and(ast::Expr::binds_looser_than_and);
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
    if let Some(rewrite) = &variant.committed_loop {
        for node in
            (0..copy.nodes.len()).filter(|&node| automaton.nodes[node].urgency == Some(Urgency::Committed))
        {
            let mut arrow = SheetArrow { source: node, target: node, ..Default::default() };
            rewrite.apply(&mut arrow, false);
            copy.arrows.push(arrow);
        }
    }
    copy
}
