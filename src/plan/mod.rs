//! Robust plans: finding them, and checking them.

mod activity;
mod actual;
mod alone;
mod anchor;
mod answer;
mod attempt;
pub mod bmc;
mod bounds;
mod certify;
mod checks;
mod distance;
mod effects;
mod follow;
mod grid;
mod history;
mod leeway;
mod options;
mod task;

pub mod paper;
mod reach;
mod recheck;
mod setting;
mod slice;
mod split;
mod stage;
mod stopwatches;
mod stuck;
mod symmetry;
mod synthesis;
#[cfg(test)]
mod tests;
mod tolerance;
mod types;
mod validity;
mod zones;

pub use activity::{Activity, Stretches};
pub use anchor::{Anchor, Moments};
pub use answer::{NoPlan, Plan, PlanAnswer, PlanOutcome, Proof};
pub use bounds::Bounds;
pub use certify::Certifier;
pub use checks::Checked;
pub use effects::StepEffect;
pub use leeway::{Borne, Effort, Leeway};
pub use options::{PlanEngine, PlanOptions, Preference, Wish};
pub use synthesis::synthesize;
pub use tolerance::Tolerance;
pub use types::*;
pub use zones::{Blocker, LowerBound, Obstruction, Window};
