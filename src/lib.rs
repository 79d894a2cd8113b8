#![doc = include_str!("../docs/library.md")]

mod api;
mod cli;
mod compare;
mod compile;
mod explore;
mod export;
mod graph;
mod limits;
mod model;
mod picture;
mod plan;
mod planning;
mod project;
mod rational;
mod repair;
mod report;
mod smt;
mod source;
mod strategy;
mod symmetry;
mod syntax;
#[cfg(test)]
mod testing;
mod verify;
mod verifyta;
mod zone;

pub use api::*;
#[doc(hidden)]
pub use cli::main as command_line;
