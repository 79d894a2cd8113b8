//! The tests that run the program, or use the library from outside. They are one binary, which is linked once.

mod analysis_limits;
mod claims;
mod cli;
mod common;
mod diagnostics;
mod dialects;
#[cfg(unix)]
mod docs;
mod export;
mod games;
mod known_answers;
mod library;
mod pictures;
mod practice;
mod reading_limits;
#[path = "../../src/testing/seeds.rs"]
mod seeds;
#[cfg(target_os = "linux")]
mod slurm;
mod stored_plans;
mod sweeps;
mod updates;
mod verifyta;
mod xml;
