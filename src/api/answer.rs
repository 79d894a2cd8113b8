//! Answers as plain values, with the model's own names.

use std::fmt;

use super::Time;
use crate::compile::Settings;
use crate::model::{self, Action, Game};
use crate::project::Project;
use crate::report::Report;

/// An outcome, which also displays as the text that the program prints.
#[derive(Clone, Debug)]
pub struct Answer<T> {
    /// What was found.
    pub outcome: T,
    text: String,
    json: String,
}

impl<T> Answer<T> {
    pub(super) fn new(outcome: T, project: &Project, report: Report) -> Self {
        Self::with_settings(outcome, &project.settings, report)
    }

    pub(super) fn with_settings(outcome: T, settings: &Settings, report: Report) -> Self {
        let json = serde_json::Value::Object(report.object(&settings.constants));
        Answer { outcome, text: report.text, json: json.to_string() }
    }

    /// All details, in the fields of the program's `--json`. `clockplan certify` reads a plan in this form.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl<T> fmt::Display for Answer<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// The outcome of [`Model::plan`](super::Model::plan).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Planned {
    /// The earliest of the robust plans with the fewest steps, if it is [`Plan::optimal`].
    Plan(Plan),
    /// It is proved that no robust plan exists within these bounds.
    #[non_exhaustive]
    NoPlan {
        /// `None` if the proof holds for every horizon.
        horizon: Option<Time>,
        /// `None` if the proof holds for any number of steps.
        max_steps: Option<usize>,
    },
    /// Nothing is proved, for this reason.
    Undecided(String),
}

/// Fixed times for the controller's steps that reach the goal safely, whatever the system does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// In order.
    pub steps: Vec<Step>,
    /// Whether the certifier has confirmed it. It cannot when a limit is reached, or stopwatches leave it in doubt.
    pub certified: bool,
    /// Whether it is proved to be the best. It is not when a limit is reached with a certified plan in hand.
    pub optimal: bool,
    /// Inequalities such as `t2 - t1 == 10`. The same steps are robust at all times that meet them.
    pub window: Option<Vec<String>>,
}

/// An edge for the controller to take, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// Counts from the start.
    pub time: Time,
    /// One of the model's [`Process::edges`](super::Process::edges).
    pub edge: Edge,
}

impl Step {
    /// A step of a plan of one's own.
    pub fn new(time: impl Into<Time>, edge: &Edge) -> Self {
        Step { time: time.into(), edge: edge.clone() }
    }
}

/// An edge of one process, with values for its `select` names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// As a query would write it: `Train(1)`.
    pub process: String,
    /// Counts from 0 in its template, in file order.
    pub index: u32,
    /// The location that it leaves.
    pub source: String,
    /// The location or branchpoint that it leads to. In a run, always the location.
    pub target: String,
    /// Each `select` name with its value.
    pub select: Vec<(String, i32)>,
    /// Whether it is the controller's.
    pub controllable: bool,
}

impl Edge {
    pub(super) fn new(game: &Game, action: &Action) -> Self {
        let process = &game.processes[action.process];
        Edge {
            process: process.name.clone(),
            index: action.index,
            source: game.source_of(action).name.clone(),
            target: action.target_name.clone(),
            select: action.select.clone(),
            controllable: action.owner == model::Owner::Controller,
        }
    }
}

/// The outcome of [`Model::certify`](super::Model::certify).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certificate {
    /// No run of any length has a fault.
    Robust,
    /// The run has the fault in its last state.
    Fails(Fault, Run),
    /// Nothing is proved, for this reason.
    Undecided(String),
}

/// How a run beats a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It reaches a state that is not safe.
    Unsafe,
    /// A step is due and cannot be taken.
    Disabled,
    /// The horizon passes without the goal; with no horizon, time passes for ever.
    Late,
    /// It reaches a state from which no run under the plan reaches the goal.
    Stuck,
}

impl Fault {
    pub(super) fn new(fault: crate::plan::Fault) -> Self {
        match fault {
            crate::plan::Fault::Unsafe => Fault::Unsafe,
            crate::plan::Fault::Disabled => Fault::Disabled,
            crate::plan::Fault::Late => Fault::Late,
            crate::plan::Fault::Stuck => Fault::Stuck,
        }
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

/// A run from the initial state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// In order.
    pub moves: Vec<Move>,
    /// The time of its last state.
    pub end: Time,
    /// The index from which the moves can repeat for ever, if the run shows a loop.
    pub loop_start: Option<usize>,
}

/// Edges that are taken together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// Counts from the start.
    pub time: Time,
    /// The sender's or the only one first, then the receivers'.
    pub edges: Vec<Edge>,
}

impl Run {
    pub(super) fn new(game: &Game, run: &model::Run) -> Self {
        let edge = |&edge: &model::EdgeId| Edge {
            target: crate::report::run::target_name(game, edge).to_owned(),
            ..Edge::new(game, game.action_of(edge))
        };
        let taken = |it: &model::TimedMove| Move {
            time: Time(it.time.clone()),
            edges: it.edges.iter().map(edge).collect(),
        };
        let loop_start = if let model::Sequel::Loop(start) = run.sequel { Some(start) } else { None };
        Run { moves: run.moves.iter().map(taken).collect(), end: Time(run.end.clone()), loop_start }
    }
}
