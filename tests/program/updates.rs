//! The families of updates in `../shared`, whose generator knows the best plan of each.

use std::process::Command;

use crate::common::{Scratch, clockplan, shared};
use num_rational::Rational64;
use serde_json::{Value, json};

/// The generator's answer and ours, with no bounds given. `None` without the generator.
fn answers(name: &str, engine: &str) -> Option<(String, Value)> {
    let (generator, scratch) = (shared("families/updates.py")?, Scratch::new());
    let model = std::path::PathBuf::from(scratch.file(&format!("{name}.xta"), ""));
    let known = Command::new("python3").arg(generator).arg(name).arg(model.parent()?).output().unwrap();
    let queries = model.with_extension("q");
    let found = clockplan(["plan", model.to_str()?, queries.to_str()?, "--engine", engine, "--json"]).json();
    Some((String::from_utf8(known.stdout).unwrap().trim().to_owned(), found))
}

fn assert_best(names: &[&str], engine: &str) {
    for name in names {
        let Some((known, found)) = answers(name, engine) else { return };
        let steps = found["steps"].as_array().unwrap_or_else(|| panic!("{name}: {found}"));
        let last: Rational64 = steps.last().unwrap()["time"].as_str().unwrap().parse().unwrap();
        assert_eq!(
            format!("{} steps, the last at or just after {}", steps.len(), last.to_integer()),
            known,
            "{name}"
        );
        assert_eq!((&found["optimal"], &found["certified"]), (&json!(true), &json!(true)), "{name}");
    }
}

#[test]
fn each_family_has_its_best_plan() {
    assert_best(&["cluster-5", "gateway-24", "flight-20", "satellite-12", "tasks-5", "preempt-4"], "auto");
}

#[test]
fn bmc_finds_the_same() {
    assert_best(&["cluster-3", "gateway-5", "flight-1", "satellite-4", "tasks-3", "preempt-2"], "bmc");
}

#[test]
fn each_variant_has_no_plan_for_any_bounds() {
    for name in [
        "cluster_none-4",
        "gateway_none-8",
        "flight_none-10",
        "satellite_none-5",
        "tasks_none-4",
        "preempt_none-2",
    ] {
        let Some((_, found)) = answers(name, "auto") else { return };
        let claims = ["result", "every_horizon", "any_steps"].map(|field| &found[field]);
        assert_eq!(claims, [&json!("no-plan"), &json!(true), &json!(true)], "{name}");
        assert!(found["blocked"]["runs"][0]["fault"].is_string(), "{name}: {found}");
    }
}
