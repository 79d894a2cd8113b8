//! Smaller games and fewer candidates that leave the answer as it is, or bound it.

mod alone;
mod distance;
mod slice;
mod split;
pub mod symmetry;

pub use alone::controller_alone;
pub use distance::{Distances, Surveyor};
pub use slice::{always_lets_time_pass, slice};
pub use split::{Parts, Split, idle_processes, join_views, times_of};
pub use symmetry::{Swap, Unbroken};
