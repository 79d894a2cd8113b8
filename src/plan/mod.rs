//! Robust plans: finding them, and checking them.

pub mod bmc;
mod bounds;
mod certify;
mod distance;
mod follow;
mod grid;
mod modes;
pub mod paper;
mod setting;
mod split;
mod stage;
mod synthesis;
#[cfg(test)]
mod tests;
mod types;
mod zones;

pub use bounds::Bounds;
pub use certify::Certifier;
pub use modes::{Activity, Mode, Stretches};
pub use synthesis::{Answer, Engine, NoPlan, Options, Outcome, Plan, synthesize};
pub use types::*;
pub use zones::{End, Obstruction, Preference, Window, Wish};
