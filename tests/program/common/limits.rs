//! Models that are too large to finish, and checks that a limit has stopped the work on them.

use std::time::{Duration, Instant};

use super::{Output, Scratch, clockplan, command, output_and_usage};

/// A controller with one step, to go with any system.
pub const STEP: &str = "clock t; process U() { state A, B; init A; trans A -> B { guard t >= 1; }; }\n";

/// Holds in every state of `endless_if`.
pub const ENDLESS_QUERY: &str = "A[]a+b+c!=100000";

/// A model with far more states than any machine holds if the condition is true, and otherwise one. It has a constant `D`.
pub fn endless_if(condition: &str) -> String {
    let edges =
        ["a", "b", "c"].map(|it| format!("s -> s {{ guard {condition} && {it} < 30000; assign {it}++; }}"));
    format!(
        "const int D = 0; int a, b, c; process P() {{ state s; init s; trans {}; }} system P;",
        edges.join(", ")
    )
}

/// Far below what the inputs take without limits, and generous to a busy machine.
const PATIENCE: Duration = Duration::from_secs(4);

#[track_caller]
pub fn promptly(model: &str, arguments: &[&str]) -> Output {
    let (scratch, started) = (Scratch::new(), Instant::now());
    let output = clockplan([arguments[0], &scratch.file("model", model)].iter().chain(&arguments[1..]));
    assert!(started.elapsed() < PATIENCE, "{:?} for {arguments:?}", started.elapsed());
    output
}

#[track_caller]
pub fn assert_undecided(output: &Output, limit: &str) {
    let json = output.json();
    assert_eq!((output.code, json["result"].as_str()), (3, Some("undecided")), "{}", output.stdout);
    assert!(json["reason"].as_str().unwrap().contains(limit), "{json}");
    assert_eq!(json["diagnostics"].as_array().unwrap().len(), 0, "{json}");
}

/// In MiB.
#[track_caller]
pub fn with_peak_memory(model: &str, arguments: &[&str]) -> (Output, f64) {
    let scratch = Scratch::new();
    let (output, usage) =
        output_and_usage(command().args([arguments[0], &scratch.file("model", model)]).args(&arguments[1..]));
    (output, usage.mebibytes)
}

/// An address space in which the program runs, and an endless model soon meets the memory limit.
#[cfg(target_os = "linux")]
pub const FEW_KIBIBYTES: u32 = 110_000;

/// The program, after a line of the shell such as `ulimit -v 1000`.
#[cfg(unix)]
pub fn command_after(setup: &str) -> std::process::Command {
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!(r#"{setup}; exec "$0" "$@""#), env!("CARGO_BIN_EXE_clockplan")]);
    shell
}
