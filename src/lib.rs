//! Robust update plans, verification and timed games for UPPAAL models.
#![allow(dead_code, unused_imports)]

mod explore;
mod compile;
mod limits;
mod model;
mod plan;
mod smt;
mod source;
mod strategy;
mod verify;
mod syntax;
mod zone;
