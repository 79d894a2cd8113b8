//! The models whose answers an independent program or their authors have recorded.

use std::collections::BTreeSet;

use crate::common::{Output, Scratch, clockplan, corpus, is_long_run, models, skip};
use num_rational::Rational64;
use serde_json::{Value, json};

struct Case {
    model: String,
    answer: Value,
}

fn cases(folder: &str) -> Vec<Case> {
    let folder = models(folder);
    let answers: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("answers.json")).unwrap()).unwrap();
    let case = |answer: Value| Case {
        model: folder.join(answer["model"].as_str().unwrap()).to_str().unwrap().to_owned(),
        answer,
    };
    answers.into_iter().map(case).collect()
}

impl Case {
    fn run(&self, command: &str, more: &[&str]) -> Output {
        let mut arguments = [command, &self.model]
            .iter()
            .chain(more)
            .chain(&["--json"])
            .map(|it| it.to_string())
            .collect::<Vec<_>>();
        if !more.contains(&"--query") {
            arguments.push(format!("--query={}", self.answer["query"].as_str().unwrap()));
        }
        arguments.extend(
            self.answer["set"]
                .as_object()
                .into_iter()
                .flatten()
                .map(|(name, value)| format!("--set={name}={value}")),
        );
        arguments.extend((command != "verify").then(|| format!("--horizon={}", self.answer["horizon"])));
        arguments.extend((command == "plan").then(|| format!("--max-steps={}", self.answer["max_steps"])));
        clockplan(arguments)
    }

    fn certify(&self, steps: &Value) -> Value {
        self.run("certify", &[&Scratch::new().file("plan.json", json!({"steps": steps}).to_string())]).json()
    }
}

fn field(steps: &Value, name: &str) -> Value {
    steps.as_array().unwrap().iter().map(|step| step[name].clone()).collect()
}

/// The plans with times in quarters that meet the constraints of a window.
fn points(constraints: &Value, steps: usize, horizon: i64) -> BTreeSet<Vec<Rational64>> {
    let meets = |times: &[Rational64], constraint: &Value| {
        let words: Vec<&str> = constraint.as_str().unwrap().split(' ').collect();
        let time = |word: &str| times.get(word[1..].parse::<usize>().unwrap() - 1).copied();
        let left = if words[1] == "-" {
            time(words[0]).zip(time(words[2])).map(|(a, b)| a - b)
        } else {
            time(words[0])
        };
        let right: Rational64 = words[words.len() - 1].parse().unwrap();
        left.is_none_or(|left| match words[words.len() - 2] {
            "==" => left == right,
            "<=" => left <= right,
            "<" => left < right,
            ">=" => left >= right,
            _ => left > right,
        })
    };
    (0..steps).fold(BTreeSet::from([Vec::new()]), |plans, _| {
        let longer = plans.iter().flat_map(|plan| {
            (0..=4 * horizon + 4).map(move |it| [&plan[..], &[Rational64::new(it, 4)]].concat())
        });
        longer.filter(|plan| constraints.as_array().unwrap().iter().all(|it| meets(plan, it))).collect()
    })
}

#[test]
fn both_engines_plan_for_the_cases() {
    for (case, engine) in cases("cases").iter().flat_map(|case| [(case, "zones"), (case, "bmc")]) {
        let (output, expected) = (case.run("plan", &["--all", "--engine", engine]), &case.answer["plan"]);
        let (found, context) = (output.json(), format!("{} by {engine}: {}", case.model, output.stdout));
        if expected.is_null() {
            assert_eq!((&found["result"], output.code), (&json!("no-plan"), 1), "{context}");
            continue;
        }
        assert_eq!(
            (&found["certified"], output.code, &field(&found["steps"], "edge")),
            (&json!(true), 0, &expected["edges"]),
            "{context}"
        );
        assert!(
            expected["earliest"].is_null() || field(&found["steps"], "time") == expected["earliest"],
            "{context}"
        );
        let (steps, horizon) =
            (expected["edges"].as_array().unwrap().len(), case.answer["horizon"].as_i64().unwrap());
        let union: BTreeSet<_> = found["windows"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|it| points(&it["constraints"], steps, horizon))
            .collect();
        assert_eq!(union, points(&expected["window"], steps, horizon), "{context}");
        assert_eq!(case.certify(&found["steps"])["result"], "robust", "{context}");
    }
}

#[test]
fn the_cases_have_their_faults_and_strategies() {
    for case in cases("cases") {
        for plan in case.answer["certify"].as_array().unwrap() {
            let steps = plan["edges"].as_array().unwrap().iter().zip(plan["times"].as_array().unwrap());
            let found = case.certify(
                &steps
                    .map(|(edge, time)| json!({"time": time, "process": "Updater", "edge": edge}))
                    .collect(),
            );
            let result = if plan["fault"].is_null() { "robust" } else { "fails" };
            assert_eq!(
                (&found["result"], &found["fault"]),
                (&json!(result), &plan["fault"]),
                "{}: {plan}",
                case.model
            );
        }
        assert_eq!(
            case.run("verify", &[]).code,
            i32::from(case.answer["reactive"] == false),
            "{}",
            case.model
        );
        if let Some(times) = case.answer.get("hybrid_fixed_times") {
            let found = case.run("plan", &["--hybrid"]).json();
            assert_eq!((&found["result"], &field(&found["steps"], "time")), (&json!("hybrid"), times));
        }
    }
}

#[test]
fn both_engines_plan_for_the_games() {
    for case in cases("games") {
        let [zones, bmc] = ["zones", "bmc"].map(|engine| case.run("plan", &["--engine", engine]).json());
        for found in [&zones, &bmc] {
            let (result, certified) = if case.answer["fewest_steps"].is_null() {
                ("no-plan", Value::Null)
            } else {
                ("plan", true.into())
            };
            assert_eq!(
                (&found["result"], &found["certified"]),
                (&json!(result), &certified),
                "{}: {found}",
                case.model
            );
            assert_eq!(
                json!(found["steps"].as_array().map(Vec::len)),
                case.answer["fewest_steps"],
                "{}",
                case.model
            );
        }
        for plan in case.answer["certify"].as_array().unwrap() {
            assert_eq!(
                case.certify(&plan["steps"])["result"],
                if plan["robust"] == true { "robust" } else { "fails" },
                "{}: {plan}",
                case.model
            );
        }
    }
}

fn verdict(holds: bool) -> &'static str {
    if holds { "satisfied" } else { "not-satisfied" }
}

#[test]
fn the_games_have_their_verdicts() {
    for case in cases("games") {
        let expected = case.answer["verify"].as_object().unwrap();
        let queries: Vec<&str> =
            expected.keys().flat_map(|query| ["--query", query]).chain(["--trace", "--strategy"]).collect();
        let verdicts: Value = expected.values().map(|holds| verdict(holds == true)).collect();
        assert_eq!(
            field(&case.run("verify", &queries).json()["results"], "result"),
            verdicts,
            "{}",
            case.model
        );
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
        assert_eq!(
            [field(&ride["steps"], "time"), field(&ride["steps"], "target")],
            [json!(["0"]), json!(["Bike"])]
        );
        assert_eq!(plan("traffic.xml", "Kim.Sydney && time <= 44")["result"], "no-plan");
        let reading = field(&plan("newspaper.xml", "Kim.Done && time <= 60")["steps"], "time");
        let times: Vec<Rational64> =
            reading.as_array().unwrap().iter().map(|it| it.as_str().unwrap().parse().unwrap()).collect();
        assert_eq!(
            times.windows(2).map(|pair| (pair[1] - pair[0]).ceil().to_integer()).collect::<Vec<_>>(),
            [11, 24, 7]
        );
        assert_eq!(plan("newspaper.xml", "Kim.Done && time <= 51")["result"], "no-plan");
    }
}
