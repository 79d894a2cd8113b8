//! What a stored plan was made for, and warnings where it is checked for something else.

use std::collections::BTreeMap;

use crate::project::{Aim, Practice, Project, Unit};
use crate::source::{Code, Diagnostic, Span};
use crate::syntax::Fragment;

/// A plan that is written by hand has none of these.
#[derive(Default)]
pub struct PlanOrigin {
    pub set: BTreeMap<String, i32>,
    pub practice: Practice,
    pub objective: Option<String>,
    /// Empty if the model's own marks counted; `None` if the file does not tell.
    pub controller: Option<Vec<String>>,
    pub unit: Option<Unit>,
    /// The start of the file.
    pub span: Span,
}

fn canonical(text: &str) -> String {
    Fragment::loose(text).canonical()
}

/// `--goal G` and `control: A<> G` are one objective.
fn canonical_objective(text: &str) -> String {
    let text = canonical(text);
    text.strip_prefix("control : A < > ").map_or(text.clone(), |goal| format!("reach {goal}"))
}

impl Project {
    /// `practice` is the one that the plan is checked with.
    pub fn compare_with_origin(&mut self, origin: &PlanOrigin, aim: &Aim, practice: &Practice) {
        let mut differences = Vec::new();
        for (name, value) in &origin.set {
            let now = match self.settings.constants.iter().find(|(own, _)| own == name) {
                Some((_, own)) if own == value => continue,
                Some(_) => "with another value",
                None => "without that",
            };
            differences.push((
                format!("with {name} = {value}"),
                now.to_owned(),
                format!("give --set {name}={value}"),
            ));
        }
        if let Some((stored, given)) =
            origin.unit.zip(self.notation.unit).filter(|(stored, given)| stored != given)
        {
            differences.push((
                format!("with --unit {stored}"),
                format!("with --unit {given}"),
                "leave out --unit".into(),
            ));
        }
        if let Some(stored) = &origin.objective
            && canonical_objective(stored) != canonical_objective(&aim.text)
        {
            let help = "give that objective with --query, or with --goal and --avoid";
            differences.push((format!("for `{stored}`"), format!("for `{}`", aim.text), help.into()));
        }
        if let Some(((made, stored), (checked, given))) =
            origin.practice.start.as_ref().zip(practice.start.as_ref())
            && (made, canonical(stored)) != (checked, canonical(given))
        {
            let (made, checked) = (made.name(), checked.name());
            differences.push((
                format!("with {} `{stored}`", if made == "anchor" { "the anchor" } else { "--from" }),
                format!("with --{checked} `{given}`"),
                format!("leave out --{checked}"),
            ));
        }
        for ((name, stored), (_, given)) in
            origin.practice.tolerance_parts().into_iter().zip(practice.tolerance_parts())
        {
            if let Some((stored, given)) = stored.zip(given).filter(|(stored, given)| given < stored) {
                differences.push((
                    format!("for {name} {stored}"),
                    format!("for only {given}"),
                    format!("leave out --{name}"),
                ));
            }
        }
        if let Some((stored, given)) = origin.controller.as_ref().zip(self.settings.controller.as_ref())
            && self.compiled.processes_named(stored) != self.compiled.processes_named(given)
        {
            let made = match &stored[..] {
                [] => "without --controller".to_owned(),
                names => format!("with --controller {}", names.join(",")),
            };
            let checked = format!("with --controller {}", given.join(","));
            differences.push((made, checked, "leave out --controller".into()));
        }
        self.files.diagnostics.extend(differences.into_iter().map(|(made, checked, help)| {
            Diagnostic::warning(Code::BadPlan, format!("the plan was made {made}, and is checked {checked}"))
                .at(origin.span)
                .help(format!("to check what it was made for, {help}"))
        }));
        self.warn_without_environment();
    }

    /// Against no opponent, a plan is robust for the wrong reason.
    fn warn_without_environment(&mut self) {
        let (game, senders_decide) = (self.game(), self.settings.controller.is_some());
        let is_move = |action: &crate::model::Action| {
            let is_foreign = action.owner == crate::model::Owner::Environment;
            action.edges.len() > 1 || (is_foreign && !(senders_decide && action.receives()))
        };
        if !game.live_actions().any(is_move) {
            let message = "the environment has no move at all, so nothing happens but the plan's own steps";
            let help = "name just the processes that the plan controls with --controller, or mark the others' edges as uncontrollable";
            self.files.diagnostics.push(Diagnostic::warning(Code::NoEnvironment, message).help(help));
        }
    }
}
