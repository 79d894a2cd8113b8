//! Sets of clock values: zones as difference bound matrices, and unions of them. Knows no model.
//!
//! A clock is a position in the matrix, and position 0 is the constant 0. Clocks range over all
//! reals unless a constraint says otherwise, which lets a clock count down to a deadline.
//!
//! `bound`, `dbm` and `federation` are the sets and their operations, on the numbers of `matrix` in the word that
//! `storage` picks. `abstraction` has extrapolation and subsumption by LU bounds, and `point` single clock values.

mod abstraction;
mod bound;
mod dbm;
mod federation;
mod matrix;
mod point;
mod storage;
#[cfg(test)]
mod tests;

pub use abstraction::{LuBounds, NO_BOUND, Signature};
pub use bound::{Bound, Constraint, MAX_CONSTANT};
pub use dbm::{Dbm, Origin};
pub use federation::{Federation, Flow};
