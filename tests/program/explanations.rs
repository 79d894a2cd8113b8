//! What an answer says about why: the effects of steps, the cause of a failure, and repairs.

use serde_json::json;

use crate::common::{CLUSTER, PLANNER, Scratch, clockplan, plan, times};

#[test]
fn steps_say_what_they_do_in_every_run_and_long_runs_are_folded() {
    let text = plan(&CLUSTER, "").stdout;
    assert!(text.contains("stop[2]!") && text.contains("start[2]!, Updater.k = 3"), "{text}");
    let model = "int[0,9] n, copy, flag; process Env() { state A; init A; trans A -u-> A { assign n = 4; }; }
        process U() { state A, B; init A; trans A -> B { assign copy = n, flag = 1; }; } system Env, U;";
    let scratch = Scratch::new();
    let text = plan(&[&scratch.file("copy.xta", model)], "--goal=U.B").stdout;
    assert!(text.contains("flag = 1") && !text.contains("copy ="), "{text}");
    let early = scratch.file("early.json", r#"{"steps": [{"time": 0, "process": "Updater", "edge": 0}, {"time": 1999.5, "process": "Updater", "edge": 1}]}"#);
    let text = clockplan(["certify", CLUSTER[0], &early, CLUSTER[1]]).stdout;
    assert!(text.contains("more times") && text.contains("1999.5") && text.lines().count() < 20, "{text}");
    let whole = clockplan(["certify", CLUSTER[0], &early, CLUSTER[1], "--full-runs"]).stdout;
    assert!(!whole.contains("more times") && whole.lines().count() > 30, "{whole}");
}

#[test]
fn an_explanation_names_the_part_of_the_safety_condition_that_fails() {
    let text = plan(&CLUSTER, "--set OUTAGE=250").stdout;
    assert!(text.contains("headless <= OUTAGE)` fails at time 250.5, after step 1."), "{text}");
    let text = plan(&CLUSTER, "--set OUTAGE=250 --jitter 1 --unit ms").stdout;
    assert!(
        text.lines().nth(2).is_some_and(|it| it.ends_with("OUTAGE)` fails at time 250.5 ms, after step 1.")),
        "{text}"
    );
    assert!(text.contains("Step 2 (Updater: Flash -> Idle) cannot be placed"), "{text}");
    let text = plan(&[PLANNER], "--goal=Updater.End --avoid=false||Planner.CZ").stdout;
    assert!(text.contains("`Planner.CZ` holds at time"), "{text}");
}

#[test]
fn a_guard_that_bears_no_jitter_is_named() {
    let found = plan(&[PLANNER], "--jitter 1 --json").json();
    let warning = &found["diagnostics"][0];
    assert_eq!(
        (&found["result"], &warning["code"], &warning["length"]),
        (&json!("no-plan"), &json!("tight-guard"), &json!("y == D".len()))
    );
}

#[test]
fn a_repair_is_the_nearest_value_with_a_plan() {
    let output = plan(&[PLANNER], "--set D=50 --repair D --json");
    let repair = &output.json()["repairs"][0];
    assert_eq!(
        (output.code, &repair["value"], &repair["nearest"], times(repair)),
        (1, &json!(34), &json!(true), vec!["5", "39"])
    );
    let far = &plan(&[PLANNER], "--set D=5000000 --repair D --json").json()["repairs"][0];
    assert_eq!((&far["value"], &far["nearest"]), (&json!(34), &json!(false)));
    assert!(plan(&[PLANNER], "--set D=50").stdout.contains("blocks it: D"));
    assert_eq!(plan(&[PLANNER], "--repair Updater").code, 2);
}

#[test]
fn where_only_the_skew_rules_out_a_plan_that_is_explained_and_repaired() {
    let scratch = Scratch::new();
    let model = scratch.file("m.xta", "const int D = 7; clock x, y; bool busy;
        process E() { state I { x <= 8 }, B { x <= 4 }; init I;
            trans I -u-> B { guard x >= 8; assign x = 0, busy = true; }, B -u-> I { guard x >= 4; assign x = 0, busy = false; }; }
        process U() { state A, F, Z; init A; trans A -> F { assign y = 0; }, F -> Z { guard y >= D; }; } system E, U;");
    let found =
        plan(&[&model, "--query=control: A[ !(U.F && busy) U U.Z ]"], "--skew 1 --repair D --all --json")
            .json();
    assert_eq!(
        (&found["result"], &found["blocked"]["runs"][0]["fault"]),
        (&json!("no-plan"), &json!("unsafe"))
    );
    assert_eq!((&found["repairs"][0]["value"], found["repairs"][0]["windows"].is_array()), (&json!(6), true));
}
