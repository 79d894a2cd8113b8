//! The entries of the system line, and how a guard tells the processes of one apart.

use rustc_hash::FxHashMap;

use super::rewrite::any_of;
use super::{Exported, Original, refusal};
use crate::model::{Game, ProcessId};
use crate::syntax::ast::Name;
use crate::syntax::{Instance, Item, Template};

/// One entry of the system line.
pub struct Member<'a> {
    pub game: &'a Game,
    pub processes: Vec<ProcessId>,
    /// From the entry down to the template; empty if the template is listed itself.
    pub chain: Vec<&'a Instance>,
    pub template: &'a Template,
    /// What the template calls the arguments in its processes' names.
    pub arguments: Vec<String>,
    /// Whether a guard from [`Self::is_one_of`] needs them.
    pub asks_for_arguments: std::cell::Cell<bool>,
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
    pub fn check_arguments(&self) -> Exported<()> {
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

pub fn members(original: Original<'_>) -> Vec<Member<'_>> {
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
