//! Forward search with aLU subsumption (Herbreteau, Srivathsan, Walukiewicz 2012), on several threads.
//!
//! A zone is dropped only if a stored one simulates each of its values, so an empty waiting list means that every
//! reachable state is simulated by one that was seen.
//!
//! A `worker` takes a zone from the `queue` and expands it. Its `intake` puts the successors in the `store` and the queue,
//! and looks for the `targets` in them. `shared` is what all workers see, and `schedule` runs them in phases.

mod intake;
mod queue;
mod schedule;
mod shared;
mod store;
mod targets;
mod worker;

use super::{Frame, System};
use crate::limits::Limits;
use crate::model::*;
use crate::zone::Federation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Breadth first, except that zones which are likely to replace others go ahead (after Herbreteau
    /// and Tran 2015).
    LargeFirst,
    /// Finds the path with the fewest moves.
    Shortest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub explored: u64,
    pub stored: u64,
}

impl std::ops::AddAssign for Statistics {
    fn add_assign(&mut self, more: Statistics) {
        self.explored += more.explored;
        self.stored += more.stored;
    }
}

/// States in which a target holds.
pub struct Hit<'a, 's> {
    pub target: usize,
    /// In their discrete state.
    pub machine: &'a mut Machine<'s>,
    pub frame: &'a Frame,
    pub values: &'a Federation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    GoOn,
    /// The hit is the target's witness.
    Settled,
    /// As `Settled`, and the search ends.
    Done,
}

/// The moves that lead to a hit, and what the clocks may be after a last delay.
#[derive(Clone, Debug)]
pub struct Witness {
    pub moves: Vec<Vec<EdgeId>>,
    pub clocks: Condition,
}

/// Why a search was cut short.
#[derive(Clone, Debug)]
pub enum Halt {
    Stop(Stop),
    /// Hopeful precision has not been enough.
    TooCoarse,
    /// An evaluation fails at the end of the witness, in the model or in a target.
    Invalid {
        invalid: Box<Invalid>,
        target: Option<usize>,
        witness: Witness,
    },
}

/// How a search ended. Only a complete one shows that what it has not seen does not exist.
#[derive(Clone, Debug)]
#[must_use]
pub enum SearchEnd {
    /// Every zone has been expanded.
    Complete,
    /// The judge has ended it, or has settled every target.
    Judged,
    Halted(Halt),
}

/// What a search has shown of one target.
#[derive(Clone, Debug)]
pub enum Finding {
    Settled(Witness),
    /// The search was complete, and the judge has settled on no hit.
    RuledOut,
    /// The search ended before it could tell, or a [`Rival`] has settled it.
    Open,
}

#[must_use]
pub struct SearchOutcome {
    /// One for each target.
    pub findings: Vec<Finding>,
    pub end: SearchEnd,
    pub statistics: Statistics,
    /// Whether no delay beside stopped clocks has added values that no run has. Only known with `every_zone`.
    pub is_exact: bool,
}

pub struct Search<'s> {
    pub system: &'s System<'s>,
    /// The system must observe them.
    pub targets: &'s [&'s Condition],
    /// Whether the judge cares for the clocks even where a target mentions none.
    pub every_zone: bool,
    pub order: Order,
    pub limits: &'s Limits,
}

/// Looks for the targets by other means, in turns with a search.
pub trait Rival {
    /// It is given the effort that the search has made, its figures, and the targets that are open. It answers with those that it has settled.
    fn take_turn(&mut self, effort: u64, statistics: Statistics, open: &[usize]) -> Vec<usize>;
}
