//! Reactive games from the corpus and the families, as a Markdown table.

mod common;

use common::inputs::{PUBLIC_GAMES, corpus, family};
use common::is_wanted;
use common::timing::{cell, clockplan};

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
        let member = family(name);
        row(name, &[&member.model, &member.queries], "");
    }
    let Some(corpus) = corpus() else { return };
    for (game, published) in PUBLIC_GAMES {
        row(game.name(), &[&game.model(corpus), "--query", game.query], published);
    }
}
