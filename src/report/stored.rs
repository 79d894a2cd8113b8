//! What a plan's JSON keeps so that it is later checked against the same game.

use serde_json::Value;

use super::Report;
use crate::plan::Step;
use crate::project::{Fingerprints, Practice, Project};

pub fn add_options(report: &mut Report, project: &Project) {
    project.settings.controller.as_deref().inspect(|&names| report.set("controller", names));
    project.notation.unit.inspect(|unit| report.set("unit", unit.to_string()));
}

pub fn add_practice(report: &mut Report, practice: &Practice) {
    practice.start.iter().for_each(|(moments, text)| report.set(moments.name(), text.as_str()));
    for (name, value) in practice.errors().into_iter().chain([("tick", practice.tick.as_ref())]) {
        value.inspect(|value| report.set(name, value.to_string()));
    }
}

/// For a report that has these `steps`.
pub fn add_fingerprints(report: &mut Report, project: &Project, steps: &[Step]) {
    let mut prints = Fingerprints::new(project);
    let written = report.json.get_mut("steps").and_then(Value::as_array_mut);
    for (json, step) in written.into_iter().flatten().zip(steps) {
        let action = &project.game().actions[step.action];
        json["fingerprint"] = prints.of(action.process).get(action.index as usize).cloned().into();
    }
}
