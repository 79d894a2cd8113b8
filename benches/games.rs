//! Reactive games from the corpus and the families, as a Markdown table.

mod common;

use common::{clockplan, family, is_wanted, shared};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 60.0;

fn row(name: &str, inputs: &[&str], published: &str) {
    if !is_wanted(name) {
        return;
    }
    let cell = |extra: &[&str]| {
        let run = clockplan(&[&["verify", "--threads", "1"], inputs, extra].concat(), LIMIT);
        let run = run
            .filter(|it| it.stdout.lines().nth(1).is_some_and(|line| line.trim().starts_with("satisfied")));
        run.map_or(format!("none in {LIMIT} s"), |it| format!("{:.3} s, {:.0} MiB", it.seconds, it.mebibytes))
    };
    println!("| {name} | {} | {} | {published} |", cell(&[]), cell(&["--strategy"]));
}

fn main() {
    println!("| Game | Verdict | With the checked strategy | TIGA's published log |\n|---|--:|--:|--:|");
    for name in ["ring-16", "bus-8"] {
        let files = family(name);
        row(name, &[&format!("{files}.xta"), &format!("{files}.q")], "");
    }
    for (name, published) in [
        ("planning_stateless_d", "24 s"),
        ("planning_stateless_e", "4.3 s"),
        ("planning_stateless_f", "1.6 s"),
    ] {
        let model = shared(&format!("corpus/osankur+compRTMC/planning/{name}.xml"));
        row(name, &[&model, "--query", "control: A[] !error"], published);
    }
    let cruise = shared("corpus/uppaal-models/Demos/Stratego/cruise.xml");
    row("cruise", &[&cruise, "--query", "strategy safe = control: A[] distance > 5"], "");
}
