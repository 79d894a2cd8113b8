//! Edges and runs, with the model's own names.

use super::Time;
use crate::model::{self, Action, Game};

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
