//! Robust update plans, verification and timed games for UPPAAL models.
#![allow(dead_code, unused_imports)]

mod cli;
mod compare;
mod compile;
mod explore;
mod limits;
mod model;
mod plan;
mod project;
mod report;
mod smt;
mod source;
mod strategy;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;
mod zone;

#[doc(hidden)]
pub use cli::main as command_line;
