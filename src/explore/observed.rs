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
    /// These, and those that show what a step does.
    AskedOrControlled,
}

/// What must stay as it is if a reduction leaves out moves or states. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interest {
    /// Which of the observed states are reachable.
    States,
    /// How runs from them can go on and end.
    MaximalRuns,
    /// What each player can force.
    Games,
    /// The same where the controller's steps are given by name.
    Plans,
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
    pub interest: Interest,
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
            interest: Interest::States,
            scale: 1,
            supervisor: None,
        }
    }

    /// Whether a discrete state may stand for another that behaves like it. A supervisor depends on more than is observed.
    pub fn allows_stand_ins(&self) -> bool {
        !self.names_states && self.supervisor.is_none()
    }

    /// Whether a state may have other values than a run gives it, and fewer clocks than its locations need.
    pub fn allows_forgetting(&self) -> bool {
        self.variables != Variables::All && self.allows_stand_ins()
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
