//! The objective, bounds and limits of one question.

use std::time::Duration;

use super::Time;
use crate::limits::Limits;

/// How a question is put. The defaults are those of the program: the model's first `control:` query
/// that has a goal, bounds that grow as needed, no time limit, and all cores.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) objective: Objective,
    pub(super) horizon: Option<Time>,
    pub(super) max_steps: Option<usize>,
    timeout: Option<Duration>,
    memory_bytes: Option<u64>,
    threads: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Objective {
    #[default]
    OfModel,
    Query(String),
    Goal {
        goal: String,
        avoid: Option<String>,
    },
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The objective of a plan as a query, such as `control: A[ safe U goal ]`.
    pub fn objective(self, query: &str) -> Self {
        Self { objective: Objective::Query(query.to_owned()), ..self }
    }

    /// The objective of a plan as a state to reach, and states to avoid, after the goal too.
    pub fn goal(self, goal: &str, avoid: Option<&str>) -> Self {
        Self { objective: Objective::Goal { goal: goal.to_owned(), avoid: avoid.map(str::to_owned) }, ..self }
    }

    /// The time by which a plan must reach the goal.
    pub fn horizon(self, horizon: impl Into<Time>) -> Self {
        Self { horizon: Some(horizon.into()), ..self }
    }

    /// The most steps that a plan may have.
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// After this long, the answer is undecided.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Once the whole process holds this many bytes, the answer is undecided.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory_bytes: Some(bytes), ..self }
    }

    /// The most threads to work on.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(super) fn limits(&self) -> Limits {
        let cores = crate::limits::cores();
        Limits::new(self.timeout, self.memory_bytes, self.threads.map_or(cores, |most| most.min(cores)))
    }
}
