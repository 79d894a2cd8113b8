//! Finds the edge that a step of a stored plan names.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::bad_plan;
use crate::model::*;
use crate::project::Project;
use crate::source::{Code, Diagnostic, did_you_mean};

/// All that it gives must fit the edge.
#[derive(Deserialize)]
pub struct EdgeName {
    pub process: String,
    pub edge: Option<u32>,
    pub source: Option<String>,
    pub target: Option<String>,
    #[serde(default)]
    pub select: BTreeMap<String, i32>,
    pub fingerprint: Option<String>,
}

/// The fingerprints of edges, computed for a template when it is first asked about.
pub struct Fingerprints<'a> {
    project: &'a Project,
    known: FxHashMap<&'a str, Vec<String>>,
}

impl<'a> Fingerprints<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, known: FxHashMap::default() }
    }

    pub fn of(&mut self, action: &Action) -> Option<&str> {
        self.of_process(action.process).get(action.index as usize).map(String::as_str)
    }

    /// By the index of the edge.
    fn of_process(&mut self, process: ProcessId) -> &[String] {
        let Project { files, compiled, .. } = self.project;
        let (name, document) = (&compiled.game.processes[process].template, &compiled.document);
        self.known.entry(name).or_insert_with(|| {
            document.template(name).map_or(Vec::new(), |it| document.fingerprints(&files.sources, it))
        })
    }
}

impl EdgeName {
    /// With a warning if the edge has changed since the plan was made.
    pub(super) fn action(
        &self,
        prints: &mut Fingerprints,
    ) -> Result<(ActionId, Option<Diagnostic>), Diagnostic> {
        let project = prints.project;
        let (game, name) = (project.game(), self.process.split_whitespace().collect::<String>());
        let process = game.processes.position(|it| it.name == name).ok_or_else(|| {
            bad_plan(format!("the model has no process `{name}`"))
                .maybe_help(did_you_mean(&name, game.processes.iter().map(|it| &*it.name)))
        })?;
        if self.edge.is_none() && (self.source.is_none() || self.target.is_none()) {
            return Err(bad_plan("the step does not say which edge to take")
                .help("give \"edge\", or both \"source\" and \"target\""));
        }
        let own: Vec<_> = game.actions.iter_enumerated().filter(|(_, it)| it.process == process).collect();
        let prints = if self.fingerprint.is_some() { prints.of_process(process) } else { &[] };
        let is_same = |action: &Action| {
            self.fingerprint.is_some() && prints.get(action.index as usize) == self.fingerprint.as_ref()
        };
        let mut named = own.clone();
        named.retain(|(_, action)| self.fits(game, action, is_same(action)));
        if named.iter().any(|(_, action)| is_same(action)) {
            named.retain(|(_, action)| is_same(action));
        } else if let Some((_, moved)) = own.iter().find(|(_, action)| is_same(action))
            && let Some(old) = self.edge
            && !own.iter().any(|(_, action)| action.index == old && is_same(action))
        {
            // Whoever carries the plan out goes by the index, so following the edge would certify another plan.
            let new = moved.index;
            return Err(bad_plan(format!(
                "the edge of `{name}` that this step was made for is now {new}, not {old}"
            ))
            .label(moved.span, "it is here")
            .help(format!("write \"edge\": {new}, or make the plan again")));
        }
        let id = only_step(game, &name, &own, &named)?;
        let action = &game.actions[id];
        let changed = (self.fingerprint.is_some() && !is_same(action)).then(|| {
            let message = format!("edge {} of `{name}` has changed since the plan was made", action.index);
            Diagnostic::warning(Code::BadPlan, message)
                .label(action.span, "the step now takes this edge")
                .help("see that it is still the step that you mean, or make the plan again")
        });
        Ok((id, changed))
    }

    /// The fingerprint vouches for ends that have no name, whose ids the editor renumbers.
    fn fits(&self, game: &Game, action: &Action, is_same: bool) -> bool {
        let is_end = |given: &Option<String>, name: &str| {
            given
                .as_ref()
                .is_none_or(|it| it == name || (is_same && it.starts_with('_') && name.starts_with('_')))
        };
        self.edge.is_none_or(|edge| edge == action.index)
            && is_end(&self.source, &game.source_of(action).name)
            && is_end(&self.target, &action.target_name)
            && (self.select.iter())
                .all(|(name, value)| action.select.iter().any(|it| (&it.0, &it.1) == (name, value)))
    }
}

/// The one step among the `named` actions of a process.
fn only_step(
    game: &Game,
    name: &str,
    own: &[(ActionId, &Action)],
    named: &[(ActionId, &Action)],
) -> Result<ActionId, Diagnostic> {
    let steps: Vec<_> = named.iter().filter(|(_, action)| action.is_step()).collect();
    match (&steps[..], named.first()) {
        ([(id, _)], _) => Ok(*id),
        ([], None) => {
            const LISTED: usize = 12;
            let mut edges: Vec<String> = own
                .iter()
                .filter(|(_, it)| it.is_step())
                .map(|(_, it)| format!("{} ({} -> {})", it.index, game.source_of(it).name, it.target_name))
                .collect();
            edges.dedup();
            edges.truncate(LISTED);
            let help =
                (!edges.is_empty()).then(|| format!("its controllable edges include {}", edges.join(", ")));
            Err(bad_plan(format!("`{name}` has no edge that fits all of this step")).maybe_help(help))
        }
        ([], Some((_, action))) => {
            let why = if action.receives() {
                "receives, and only the sender takes a step"
            } else {
                "is the environment's"
            };
            Err(bad_plan(format!("edge {} of `{name}` {why}", action.index))
                .label(action.span, "this edge")
                .help("--controller says who owns the edges"))
        }
        ([(_, first), (_, second), ..], _) => {
            let missing = if first.index == second.index {
                "\"select\" with a value for each name"
            } else {
                "\"edge\", counted from 0"
            };
            Err(bad_plan(format!("several edges of `{name}` fit this step")).help(format!("add {missing}")))
        }
    }
}
