//! Runs with exact times.

use super::EdgeId;

/// An exact point in time, or a delay.
pub type Time = crate::rational::Rational;

pub fn whole_time(value: impl Into<num_bigint::BigInt>) -> Time {
    Time::from_integer(value.into())
}

#[derive(Clone, Debug, PartialEq)]
pub struct TimedMove {
    pub time: Time,
    /// As in [`Move::edges`](super::Move::edges).
    pub edges: Vec<EdgeId>,
}

/// A run from the initial state.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub moves: Vec<TimedMove>,
    /// The time of its last state: a final delay leads there from the last move.
    pub end: Time,
    pub sequel: Sequel,
}

/// What follows the part of a run that is written down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sequel {
    /// The run has shown what it should.
    #[default]
    Irrelevant,
    /// The moves from this index on can repeat for ever, not always with the same delays.
    Loop(usize),
    /// Time passes for ever.
    Waits,
    /// Neither a move nor a delay is possible.
    Stops,
}
