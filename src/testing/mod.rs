//! What the tests share: random games, the runner that shrinks them, and a second opinion that knows no zones.

mod clients;
mod clocks;
mod crowd;
mod dice;
mod fixtures;
mod games;
mod graph;
mod judge;
mod network;
mod questions;
mod reductions;
mod regions;
mod scale;
mod seeds;
mod shrink;
mod trials;
mod xta;

pub use clients::{random_clients, random_hazard};
pub use crowd::{random_crowd, random_crowd_predicate};
pub use dice::Dice;
pub use fixtures::{no_limits, project_with_goal};
pub use games::{Features, random_game_with};
pub use judge::Judge;
pub use network::{ConcreteState, Network};
pub use questions::{random_anchor, random_objective, random_predicate};
pub use regions::Regions;
pub use scale::{large_factor, limits_when_scaled, scaled, units};
use seeds::seeds;
pub use shrink::for_each_value;
pub use trials::{Trial, for_each_seed, unless_weakened};
pub use xta::process;
