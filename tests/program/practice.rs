//! Plans that can be run: from any moment, with a tolerance, and on a grid.

use serde_json::json;

use crate::common::{CLUSTER, PLANNER, Scratch, clockplan, plan, times};

/// The times of the best plan, or what the result is if there is none.
fn best(model: &[&str], options: &str) -> String {
    let found = plan(model, &format!("{options} --json")).json();
    if found["result"] == "plan" {
        assert_eq!((&found["optimal"], &found["certified"]), (&json!(true), &json!(true)), "{options}");
        return times(&found).join(" ");
    }
    found["result"].as_str().unwrap().to_owned()
}

#[test]
fn each_kind_of_error_moves_the_steps_just_far_enough() {
    assert_eq!(best(&CLUSTER, "--tick 10 --jitter 5"), "0 2010 3580 5590 7160 9170");
    assert_eq!(best(&CLUSTER, "--tick 1 --drift 1/100"), "0 2021 3587 5608 7174 9195");
    assert_eq!(best(&CLUSTER, "--tick 100 --skew 70 --from true"), "0 2000 3600 5600 7200 9200");
    for (options, expected) in [
        ("--skew 2", "7 17"),
        ("--skew 12", "17 27"),
        ("--skew 25/2 --horizon 100", "no-plan"),
        ("--tick 4", "no-plan"),
        ("--tick 2 --prefer margin", "16 26"),
        ("--from true", "no-plan"),
        ("--skew 2 --prefer margin", "35/2 55/2"),
        ("--skew 1 --tick 3", "no-plan"),
        ("--unit s --skew 1500ms --tick 2s --set D=10000ms", "8 18"),
        ("--tick 2 --engine bmc", "undecided"),
    ] {
        assert_eq!(best(&[PLANNER], options), expected, "{options}");
    }
}

#[test]
fn a_plan_is_checked_again_with_its_own_start_and_tolerance() {
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", plan(&CLUSTER, "--from true --jitter 5 --tick 10 --json").stdout);
    let certify = |options: &[&str]| {
        clockplan(["certify", CLUSTER[0], &file, CLUSTER[1], "--json"].iter().chain(options)).json()
    };
    let own = certify(&[]);
    assert_eq!(
        ["result", "from", "jitter"].map(|it| &own[it]),
        [&json!("robust"), &json!("true"), &json!("5")]
    );
    assert_eq!(
        certify(&["--jitter=4"])["diagnostics"][0]["message"],
        "the plan was made for jitter 5, and is checked for only 4"
    );
    let tighter = certify(&["--set=FLASH=2001"]);
    assert_eq!((&tighter["fault"], &tighter["actual_times"][1]), (&json!("disabled"), &json!("2005")));
    let broken = scratch.file("broken.json", r#"{"steps": [], "drift": "2"}"#);
    assert_eq!(clockplan(["certify", CLUSTER[0], &broken, CLUSTER[1]]).code, 2);
}

#[test]
fn a_running_system_needs_another_plan_than_one_that_starts() {
    let model = "clock x; bool shut; process Pump() { state Idle, Busy { x <= 7 }; init Idle;
            trans Idle -u-> Busy { guard x >= 3 && !shut; assign x = 0; }, Busy -u-> Idle { }; }
        process U() { state Off, Drain, Done; init Off; trans Off -> Drain { assign shut = true; }, Drain -> Done { }; }
        system Pump, U;";
    let scratch = Scratch::new();
    let model =
        [&scratch.file("pump.xta", model)[..], "--query=control: A[ !(U.Done && Pump.Busy) U U.Done ]"];
    for (options, expected) in [
        ("", "0 0"),
        ("--from true --tick 1", "0 8"),
        ("--from Pump.Idle&&x<3", "0 0"),
        ("--from U.Done", "undecided"),
    ] {
        assert_eq!(best(&model, options), expected, "{options}");
    }
    let compared = clockplan(["compare", model[0], model[1], "--from=true", "--json"]).json();
    assert_eq!((&compared["plan"]["finish"], &compared["reactive"]["finish"]), (&json!("15/2"), &json!("7")));
}

#[test]
fn a_plan_says_how_much_skew_and_jitter_it_bears() {
    let text = plan(&[PLANNER], "--prefer margin").stdout;
    assert!(text.contains("a skew below 12.5 and no jitter"), "{text}");
    let text = plan(&CLUSTER, "--tick 10 --jitter 5").stdout;
    assert!(text.contains("a jitter of up to 5."), "{text}");
    let found = plan(&[PLANNER], "--prefer margin --leeway --json").json();
    assert_eq!(
        found["bears"],
        json!({"skew": {"value": "25/2", "attained": false, "largest": true}, "jitter": {"value": "0", "attained": true, "largest": true}})
    );
}

#[test]
fn a_step_may_be_needed_at_some_actual_times_only() {
    let start = "clock x, y; int n; process P() { state A, M, C, W, V, G; commit M, C; init A;
        trans A -> M { guard x >= 1 && x <= 5; assign y = 0; },";
    let late_way =
        "M -u-> G { guard x < 3; }, M -u-> C { guard x >= 3; }, C -u-> C { guard n < 3; assign n++; },
        C -u-> W { guard n == 3; }, W -> G { guard x <= 5; }";
    let early_way = "M -u-> G { guard x >= 3; }, M -u-> W { guard x < 3; }, W -> V { guard y >= 6; }, V -> G { guard y >= 8; }";
    for (edges, goal, options, expected) in [
        (late_way, "P.G", "--jitter 2", "3 3"),
        (early_way, "P.G && x <= 30", "--skew 2", "3 9 11"),
        (early_way, "(P.G || P.V) && x <= 10", "--skew 2", "3 9"),
    ] {
        let scratch = Scratch::new();
        let model = scratch.file("m.xta", format!("{start} {edges}; }} system P;"));
        assert_eq!(best(&[&model, &format!("--query=control: A<> {goal}")], options), expected, "{goal}");
    }
}

#[test]
fn the_first_point_of_the_grid_past_a_strict_bound_is_the_earliest() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "m.xta",
        "clock x; process P() { state A, B; init A; trans A -> B { guard x > 3; }; } system P;",
    );
    for (options, expected) in [("--skew 1 --tick 1/4", "17/4"), ("--drift 1/3 --tick 1/1000", "4501/1000")] {
        assert_eq!(best(&[&model, "--goal=P.B"], options), expected);
    }
}

#[test]
fn all_windows_are_of_the_nominal_times_that_bear_skew_and_drift() {
    let constraints =
        |model: &[&str], options| plan(model, options).json()["windows"][0]["constraints"].clone();
    assert_eq!(
        constraints(&[PLANNER], "--skew 2 --all --json"),
        json!(["t1 >= 7", "t1 < 28", "t2 - t1 == 10"])
    );
    let scratch = Scratch::new();
    let model = scratch.file(
        "m.xta",
        "clock x; process P() { state A, B; init A; trans A -> B { guard x >= 9 && x < 22; }; } system P;",
    );
    assert_eq!(
        constraints(&[&model, "--goal=P.B"], "--drift 10% --all --json"),
        json!(["t1 >= 10", "t1 < 20"])
    );
}

#[test]
fn a_deadline_that_counts_from_power_on_rules_out_a_start_at_any_moment() {
    let scratch = Scratch::new();
    let model =
        scratch.file("m.xta", "clock x; process P() { state A, B; init A; trans A -> B { }; } system P;");
    let model = [&model[..], "--goal=P.B&&x<=9"];
    assert!(plan(&model, "--from true").stdout.contains("the plan may start after it"));
    assert_eq!(["--from x<=9", "--from x<10"].map(|it| best(&model, it)), ["0", "no-plan"]);
}

#[test]
fn beside_stopwatches_an_exact_duration_still_rules_out_jitter() {
    let scratch = Scratch::new();
    let model = |guard: &str| {
        let text = format!("bool stalled; clock x, y;
            process Task() {{ state Run {{ x' == !stalled && x <= 4 }}; init Run; trans Run -u-> Run {{ guard x == 4; assign x = 0; }}; }}
            process U() {{ state A, B {{ y <= 6 }}, C; init A;
                trans A -> B {{ assign y = 0, stalled = true; }}, B -> C {{ guard {guard}; assign stalled = false; }}; }} system Task, U;");
        plan(&[&scratch.file("m.xta", text), "--goal=U.C"], "--jitter 1 --tick 1 --json").json()
    };
    let exact = model("y == 6");
    assert_eq!(
        (&exact["result"], &exact["diagnostics"][0]["code"]),
        (&json!("no-plan"), &json!("tight-guard"))
    );
    assert_eq!(model("y >= 2")["certified"], true);
}

#[test]
fn a_committed_receiver_may_let_a_step_go_first() {
    let scratch = Scratch::new();
    let model = scratch.file("m.xta", "clock s; chan c; int v;
        process A() { state A0, A1; commit A0; init A0; trans A0 -> A1 { guard v == 1; }; }
        process B() { state B0, B1; init B0; trans B0 -> B1 { sync c!; assign v = 1; }; }
        process C() { state C0, C1 { s' == 0 }; commit C0; init C0; trans C0 -> C1 { sync c?; }; } system A, B, C;");
    assert_eq!(times(&plan(&[&model, "--goal=A.A1"], "--tick 1 --json").json()), ["0", "0"]);
}

#[test]
fn only_a_horizon_that_was_asked_for_limits_what_a_plan_bears() {
    let scratch = Scratch::new();
    let model = scratch.file("m.xta", "process U() { state A, B; init A; trans A -> B { }; } system U;");
    let skew = |options| plan(&[&model, "--goal=U.B"], options).json()["bears"]["skew"].clone();
    assert_eq!(skew("--json")["largest"], false);
    assert_eq!(skew("--horizon 7 --json"), json!({"value": "7", "attained": true, "largest": true}));
}
