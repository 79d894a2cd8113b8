//! What the property tests share: random games, and a slow but simple second opinion.

mod random;
mod regions;

pub use random::{Features, random_game, random_game_with, random_predicate};
pub use regions::{Regions, plan_faults};

/// The seeds of a property test; `CLOCKPLAN_SEEDS=5000` makes a long run.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..std::env::var("CLOCKPLAN_SEEDS").ok().and_then(|it| it.parse().ok()).unwrap_or(quick)
}
