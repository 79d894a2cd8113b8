//! Times whole programs, as their users see them.

use std::fmt;
use std::path::Path;
use std::process::Command;

use super::measure::{Measured, measure};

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
    let run = measure(Command::new(program).args(arguments), limit).ok_or(Missed::TimedOut(limit))?;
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

/// The fastest of up to five runs; slow programs run fewer times. The memory is that of the first, since the
/// output of a run that is kept could count toward that of the next.
pub fn best(program: &Path, arguments: &[&str], sign: &str, limit: f64) -> Timing {
    let mut fastest = once(program, arguments, sign, limit)?;
    let repeats = if fastest.seconds < 1.0 { 4 } else { usize::from(fastest.seconds < 5.0) };
    for _ in 0..repeats {
        match once(program, arguments, sign, limit) {
            Ok(run) if run.seconds < fastest.seconds => {
                fastest = Measured { mebibytes: fastest.mebibytes, ..run }
            }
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
