//! Robust plans: finding them, and checking them.

pub mod bmc;
pub mod paper;
mod types;

pub use types::*;
