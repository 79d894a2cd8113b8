//! `verify` on public case studies, beside an earlier build and UPPAAL's published logs, as Markdown tables.

mod common;

use std::path::{Path, PathBuf};

use common::{Measured, best, is_wanted, shared};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 300.0;
const EARLIER_LIMIT: f64 = 30.0;

fn verify(program: &Path, arguments: &[&str], limit: f64) -> Option<Measured> {
    let run = best(program, &[&["verify", "--json", "--threads=1"], arguments].concat(), limit);
    run.filter(|it| it.stdout.contains("satisfied"))
}

fn cell(run: Option<&Measured>, limit: f64) -> String {
    run.map_or(format!("none in {limit} s"), |it| format!("{:.2} s, {:.0} MiB", it.seconds, it.mebibytes))
}

fn rows(table: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(shared(&format!("corpus/heavy/{table}"))).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

fn main() {
    let (ours, earlier) = (
        Path::new(env!("CARGO_BIN_EXE_clockplan")),
        std::env::var_os("CLOCKPLAN_RELEASED").map(PathBuf::from),
    );
    println!(
        "| Model | Stored states | In UPPAAL's log | This build | Earlier build | Speed-up | UPPAAL's log |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for row in rows("uppaal.tsv").iter().filter(|row| is_wanted(&row[0])) {
        let model = shared(&format!("corpus/heavy/{}", row[0]));
        let run = verify(ours, &[&model], LIMIT).expect("it did not finish");
        let before = earlier.as_ref().and_then(|it| verify(it, &[&model], EARLIER_LIMIT));
        let answer: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
        println!(
            "| {} | {} | {} | {} | {} | {} | {} s, {} MiB |",
            row[0].trim_end_matches(".xml"),
            answer["results"][0]["states"]["stored"],
            row[1],
            cell(Some(&run), LIMIT),
            earlier.as_ref().map_or(String::new(), |_| cell(before.as_ref(), EARLIER_LIMIT)),
            before.map_or(String::new(), |it| format!("{:.1}", it.seconds / run.seconds)),
            row[2],
            row[3]
        );
    }
    println!("\n| Model | Question | This build |\n|---|---|--:|");
    for name in
        ["csma-50N", "fischer-50N", "train-500N", "Herschel-f70"].into_iter().filter(|it| is_wanted(it))
    {
        let run = verify(ours, &[&shared(&format!("corpus/heavy/{name}.xml")), "--trace"], LIMIT);
        println!(
            "| {name} | A witness | {} |",
            cell(run.filter(|it| it.stdout.contains(r#""trace""#)).as_ref(), LIMIT)
        );
    }
    if is_wanted("HerschelEvents2") {
        let (clocks, logged): (Vec<_>, Vec<_>) =
            rows("herschel-wcrt.tsv").into_iter().map(|row| (row[0].clone(), row[1].clone())).unzip();
        let (model, query) = (
            shared("corpus/uppaal-models/HerschelPlanck2010/HerschelEvents2.xml"),
            format!("--query=sup: {}", clocks.join(", ")),
        );
        let run = verify(ours, &[&model, &query], LIMIT).expect("it did not finish");
        let answer: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
        let values = answer["results"][0]["values"].as_array().unwrap();
        let same = values.iter().zip(&logged).filter(|(it, logged)| it["sup"]["value"] == **logged).count();
        println!(
            "| HerschelEvents2 | `sup` of {} clocks, {same} of them as in UPPAAL's log | {} |",
            clocks.len(),
            cell(Some(&run), LIMIT)
        );
    }
}
