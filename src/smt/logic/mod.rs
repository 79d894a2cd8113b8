//! Linear real arithmetic: terms, projection, Z3 and SMT-LIB. Knows no model.

mod assignment;
mod earliest;
mod linear;
mod polyhedron;
mod smtlib;
mod solver;
mod sometime;
mod terms;
#[cfg(test)]
mod tests;

pub use assignment::Interpretation;
pub use earliest::{earliest_finish, earliest_near};
pub use linear::{Inequality, Linear};
pub use polyhedron::project;
pub use smtlib::Script;
pub use solver::{Satisfiability, Session, Solver, with_z3};
pub use terms::{Bool, Terms, Var};
