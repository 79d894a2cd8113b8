//! Robust plans: finding them, and checking them.

mod types;

pub use types::*;
