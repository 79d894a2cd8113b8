//! Robust plans: finding them, and checking them.
//!
//! [`problem`] says what is asked, and [`synthesis`] answers it with one of three planners: [`zones`], [`bmc`] or [`paper`].
//! Each plan then goes to the [`certifier`] and to the [`recheck`]. The certifier and the zone planner share [`stages`] and
//! [`reductions`]. `docs/soundness.md` has the argument, and `docs/glossary.md` the words.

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
    Tolerance, Wish, last_time, time_of_step,
};
pub use synthesis::{NoPlan, Plan, PlanAnswer, PlanOutcome, Proof, synthesize};
pub use zones::{Blocker, LowerBound, Obstruction, Window};
