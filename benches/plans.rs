//! The planners beside the paper's formulas, TChecker and reactive strategies, as Markdown tables.

mod common;

use std::path::Path;
use std::process::Command;

use common::inputs::{Member, NEWSPAPER, PLANNER, corpus, family};
use common::measure::Measured;
use common::peers::{best_of_tchecker, tchecker};
use common::timing::{Timing, best, cell, clockplan};
use common::{is_wanted, left_out};

/// Seconds after which a run counts as unfinished, and larger models of its family are left out.
const LIMIT: f64 = 20.0;

fn plan(arguments: &[&str], limit: f64) -> Timing {
    clockplan(&[&["plan", "--json", "--threads", "1"], arguments].concat(), r#""certified":true"#, limit)
}

/// The seconds that the `z3` program takes for the paper's formulas up to the first that it satisfies, and that depth.
fn papers_formulas(model: &str) -> Option<(f64, u32)> {
    if Command::new("z3").arg("--version").output().is_err() {
        left_out("the paper's formulas", "there is no z3 program");
        return None;
    }
    let (formula, mut seconds) = (format!("{}/phi.smt2", env!("CARGO_TARGET_TMPDIR")), 0.0);
    (2..).find_map(|k| {
        let (min, max) = (format!("--k-min={k}"), format!("--k-max={k}"));
        clockplan(
            &["plan", model, "--set=D=34", "--engine=paper", &min, &max, "--smt2", &formula],
            "",
            600.0,
        )
        .unwrap();
        let run = best(Path::new("z3"), &[&formula], "sat", 3600.0).unwrap();
        seconds += run.seconds;
        match run.stdout.lines().next() {
            Some("unsat") => None,
            Some("sat") => Some((seconds, k)),
            _ => panic!("z3 says: {}", run.stdout),
        }
    })
}

fn against_the_paper() {
    let theirs = papers_formulas(PLANNER);
    println!("| Trajectory planner, D = 34 | Time | Speed-up |\n|---|--:|--:|");
    if let Some((seconds, k)) = theirs {
        println!("| `z3` on the paper's formulas, k = 2 to {k} | {seconds:.1} s | 1 |");
    }
    for engine in ["bmc", "auto"] {
        let ours = plan(&[PLANNER, "--set", "D=34", "--engine", engine], LIMIT).unwrap().seconds;
        let speed_up = theirs.map_or(String::new(), |(seconds, _)| format!("{:.0}", seconds / ours));
        println!("| `--engine {engine}` | {ours:.4} s | {speed_up} |");
    }
}

fn against_tchecker() {
    let member = family("bus-12");
    let theirs = tchecker().map(|program| best_of_tchecker(&program, &member.for_tchecker));
    let ours = plan(&[&member.model, &member.queries], LIMIT).unwrap();
    let row =
        |what: &str, run: &Measured| println!("| {what} | {:.2} s | {:.0} MiB |", run.seconds, run.mebibytes);
    println!("\n| bus-12 | Time | Memory |\n|---|--:|--:|");
    if let Some((theirs, options)) = theirs {
        row(&format!("TChecker ({options}) checks one given plan"), &theirs);
    }
    row("clockplan finds and certifies the earliest", &ours);
}

fn growth() {
    println!("\n| Model | Plan by BMC | Plan on zones | Reactive strategy |\n|---|--:|--:|--:|");
    for (shape, sizes) in [
        ("ecus", &[2, 3, 4, 6, 8, 12, 16][..]),
        ("ring", &[4, 8, 16, 32, 64]),
        ("bus", &[2, 4, 6, 8, 10, 12, 14]),
    ] {
        let mut finishes = [true; 3];
        for size in sizes {
            let Member { model, queries, .. } = family(&format!("{shape}-{size}"));
            let game = || {
                clockplan(&["verify", &model, &queries, "--json", "--threads", "1"], r#":"satisfied""#, LIMIT)
            };
            let mut cell = |column: usize, run: &dyn Fn() -> Timing| {
                let run = finishes[column].then(run);
                finishes[column] = matches!(run, Some(Ok(_)));
                run.map_or(String::new(), |it| cell(&it, 3))
            };
            let by = |engine| plan(&[&model, &queries, "--engine", engine], LIMIT);
            println!(
                "| {shape}-{size} | {} | {} | {} |",
                cell(0, &|| by("bmc")),
                cell(1, &|| by("zones")),
                cell(2, &game)
            );
        }
    }
}

fn newspaper() {
    let Some(corpus) = corpus() else { return };
    let run = plan(&[&NEWSPAPER.model(corpus), "--query", NEWSPAPER.query], 600.0).unwrap();
    println!("\nAll four readers of newspaper.xml: {:.1} s, {:.0} MiB", run.seconds, run.mebibytes);
}

fn main() {
    let parts: [(&str, fn()); 4] = [
        ("paper", against_the_paper),
        ("tchecker", against_tchecker),
        ("growth", growth),
        ("newspaper", newspaper),
    ];
    parts.iter().filter(|(name, _)| is_wanted(name)).for_each(|(_, part)| part());
}
