//! The programs that this build is set beside.

use std::path::{Path, PathBuf};

use super::left_out;
use super::measure::Measured;
use super::timing::{Missed, best};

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
pub fn best_of_tchecker(program: &Path, model: &str) -> (Measured, String) {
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
