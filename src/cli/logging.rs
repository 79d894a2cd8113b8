//! `-v`: what the engines are doing, on standard error.

use std::io::Write;
use std::time::Instant;

use log::LevelFilter;

use crate::source::printable;

/// `verbosity` is the number of `-v`. Each line has the seconds since now, and the module that speaks.
pub fn start(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        _ => LevelFilter::Debug,
    };
    let started = Instant::now();
    // Only ours: the z3 crate logs every term that it makes.
    let _unless_there_is_one = env_logger::Builder::new()
        .filter_module(env!("CARGO_CRATE_NAME"), level)
        .format(move |out, record| {
            let module = record.target().split("::").nth(1).unwrap_or_default();
            let message = printable(&record.args().to_string()).replace(['\r', '\n'], " ");
            writeln!(out, "[{:7.3} {module}] {message}", started.elapsed().as_secs_f64())
        })
        .try_init();
}

pub fn is_on() -> bool {
    log::max_level() != LevelFilter::Off
}
