//! The game unrolled as formulas of linear real arithmetic, and bounded model checking on them.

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
mod word;

pub use encoder::{Encoder, SymbolicState, WithValidity, encoding};
pub use logic::{
    Bool, Inequality, Interpretation, Linear, Satisfiability, Script, Session, Solver, Terms, Var,
    earliest_finish, earliest_near, project, with_z3,
};
pub use reach::{BoundedReach, Depths, reach, reach_smt2, time_path};
pub use selection::Selection;
pub use unroll::{UnrolledStep, Unrolling};
pub use value::SymbolicValue;
