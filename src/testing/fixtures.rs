//! What many tests need before they can ask an engine.

use std::sync::LazyLock;

use crate::limits::Limits;
use crate::planning::GivenSpecification;
use crate::project::{Files, GoalText, Project};

/// As `Limits::default`, for loops: that asks the system for its memory, which takes longer than most random games do.
pub fn no_limits() -> Limits {
    static FIRST: LazyLock<Limits> = LazyLock::new(Limits::default);
    FIRST.for_job()
}

/// As `plan MODEL --goal GOAL` reads them.
pub fn project_with_goal(model: &str, goal: &str) -> (Project, GivenSpecification) {
    let mut files = Files::default();
    let file = files.sources.add("model.xta", model.to_owned());
    let project = Project::compile(files, file, &[], Default::default(), &Limits::default()).ok().unwrap();
    let goal = Some(GoalText { goal: goal.into(), avoid: None });
    (project, GivenSpecification { goal, ..Default::default() })
}
