//! The planning problem: what a plan is, what it is judged against, and how it can fail.

mod anchor;
mod bounds;
mod deadline;
mod grid;
mod options;
mod task;
mod times;
mod tolerance;

pub use anchor::{Anchor, Moments};
pub use bounds::{Bounds, Cutoffs, doubled};
pub use deadline::{deadline, goal_in_time, without_deadline};
pub use grid::{Grid, scale_of, scaled};
pub use options::{Effort, PlanEngine, PlanOptions, Preference, Wish};
pub use task::Task;
pub use times::{Gap, is_earlier, last_first, last_time, time_between, time_of_step};
pub use tolerance::Tolerance;

use crate::limits::Limits;
use crate::model::{ActionId, Analysed, Game, Objective, Owner, Run, Stop, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub time: Time,
    pub action: ActionId,
}

/// One question to BMC.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub game: &'a Game,
    pub objective: &'a Objective,
    pub horizon: &'a Time,
    pub max_steps: usize,
    pub limits: &'a Limits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Unsafe,
    Disabled,
    Late,
    Stuck,
}

/// A run under a plan that shows a fault in its last state.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    pub fault: Fault,
    pub run: Run,
    /// The time in the run from which the plan's times count: 0, unless the plan is anchored.
    pub origin: Time,
    /// Whether the run has been in a goal state.
    pub is_past_goal: bool,
    /// With a tolerance, the steps at the times that they have in the run, and after it.
    pub actual: Option<Vec<Step>>,
}

impl Failure {
    /// The origin, unless it is the start of the run.
    pub fn anchor_time(&self) -> Option<&Time> {
        Some(&self.origin).filter(|&origin| *origin != Time::default())
    }

    /// The number of the plan's steps in the run.
    pub fn steps_taken(&self, game: &Game) -> usize {
        self.run.moves.iter().filter(|it| game.owner_of(&it.edges) == Owner::Controller).count()
    }
}

/// For work on a part of the system or past the horizon, where a doubt or an invalid evaluation is no error of the
/// question. It then shows nothing.
pub fn unless_undecided<T: Default>(result: Analysed<T>) -> Analysed<T> {
    match result {
        Err(Stop::Invalid { .. } | Stop::Undecided { .. }) => Ok(T::default()),
        result => result,
    }
}
