//! Times whole programs, as their users see them.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

#[derive(Clone)]
pub struct Measured {
    pub seconds: f64,
    pub mebibytes: f64,
    pub stdout: String,
}

/// `None` if it takes longer than `limit` seconds.
pub fn measure(program: &Path, arguments: &[&str], limit: f64) -> Option<Measured> {
    let mut stdout = tempfile::tempfile().unwrap();
    let mut command = Command::new(program);
    command.args(arguments).stdout(stdout.try_clone().unwrap()).stderr(Stdio::null());
    let started = Instant::now();
    let mut child =
        command.spawn().unwrap_or_else(|error| panic!("cannot run {}: {error}", program.display()));
    let (running, ended) = std::sync::mpsc::channel::<()>();
    let process = child.id().to_string();
    std::thread::spawn(move || {
        if ended.recv_timeout(std::time::Duration::from_secs_f64(limit))
            == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
        {
            let _ = Command::new("sh").args(["-c", "kill -9 $0", &process]).status();
        }
    });
    let used = child.wait4().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    drop(running);
    let mut text = String::new();
    stdout.rewind().and_then(|()| stdout.read_to_string(&mut text)).unwrap();
    used.status.code().map(|_| Measured {
        seconds,
        mebibytes: used.rusage.maxrss as f64 / f64::from(1 << 20),
        stdout: text,
    })
}

/// The fastest of up to five runs; slow programs run fewer times.
pub fn best(program: &Path, arguments: &[&str], limit: f64) -> Option<Measured> {
    let first = measure(program, arguments, limit)?;
    let repeats = if first.seconds < 1.0 { 4 } else { usize::from(first.seconds < 5.0) };
    (0..repeats)
        .filter_map(|_| measure(program, arguments, limit))
        .chain([first])
        .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

pub fn clockplan(arguments: &[&str], limit: f64) -> Option<Measured> {
    best(Path::new(env!("CARGO_BIN_EXE_clockplan")), arguments, limit)
}

/// TChecker's best over its two algorithms and search orders, and the options that gave it.
pub fn peer(model: &str) -> (Measured, String) {
    let program = PathBuf::from(
        std::env::var_os("TCK_REACH").expect("set TCK_REACH to a release build of TChecker's tck-reach"),
    );
    let mut fastest: Option<(Measured, String)> = None;
    for [algorithm, order] in
        [["covreach", "dfs"], ["covreach", "bfs"], ["aLU-covreach", "bfs"], ["aLU-covreach", "dfs"]]
    {
        let limit = fastest.as_ref().map_or(30.0, |(it, _)| it.seconds * 1.1);
        let run = best(&program, &["-a", algorithm, "-s", order, model], limit)
            .filter(|it| it.stdout.contains("REACHABLE false"));
        if let Some(run) = run.filter(|run| fastest.as_ref().is_none_or(|(it, _)| run.seconds < it.seconds)) {
            fastest = Some((run, format!("{algorithm} {order}")));
        }
    }
    fastest.expect("TChecker did not finish")
}

pub fn shared(path: &str) -> String {
    let path = format!("{}/../shared/{path}", env!("CARGO_MANIFEST_DIR"));
    assert!(Path::new(&path).exists(), "the benchmark needs {path}");
    path
}

/// Writes a member of a family of models, and gives the path of its files without their suffix.
pub fn family(name: &str) -> String {
    generated("families/generate.py", name)
}

/// The same for the families in which the update acts on the system.
pub fn update_family(name: &str) -> String {
    generated("families/updates.py", name)
}

fn generated(generator: &str, name: &str) -> String {
    let folder = env!("CARGO_TARGET_TMPDIR");
    assert!(
        Command::new("python3")
            .args([&shared(generator), name, folder])
            .stdout(Stdio::null())
            .status()
            .unwrap()
            .success()
    );
    format!("{folder}/{name}")
}

/// Whether a part of a benchmark was named on the command line, or none was.
pub fn is_wanted(part: &str) -> bool {
    let names: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|name| part.contains(name))
}
