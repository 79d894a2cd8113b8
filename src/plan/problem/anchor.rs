//! The moments from which a plan's times count, where that is not the start of the system.

use crate::model::{Condition, Stop};

/// The plan must be robust from each of them. What comes before is not judged.
#[derive(Clone, Debug, PartialEq)]
pub struct Anchor {
    pub condition: Condition,
    pub moments: Moments,
}

/// Before the controller has moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moments {
    /// The condition becomes true, or holds at the start.
    Rising,
    /// It holds, and no process is committed.
    Holding,
}

impl Anchor {
    pub fn never_comes(&self) -> Stop {
        Stop::undecided(match self.moments {
            Moments::Rising => "the anchor never becomes true before the controller moves",
            Moments::Holding => "the condition of --from never holds before the controller moves",
        })
    }
}
