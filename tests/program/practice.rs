//! Plans that can be run: from any moment, with a tolerance, on a grid, and repaired.

use crate::common::{Output, PLANNER, Scratch, clockplan};
use serde_json::{Value, json};

const CLUSTER: [&str; 2] = ["uppaal-models/cluster.xta", "uppaal-models/cluster.q"];

fn plan(model: &[&str], options: &str) -> Output {
    clockplan(["plan"].iter().chain(model).copied().chain(options.split_whitespace()))
}

fn times(steps: &Value) -> String {
    Vec::from_iter(steps.as_array().into_iter().flatten().map(|step| step["time"].as_str().unwrap()))
        .join(" ")
}

fn best(model: &[&str], options: &str) -> String {
    let found = plan(model, &format!("{options} --json")).json();
    if found["result"] == "plan" {
        assert_eq!((&found["optimal"], &found["certified"]), (&json!(true), &json!(true)), "{options}");
        return times(&found["steps"]);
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
        (output.code, &repair["value"], &repair["nearest"], times(&repair["steps"])),
        (1, &json!(34), &json!(true), "5 39".into())
    );
    let far = &plan(&[PLANNER], "--set D=5000000 --repair D --json").json()["repairs"][0];
    assert_eq!((&far["value"], &far["nearest"]), (&json!(34), &json!(false)));
    assert!(plan(&[PLANNER], "--set D=50").stdout.contains("blocks it: D"));
    assert_eq!(plan(&[PLANNER], "--repair Updater").code, 2);
}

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

fn runbook(plan: &str, format: &str, more: &[&str]) -> Output {
    clockplan(["export", CLUSTER[0], CLUSTER[1], "--plan", plan, "--to", format].iter().chain(more))
}

#[test]
fn a_runbook_has_the_steps_and_assumptions_of_a_certified_plan_only() {
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", plan(&CLUSTER, "--from true --jitter 5 --tick 10 --json").stdout);
    let text = runbook(&file, "md", &[]).stdout;
    for part in [
        r"| 2 | 2010 | 2010 | 2005 to 2015 | Updater: Flash -\> Idle | start\[0\]!",
        "Start: --from true",
        "jitter 5",
        r"led \|\| headless",
        "fingerprint",
        "Certified",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
    let refused = runbook(&file, "md", &["--set=FLASH=2001"]);
    assert_eq!((refused.code, &*refused.stdout), (1, ""));
}

#[test]
fn certify_reads_a_runbook_back_as_spreadsheets_save_it() {
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", plan(&CLUSTER, "--from true --jitter 1/4 --tick 1/2 --json").stdout);
    let (whole, objective) =
        (runbook(&file, "csv", &[]).stdout, std::fs::read_to_string(CLUSTER[1]).unwrap());
    assert!(whole.contains(objective.trim()), "{whole}");
    let csv = whole.replace(objective.trim(), "");
    assert!(
        csv.contains("2,2000.5,2000.5,2000.25,2000.75,Updater,1,") && csv.contains(",'true,0.25"),
        "{csv}"
    );
    let certify = |text: &str| {
        clockplan(["certify", CLUSTER[0], &scratch.file("plan.csv", text), CLUSTER[1], "--json"]).json()
    };
    let german = csv.replace(", ", " ").replace(',', ";").replace('.', ",");
    let dressed = format!(
        "\u{feff}Update, cluster;;\r\n;;\r\n{}",
        german.replace("time", "Time").replace("'true", "TRUE").replace('\n', "\r\n;;\r\n")
    );
    for text in [&csv, &german, &dressed, &csv.replace("2,2000.5", "2,2.0005E+03")] {
        let found = certify(text);
        assert_eq!(
            ["result", "from", "jitter"].map(|it| &found[it]),
            [&json!("robust"), &json!("true"), &json!("1/4")],
            "{text}"
        );
    }
    assert_eq!(certify(&german.replace("2;2000,5", "2;2.000,25"))["fault"], "disabled");
    assert_eq!(certify(&csv.replace("Updater,", "UPDATER,"))["result"], "robust");
    let message = |text: &str| certify(text)["diagnostics"][0]["message"].clone();
    assert_eq!(message(&german.replace("2;2000,5", "2;2.001")), "`2.001` may be 2001, or a little over 2");
    assert_eq!(message(&german.replace("2;2000,5", "2;2.001 ms")), "`2.001` may be 2001, or a little over 2");
    assert_eq!(
        message(&csv.replace("'true", "")),
        "the column `from` is empty, so the plan is checked without that"
    );
    assert_eq!(message(&csv.replace("wait", "time")), "two columns are called `time`");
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
fn a_unit_makes_long_waits_readable_and_is_kept_with_the_plan() {
    let (satellite, scratch) = (["uppaal-models/satellite.xta", "uppaal-models/satellite.q"], Scratch::new());
    assert!(plan(&satellite, "--unit ms --tick 1s").stdout.contains("5163000    1 h 26 min 3 s"));
    let stored = plan(&satellite, "--unit ms --tick 1s --jitter 500ms --set N=2 --json");
    assert_eq!(["unit", "tick", "jitter"].map(|it| stored.json()[it].clone()), ["ms", "1000", "500"]);
    let file = scratch.file("plan.json", stored.stdout);
    let certify = |file: &str, more: &[&str]| {
        clockplan(["certify", satellite[0], file, satellite[1]].iter().chain(more))
    };
    assert_eq!(
        [["--set=N=2", "--jitter=0.9s"], ["--set=N=2", "--jitter=1s"]].map(|it| certify(&file, &it).code),
        [0, 1]
    );
    let export = |to| {
        clockplan(["export", satellite[0], satellite[1], "--set=N=2", "--plan", &file, "--to", to]).stdout
    };
    assert!(export("md").contains("| 1 h 26 min 3 s | 1 h 26 min 2.5 s to 1 h 26 min 3.5 s |"));
    let table = scratch.file("plan.csv", export("csv").replace("1,5163000,", "1,1 h 26 min 3 s,"));
    assert_eq!(certify(&table, &["--set=N=2"]).code, 0);
    assert!(certify(&table, &[]).stderr.contains("the plan was made with N = 2"));
    let refused = plan(&satellite, "--jitter 2ms");
    assert!(refused.code == 2 && refused.stderr.contains("--unit"), "{}", refused.stderr);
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
fn a_bare_list_is_named_as_such_and_strings_may_have_escapes() {
    let (scratch, steps) = (
        Scratch::new(),
        r#"[{"time": "11\/2", "process": "Updater", "edge": 0}, {"time": 1.55e1, "process": "Updater", "edge": 1}]"#,
    );
    let certify = |text: &str| clockplan(["certify", PLANNER, &scratch.file("plan.json", text)]);
    assert_eq!(certify(&format!(r#"{{"steps": {steps}, "skew": "1\/2"}}"#)).code, 0);
    let bare = certify(steps);
    assert!(bare.code == 2 && bare.stderr.contains("a bare list"), "{}", bare.stderr);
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
    assert_eq!(times(&plan(&[&model, "--goal=A.A1"], "--tick 1 --json").json()["steps"]), "0 0");
}

#[test]
fn only_a_horizon_that_was_asked_for_limits_what_a_plan_bears() {
    let scratch = Scratch::new();
    let model = scratch.file("m.xta", "process U() { state A, B; init A; trans A -> B { }; } system U;");
    let skew = |options| plan(&[&model, "--goal=U.B"], options).json()["bears"]["skew"].clone();
    assert_eq!(skew("--json")["largest"], false);
    assert_eq!(skew("--horizon 7 --json"), json!({"value": "7", "attained": true, "largest": true}));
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

#[test]
fn the_runbook_of_a_plan_without_a_tolerance_allows_what_it_bears() {
    let scratch = Scratch::new();
    let file = scratch.file(
        "plan.json",
        plan(&CLUSTER, "--tick 100 --json")
            .stdout
            .replace("2000", "2020")
            .replace("5600", "5620")
            .replace("9200", "9220"),
    );
    let text = runbook(&file, "md", &[]).stdout;
    assert!(text.contains("| 2 | 2020 | 2020 | 2010 to 2030 |"), "{text}");
}
