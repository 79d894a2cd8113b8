//! The other benchmarks' commands beside an earlier build, as a Markdown table of processor times.
//!
//! The two builds take turns, so that both meet the same machine. A busy machine only adds time, so the ratio is that
//! of their least times. The median of the ratios within each round errs in other ways: where the two disagree, the
//! machine was too unsteady, and the row can be run again by its name.

mod common;

use std::path::{Path, PathBuf};

use common::inputs::{
    LEADS_TO, NEWSPAPER, PLANNER, PUBLIC_GAMES, Question, TCHECKER_MODELS, corpus, family, invariant,
    stored_plan,
};
use common::peers::earlier_build;
use common::timing::{Missed, OURS, once};
use common::{is_wanted, large_model};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 120.0;
/// A row has rounds for so many seconds,
const SECONDS_FOR_A_ROW: f64 = 7.0;
/// and at least so many,
const FEWEST_ROUNDS: usize = 5;
/// unless it has taken this long.
const MOST_SECONDS_FOR_A_ROW: f64 = 20.0;
/// Rows with a higher ratio are named at the end.
const TOLERATED: f64 = 1.05;

/// Every row's answer is yes, so that both builds have done the same job.
fn processor_seconds(program: &Path, arguments: &[&str]) -> Result<f64, Missed> {
    let run = once(program, arguments, r#""schema""#, LIMIT)?;
    match run.status.code() {
        Some(0) if !run.stdout.contains(r#""optimal":false"#) => Ok(run.processor_seconds),
        Some(1) => Err(Missed::Failed("the answer is no".into())),
        _ => Err(Missed::GaveUp(run.seconds)),
    }
}

fn least(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::INFINITY, f64::min)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

/// The times of the earlier build, if there is one, and of this build. If this one fails, so does the benchmark.
fn in_turns(earlier: Option<&Path>, arguments: &[&str]) -> Result<[Vec<f64>; 2], Missed> {
    let (mut before, mut now) = (Vec::new(), Vec::new());
    let ours = || {
        processor_seconds(OURS.as_ref(), arguments)
            .unwrap_or_else(|missed| panic!("clockplan {}: {missed}", arguments.join(" ")))
    };
    loop {
        // Each goes first in every other round.
        let is_ours_first = now.len() % 2 == 0;
        now.extend(is_ours_first.then(ours));
        before.extend(earlier.map(|it| processor_seconds(it, arguments)).transpose()?);
        now.extend((!is_ours_first).then(ours));
        let spent: f64 = before.iter().chain(&now).sum();
        if spent >= if now.len() < FEWEST_ROUNDS { MOST_SECONDS_FOR_A_ROW } else { SECONDS_FOR_A_ROW } {
            return Ok([before, now]);
        }
    }
}

struct Table {
    earlier: Option<PathBuf>,
    /// Of the rows so far.
    ratios: Vec<(String, f64)>,
}

impl Table {
    fn row(&mut self, name: &str, arguments: &[&str]) {
        if !is_wanted(name) {
            return;
        }
        // Not every release's `check` has --threads.
        let options = if arguments[0] == "check" { &["--json"][..] } else { &["--json", "--threads=1"] };
        match in_turns(self.earlier.as_deref(), &[arguments, options].concat()) {
            Err(missed) => println!("| {name} | {missed} | | | | |"),
            Ok([before, now]) if before.is_empty() => {
                println!("| {name} | | {:.4} s | | | {} |", least(&now), now.len());
            }
            Ok([before, now]) => {
                let (rounds, typical) = (now.len(), median(now.iter().zip(&before).map(|(a, b)| a / b)));
                let (before, now) = (least(&before), least(&now));
                let ratio = now / before;
                println!("| {name} | {before:.4} s | {now:.4} s | {ratio:.2} | {typical:.2} | {rounds} |");
                self.ratios.push((name.to_owned(), ratio));
            }
        }
    }

    fn rows_of_own_models(&mut self) {
        for name in ["bus-10", "cluster-12", "tasks-8"] {
            self.row(&format!("verify {name}"), &["verify", &family(name).model, "--query", invariant(name)]);
        }
        for (kind, command, names) in [
            ("zones", &["plan", "--engine=zones"][..], &["ecus-16", "ring-64", "bus-8", "bus-12"][..]),
            ("bmc", &["plan", "--engine=bmc"], &["ecus-6", "ring-8", "bus-6"]),
            ("game", &["verify"], &["ring-64", "bus-8"]),
            ("strategy", &["verify", "--strategy"], &["bus-8"]),
        ] {
            for name in names {
                let member = family(name);
                self.row(&format!("{kind} {name}"), &[command, &[&member.model, &member.queries]].concat());
            }
        }
        for engine in ["zones", "bmc"] {
            self.row(
                &format!("{engine} trajectory planner"),
                &["plan", PLANNER, "--set=D=34", "--engine", engine],
            );
        }
        for name in ["ring-64", "bus-12", "cluster-6", "tasks-6"] {
            let (row, member) = (format!("certify {name}"), family(name));
            if is_wanted(&row) {
                let arguments = ["plan", &member.model, &member.queries, "--first", "--json"];
                let plan = once(OURS.as_ref(), &arguments, r#""certified":true"#, LIMIT).unwrap().stdout;
                self.row(&row, &["certify", &member.model, stored_plan(&plan), &member.queries]);
            }
        }
        for format in ["xml", "xta"] {
            let row = format!("reading {format}");
            if is_wanted(&row) {
                self.row(&row, &["check", &large_model::write(format, 2.5)]);
            }
        }
    }

    fn rows_of_the_corpus(&mut self, corpus: &str) {
        for name in TCHECKER_MODELS {
            let file = |suffix| format!("{corpus}/speed/{name}.{suffix}");
            self.row(&format!("verify {name}"), &["verify", &file("xml"), &file("q")]);
        }
        let mut row = |kind: &str, command: &str, it: &Question| {
            self.row(&format!("{kind} {}", it.name()), &[command, &it.model(corpus), "--query", it.query]);
        };
        row("liveness", "verify", &LEADS_TO[0]);
        row("zones", "plan", &NEWSPAPER);
        PUBLIC_GAMES.iter().for_each(|(game, _)| row("game", "verify", game));
    }
}

fn main() {
    let mut table = Table { earlier: earlier_build(), ratios: Vec::new() };
    println!("| Command | Earlier build | This build | Ratio | Median ratio in a round | Rounds |");
    println!("|---|--:|--:|--:|--:|--:|");
    table.rows_of_own_models();
    if let Some(corpus) = corpus() {
        table.rows_of_the_corpus(corpus);
    }
    if !table.ratios.is_empty() {
        let slower =
            Vec::from_iter(table.ratios.iter().filter(|it| it.1 > TOLERATED).map(|it| it.0.as_str()));
        let names = if slower.is_empty() { "none".to_owned() } else { slower.join(", ") };
        println!("\nOf {} ratios, these are above {TOLERATED}: {names}", table.ratios.len());
    }
}
