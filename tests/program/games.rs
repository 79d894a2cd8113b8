//! Strategies and `compare`, as a user sees them.

use serde_json::{Value, json};

use crate::common::{PLANNER, Scratch, clockplan, corpus, json_lines};

/// The example of the TIGA manual.
const MANUAL: &str = "process Main() {
    clock x;
    state L0 { x <= 2 }, L1, L2, L3, L4, goal;
    init L0;
    trans
      L0 -> L1 { guard x <= 1; }, L0 -u-> L2 { guard x < 1; assign x = 0; }, L0 -u-> L4 { guard x > 1; },
      L1 -> goal { guard x >= 2; }, L1 -u-> L2 { guard x < 1; }, L2 -> L3 { }, L3 -> L1 { guard x <= 1; };
  }
  system Main;";

/// An update of 3 time units beside a system with these locations and edges.
fn beside(scratch: &Scratch, locations: &str, edges: &str) -> String {
    let system = format!("process Sys() {{ state {locations}; init Idle; trans {edges}; }}");
    let updater = "process U() { state Off, On { y <= 3 }, End; init Off;
        trans Off -> On { assign y = 0; }, On -> End { guard y == 3; }; }";
    scratch.file("model.xta", format!("clock x, y; {system} {updater} system Sys, U;"))
}

fn compare(model: &str, query: &str) -> (i32, Value) {
    let output = clockplan(["compare", model, "--query", query, "--horizon", "60", "--json"]);
    (output.code, output.json())
}

#[test]
fn a_strategy_is_printed_in_the_words_of_tiga() {
    let scratch = Scratch::new();
    let model = scratch.file("manual.xta", MANUAL);
    let arguments = ["verify", &model, "--query", "control: A<> Main.goal", "--strategy"];
    let text = clockplan(arguments).stdout;
    for line in [
        "Strategy to win:",
        "State: ( Main.L0 )",
        "While you are in (Main.x<1), wait.",
        "When you are in (Main.x==1), take transition Main.L3->Main.L1 { x <= 1, tau, 1 }",
        "When you are in (2<=Main.x), take transition Main.L1->Main.goal { x >= 2, tau, 1 }",
    ] {
        assert!(text.lines().any(|it| it.trim() == line), "no `{line}` in\n{text}");
    }
    let strategy = &clockplan(arguments.into_iter().chain(["--json"])).json()["results"][0]["strategy"];
    assert_eq!(strategy["states"][0]["rules"][0], json!({"when": "(Main.x<=1)", "do": "take", "move": 0}));
    assert_eq!(
        (&strategy["player"], &strategy["moves"][0][0]["target"]),
        (&json!("controller"), &json!("L1"))
    );
}

#[test]
fn a_lost_game_shows_how_the_environment_wins() {
    let scratch = Scratch::new();
    let model = scratch.file("manual.xta", MANUAL);
    let output = clockplan(["verify", &model, "--query", "control: A[] !Main.L2", "--strategy"]);
    assert_eq!(output.code, 1);
    assert!(output.stdout.contains("(Main.x<1), take transition Main.L0->Main.L2"), "{}", output.stdout);
}

#[test]
fn queries_under_the_fastest_strategy_see_its_deadline() {
    let queries = ["strategy S = control_t*: A<> Updater.End", "A<> Updater.End under S", "A<> Updater.End"];
    let arguments = queries.into_iter().flat_map(|query| ["--query", query]);
    let results = &clockplan(["verify", PLANNER, "--json"].into_iter().chain(arguments)).json()["results"];
    assert_eq!(results[0]["finish"], "15");
    assert_eq!([&results[1]["result"], &results[2]["result"]], ["satisfied", "not-satisfied"]);
}

#[test]
fn compare_sweeps() {
    let output = clockplan(["compare", PLANNER, "--set", "D=34..35", "--json"]);
    let lines = json_lines(&output.stdout);
    assert_eq!([&lines[0]["plan"]["finish"], &lines[0]["reactive"]["finish"]], ["39", "39"]);
    assert_eq!([&lines[1]["plan"]["result"], &lines[1]["reactive"]["result"]], ["no-plan", "not-satisfied"]);
    assert_eq!(output.code, 1);
}

#[test]
fn a_plan_finishes_when_its_last_run_does() {
    let scratch = Scratch::new();
    let model = beside(&scratch, "Idle { x <= 17 }, Ready", "Idle -u-> Ready { guard x >= 5; }");
    let (code, json) = compare(&model, "control: A<> U.End && Sys.Ready");
    assert_eq!((code, &json["plan"]["finish"], &json["reactive"]["finish"]), (0, &json!("17"), &json!("17")));
}

#[test]
fn compare_says_why_only_a_plan_exists() {
    let scratch = Scratch::new();
    let (_, json) = compare(&beside(&scratch, "Idle", "Idle -u-> Idle { }"), "control: A<> U.End");
    assert_eq!([&json["plan"]["result"], &json["reactive"]["cause"]], ["plan", "zero-time-loop"]);
    let model = beside(&scratch, "Idle { x <= 1 }, Ready, Bad", "Idle -u-> Ready { }, Idle -> Bad { }");
    let (_, json) = compare(&model, "control: A<> U.End && Sys.Ready");
    assert_eq!([&json["plan"]["result"], &json["reactive"]["cause"]], ["plan", "standstill"]);
}

#[test]
fn kim_needs_a_strategy_to_be_done_by_51() {
    let Some(model) = corpus("uppaal-models/Demos/Stratego/newspaper.xml") else { return };
    let (_, json) = compare(model.to_str().unwrap(), "control: A<> Kim.Done && time <= 51");
    assert_eq!([&json["plan"]["result"], &json["reactive"]["result"]], ["no-plan", "satisfied"]);
    assert_eq!(json["reactive"]["finish"], "51");
}

#[test]
fn a_win_by_stopping_time_is_shown_and_does_not_count_beside_a_plan() {
    let scratch = Scratch::new();
    let model = scratch.file(
        "stall.xta",
        "clock x; process U() { state Off, End, Bad; init Off; trans Off -> End {}, End -> Bad { assign x = 0; }; }
         process T() { state W { x <= 2 }; init W; } system U, T;",
    );
    let json = clockplan(["verify", &model, "--query", "control: A[] !U.Bad", "--json"]).json();
    assert_eq!([&json["results"][0]["result"], &json["diagnostics"][0]["code"]], ["satisfied", "time-lock"]);
    let run = json["results"][0]["time_lock"].as_array().unwrap();
    assert_eq!(
        (&run[0]["edges"][0]["target"], &run[1..]),
        (&json!("End"), &[json!({"time": "2", "edges": []})][..])
    );
    let json = clockplan(["compare", &model, "--goal", "U.End", "--avoid", "U.Bad", "--json"]).json();
    assert_eq!([&json["plan"]["result"], &json["reactive"]["result"]], ["no-plan", "not-satisfied"]);
}

#[test]
fn under_a_strategy_for_a_goal_the_controller_moves_as_soon_as_its_rule_holds() {
    let scratch = Scratch::new();
    let answers = |guard: &str, queries: &[&str]| {
        let model = format!(
            "clock x; process P() {{ state A, Detour, G; init A;
               trans A -> A {{ assign x = 0; }}, A -> Detour {{}}, Detour -> A {{}}, A -> G {{ guard {guard}; }}; }} system P;"
        );
        let first =
            ["verify", &scratch.file("m.xta", model), "--json", "--query=strategy s = control: A<> P.G"]
                .map(str::to_owned);
        clockplan(first.into_iter().chain(queries.iter().map(|it| format!("--query={it} under s")))).json()["results"].clone()
    };
    let results = answers("x >= 2", &["A<> P.G", "E<> P.Detour", "sup{P.A}: x", "control: A<> P.Detour"]);
    assert_eq!(
        [1, 2, 4].map(|it| results[it]["result"].clone()),
        ["satisfied", "not-satisfied", "undecided"]
    );
    assert_eq!(results[3]["values"][0]["sup"], json!({"value": "2", "attained": true}));
    let results = answers("x > 2", &["A<> P.G", "sup{P.A}: x"]);
    assert_eq!(results[1]["result"], "satisfied");
    assert_eq!(results[2]["values"][0]["sup"], json!({"value": "3", "attained": false}));
}

#[test]
fn a_plan_keeps_the_reserve_of_a_fastest_game() {
    let scratch = Scratch::new();
    let model = beside(&scratch, "Idle", "Idle -u-> Idle { guard false; }");
    let code =
        |bounds| clockplan(["plan", &model, "--query", &format!("control_t*({bounds}): A<> U.End")]).code;
    assert_eq!(["10, 7", "10, 8", "10, U.On * 7", "10, U.On * 8"].map(code), [0, 1, 0, 1]);
}
