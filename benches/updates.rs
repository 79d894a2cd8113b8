//! How the cost of a plan grows where the update acts on the system, as a Markdown table. No bounds are given.

mod common;

use common::{Measured, Timing, cell, clockplan, family, is_wanted};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 60.0;

/// Only a run whose output has `sign`.
fn run(command: &str, files: &str, more: &[&str], sign: &str) -> Timing {
    let (model, queries) = (format!("{files}.xta"), format!("{files}.q"));
    let (before, after) = more.split_at(usize::from(command == "certify"));
    clockplan(
        &[&[command, &model], before, &[&queries, "--json", "--threads=1"], after].concat(),
        sign,
        LIMIT,
    )
}

fn main() {
    println!("| Model | `--first` | `certify` on that plan | Proved best | No plan in its variant |");
    println!("|---|--:|--:|--:|--:|");
    for (shape, sizes) in [
        ("cluster", &[3, 6, 12][..]),
        ("gateway", &[4, 16, 64]),
        ("flight", &[10, 100, 225, 450]),
        ("satellite", &[3, 25, 50]),
        ("tasks", &[4, 6, 8]),
        ("preempt", &[3, 6, 8]),
    ] {
        for size in sizes.iter().filter(|size| is_wanted(&format!("{shape}-{size}"))) {
            let files = family(&format!("{shape}-{size}"));
            let first = run("plan", &files, &["--first"], r#""certified":true"#);
            let certified = first.as_ref().ok().map(|first| {
                let plan = format!("{files}.json");
                std::fs::write(&plan, &first.stdout).unwrap();
                run("certify", &files, &[&plan], r#""result":"robust""#)
            });
            let best = run("plan", &files, &[], r#""optimal":true"#);
            let none = run("plan", &family(&format!("{shape}_none-{size}")), &[], r#""result":"no-plan""#);
            let cells = [Some(first), certified, Some(best), Some(none)]
                .map(|run| run.map_or(String::new(), |it| cell(&it, 2)));
            println!("| {shape}-{size} | {} |", cells.join(" | "));
        }
    }
    let practices = ["", "--jitter=1 --tick=5", "--skew=2", "--drift=1/1000000 --tick=5", "--from=true"];
    println!(
        "\n| Model | Plain |{}\n|---|{}",
        String::from_iter(practices[1..].iter().map(|it| format!(" `{it}` |"))),
        "--:|".repeat(practices.len())
    );
    for name in
        ["cluster-8", "cluster-12", "gateway-64", "flight-450", "satellite-50", "tasks-8", "preempt-6"]
    {
        let answer = |options: &str| {
            let found = run(
                "plan",
                &family(name),
                &Vec::from_iter(options.split_whitespace().chain(["--timeout=50"])),
                "",
            );
            let remarks = [
                (r#""no-plan""#, ", no plan"),
                (r#""optimal":false"#, ", not proved best"),
                (r#""undecided""#, ", undecided"),
            ];
            let remark = |it: &Measured| {
                remarks.iter().find(|(sign, _)| it.stdout.contains(sign)).map_or("", |it| it.1)
            };
            found.map_or_else(|missed| missed.to_string(), |it| format!("{:.2} s{}", it.seconds, remark(&it)))
        };
        if is_wanted(&format!("practice/{name}")) {
            println!("| {name} | {} |", practices.map(answer).join(" | "));
        }
    }
    println!("\n| Model | Proved best with `--engine bmc` |\n|---|--:|");
    for name in ["cluster-4", "gateway-8", "flight-2", "satellite-5", "tasks-4", "preempt-3"] {
        if is_wanted(name) {
            let best = run("plan", &family(name), &["--engine=bmc"], r#""optimal":true"#);
            println!("| {name} | {} |", cell(&best, 2));
        }
    }
}
