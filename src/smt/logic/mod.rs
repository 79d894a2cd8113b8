//! Linear real arithmetic. Knows no model.
//!
//! Formulas are built in `terms` from the sums of `linear`, and go to Z3 by `solver` or to a file by `smtlib`. A solution is an
//! `interpretation`. `polyhedron` and `sometime` eliminate variables, and `earliest` finds least solutions.

mod earliest;
mod interpretation;
mod linear;
mod polyhedron;
mod smtlib;
mod solver;
mod sometime;
mod terms;
#[cfg(test)]
mod tests;

pub use earliest::{earliest_finish, earliest_near};
pub use interpretation::Interpretation;
pub use linear::{Inequality, Linear};
pub use polyhedron::project;
pub use smtlib::Script;
pub use solver::{Satisfiability, Session, Solver, with_z3};
pub use terms::{Bool, Terms, Var};
