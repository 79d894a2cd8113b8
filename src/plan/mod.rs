//! Robust plans: finding them, and checking them.

mod activity;
mod attempt;
pub mod bmc;
mod bounds;
mod certify;
mod distance;
mod follow;
mod grid;
mod history;
mod options;
mod task;

pub mod paper;
mod setting;
mod split;
mod stage;
mod synthesis;
#[cfg(test)]
mod tests;
mod types;
mod zones;

pub use activity::{Activity, Stretches};
pub use bounds::Bounds;
pub use certify::Certifier;
pub use options::{Engine, Options, Preference, Wish};
pub use synthesis::{Answer, NoPlan, Outcome, Plan, synthesize};
pub use types::*;
pub use zones::{Obstruction, Window};
