//! Limits hold while a model is read.

use std::process::Stdio;
use std::time::Duration;

use clockplan::{Loader, Options, Planned, Verdict};

use crate::common::limits::{STEP, assert_undecided, promptly, with_peak_memory};
use crate::common::{Scratch, command, json_lines};

const SLOW: &str = "int slow(int n) { int32_t i; for (i = 0; i < 40000000; i++) { } return n; }\n";

fn with_processes(count: u32, declarations: &str, edges: &str) -> String {
    let edges = if edges.is_empty() { String::new() } else { format!("trans {edges};") };
    format!(
        "{STEP}{SLOW}int v; chan c[{count}];
        process P(const int[1,{count}] i) {{ {declarations} state A; init A; {edges} }} system U, P;"
    )
}

fn slow_initialisers() -> String {
    with_processes(100, "int own = slow(i);", "")
}

fn selections() -> String {
    with_processes(1500, "", "A -u-> A { select j : int[0,999]; assign v = j; }")
}

#[test]
fn the_time_limit_ends_every_phase_as_undecided() {
    let quantifier = "forall (a : int[0,2999]) forall (b : int[0,2999]) t >= a - b";
    let plan =
        |model: &str, goal: &str| promptly(model, &["plan", "--goal", goal, "--timeout=0.05", "--json"]);
    for model in [
        format!("{STEP}int v; void f() {{ {} }} system U;", "v = 1;\n".repeat(1_000_000)),
        selections(),
        slow_initialisers(),
        with_processes(100, "", "A -> A { guard v < slow(i); }"),
        with_processes(1, "", &format!("A -> A {{ guard {quantifier}; }}")),
        format!("{STEP}{SLOW}process Unused() {{ int a[slow(1)], b[slow(2)]; state A; init A; }} system U;"),
    ] {
        assert_undecided(&plan(&model, "U.B"), "time limit");
    }
    assert_undecided(&plan(&with_processes(1, "", "A -u-> A { }"), quantifier), "time limit");
}

#[test]
fn each_command_keeps_its_shape() {
    let (model, queries) = (slow_initialisers(), ["--query=E<>  U.B", "--query=A[] true"]);
    let run = |words: &[&str]| promptly(&model, &[words, &["--timeout=0.05"]].concat());
    let verified = run(&["verify", "--json", queries[0], queries[1]]);
    assert_undecided(&verified, "time limit");
    let results = &verified.json()["results"];
    assert_eq!(
        [&results[0]["query"], &results[1]["query"], &results[1]["result"]],
        ["E<> U.B", "A[] true", "undecided"]
    );
    assert_undecided(&run(&["check", "--json"]), "time limit");
    assert_eq!(run(&["compare", "--goal=U.B", "--json"]).json()["reactive"]["result"], "undecided");
    let exported = run(&["export", "--to=xta"]);
    assert_eq!((exported.code, exported.stdout.as_str()), (3, ""));

    let scratch = Scratch::new();
    let stand_in = run(&["verifyta", &scratch.file("q", "E<> U.B\nA[] true")]);
    assert_eq!((stand_in.code, stand_in.stdout.matches(" -- Undecided: the time limit").count()), (1, 2));
}

#[test]
fn each_value_of_a_sweep_has_its_own_time() {
    let model =
        format!("const int N = 1; {}", slow_initialisers().replace("slow(i)", "N == 0 ? slow(i) : 0"));
    let model = model.replace("40000000", "40000000 * (1 - N)");
    let output = promptly(
        &model,
        &["verify", "--query=E<> U.B", "--set=N=0..1", "--timeout=0.5", "--threads=1", "--json"],
    );
    let results = json_lines(&output.stdout).into_iter().map(|line| line["results"][0]["result"].clone());
    assert_eq!(Vec::from_iter(results), ["undecided", "satisfied"]);
}

#[test]
fn the_memory_limit_holds() {
    // Built in one piece, since what this process holds is the least that a child is measured at.
    let nails = std::iter::repeat_n("<nail x='1' y='1'/>", 1_500_000);
    let nails: String = ["<nta>"].into_iter().chain(nails).chain(["</nta>"]).collect();
    for model in [selections(), format!("{STEP}int a[3900000]; system U;"), nails] {
        let (output, mebibytes) =
            with_peak_memory(&model, &["verify", "--query=E<> U.B", "--memory=100", "--json"]);
        assert_undecided(&output, "memory");
        assert!(mebibytes < 150.0, "{mebibytes} MiB");
    }
}

#[test]
fn a_silent_pipe_does_not_outlast_the_limit() {
    let arguments = ["plan", "-", "--timeout=0.05"];
    let mut child = command().args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn the_library_compiles_a_question_within_its_limits() {
    let model = Loader::new().parse("model", &with_processes(1, "", "")).unwrap();
    let options = Options::new().timeout(Duration::from_millis(50));
    let reason = "the time limit was reached".to_owned();
    let planned = model.plan(&options.clone().goal("v == slow(1)", None)).unwrap();
    assert_eq!(planned.outcome, Planned::Undecided(reason.clone()));
    let answers = model.verify("E<> U.B\nE<> v == slow(1)", &options).unwrap();
    assert_eq!(
        answers.into_iter().map(|it| it.outcome).collect::<Vec<_>>(),
        vec![Verdict::Undecided(reason); 2]
    );
}

/// A byte for each pair of them would be 380 MiB. The benchmark `reading` shows how the time grows.
#[test]
fn many_processes_and_channels_are_read_in_little_memory() {
    let check = |declarations, edges, options: &[&str]| {
        let model = with_processes(20_000, declarations, edges);
        let (output, mebibytes) = with_peak_memory(&model, &[&["check", "--json"], options].concat());
        assert!(mebibytes < 200.0, "{mebibytes} MiB");
        output
    };
    let polling = check("", "A -> A { sync c[v]?; }, A -> A { sync c[v]!; }", &["--controller=P(1)"]);
    // Its own sending edge, and the receiving edge of each other process.
    assert_eq!(polling.json()["edges"]["controllable"], 20_000);
    assert_eq!(check("int own[5]; const int k = sum (j : int[0,40]) j;", "", &[]).code, 0);
    assert_eq!(check("int own = typo;", "", &[]).code, 2);
}
