//! Runs the program as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;
use snapbox::data::{Data, DataFormat};

use crate::measure::{Measured, measure};

pub const PLANNER: &str = "uppaal-models/trajectory-planner.xml";

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON in: {}{}", self.stdout, self.stderr))
    }
}

pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_clockplan"));
    command.current_dir(root());
    command
}

pub fn output_of(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let stdout = text(output.stdout);
    crate::schema::assert_valid(&stdout);
    Output { code: output.status.code().unwrap(), stdout, stderr: text(output.stderr) }
}

pub fn clockplan<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> Output {
    output_of(command().args(arguments))
}

/// Says that a test is skipped, past the capture of the test harness so that it is seen.
pub fn skip(reason: &str) {
    let note = format!("skipped in {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
}

/// Whether the slow tests are wanted.
pub fn is_long_run() -> bool {
    std::env::var_os("CLOCKPLAN_LONG").is_some()
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A path among our own models with known answers.
pub fn models(path: &str) -> PathBuf {
    root().join("tests/models").join(path)
}

/// A path among other people's models, if they lie beside the checkout.
pub fn corpus(path: &str) -> Option<PathBuf> {
    let path = root().join("../shared/corpus").join(path);
    if !path.exists() {
        skip(&format!("there is no {}", path.display()));
    }
    path.exists().then_some(path)
}

/// Compares a file with what it should hold. `SNAPSHOTS=overwrite` writes it anew.
#[track_caller]
pub fn assert_current(path: &Path, text: String) {
    snapbox::assert_data_eq!(text, Data::read_from(path, Some(DataFormat::Text)).raw());
}

/// Files that last as long as a test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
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
pub fn with_peak_memory(model: &str, arguments: &[&str]) -> (Output, u64) {
    let scratch = Scratch::new();
    let mut command = command();
    command.args([arguments[0], &scratch.file("model", model)]).args(&arguments[1..]);
    let Measured { status, stdout, stderr, mebibytes, .. } = measure(&mut command, 300.0).expect("it hangs");
    crate::schema::assert_valid(&stdout);
    (Output { code: status.code().unwrap(), stdout, stderr }, mebibytes as u64)
}

/// Waits for another process to bring something about.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}
