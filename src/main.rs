//! The `clockplan` program.

fn main() -> std::process::ExitCode {
    clockplan::command_line()
}
