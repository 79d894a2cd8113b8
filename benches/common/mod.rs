//! Times whole programs, as their users see them.
#![allow(dead_code, reason = "each benchmark uses a part")]

#[path = "../../tests/support/families/mod.rs"]
mod families;
#[path = "../../tests/support/measure.rs"]
mod measure;

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use measure::Measured;

pub const OURS: &str = env!("CARGO_BIN_EXE_clockplan");

/// Why a run has no time to show.
#[derive(Clone, Debug)]
pub enum Missed {
    /// It was still running after so many seconds.
    TimedOut(f64),
    /// It ended by itself after so many seconds, without the answer that was asked for.
    GaveUp(f64),
    /// A crash, an error or another answer.
    Failed(String),
}

impl fmt::Display for Missed {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Missed::TimedOut(limit) => write!(f, "none in {limit} s"),
            Missed::GaveUp(seconds) => write!(f, "gave up after {seconds:.1} s"),
            Missed::Failed(how) => write!(f, "**failed**: {how}"),
        }
    }
}

pub type Timing = Result<Measured, Missed>;

/// One run, which counts only if its output has `sign`.
pub fn once(program: &Path, arguments: &[&str], sign: &str, limit: f64) -> Timing {
    let run =
        measure::measure(Command::new(program).args(arguments), limit).ok_or(Missed::TimedOut(limit))?;
    let is_unfinished = |code| {
        code == 3 || [r#""optimal":false"#, r#""not_certified""#].iter().any(|it| run.stdout.contains(it))
    };
    match run.status.code() {
        _ if run.stderr.contains("internal-error") => Err(Missed::Failed("an internal error".into())),
        Some(0 | 1 | 3) if run.stdout.contains(sign) => Ok(run),
        Some(code @ (0 | 1 | 3)) if is_unfinished(code) => Err(Missed::GaveUp(run.seconds)),
        Some(0 | 1) => Err(Missed::Failed(format!("no `{sign}` in its output"))),
        _ => Err(Missed::Failed(run.status.to_string())),
    }
}

/// The fastest of up to five runs; slow programs run fewer times.
pub fn best(program: &Path, arguments: &[&str], sign: &str, limit: f64) -> Timing {
    let mut fastest = once(program, arguments, sign, limit)?;
    let repeats = if fastest.seconds < 1.0 { 4 } else { usize::from(fastest.seconds < 5.0) };
    for _ in 0..repeats {
        match once(program, arguments, sign, limit) {
            Ok(run) if run.seconds < fastest.seconds => fastest = run,
            Err(failure @ Missed::Failed(_)) => return Err(failure),
            _ => {}
        }
    }
    Ok(fastest)
}

/// If this build fails, so does the benchmark.
pub fn clockplan(arguments: &[&str], sign: &str, limit: f64) -> Timing {
    let timing = best(OURS.as_ref(), arguments, sign, limit);
    if let Err(Missed::Failed(how)) = &timing {
        panic!("clockplan {}: {how}", arguments.join(" "));
    }
    timing
}

/// The time with so many decimals, and the memory.
pub fn cell(timing: &Timing, decimals: usize) -> String {
    timing
        .as_ref()
        .map_or_else(Missed::to_string, |it| format!("{:.decimals$} s, {:.0} MiB", it.seconds, it.mebibytes))
}

/// On standard error, so that it does not break a table.
pub fn left_out(what: &str, why: &str) {
    eprintln!("left out: {what}, since {why}");
}

fn program_in(variable: &str, what: &str) -> Option<PathBuf> {
    let program = std::env::var_os(variable).map(PathBuf::from);
    if program.is_none() {
        left_out(what, &format!("{variable} does not name its program"));
    }
    program
}

pub fn earlier_build() -> Option<PathBuf> {
    program_in("CLOCKPLAN_RELEASED", "the earlier build")
}

pub fn tchecker() -> Option<PathBuf> {
    program_in("TCK_REACH", "TChecker")
}

/// TChecker's best over its two algorithms and search orders, and the options that gave it.
pub fn peer(program: &Path, model: &str) -> (Measured, String) {
    let mut fastest: Option<(Measured, String)> = None;
    for [algorithm, order] in
        [["covreach", "dfs"], ["covreach", "bfs"], ["aLU-covreach", "bfs"], ["aLU-covreach", "dfs"]]
    {
        let limit = fastest.as_ref().map_or(30.0, |(it, _)| it.seconds * 1.1);
        match best(program, &["-a", algorithm, "-s", order, model], "REACHABLE false", limit) {
            Ok(run) if fastest.as_ref().is_none_or(|(it, _)| run.seconds < it.seconds) => {
                fastest = Some((run, format!("{algorithm} {order}")));
            }
            Err(Missed::Failed(how)) => {
                left_out(&format!("{algorithm} {order} on {model}"), &format!("it failed: {how}"))
            }
            _ => {}
        }
    }
    fastest.expect("TChecker did not finish")
}

/// The folder of other people's models, if it lies beside the checkout.
pub fn corpus() -> Option<&'static str> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/corpus");
    if !Path::new(folder).exists() {
        left_out("other people's models", "there is no ../shared/corpus");
        return None;
    }
    Some(folder)
}

/// Writes a member of a family of models, and gives the path of its files without their suffix.
pub fn family(name: &str) -> String {
    let folder = env!("CARGO_TARGET_TMPDIR");
    families::write(name, folder.as_ref()).unwrap();
    format!("{folder}/{name}")
}

/// Whether a part of a benchmark was named on the command line, or none was.
pub fn is_wanted(part: &str) -> bool {
    let names: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    names.is_empty() || names.iter().any(|name| part.contains(name))
}
