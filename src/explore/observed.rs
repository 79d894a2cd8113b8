//! What an analysis asks about states, which decides how much zones may forget.

use super::Supervisor;
use crate::model::*;
use crate::zone::LuBounds;

/// Which clock values may stand for each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// One that can do all that another can stands for it. The observed conditions are only sought.
    Reachability,
    /// As `Reachability`, even where it matters that no move is possible. That is then looked for among
    /// all the values that a zone stands for, and if only those show it, the analysis ends as too coarse.
    Hopeful,
    /// Only those that can do exactly the same.
    Regions,
}

/// Which variables must have the values that a run gives them. The others are reset while they are dead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variables {
    All,
    /// Those in the observed conditions and values.
    Asked,
    /// These, and those that an edge of the controller writes.
    AskedOrControlled,
}

/// What an analysis will ask about states.
#[derive(Clone)]
pub struct Observed<'a> {
    pub conditions: Vec<&'a Condition>,
    pub values: Vec<&'a Expr>,
    /// Clocks to keep in every state, with LU bounds in scaled time.
    pub clocks: Vec<(ClockId, LuBounds)>,
    pub precision: Precision,
    /// Whether each state must be the very one that a run leads to, and not only one that behaves like it.
    pub names_states: bool,
    pub variables: Variables,
    /// Whether it matters that a run from a hit gets stuck, although no condition says `deadlock`.
    pub follows_runs: bool,
    /// Units of a zone in one unit of the model's time.
    pub scale: i64,
    pub supervisor: Option<&'a dyn Supervisor>,
}

impl<'a> Observed<'a> {
    pub fn new(conditions: impl IntoIterator<Item = &'a Condition>, precision: Precision) -> Self {
        let conditions = conditions.into_iter().collect();
        Self {
            conditions,
            values: Vec::new(),
            clocks: Vec::new(),
            precision,
            names_states: false,
            variables: Variables::All,
            follows_runs: false,
            scale: 1,
            supervisor: None,
        }
    }

    /// Such an analysis notices every move: as long as one is left, no run is stuck.
    pub fn asks_if_stuck(&self) -> bool {
        self.follows_runs || self.conditions.iter().any(|it| it.mentions_deadlock())
    }

    /// Whether a discrete state may stand for another that behaves like it. A supervisor depends on more than is observed.
    pub fn allows_stand_ins(&self) -> bool {
        !self.names_states && self.supervisor.is_none()
    }

    /// Restricts the game, if there is a supervisor.
    pub fn under(mut self, supervisor: Option<&'a dyn Supervisor>) -> Self {
        if let Some(supervisor) = supervisor {
            self.conditions.extend(supervisor.conditions());
            self.precision = Precision::Regions;
        }
        Self { supervisor, ..self }
    }
}
