//! The models whose answers an independent program has recorded.

use std::collections::BTreeSet;

use num_rational::Rational64;
use serde_json::{Value, json};

use crate::common::recorded::{Recorded, recorded};
use crate::common::{Output, Scratch, clockplan};

impl Recorded {
    fn run(&self, command: &str, more: &[&str]) -> Output {
        let options = self.options();
        clockplan(
            [&[command, &self.model], more, &["--json"]]
                .concat()
                .into_iter()
                .chain(options.iter().map(String::as_str)),
        )
    }

    fn plan(&self, more: &[&str]) -> Output {
        let [horizon, steps] = ["horizon", "max_steps"].map(|field| self.answer[field].to_string());
        self.run("plan", &[more, &["--horizon", &horizon, "--max-steps", &steps]].concat())
    }

    fn certify(&self, steps: &Value) -> Value {
        let (plan, horizon) = (json!({"steps": steps}).to_string(), self.answer["horizon"].to_string());
        self.run("certify", &[&Scratch::new().file("plan.json", plan), "--horizon", &horizon]).json()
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
    for (case, engine) in recorded("cases").iter().flat_map(|case| [(case, "zones"), (case, "bmc")]) {
        let (output, expected) = (case.plan(&["--all", "--engine", engine]), &case.answer["plan"]);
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
fn the_cases_have_their_strategies_and_hybrid_plans() {
    for case in recorded("cases") {
        assert_eq!(
            case.run("verify", &[]).code,
            i32::from(case.answer["reactive"] == false),
            "{}",
            case.model
        );
        if let Some(times) = case.answer.get("hybrid_fixed_times") {
            let found = case.plan(&["--hybrid"]).json();
            assert_eq!((&found["result"], &field(&found["steps"], "time")), (&json!("hybrid"), times));
        }
    }
}

#[test]
fn each_judged_plan_has_its_fate() {
    for case in ["cases", "games"].into_iter().flat_map(recorded) {
        for plan in case.judged_plans() {
            let (found, result) =
                (case.certify(&plan.steps), if plan.is_robust { "robust" } else { "fails" });
            assert_eq!(found["result"], result, "{}: {}", case.model, plan.steps);
            assert!(plan.fault.is_none_or(|it| it == found["fault"]), "{}: {found}", case.model);
        }
    }
}

fn assert_fewest_steps(engine: &str) {
    for game in recorded("games") {
        let (found, steps) = (game.plan(&["--engine", engine]).json(), &game.answer["fewest_steps"]);
        let expected =
            if steps.is_null() { json!(["no-plan", null, null]) } else { json!(["plan", true, steps]) };
        let length = found["steps"].as_array().map(Vec::len);
        assert_eq!(json!([found["result"], found["certified"], length]), expected, "{}: {found}", game.model);
    }
}

#[test]
fn zones_plan_for_the_games() {
    assert_fewest_steps("zones");
}

#[test]
fn bmc_plans_for_the_games() {
    assert_fewest_steps("bmc");
}

#[test]
fn the_games_have_their_verdicts() {
    for game in recorded("games") {
        let expected = game.answer["verify"].as_object().unwrap();
        let queries = expected.keys().flat_map(|query| ["--query", query]);
        let found =
            clockplan(["verify", &game.model, "--trace", "--strategy", "--json"].into_iter().chain(queries));
        let verdicts =
            expected.values().map(|holds| if holds == true { "satisfied" } else { "not-satisfied" });
        assert_eq!(field(&found.json()["results"], "result"), Value::from_iter(verdicts), "{}", game.model);
    }
}
