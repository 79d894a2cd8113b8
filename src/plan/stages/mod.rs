//! What happens between two steps of a plan, on zones. The certifier and the zone planner are both built on it.

mod attempt;
mod history;
mod preparation;
mod reach;
mod setting;
mod stage;
mod starts;
mod stopwatches;
mod stuck;

pub use history::{Destination, History};
pub use preparation::with_settings;
pub use reach::{Due, Flaw, Reach, Reached};
pub use setting::{Entry, Followed, Phase, Setting, Widening};
pub use stage::Stage;
pub use stuck::{Doom, StageEnd};
