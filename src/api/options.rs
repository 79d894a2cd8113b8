//! The objective, bounds and limits of one question.

use std::time::Duration;

use super::{Error, Handle, Time};
use crate::limits::Limits;
use crate::model::whole_time;
use crate::plan::{Effort, Moments, PlanOptions, Preference, Wish};
use crate::planning::{GivenSpecification, Specification};
use crate::project::GoalText;

/// How a question is put. The defaults are those of the program: the model's first `control:` query
/// that has a goal, bounds that grow as needed, no time limit, and all cores.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    /// The objective, if it is given as a query.
    pub(super) query: Option<String>,
    given: GivenSpecification,
    max_steps: Option<usize>,
    wish: Wish,
    hybrid: bool,
    first: bool,
    timeout: Option<Duration>,
    memory_bytes: Option<u64>,
    threads: Option<usize>,
    handle: Option<Handle>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The objective of a plan as a query, such as `control: A[ safe U goal ]`.
    pub fn objective(mut self, query: &str) -> Self {
        (self.query, self.given.goal) = (Some(query.to_owned()), None);
        self
    }

    /// The objective of a plan as a state to reach, and states to avoid, after the goal too.
    pub fn goal(mut self, goal: &str, avoid: Option<&str>) -> Self {
        let goal = GoalText { goal: goal.to_owned(), avoid: avoid.map(str::to_owned) };
        (self.query, self.given.goal) = (None, Some(goal));
        self
    }

    /// The time by which a plan must reach the goal.
    pub fn horizon(mut self, horizon: impl Into<Time>) -> Self {
        self.given.horizon = Some(horizon.into().0);
        self
    }

    /// Counts times from any moment at which the predicate holds, as `--from` does. It replaces an anchor.
    pub fn start_from(mut self, predicate: &str) -> Self {
        self.given.practice.start = Some((Moments::Holding, predicate.to_owned()));
        self
    }

    /// Counts times from any moment at which the predicate becomes true. It replaces [`Options::start_from`].
    pub fn anchor(mut self, predicate: &str) -> Self {
        self.given.practice.start = Some((Moments::Rising, predicate.to_owned()));
        self
    }

    /// The whole plan may run so much early or late.
    pub fn skew(mut self, skew: impl Into<Time>) -> Self {
        self.given.practice.skew = Some(skew.into().0);
        self
    }

    /// Each step may come so much early or late.
    pub fn jitter(mut self, jitter: impl Into<Time>) -> Self {
        self.given.practice.jitter = Some(jitter.into().0);
        self
    }

    /// Each wait may be shorter or longer by this part of it, which is at most 1.
    pub fn drift(mut self, rate: impl Into<Time>) -> Self {
        self.given.practice.drift = Some(rate.into().0);
        self
    }

    /// Makes every time of a plan a multiple of this, which is above 0.
    pub fn tick(mut self, tick: impl Into<Time>) -> Self {
        self.given.practice.tick = Some(tick.into().0);
        self
    }

    /// Lists all plans with the fewest steps, as [`Plan::windows`](super::Plan::windows).
    pub fn all_windows(mut self) -> Self {
        self.wish.all = true;
        self
    }

    /// Takes the plan with the most room to the edges of its window, in place of the earliest.
    pub fn prefer_margin(mut self) -> Self {
        self.wish.prefer = Preference::Margin;
        self
    }

    /// Stops at the first certified plan, which may not be the best.
    pub fn first(self) -> Self {
        Self { first: true, ..self }
    }

    /// Where no plan exists, gives fixed times as far as they go, and then a strategy.
    pub fn hybrid(self) -> Self {
        Self { hybrid: true, ..self }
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

    /// Lets another thread watch and cancel the question.
    pub fn handle(self, handle: &Handle) -> Self {
        Self { handle: Some(handle.clone()), ..self }
    }

    pub(super) fn limits(&self) -> Limits {
        let cores = crate::limits::cores();
        let limits =
            Limits::new(self.timeout, self.memory_bytes, self.threads.map_or(cores, |most| most.min(cores)));
        match &self.handle {
            Some(handle) => handle.watch(limits),
            None => limits,
        }
    }

    pub(super) fn given(&self) -> Result<&GivenSpecification, Error> {
        let practice = &self.given.practice;
        if practice.drift.as_ref().is_some_and(|it| *it > whole_time(1)) {
            Err(Error::plain("the drift is a rate from 0 to 1"))
        } else if practice.tick == Some(whole_time(0)) {
            Err(Error::plain("the tick must be above 0"))
        } else if self.first && self.wish.needs_windows() {
            Err(Error::plain("`first` does not go with `all_windows` or `prefer_margin`"))
        } else {
            Ok(&self.given)
        }
    }

    pub(super) fn plan_options(&self, specification: &Specification) -> PlanOptions {
        PlanOptions {
            max_steps: self.max_steps,
            wish: self.wish,
            hybrid: self.hybrid,
            first: self.first,
            with_effects: true,
            leeway: Some(Effort::Little),
            ..specification.plan_options()
        }
    }
}
