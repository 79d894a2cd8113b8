//! What a plan's JSON keeps so that it is later checked against the same game.

use serde_json::Value;

use super::Report;
use crate::plan::Step;
use crate::project::{Fingerprints, Project};

pub fn add_controller(report: &mut Report, project: &Project) {
    project.settings.controller.as_deref().inspect(|&names| report.set("controller", names));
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
