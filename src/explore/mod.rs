//! The game on zones: symbolic successors, search, liveness and exact runs.
//!
//! A zone has only the clocks that still matter in its discrete state, as listed by the state's
//! [`Frame`]. A caller may append clocks of its own, which every move leaves alone.
//!
//! - Preparation: a `system` is a game with what is `observed` of it, and perhaps a `supervisor`. `clock_bounds` and
//!   `diagonals` decide what its zones may forget, and `layout` packs its discrete states.
//! - Successors: `stepper` computes them with all `reductions`, and `zone_graph` keeps them, with its `states`.
//! - The core: the loop in `forward`, and the `waiting` list. Each engine brings its own passed list.
//! - On the fly: `search` for reachability, with `antichain` for subsumption, and random runs in `walk`.
//! - On the kept graph: `liveness`, and an `arena` of zones for `backward` and `zeno`.
//! - Runs: `timing` gives a path exact times, and `interruption` finds the one behind an invalid evaluation.

mod antichain;
mod arena;
mod backward;
mod clock_bounds;
mod diagonals;
mod forward;
mod frame;
mod interruption;
mod layout;
mod liveness;
mod observed;
mod reductions;
mod search;
mod states;
mod stepper;
mod supervisor;
mod system;
mod timing;
mod waiting;
mod walk;
mod zeno;
mod zone_graph;

pub use arena::{Arena, Course, NodeId, Sets, Via};
pub use backward::{Backward, Estimate};
pub use forward::PassedWaiting;
pub use frame::{Frame, named_constraint};
pub use interruption::Interruption;
pub use liveness::{Continuation, Lasting, Liveness};
pub use observed::{Interest, Observed, Precision, Variables};
pub use reductions::{Unfolding, Writers, deciding_cells};
pub use search::{Finding, Halt, Hit, Judgement, Order, Rival, Search, SearchEnd, Statistics, Witness};
pub use states::{Directory, StateId};
pub use supervisor::{Haste, Supervisor};
pub use system::System;
pub use timing::{Leg, SymbolicPath, replayed, unconfirmed};
pub use waiting::WaitingInTurn;
pub use walk::Walks;
pub use zone_graph::{ClockStep, Transition, ZoneGraph};
