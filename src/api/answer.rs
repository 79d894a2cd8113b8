//! An outcome with its text, its JSON and its warnings.

use std::fmt;

use super::{Diagnostic, Run};
use crate::compile::Settings;
use crate::project::Project;
use crate::report::Report;
use crate::report::json::LineJson;

/// An outcome, which also displays as the text that the program prints.
#[derive(Clone, Debug)]
pub struct Answer<T> {
    /// What was found.
    pub outcome: T,
    text: String,
    json: String,
    warnings: Vec<Diagnostic>,
    pub(super) time_lock: Option<TimeLock>,
}

impl<T> Answer<T> {
    pub(super) fn new(outcome: T, project: &Project, report: Report) -> Self {
        let warnings =
            project.files.diagnostics.iter().chain(&report.diagnostics).filter(|it| !it.is_error());
        let warnings = warnings.map(|it| Diagnostic::new(&project.files.sources, it)).collect();
        Answer { warnings, ..Self::without_project(outcome, &project.settings, report) }
    }

    pub(super) fn without_project(outcome: T, settings: &Settings, report: Report) -> Self {
        let json = LineJson::new(&settings.constants, &report.json).to_string();
        Answer { outcome, text: report.text, json, warnings: Vec::new(), time_lock: None }
    }

    /// About this question, such as that a stored plan was made for another objective.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// All details, in the fields of the program's `--json`. That of a plan is its stored form.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl Answer<Verdict> {
    /// For a game that is won without reaching a goal: whether it may be won only by letting time stop, which no
    /// real system does.
    pub fn time_lock(&self) -> Option<&TimeLock> {
        self.time_lock.as_ref()
    }
}

impl<T> fmt::Display for Answer<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// The outcome of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// With a witness, if the kind of query has one.
    Satisfied(Option<Run>),
    /// With a counterexample, if the kind of query has one.
    NotSatisfied(Option<Run>),
    /// Nothing is proved, for this reason.
    Undecided(String),
}

/// Why a game that is won may be worth less than it seems.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeLock {
    /// Every winning strategy lets time stop. After this run, no safe play lets it pass for ever.
    Needed(Run),
    /// The check was cut short.
    Unknown,
}
