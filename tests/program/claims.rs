//! An answer claims no more than was proved, on inputs that tempt it to.

use serde_json::{Value, json};

use crate::common::{Output, PLANNER, Scratch, clockplan, times};

fn run(command: &str, model: &str, arguments: &[&str]) -> Output {
    clockplan([command, &Scratch::new().file("model.xta", model)].iter().chain(arguments))
}

fn plan(model: &str, arguments: &[&str]) -> Value {
    run("plan", model, &[arguments, &["--json"]].concat()).json()
}

/// The steps take the edges of `U` in order.
fn certify(model: &str, times: &[&str], arguments: &[&str]) -> Value {
    let steps =
        times.iter().enumerate().map(|(edge, time)| json!({"time": time, "process": "U", "edge": edge}));
    let scratch = Scratch::new();
    let file = scratch.file("plan.json", json!({"steps": Vec::from_iter(steps)}).to_string());
    run("certify", model, &[&[&file, "--json"], arguments].concat()).json()
}

fn both_checks() -> Value {
    json!(["certifier", "verifier"])
}

/// Once the door is shut, the clients that are inside are served one after another.
const QUEUE: &str = "bool shut, busy; clock y;
    process Client(const int[1,4] id) { clock x; state Out, Waiting, Served { x <= 10 }; init Out;
        trans Out -u-> Waiting { guard !shut; }, Served -u-> Out { guard x >= 3; assign busy = false; },
              Waiting -u-> Served { guard !busy; sync now!; assign busy = true, x = 0; }; }
    process U() { state Off, Drain, Flash, Done; init Off;
        trans Off -> Drain { assign shut = true; }, Drain -> Flash { assign y = 0; }, Flash -> Done { guard y >= 5; }; }
    system Client, U;";
const DRAINED: &str = "--query=control: A[ (U.Flash imply forall (i : int[1,4]) Client(i).Out) U U.Done ]";

#[test]
fn a_busy_system_has_its_plan_and_a_short_horizon_does_not_deny_it() {
    let model = format!("urgent broadcast chan now; {QUEUE}");
    let found = plan(&model, &[DRAINED]);
    assert_eq!(times(&found), ["0", "81/2", "91/2"]);
    assert_eq!((&found["optimal"], &found["checked_by"]), (&json!(true), &both_checks()));
    let short = plan(&model, &[DRAINED, "--horizon=20"]);
    assert_eq!((&short["result"], &short["every_horizon"]), (&json!("no-plan"), &json!(false)));
    let first_line = run("plan", &model, &[DRAINED, "--horizon=20", "--max-steps=3"]).stdout;
    assert!(first_line.lines().next().unwrap().contains("by time 20"), "{first_line}");
}

#[test]
fn open_bounds_grow_while_they_stop_the_best_attempt() {
    let steps = "clock t; int[0,130] n; process U() { state A, B; init A;
        trans A -> A { guard t >= 1 && n < 130; assign t = 0, n++; }, A -> B { guard n == 130; }; } system U;";
    let found = plan(steps, &["--goal=U.B"]);
    assert_eq!((times(&found).len(), times(&found)[130], &found["optimal"]), (131, "130", &json!(true)));

    let far = "process U() { clock x; int[0,2100] n; state A { x <= 1 }, B, G; init A; trans B -> G {},
        A -u-> A { guard x == 1 && n < 2100; assign x = 0, n++; }, A -u-> B { guard n == 2100; }; } system U;";
    assert_eq!(times(&plan(far, &["--goal=U.G"])), ["4203/2"]);
    for bounds in [["--horizon=2000", "--max-steps=1"], ["--horizon=3", "--engine=bmc"]] {
        let none = plan(far, &[&["--goal=U.G"], &bounds[..]].concat());
        assert_eq!((&none["result"], &none["every_horizon"]), (&json!("no-plan"), &json!(false)));
    }
}

#[test]
fn the_first_plan_is_not_called_the_best() {
    let output = clockplan(["plan", PLANNER, "--first"]);
    assert!(output.stdout.contains("not proved to be the best"), "{}", output.stdout);
    let found = clockplan(["plan", PLANNER, "--first", "--json"]).json();
    assert_eq!((&found["optimal"], &found["checked_by"]), (&json!(false), &both_checks()));
    assert_eq!(found["lower_bound"], json!({"steps": 2, "last": "0"}));
    assert!(output.stdout.contains("a plan needs at least 2 steps."), "{}", output.stdout);
}

/// Any step can be taken at any time, and a watchdog trips only some beats after two nodes are down.
const WATCHDOG: &str = "const int N = 10; broadcast chan beat, stop[N], start[N]; int[0,N] down, k; clock pause;
    process Timer() { clock t; state R { t <= 50 }; init R; trans R -u-> R { guard t >= 48; sync beat!; assign t = 0; }; }
    process Node(const int[0,N-1] id) { clock x; state Up, Down, Boot { x <= 1500 }, Join; init Up;
        trans Up -> Down { sync stop[id]?; assign down++; }, Down -> Boot { sync start[id]?; assign x = 0; },
              Boot -u-> Join { guard x >= 800; }, Join -u-> Up { sync beat?; assign down--; }; }
    process Dog() { int[0,5] n; state A; init A; trans A -u-> A { sync beat?; assign n = down > 1 ? n + 1 : 0; }; }
    process U() { state Idle, Flash; init Idle;
        trans Idle -> Flash { guard k < N; sync stop[k]!; assign pause = 0; },
              Flash -> Idle { sync start[k]!; assign k++, pause = 0; }; }
    system Timer, Node, Dog, U;";

#[test]
fn a_plan_is_found_where_faults_show_only_many_steps_later() {
    for also in ["true", "U.Flash imply pause <= 300", "k == 0 || k == N || pause <= 5000"] {
        let found = plan(
            WATCHDOG,
            &[&format!("--query=control: A[ Dog.n < 5 && ({also}) U k == N && down == 0 ]"), "--first"],
        );
        assert_eq!((times(&found).len(), &found["certified"]), (20, &json!(true)), "{also}");
    }
}

/// Each phase takes nearly the largest constant that UPPAAL accepts.
const LONG: &str = "const int N = 1000000000; clock x, y;
    process Env() { state A { x <= N }, B { x <= N }, C { x <= N }, D; init A;
        trans A -u-> B { guard x >= N - 1; assign x = 0; }, B -u-> C { guard x == N; assign x = 0; },
              C -u-> D { guard x == N; }; }
    process U() { state Off, On, End; init Off; trans Off -> On { assign y = 0; }, On -> End { guard y >= N; }; }
    system Env, U;";
const AFTER_ALL: &str = "--query=control: A[ (U.On imply Env.D) U U.End ]";

#[test]
fn sums_of_large_constants_work_in_every_engine() {
    for engine in ["--engine=zones", "--engine=bmc"] {
        let found = plan(LONG, &[AFTER_ALL, engine]);
        assert_eq!(
            (times(&found), &found["checked_by"]),
            (vec!["6000000001/2", "8000000001/2"], &both_checks())
        );
    }
    assert_eq!(certify(LONG, &["21000000001/7", "12000000001/3"], &[AFTER_ALL])["checked_by"], both_checks());
    assert_eq!(certify(LONG, &["20999999999/7", "12000000001/3"], &[AFTER_ALL])["fault"], "unsafe");
    let queries = ["A<> Env.D", "A[] (Env.D && U.Off imply y >= 2 * N)", "inf{Env.D && U.Off}: y"];
    let queries = queries.map(|query| format!("--query={query}"));
    let results = run("verify", LONG, &[&queries[0], &queries[1], &queries[2], AFTER_ALL, "--json"]);
    assert_eq!(results.code, 0, "{}", results.stdout);
    assert_eq!(results.json()["results"][2]["values"][0]["inf"]["value"], "2999999999");
}

fn with_counter(update: &str) -> String {
    format!(
        "clock x, y; int[0,20] n;
        process Counter() {{ state A {{ x <= 1 }}; init A; trans A -u-> A {{ guard x == 1; assign x = 0, n++; }}; }}
        process U() {{ state Off, End; init Off; trans Off -> End {{ guard {update}; }}; }} system Counter, U;"
    )
}

fn is_invalid(answer: &Value) -> bool {
    answer["diagnostics"][0]["code"] == "invalid-evaluation"
}

#[test]
fn an_invalid_evaluation_counts_in_a_part_that_is_set_aside() {
    let (model, for_ever) = (with_counter("y >= 1"), ["--goal=U.End", "--avoid=U.Off && y > 1"]);
    assert_eq!(certify(&model, &["1"], &["--goal=U.End"])["result"], "robust");
    assert!(is_invalid(&certify(&model, &["1"], &for_ever)));
    assert!(is_invalid(&certify(&model, &["30"], &["--goal=U.End"])));
    for engine in ["--engine=zones", "--engine=bmc"] {
        assert!(is_invalid(&plan(&model, &[&for_ever[..], &[engine]].concat())), "{engine}");
        for guard in ["y >= 30", "n < 0"] {
            let found = plan(&with_counter(guard), &["--goal=U.End", "--horizon=40", engine]);
            assert!(is_invalid(&found), "{engine}: {found}");
        }
    }
}

#[test]
fn a_time_lock_past_the_goal_is_no_safety() {
    let model = "clock x; process Env() { state A, Bad; init A; trans A -u-> Bad { guard x >= 10; }; }
        process U() { state Off, End { x <= 5 }; init Off; trans Off -> End { }; } system Env, U;";
    let objective = ["--goal=U.End", "--avoid=Env.Bad", "--horizon=20"];
    assert_eq!(certify(model, &["0"], &objective)["fault"], "stuck");
    for engine in ["--engine=zones", "--engine=bmc"] {
        assert_eq!(plan(model, &[&objective[..], &[engine]].concat())["result"], "no-plan", "{engine}");
    }
    assert_eq!(certify(model, &["0"], &["--query=control: A[ !Env.Bad U U.End ]"])["result"], "robust");
}

#[test]
fn a_hybrid_plan_starts_at_its_anchor_and_says_when_it_finishes() {
    let model = "clock x, y; process Env() { state Boot, Ready; init Boot; trans Boot -u-> Ready { }; }
        process U() { state Off, Asked { x <= 5 }, Yes, No, Done; init Off;
            trans Off -> Asked { assign x = 0; }, Asked -u-> Yes { assign y = 0; }, Asked -u-> No { },
                  Yes -> Done { guard y >= 100; }, No -> Done { }; }
        system Env, U;";
    let arguments = ["--query=control: A[ !Env.Boot U U.Done ]", "--hybrid", "--horizon=3", "--max-steps=3"];
    assert_eq!(plan(model, &arguments)["result"], "no-plan");
    let found = plan(model, &[&arguments[..], &["--anchor=Env.Ready"]].concat());
    assert_eq!(
        (&found["result"], times(&found), &found["finish"]),
        (&json!("hybrid"), vec!["0"], &json!("105"))
    );
}

#[test]
fn a_wide_window_does_not_slow_a_hybrid_plan() {
    let model = "clock t, y; int side;
        process Env() { state Wait { t <= 2 }, Set; init Wait;
            trans Wait -u-> Set { assign side = 1; }, Wait -u-> Set { assign side = 2; }; }
        process U() { state Off, On, Slow, Fast, Done; init Off;
            trans Off -> On { guard t >= 3; assign y = 0; }, On -> Slow { select s : int[1,2]; guard side == s; },
                  On -> Fast { select s : int[1,2]; guard side == s && t <= 5; },
                  Slow -> Done { guard y >= 100; }, Fast -> Done { }; }
        system Env, U;";
    let found = plan(model, &["--goal=U.Done", "--hybrid", "--horizon=10"]);
    assert_eq!((times(&found), &found["finish"]), (vec!["3"], &json!("3")));
}

#[test]
fn the_search_for_any_plan_goes_back_from_a_branch_that_no_horizon_helps() {
    let model = "process Env() { state Idle, Busy; init Idle; trans Idle -u-> Busy { }, Busy -u-> Idle { }; }
        process U() { state A, Short, Risky, C, D, E, Done; init A;
            trans A -> Short { }, Short -> Risky { }, Risky -> Done { }, A -> C { }, C -> D { }, D -> E { }, E -> Done { }; }
        system Env, U;";
    let found = plan(model, &["--query=control: A[ !(Env.Busy && U.Risky) U U.Done ]", "--first"]);
    assert_eq!(times(&found).len(), 4);
}

#[test]
fn no_plan_says_whether_all_runs_were_searched_for_invalid_evaluations() {
    let model = with_counter("false");
    assert!(is_invalid(&plan(&model, &["--goal=U.End"])));
    let checked =
        |more: &[&str]| plan(&model, &[&["--goal=U.End"], more].concat())["evaluations_checked"].clone();
    assert_eq!(checked(&["--horizon=41/2"]), true);
    assert!(is_invalid(&plan(&model, &["--goal=U.End", "--horizon=21"])));
    let bounded = model.replace("x == 1;", "x == 1 && n < 20;").replace("{ x <= 1 }", "");
    assert_eq!(plan(&bounded, &["--goal=U.End", "--anchor=U.Off"])["evaluations_checked"], false);
}

#[test]
fn a_strategy_still_holds_past_the_goal_of_one_that_was_found_under_it() {
    let model = "clock x, y; process U() { state Off, On; init Off; trans Off -> On { assign y = 0; }, On -> Off { }; }
        system U;";
    let queries = [
        "--query=strategy Safe = control: A[] !(U.On && y > 1)",
        "--query=strategy Go = control: A<> U.On && x == 2 under Safe",
        "--query=A[] !(U.On && y > 1) under Go",
    ];
    let output = run("verify", model, &queries);
    assert_eq!(output.code, 0, "{}", output.stdout);
}

#[test]
fn the_example_updates_have_their_best_plans_with_no_bounds_given() {
    for (name, steps, last) in [("cluster", 6, 9100), ("gateway", 4, 304_000), ("satellite", 4, 16_928_000)] {
        let file = |extension| format!("uppaal-models/{name}.{extension}");
        let found = clockplan(["plan", &file("xta"), &file("q"), "--json"]).json();
        let end: num_rational::Rational64 = times(&found)[steps - 1].parse().unwrap();
        assert_eq!((times(&found).len(), end.to_integer()), (steps, last), "{name}");
        assert_eq!((&found["optimal"], &found["checked_by"]), (&json!(true), &both_checks()), "{name}");
    }
}
