//! Robust plans: finding them, and checking them. `docs/soundness.md` has the argument, and `docs/glossary.md` the words.

pub mod bmc;
mod certifier;
pub mod paper;
mod problem;
mod recheck;
mod reductions;
mod stages;
mod synthesis;
#[cfg(test)]
mod tests;
mod zones;

pub use certifier::{Activity, Borne, Certifier, Checked, Leeway, StepEffect, Stretches};
pub use problem::{
    Anchor, Bounds, Effort, Failure, Fault, Moments, PlanEngine, PlanOptions, Preference, Problem, Step,
    Tolerance, Wish,
};
pub use synthesis::{NoPlan, Plan, PlanAnswer, PlanOutcome, Proof, synthesize};
pub use zones::{Blocker, LowerBound, Obstruction, Window};
