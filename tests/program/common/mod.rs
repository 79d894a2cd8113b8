//! What the tests of the program share.

mod files;
pub mod limits;
mod program;
pub mod recorded;
#[cfg(unix)]
pub mod shell;

pub use files::*;
pub use program::*;

/// Says that a test is skipped, past the capture of the test harness so that it is seen.
pub fn skip(reason: &str) {
    let note = format!("skipped in {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
}

/// Whether the largest models of the corpus are wanted too.
pub fn is_long_run() -> bool {
    std::env::var_os("CLOCKPLAN_LONG").is_some()
}
