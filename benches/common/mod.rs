//! What the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses a part")]

#[path = "../../tests/support/families/mod.rs"]
mod families;
pub mod inputs;
pub mod large_model;
#[path = "../../tests/support/measure.rs"]
pub mod measure;
pub mod peers;
pub mod timing;

/// On standard error, so that it does not break a table.
pub fn left_out(what: &str, why: &str) {
    eprintln!("left out: {what}, since {why}");
}

/// Whether a part of a benchmark was named on the command line, or none was.
pub fn is_wanted(part: &str) -> bool {
    let names: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|name| part.contains(name))
}
