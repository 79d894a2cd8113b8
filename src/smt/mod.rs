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

pub use encoder::{Checked, Encoder, State, encoding};
pub use logic::{
    Assignment, Bool, Inequality, Linear, Script, Session, Solver, Terms, Var, Verdict, earliest_finish,
    earliest_near, project, with_z3,
};
pub use reach::{Depths, Reach, reach, reach_smt2, time_path};
pub use selection::Selection;
pub use unroll::{Frame, Unrolling};
pub use value::Value;
