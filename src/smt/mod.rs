//! The game unrolled as formulas of linear real arithmetic, and bounded model checking on them.
//!
//! | Part | Files |
//! |---|---|
//! | Formulas and the solver | `logic` |
//! | Integers, and code that runs on them | `value`, `bit_vector`, `evaluate` |
//! | States, delays and moves | `encoder`, `moves`, `selection` |
//! | Runs, and the search for one | `unroll`, `reach` |
//!
//! *Trouble* is an invalid evaluation, or a loop that needs more iterations than were unrolled. A formula means nothing
//! where there is trouble, so each search seeks that too, and the concrete semantics tells which of the two it has found.

mod bit_vector;
mod encoder;
mod evaluate;
mod logic;
mod moves;
mod reach;
mod selection;
#[cfg(test)]
mod tests;
mod unroll;
mod value;

pub use encoder::{Encoder, SymbolicState, WithValidity, encoding};
pub use logic::{
    Bool, Inequality, Interpretation, Linear, Satisfiability, Script, Session, Solver, Terms, Var,
    earliest_finish, earliest_near, project, with_z3,
};
pub use reach::{BoundedReach, Depths, reach, reach_smt2, time_path};
pub use selection::Selection;
pub use unroll::{UnrolledStep, Unrolling};
pub use value::SymbolicValue;
