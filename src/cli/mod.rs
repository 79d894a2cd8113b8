//! Arguments in, reports out.

mod certify;
mod check;
mod compare;
mod console;
mod driver;
mod export;
mod finished;
mod internal_error;
mod job;
mod journal;
mod logging;
mod manual;
mod options;
mod plan;
mod repair;
mod setting;
mod sweep;
mod verify;
mod verifyta;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::limits::{Limits, STACK_BYTES, affordable_stack_bytes, deep_thread};
use crate::report::Status;
use console::Console;

const AFTER_HELP: &str = "\
Example:
  clockplan plan uppaal-models/trajectory-planner.xml

Exit codes: 0 yes, 1 no, 2 bad input or usage, 3 undecided.";

/// Robust update plans, verification and timed games for UPPAAL models
#[derive(Parser)]
#[command(name = "clockplan", version, after_help = AFTER_HELP, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: AnyCommand,
}

#[derive(Subcommand)]
enum AnyCommand {
    Check(check::Check),
    Plan(plan::PlanCommand),
    Certify(certify::Certify),
    Verify(verify::Verify),
    Export(export::Export),
    Compare(compare::Compare),
    Verifyta(verifyta::Verifyta),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// The whole `clockplan` program.
pub fn main() -> ExitCode {
    internal_error::report_panics(internal_error::Audience::People);
    // A new thread reserves 64 MiB of heap, or failing that spends a page on each allocation.
    if affordable_stack_bytes() < STACK_BYTES / 4 {
        return run().into();
    }
    // Expressions may nest more deeply than the main thread's stack allows.
    let status = match deep_thread().spawn(run) {
        Ok(thread) => thread.join().unwrap_or(Status::Undecided.exit_code()),
        Err(_) => run(),
    };
    status.into()
}

fn run() -> u8 {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let dialect = arguments.first().and_then(|program| verifyta::dialect_of(program.as_ref()));
    if dialect.is_some() {
        arguments.splice(..1, ["clockplan".into(), "verifyta".into()]);
    }
    let command = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli.command,
        Err(error) if error.use_stderr() && arguments.get(1).is_some_and(|it| it == "verifyta") => {
            return verifyta::refuse(&error);
        }
        Err(error) => error.exit(),
    };
    let status = match command {
        AnyCommand::Check(command) => driver::run(&command),
        AnyCommand::Plan(command) => driver::run(&command),
        AnyCommand::Certify(command) => driver::run(&command),
        AnyCommand::Verify(command) => driver::run(&command),
        AnyCommand::Export(command) => driver::run(&command),
        AnyCommand::Compare(command) => driver::run(&command),
        AnyCommand::Verifyta(command) => return command.run(dialect.unwrap_or_default()),
        AnyCommand::Completions(command) => print(&command.script(Cli::command())),
        AnyCommand::Man(_) => manual::man_page(Cli::command()).map_or(Status::BadInput, |page| print(&page)),
    };
    status.exit_code()
}

fn print(text: &str) -> Status {
    Console::new(&Limits::default()).print(text);
    Status::Yes
}
