//! What the property tests share: random games, and a slow but simple second opinion.

mod random;
mod regions;

pub use random::{Features, random_game, random_game_with, random_predicate};
pub use regions::{Regions, anchor_moment, plan_faults};

/// The seeds of a property test. `CLOCKPLAN_SEEDS=5000` makes a long run, and `4000..5000` a part of one.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let Ok(wanted) = std::env::var("CLOCKPLAN_SEEDS") else { return 0..quick };
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    first.parse().unwrap()..end.parse().unwrap()
}
