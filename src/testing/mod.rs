//! What the property tests share: random games, and a second opinion that knows no zones.

mod clocks;
mod crowd;
mod graph;
mod judge;
mod network;
mod questions;
mod random;
mod regions;
mod scale;
mod seeds;
mod trials;

pub use crowd::{random_crowd, random_crowd_predicate};
pub use judge::Judge;
pub use network::{ConcreteState, Network};
pub use questions::{random_anchor, random_objective, random_predicate};
pub use random::{Features, random_game, random_game_with};
pub use regions::Regions;
pub use scale::{large_factor, limits_when_scaled, scaled, units};
pub use seeds::seeds;
pub use trials::{Trial, for_each_seed, unless_weakened};
