//! The families of update problems, whose best plans are known.

use num_rational::Rational64;
use serde_json::{Value, json};

use crate::common::{Scratch, clockplan, times};
use crate::families::{self, BestPlan};

/// The known answer and ours, with no bounds given.
fn answers(name: &str, engine: &str) -> (Option<BestPlan>, Value) {
    let scratch = Scratch::new();
    let known = families::write(name, scratch.folder()).unwrap();
    let file = |suffix| scratch.path(&format!("{name}.{suffix}"));
    (known, clockplan(["plan", &file("xta"), &file("q"), "--engine", engine, "--json"]).json())
}

fn assert_best(names: &[&str], engine: &str) {
    for name in names {
        let (known, found) = answers(name, engine);
        let (known, steps) = (known.unwrap(), times(&found));
        let last: Rational64 = steps.last().unwrap().parse().unwrap();
        assert_eq!((steps.len(), last.to_integer()), (known.steps, known.last), "{name}");
        assert!(known.is_attained.is_none_or(|it| it == last.is_integer()), "{name}: {last}");
        assert_eq!((&found["optimal"], &found["certified"]), (&json!(true), &json!(true)), "{name}");
    }
}

#[test]
fn nodes_are_flashed_as_early_as_they_can_be() {
    assert_best(&["ecus-16", "ring-32", "bus-8"], "auto");
    assert_best(&["ecus-3", "ring-4", "bus-2"], "bmc");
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
        let (_, found) = answers(name, "auto");
        let claims = ["result", "every_horizon", "any_steps"].map(|field| &found[field]);
        assert_eq!(claims, [&json!("no-plan"), &json!(true), &json!(true)], "{name}");
        assert!(found["blocked"]["runs"][0]["fault"].is_string(), "{name}: {found}");
    }
}
