//! The JSON of edges, runs, steps and windows.

use indexmap::IndexMap;
use serde::Serialize;

use super::TimeJson;
use crate::model::*;
use crate::plan::{Step, Window};

/// An edge of one process, with values for its `select` names.
#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct EdgeJson {
    process: String,
    /// Counts from 0 in its template, in file order.
    edge: u32,
    source: String,
    target: String,
    select: IndexMap<String, i32>,
    /// The edges out of the branchpoints on the way.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    branches: Vec<u32>,
}

impl EdgeJson {
    /// Up to its first branchpoint.
    pub fn of_action(game: &Game, action: ActionId) -> Self {
        let action = &game.actions[action];
        Self {
            process: game.processes[action.process].name.clone(),
            edge: action.index,
            source: game.source_of(action).name.clone(),
            target: action.target_name.clone(),
            select: action.select.iter().cloned().collect(),
            branches: Vec::new(),
        }
    }

    pub fn new(game: &Game, edge: EdgeId) -> Self {
        Self {
            target: crate::report::run::target_name(game, edge).to_owned(),
            branches: game.edges[edge].branches.clone(),
            ..Self::of_action(game, game.edges[edge].action)
        }
    }
}

/// Moves from the initial state. A last one with no edges is a final delay.
#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RunJson(Vec<MoveJson>);

#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct MoveJson {
    time: TimeJson,
    /// The sender first.
    edges: Vec<EdgeJson>,
}

impl RunJson {
    pub fn new(game: &Game, run: &Run) -> Self {
        let entry = |time: &Time, edges: &[EdgeId]| MoveJson {
            time: time.into(),
            edges: edges.iter().map(|&edge| EdgeJson::new(game, edge)).collect(),
        };
        let moves = run.moves.iter().map(|it| entry(&it.time, &it.edges));
        Self(moves.chain(crate::report::run::has_last_delay(run).then(|| entry(&run.end, &[]))).collect())
    }
}

/// An edge for the controller to take, and when.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct StepJson {
    time: TimeJson,
    #[serde(flatten)]
    edge: EdgeJson,
    /// Of the edge's text, so that `certify` notices a change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
}

impl StepJson {
    pub fn new(game: &Game, Step { time, action }: &Step) -> Self {
        Self { time: time.into(), edge: EdgeJson::of_action(game, *action), fingerprint: None }
    }
}

/// Inequalities on the times t1, t2, ... of steps, such as "t2 - t1 == 10".
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ConstraintsJson(Vec<String>);

impl From<&Window> for ConstraintsJson {
    fn from(window: &Window) -> Self {
        Self(window.inequalities().iter().map(|it| it.written(Time::to_string)).collect())
    }
}

/// Steps that are a robust plan at all times that meet the constraints.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct WindowJson {
    steps: Vec<EdgeJson>,
    constraints: ConstraintsJson,
}

impl WindowJson {
    pub fn new(game: &Game, window: &Window) -> Self {
        let steps = window.actions.iter().map(|&action| EdgeJson::of_action(game, action)).collect();
        Self { steps, constraints: window.into() }
    }
}
