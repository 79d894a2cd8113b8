//! Other people's models, and the answers that their authors have recorded.

use num_rational::Rational64;
use serde_json::json;

use crate::common::{clockplan, corpus, is_long_run, skip, times};

#[test]
fn the_corpus_is_accepted() {
    let Some(corpus) = corpus("") else { return };
    for line in std::fs::read_to_string(corpus.join("models.tsv")).unwrap().lines().skip(1) {
        let files = line.split('\t').take(2).filter(|&file| file != "-").map(|file| corpus.join(file));
        let output = clockplan(["check".into()].into_iter().chain(files));
        assert_eq!(output.code, 0, "{line}\n{}", output.stderr);
    }
}

/// Verdicts that were recorded before the model's last edit: the model, how the query begins, and the right one.
const OUTDATED: [(&str, &str, &str); 4] = [
    // Its priorities are commented out, so `up` can follow `shut_down`.
    ("interrupt.xml", "", "not-satisfied"),
    // The queries name clocks and a process that are no longer there.
    ("forcedloop.xml", "", "error"),
    ("Uppaal-Train-Controller-Alarm.xml", "", "error"),
    // Recorded with `no_turrets = false`. As the file stands, the tower takes no damage.
    ("UppaalTD.xml", "E<> main_tower_life_points <= 0", "not-satisfied"),
];

/// Models that take many seconds even in a release build.
const LARGE: [&str; 4] = ["raft.xml", "SegundoModeloReducido.xml", "fischer_symmetry.xml", "UppaalTD.xml"];

#[test]
fn the_corpus_has_its_verdicts() {
    let Some(corpus) = corpus("") else { return };
    let table = std::fs::read_to_string(corpus.join("verdicts.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        if cfg!(debug_assertions) && !is_long_run() && LARGE.iter().any(|name| rows[0][0].ends_with(name)) {
            skip(&format!("{} takes too long without --release or CLOCKPLAN_LONG", rows[0][0]));
            continue;
        }
        let mut arguments = vec![
            "verify".to_owned(),
            corpus.join(rows[0][0]).to_str().unwrap().to_owned(),
            "--json".to_owned(),
        ];
        let mut expected = Vec::new();
        for row in rows {
            arguments.extend(row[1].split(";;").map(|query| format!("--query={query}")));
            expected.push((arguments.len() - 4, row));
        }
        let found = clockplan(arguments).json();
        for (index, row) in expected {
            let verdict = OUTDATED
                .iter()
                .find(|(name, query, _)| row[0].ends_with(name) && row[1].starts_with(query))
                .map_or(row[2], |(.., right)| right);
            assert_eq!(found["results"][index]["result"], verdict, "{}: {}", row[0], found["results"][index]);
        }
    }
}

#[test]
fn public_models_get_their_plans() {
    let Some(demos) = corpus("uppaal-models/Demos/Stratego") else { return };
    for engine in ["zones", "bmc"] {
        let plan = |model: &str, goal: &str| {
            clockplan([
                "plan",
                demos.join(model).to_str().unwrap(),
                "--json",
                "--engine",
                engine,
                "--query",
                &format!("control: A<> {goal}"),
            ])
            .json()
        };
        let ride = plan("traffic.xml", "Kim.Sydney && time <= 60");
        assert_eq!((times(&ride), &ride["steps"][0]["target"]), (vec!["0"], &json!("Bike")));
        assert_eq!(plan("traffic.xml", "Kim.Sydney && time <= 44")["result"], "no-plan");
        let reading = plan("newspaper.xml", "Kim.Done && time <= 60");
        let times: Vec<Rational64> = times(&reading).iter().map(|it| it.parse().unwrap()).collect();
        assert_eq!(
            times.windows(2).map(|pair| (pair[1] - pair[0]).ceil().to_integer()).collect::<Vec<_>>(),
            [11, 24, 7]
        );
        assert_eq!(plan("newspaper.xml", "Kim.Done && time <= 51")["result"], "no-plan");
    }
}

#[test]
fn the_updates_in_the_corpus_have_three_steps_checked_twice() {
    let Some(folder) = corpus("updates") else { return };
    for (name, last) in [("train-gate", "311/2"), ("gearbox", "5511/2")] {
        let file = |extension| folder.join(name).with_extension(extension).to_str().unwrap().to_owned();
        let found = clockplan(["plan", &file("xta"), &file("q"), "--controller=Updater", "--json"]).json();
        assert_eq!(
            (times(&found).len(), times(&found)[2], &found["checked_by"]),
            (3, last, &json!(["certifier", "verifier"]))
        );
    }
}
