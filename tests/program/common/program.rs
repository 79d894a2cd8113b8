//! Runs the program as a user would, and holds every run to what is true of all.

use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::root;
use crate::measure::{Measured, measure};

/// Only a run that hangs takes so long.
const HANG: Duration = Duration::from_secs(300);

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// No test may take a crash for a refusal, or JSON that breaks the schema for an answer.
    #[track_caller]
    fn checked(status: ExitStatus, stdout: String, stderr: String) -> Self {
        let has_crashed = [&stdout, &stderr].iter().any(|text| text.contains("internal-error"));
        let code = status.code().filter(|_| !has_crashed);
        let Some(code) = code else { panic!("{status}: {stdout}{stderr}") };
        crate::schema::assert_valid(&stdout);
        Self { code, stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON in: {}{}", self.stdout, self.stderr))
    }
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Of the steps in a plan's JSON.
#[track_caller]
pub fn times(answer: &Value) -> Vec<&str> {
    let Some(steps) = answer["steps"].as_array() else { panic!("no steps in {answer}") };
    steps.iter().map(|step| step["time"].as_str().unwrap()).collect()
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_clockplan"));
    command.current_dir(root());
    command
}

#[track_caller]
pub fn output_of(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output::checked(output.status, text(output.stdout), text(output.stderr))
}

#[track_caller]
pub fn clockplan<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> Output {
    output_of(command().args(arguments))
}

/// With options that have no spaces in them.
#[track_caller]
pub fn plan(inputs: &[&str], options: &str) -> Output {
    clockplan(["plan"].iter().chain(inputs).copied().chain(options.split_whitespace()))
}

pub struct Usage {
    pub processor_seconds: f64,
    pub mebibytes: f64,
}

#[track_caller]
pub fn output_and_usage(command: &mut Command) -> (Output, Usage) {
    let Some(run) = measure(command, HANG.as_secs_f64()) else { panic!("{command:?} hangs") };
    let Measured { status, stdout, stderr, processor_seconds, mebibytes, .. } = run;
    (Output::checked(status, stdout, stderr), Usage { processor_seconds, mebibytes })
}

/// As Ctrl-C does.
#[cfg(unix)]
pub fn interrupt(child: &std::process::Child) {
    let status = Command::new("sh").args(["-c", "kill -INT $0", &child.id().to_string()]).status();
    assert!(status.unwrap().success());
}

/// Waits for another process to bring something about.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < HANG, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
