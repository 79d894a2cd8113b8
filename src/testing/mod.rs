//! What the property tests share: random games, and a slow but simple second opinion.

mod grain;
mod random;
mod regions;
mod seeds;

pub use random::{Features, random_game, random_game_with, random_predicate};
pub use regions::{Regions, anchor_moment, plan_faults};

pub use grain::Grain;
pub use seeds::seeds;
