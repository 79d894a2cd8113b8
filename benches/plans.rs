//! The planners beside the paper's formulas, TChecker and reactive strategies, as Markdown tables.

mod common;

use std::path::Path;

use common::{Measured, best, clockplan, family, is_wanted, peer, shared};

/// Seconds after which a run counts as unfinished, and larger models of its family are left out.
const LIMIT: f64 = 20.0;

fn plan(arguments: &[&str], limit: f64) -> Option<Measured> {
    clockplan(&[&["plan", "--json", "--threads", "1"], arguments].concat(), limit)
        .filter(|it| it.stdout.contains(r#""certified":true"#))
}

fn against_the_paper() {
    let model = format!("{}/uppaal-models/trajectory-planner.xml", env!("CARGO_MANIFEST_DIR"));
    let formula = format!("{}/phi.smt2", env!("CARGO_TARGET_TMPDIR"));
    let mut seconds = 0.0;
    for k in (2..).map(|k: u32| k.to_string()) {
        clockplan(
            &[
                "plan", &model, "--set", "D=34", "--engine", "paper", "--k-min", &k, "--k-max", &k, "--smt2",
                &formula,
            ],
            600.0,
        )
        .unwrap();
        let run = best(Path::new("z3"), &[&formula], 3600.0).unwrap();
        seconds += run.seconds;
        if run.stdout.lines().next() != Some("unsat") {
            assert_eq!(run.stdout.lines().next(), Some("sat"));
            println!(
                "| Trajectory planner, D = 34 | Time | Speed-up |\n|---|--:|--:|\n| `z3` on the paper's formulas, k = 2 to {k} | {seconds:.1} s | 1 |"
            );
            break;
        }
    }
    for engine in ["bmc", "auto"] {
        let ours = plan(&[&model, "--set", "D=34", "--engine", engine], LIMIT).unwrap().seconds;
        println!("| `--engine {engine}` | {ours:.4} s | {:.0} |", seconds / ours);
    }
}

fn against_the_peer() {
    let files = family("bus-12");
    let (theirs, options) = peer(&format!("{files}.tck"));
    let ours = plan(&[&format!("{files}.xta"), &format!("{files}.q")], LIMIT).unwrap();
    println!("\n| bus-12 | Time | Memory |\n|---|--:|--:|");
    println!(
        "| TChecker ({options}) checks one given plan | {:.2} s | {:.0} MiB |",
        theirs.seconds, theirs.mebibytes
    );
    println!(
        "| clockplan finds and certifies the earliest | {:.2} s | {:.0} MiB |",
        ours.seconds, ours.mebibytes
    );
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
            let files = family(&format!("{shape}-{size}"));
            let (model, queries) = (format!("{files}.xta"), format!("{files}.q"));
            let game = || {
                clockplan(&["verify", &model, &queries, "--json", "--threads", "1"], LIMIT)
                    .filter(|it| it.stdout.contains(r#":"satisfied""#))
            };
            let mut cell = |column: usize, run: &dyn Fn() -> Option<Measured>| {
                let was_tried = finishes[column];
                let run = was_tried.then(run).flatten();
                finishes[column] = run.is_some();
                let unfinished = if was_tried { format!("none in {LIMIT} s") } else { String::new() };
                run.map_or(unfinished, |it| format!("{:.3} s, {:.0} MiB", it.seconds, it.mebibytes))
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
    let query = "control: A<> Jakob.Done && Kim.Done && Marius.Done && Peter.Done";
    let run = plan(&[&shared("corpus/uppaal-models/Demos/Stratego/newspaper.xml"), "--query", query], 600.0)
        .unwrap();
    println!("\nAll four readers of newspaper.xml: {:.1} s, {:.0} MiB", run.seconds, run.mebibytes);
}

fn main() {
    let parts: [(&str, fn()); 4] = [
        ("paper", against_the_paper),
        ("peer", against_the_peer),
        ("growth", growth),
        ("newspaper", newspaper),
    ];
    parts.iter().filter(|(name, _)| is_wanted(name)).for_each(|(_, part)| part());
}
