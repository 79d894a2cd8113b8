//! `verify` on case studies, beside an earlier build and UPPAAL's published logs, as Markdown tables.

mod common;

use common::inputs::{LEADS_TO, corpus, family};
use common::is_wanted;
use common::peers::earlier_build;
use common::timing::{Timing, best, cell, clockplan};

/// Seconds after which a run counts as unfinished.
const LIMIT: f64 = 300.0;
const EARLIER_LIMIT: f64 = 30.0;
const VERIFY: &[&str] = &["verify", "--json", "--threads=1"];
/// In the output of either verdict.
const DECIDED: &str = "satisfied";

fn verify(arguments: &[&str], sign: &str) -> Timing {
    clockplan(&[VERIFY, arguments].concat(), sign, LIMIT)
}

fn first_result(timing: &Timing) -> serde_json::Value {
    let answer = timing.as_ref().map(|it| serde_json::from_str::<serde_json::Value>(&it.stdout).unwrap());
    answer.unwrap_or_default()["results"][0].clone()
}

fn rows(corpus: &str, table: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(format!("{corpus}/heavy/{table}")).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

fn beside_the_logs(corpus: &str) {
    let earlier = earlier_build();
    println!(
        "| Model | Stored states | In UPPAAL's log | This build | Earlier build | Speed-up | UPPAAL's log |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    for row in rows(corpus, "uppaal.tsv").iter().filter(|row| is_wanted(&row[0])) {
        let model = format!("{corpus}/heavy/{}", row[0]);
        let run = verify(&[&model], DECIDED);
        let before =
            earlier.as_ref().map(|it| best(it, &[VERIFY, &[&model]].concat(), DECIDED, EARLIER_LIMIT));
        let speed_up = match (&before, &run) {
            (Some(Ok(before)), Ok(run)) if before.status != run.status => "**another verdict**".to_owned(),
            (Some(Ok(before)), Ok(run)) => format!("{:.1}", before.seconds / run.seconds),
            _ => String::new(),
        };
        println!(
            "| {} | {} | {} | {} | {} | {speed_up} | {} s, {} MiB |",
            row[0].trim_end_matches(".xml"),
            first_result(&run)["states"]["stored"],
            row[1],
            cell(&run, 2),
            before.map_or(String::new(), |it| cell(&it, 2)),
            row[2],
            row[3]
        );
    }
    println!();
}

fn witness(name: &str, inputs: &[&str]) {
    if is_wanted(name) {
        println!(
            "| {name} | A witness | {} |",
            cell(&verify(&[inputs, &["--trace"]].concat(), r#""trace""#), 2)
        );
    }
}

fn response_times(corpus: &str) {
    let (clocks, logged): (Vec<_>, Vec<_>) =
        rows(corpus, "herschel-wcrt.tsv").into_iter().map(|row| (row[0].clone(), row[1].clone())).unzip();
    let model = format!("{corpus}/uppaal-models/HerschelPlanck2010/HerschelEvents2.xml");
    let run = verify(&[&model, &format!("--query=sup: {}", clocks.join(", "))], DECIDED);
    let result = first_result(&run);
    let values = result["values"].as_array().into_iter().flatten();
    let same = values.zip(&logged).filter(|(it, logged)| it["sup"]["value"] == **logged).count();
    println!(
        "| HerschelEvents2 | `sup` of {} clocks, {same} of them as in UPPAAL's log | {} |",
        clocks.len(),
        cell(&run, 2)
    );
}

/// Each query holds, so that nothing ends its search early.
fn liveness(corpus: &str) {
    println!("| Model | Query | Its time | Exploring the model | Ratio |\n|---|---|--:|--:|--:|");
    for question in LEADS_TO {
        let (name, query) = (question.name(), question.query);
        if is_wanted(&format!("liveness {name}")) {
            let [run, all] = [query, "A[] true"]
                .map(|it| verify(&[&question.model(corpus), "--query", it], r#""result":"satisfied""#));
            let ratio = run.as_ref().ok().zip(all.as_ref().ok()).map(|(run, all)| run.seconds / all.seconds);
            let ratio = ratio.map_or(String::new(), |it| format!("{it:.1}"));
            println!("| {name} | `{query}` | {} | {} | {ratio} |", cell(&run, 2), cell(&all, 2));
        }
    }
    println!();
}

fn main() {
    let corpus = corpus();
    corpus.into_iter().for_each(beside_the_logs);
    corpus.into_iter().for_each(liveness);
    println!("| Model | Question | This build |\n|---|---|--:|");
    for (name, goal) in [("cluster-12", "Updater.k == N && serving() == N"), ("gateway-64", "written == N")] {
        witness(name, &[&family(name).model, &format!("--query=E<> {goal}")]);
    }
    let Some(corpus) = corpus else { return };
    for name in ["csma-50N", "fischer-50N", "train-500N", "Herschel-f70"] {
        witness(name, &[&format!("{corpus}/heavy/{name}.xml")]);
    }
    if is_wanted("HerschelEvents2") {
        response_times(corpus);
    }
}
