//! Runs command lines as the docs show them.

use std::path::Path;
use std::process::Command;

use super::{Output, Scratch, output_of, root};

/// An empty folder with the example models, in which `clockplan` is on the path.
pub struct Shell(pub Scratch);

impl Shell {
    pub fn new() -> Self {
        let scratch = Scratch::new();
        std::os::unix::fs::symlink(root().join("uppaal-models"), scratch.path("uppaal-models")).unwrap();
        Shell(scratch)
    }

    /// With both streams in `stdout`.
    pub fn run(&self, line: &str) -> Output {
        let programs = Path::new(env!("CARGO_BIN_EXE_clockplan")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).env("PATH", path).env("HOME", self.0.folder());
        output_of(shell.current_dir(self.0.folder()))
    }
}
