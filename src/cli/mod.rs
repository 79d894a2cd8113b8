//! Arguments in, reports out.

mod certify;
mod check;
mod compare;
mod console;
mod job;
mod options;
mod plan;
mod sweep;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::limits::STACK_BYTES;

const AFTER_HELP: &str = "\
Example:
  clockplan plan uppaal-models/trajectory-planner.xml

Exit codes: 0 yes, 1 no, 2 bad input or usage, 3 undecided.";

/// Robust update plans, verification and timed games for UPPAAL models
#[derive(Parser)]
#[command(name = "clockplan", version, after_help = AFTER_HELP, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Plan(plan::Plan),
    Certify(certify::Certify),
    Verify(verify::Verify),
    Compare(compare::Compare),
}

/// The whole `clockplan` program.
pub fn main() -> ExitCode {
    // Expressions may nest more deeply than the main thread's stack allows.
    let status = match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => run(),
    };
    status.into()
}

fn run() -> u8 {
    let status = match Cli::parse().command {
        Command::Check(command) => job::run(&command),
        Command::Plan(command) => job::run(&command),
        Command::Certify(command) => job::run(&command),
        Command::Verify(command) => job::run(&command),
        Command::Compare(command) => job::run(&command),
    };
    status.exit_code()
}
