//! The tests that run the program, or use the library from outside. They are one binary, which is linked once.

mod analysis_limits;
mod best_plans;
mod claims;
mod cli;
mod common;
mod corpus;
mod diagnostics;
mod dialects;
#[cfg(unix)]
mod docs;
mod explanations;
mod export;
#[path = "../support/families/mod.rs"]
mod families;
mod games;
mod known_answers;
mod library;
mod logging;
#[allow(dead_code, reason = "the benchmarks use the rest")]
#[path = "../support/measure.rs"]
mod measure;
mod pictures;
mod practice;
mod reading_limits;
#[cfg(unix)]
mod regressions;
mod runbooks;
mod schema;
#[path = "../../src/testing/seeds.rs"]
mod seeds;
#[cfg(target_os = "linux")]
mod slurm;
mod stopping;
mod stored_plans;
mod sweeps;
mod verifyta;
mod xml;
