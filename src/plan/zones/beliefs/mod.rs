//! What a blind controller knows after some steps, and how that changes with the next.
//!
//! A [`Belief`] is followed through a [wait], which gives each step an [offer](offers) of times, and each convex piece of
//! an offer is a belief again. For every time in a belief, its zones are exactly the states that the steps may leave, and
//! all that follows is projection, which is exact on zones. See `docs/soundness.md`, "Beliefs" and "Waits".

mod belief;
mod graph;
mod landmark;
mod last_wait;
mod offers;
mod placement;
mod wait;

pub use belief::{Belief, at_times, times_in};
pub use graph::{Added, BeliefId, BeliefNode, Beliefs, Ends, Link};
pub use last_wait::LastWait;
pub use offers::{Choices, StepOffer};
pub use placement::Placement;
pub use wait::WaitContext;
