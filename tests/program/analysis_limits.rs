//! Limits hold within one state and one operation, however much work that is.

use crate::common::Scratch;
use crate::common::limits::{STEP, promptly, with_peak_memory};

#[track_caller]
fn assert_stopped(model: &str, arguments: &[&str]) {
    let output = promptly(model, &[arguments, &["--timeout=0.3", "--threads=1"]].concat());
    let is_stopped = output.code == 3 && output.stdout.contains("time limit");
    assert!(is_stopped, "{arguments:?}: {}{}", output.stdout, output.stderr);
}

/// Its one broadcast has 2^40 answers.
fn wide_broadcast(receiver: &str) -> String {
    format!(
        "broadcast chan c; process U() {{ state A, B; init A; trans A -> B {{ sync c!; }}; }}
        process P(const int[1,40] i) {{ clock x; state A, B, C; init A; trans {receiver}; }} system U, P;"
    )
}

#[test]
fn a_wide_broadcast_stops_at_the_limit() {
    let choices = wide_broadcast("A -> B { sync c?; }, A -> C { sync c?; }");
    let guards = wide_broadcast("A -u-> A { assign x = 0; }, A -> B { guard x > 1; sync c?; }");
    for model in [choices, guards] {
        for query in ["A[] !(U.A && P(1).B)", "U.A --> P(1).A || U.B", "control: A[] !(U.A && P(1).B)"] {
            assert_stopped(&model, &["verify", "--query", query]);
        }
        assert_stopped(&model, &["plan", "--goal=U.B && !P(1).A"]);
    }
}

/// After 14 clocks are reset at any times, what none of 80 boxes holds is a union of very many zones.
fn boxes(system: &str) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut side = || {
        let clock = rng.usize(..14);
        let low = 140 - 9 * clock - rng.usize(..20);
        format!("x[{clock}] >= {low} && x[{clock}] <= {}", low + 3 + rng.usize(..28))
    };
    let edges =
        (0..80).map(|_| format!("A -> A {{ guard n == 14 && {}; }}", [(); 4].map(|()| side()).join(" && ")));
    format!(
        "clock x[14]; int[0,14] n;
        process High() {{ state A; init A; trans A -> A {{ guard n < 14; assign x[n++] = 0; }}, {}; }}
        process Low() {{ state A, B; init A; trans A -> B {{ guard n == 14; }}; }} system {system};",
        Vec::from_iter(edges).join(",\n")
    )
}

#[test]
fn operations_on_federations_stop_at_the_limit() {
    assert_stopped(&boxes("High"), &["verify", "--query=A[] (deadlock imply n == 14)"]);
    assert_stopped(&boxes("Low < High"), &["verify", "--query=A[] (Low.B imply n == 14)"]);
}

#[test]
fn a_picture_stops_at_the_limit_and_keeps_the_plan() {
    let model = format!(
        "{STEP}int v; process P(const int[1,30] i) {{ state A, B; init A;
            trans A -u-> B {{ guard t > 1; assign v = 0; }}; }} system U, P;"
    );
    let scratch = Scratch::new();
    let output =
        promptly(&model, &["plan", "--goal=U.B", "--timeout=0.5", "--svg", &scratch.path("plan.svg")]);
    assert_eq!(output.code, 0, "{}{}", output.stdout, output.stderr);
    let svg = scratch.read("plan.svg");
    assert!(svg.contains("they take too long to compute") && svg.contains("</svg>"), "{svg}");
}

#[test]
fn a_hard_query_leaves_time_for_an_easy_one() {
    // No two processes are alike, so no symmetry makes it easy.
    let model = "process Bit(const int[0,39] i) { int n; state Off, On; init Off; trans Off -> On { assign n = i; }; } system Bit;";
    let queries =
        ["--query=A[] not deadlock or Bit(0).On", "--query=A<> Bit(0).Off", "--query=E<> Bit(3).On"];
    let output =
        promptly(model, &[&["verify", "--timeout=1.5", "--threads=1", "--json"], &queries[..]].concat());
    let results = output.json()["results"].clone();
    assert_eq!([0, 1, 2].map(|it| results[it]["result"].clone()), ["undecided", "satisfied", "satisfied"]);
}

#[test]
fn idle_processes_take_little_memory() {
    for body in ["state A; init A;", "clock x; state A, B; init A; trans A -u-> B { sync unused?; };"] {
        let model = format!("{STEP}chan unused; process P(const int[1,2000] i) {{ {body} }} system U, P;");
        let (output, mebibytes) = with_peak_memory(&model, &["plan", "--goal=U.B", "--json"]);
        assert_eq!(output.json()["checked_by"], serde_json::json!(["certifier", "verifier"]));
        assert!(mebibytes < 100.0, "{mebibytes} MiB");
    }
}
