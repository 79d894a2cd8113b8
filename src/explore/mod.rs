//! The game on zones: symbolic successors, search, liveness and exact runs.
//!
//! A zone has only the clocks that still matter in its discrete state, as listed by the state's
//! [`Frame`]. A caller may append clocks of its own, which every move leaves alone.

mod antichain;
mod arena;
mod backward;
mod clock_bounds;
mod diagonals;
mod forward;
mod frame;
mod independence;
mod interruption;
mod layout;
mod liveness;
mod observed;
mod representative;
mod search;
mod states;
mod stepper;
mod system;
mod timing;
mod unfolding;
mod walk;
mod zeno;
mod zone_graph;

pub use arena::{Arena, Course, NodeId, Sets, Via};
pub use backward::{Backward, Estimate};
pub use forward::{PassedWaiting, Waiting};
pub use frame::{Frame, named_constraint};
pub use interruption::Interruption;
pub use liveness::{Continuation, Lasting, Liveness};
pub use observed::{Haste, Observed, Precision, Supervisor};
pub use search::{Finding, Halt, Hit, Judgement, Order, Rival, Search, SearchEnd, Statistics, Witness};
pub use states::{Directory, StateId};
pub use system::System;
pub use timing::{Leg, SymbolicPath, replayed, unconfirmed};
pub use zone_graph::{ClockStep, Transition, ZoneGraph};

pub use walk::Walks;
