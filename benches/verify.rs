//! `verify` on whole state spaces, and beside TChecker on the same models, as Markdown tables.

mod common;

use common::inputs::{TCHECKER_MODELS, corpus, family, invariant};
use common::is_wanted;
use common::measure::Measured;
use common::peers::{best_of_tchecker, tchecker};
use common::timing::clockplan;

/// The run on one thread, and the cell for two.
fn on_threads(inputs: &[&str]) -> (Measured, String) {
    let [one, two] = ["--threads=1", "--threads=2"].map(|threads| {
        clockplan(&[&["verify", "--json", threads], inputs].concat(), r#""result":"satisfied""#, 300.0)
            .unwrap()
    });
    let cell = format!("{:.3} s ({:.2} times)", two.seconds, one.seconds / two.seconds);
    (one, cell)
}

fn own_models() {
    println!("| Model | Time | Memory | With two threads |\n|---|--:|--:|--:|");
    for name in ["bus-14", "cluster-12", "tasks-8"].into_iter().filter(|name| is_wanted(name)) {
        let (one, two) = on_threads(&[&family(name).model, "--query", invariant(name)]);
        println!("| {name} | {:.3} s | {:.0} MiB | {two} |", one.seconds, one.mebibytes);
    }
}

fn public_models(corpus: &str) {
    println!(
        "\n| Model | TChecker's best | Its time | Its memory | Our time | Our memory | Speed-up | With two threads |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    let (tchecker, mut ratios) = (tchecker(), Vec::new());
    for name in TCHECKER_MODELS.into_iter().filter(|name| is_wanted(name)) {
        let file = |suffix| format!("{corpus}/speed/{name}.{suffix}");
        // The two files of mutex-4 are different models, so they give no ratio.
        let theirs =
            tchecker.as_ref().filter(|_| name != "mutex-4").map(|it| best_of_tchecker(it, &file("tck")));
        let (one, two) = on_threads(&[&file("xml"), &file("q")]);
        let ratio = theirs.as_ref().map(|(it, _)| it.seconds / one.seconds);
        ratios.extend(ratio);
        println!(
            "| {name} | {} | {:.3} s | {:.0} MiB | {} | {two} |",
            theirs.map_or(" | | ".into(), |(it, options)| format!(
                "{options} | {:.2} s | {:.0} MiB",
                it.seconds, it.mebibytes
            )),
            one.seconds,
            one.mebibytes,
            ratio.map_or(String::new(), |it| format!("{it:.1}")),
        );
    }
    if !ratios.is_empty() {
        let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
        println!("\nGeometric mean of the speed-ups: {mean:.1}");
    }
}

fn main() {
    own_models();
    corpus().into_iter().for_each(public_models);
}
