//! Reactive games from the corpus and the families, as a Markdown table.

mod common;

use common::{cell, clockplan, corpus, family, is_wanted};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 60.0;

fn row(name: &str, inputs: &[&str], published: &str) {
    if !is_wanted(name) {
        return;
    }
    let [verdict, strategy] = [&[][..], &["--strategy"]].map(|extra| {
        cell(&clockplan(&[&["verify", "--threads", "1"], inputs, extra].concat(), "\n  satisfied", LIMIT), 3)
    });
    println!("| {name} | {verdict} | {strategy} | {published} |");
}

fn main() {
    println!("| Game | Verdict | With the checked strategy | TIGA's published log |\n|---|--:|--:|--:|");
    for name in ["ring-16", "bus-8", "ecus-6", "ecus-8"] {
        let files = family(name);
        row(name, &[&format!("{files}.xta"), &format!("{files}.q")], "");
    }
    let Some(corpus) = corpus() else { return };
    for (name, published) in [
        ("planning_stateless_d", "24 s"),
        ("planning_stateless_e", "4.3 s"),
        ("planning_stateless_f", "1.6 s"),
    ] {
        let model = format!("{corpus}/osankur+compRTMC/planning/{name}.xml");
        row(name, &[&model, "--query", "control: A[] !error"], published);
    }
    row(
        "sched_bitcounter64_d",
        &[&format!("{corpus}/heavy/sched_bitcounter64_d.xml"), "--query", "control: A[] !error"],
        "15 s",
    );
    let cruise = format!("{corpus}/uppaal-models/Demos/Stratego/cruise.xml");
    row("cruise", &[&cruise, "--query", "strategy safe = control: A[] distance > 5"], "");
}
