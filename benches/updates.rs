//! How the cost of a plan grows where the update acts on the system, as Markdown tables. No bounds are given.

mod common;

use common::inputs::{Member, family, stored_plan};
use common::is_wanted;
use common::timing::{Timing, cell, clockplan};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 60.0;
const PROVED_BEST: &str = r#""optimal":true"#;

fn run(arguments: &[&str], sign: &str) -> Timing {
    clockplan(&[arguments, &["--json", "--threads=1"]].concat(), sign, LIMIT)
}

fn plan(member: &Member, options: &[&str], sign: &str) -> Timing {
    run(&[&["plan", &member.model, &member.queries], options].concat(), sign)
}

fn growth() {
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
            let member = family(&format!("{shape}-{size}"));
            let first = plan(&member, &["--first"], r#""certified":true"#);
            let certified = first.as_ref().ok().map(|first| {
                let stored = stored_plan(&first.stdout);
                run(&["certify", &member.model, stored, &member.queries], r#""result":"robust""#)
            });
            let best = plan(&member, &[], PROVED_BEST);
            let none = plan(&family(&format!("{shape}_none-{size}")), &[], r#""result":"no-plan""#);
            let cells = [Some(first), certified, Some(best), Some(none)]
                .map(|run| run.map_or(String::new(), |it| cell(&it, 2)));
            println!("| {shape}-{size} | {} |", cells.join(" | "));
        }
    }
}

/// The time, and what kind of answer it gave if that is not a best plan.
fn any_answer(member: &Member, options: &str) -> String {
    let remarks = [
        (r#""no-plan""#, ", no plan"),
        (r#""optimal":false"#, ", not proved best"),
        (r#""undecided""#, ", undecided"),
    ];
    let options = Vec::from_iter(options.split_whitespace().chain(["--timeout=50"]));
    match plan(member, &options, r#""result""#) {
        Ok(run) => {
            let remark = remarks.iter().find(|(sign, _)| run.stdout.contains(sign)).map_or("", |it| it.1);
            format!("{:.2} s{remark}", run.seconds)
        }
        Err(missed) => missed.to_string(),
    }
}

fn with_starts_and_tolerances() {
    let columns = ["", "--jitter=1 --tick=5", "--skew=2", "--drift=1/1000000 --tick=5", "--from=true"];
    println!(
        "\n| Model | Plain |{}\n|---|{}",
        String::from_iter(columns[1..].iter().map(|it| format!(" `{it}` |"))),
        "--:|".repeat(columns.len())
    );
    for name in
        ["cluster-8", "cluster-12", "gateway-64", "flight-450", "satellite-50", "tasks-8", "preempt-6"]
    {
        if is_wanted(&format!("practice/{name}")) {
            let member = family(name);
            println!("| {name} | {} |", columns.map(|options| any_answer(&member, options)).join(" | "));
        }
    }
}

fn by_bmc() {
    println!("\n| Model | Proved best with `--engine bmc` |\n|---|--:|");
    for name in ["cluster-4", "gateway-8", "flight-2", "satellite-5", "tasks-4", "preempt-3"] {
        if is_wanted(name) {
            println!("| {name} | {} |", cell(&plan(&family(name), &["--engine=bmc"], PROVED_BEST), 2));
        }
    }
}

fn main() {
    growth();
    with_starts_and_tolerances();
    by_bmc();
}
