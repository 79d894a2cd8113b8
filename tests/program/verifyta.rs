//! The program in the place of `verifyta` and `verifytga`.

use crate::common::{Output, Scratch, clockplan, command, corpus, output_of};

const MODEL: &str = "clock x; int n = 7; chan go;
process A(int limit) { state a { x <= 3 }, b; init a;
  trans a -> b { select i : int[4,5]; guard x > 1 && i == limit; sync go!; assign n = i, x = 0; }; }
process B() { int m; state c, d; init c; trans d -> c { guard false; }, c -> d { sync go?; assign m = 1; }; }
First = A(5);
system First, B;";

fn verifyta(flags: &[&str], queries: &str, scratch: &Scratch) -> Output {
    let files = [scratch.file("m.xta", MODEL), scratch.file("m.q", queries)];
    output_of(command().current_dir(scratch.folder()).arg("verifyta").args(flags).arg(&files[0]).arg("m.q"))
}

#[test]
fn verdicts_come_in_order_with_nothing_between_them() {
    let output =
        verifyta(&["-qs", "-o1", "-S", "2", "-A", "-C"], "E<> B.d\n\nA[] B.c\nsup: n\n", &Scratch::new());
    let expected = "\nVerifying formula 1 at m.q:1\n -- Formula is satisfied.\n\
                    \nVerifying formula 2 at m.q:3\n -- Formula is NOT satisfied.\n\
                    \nVerifying formula 3 at m.q:4\n -- Formula is satisfied.\nn <= 7\n";
    assert_eq!((output.code, output.stdout.as_str(), output.stderr.as_str()), (0, expected, ""));
}

#[test]
fn a_query_without_an_answer_never_reads_as_one() {
    for (flags, query) in [
        (&[][..], "Pr[<=5](<> B.d)"),
        (&["--timeout", "0"], "E<> B.d"),
        (&[], "E<> satisfied"),
        (&[], "E<> 1 / (n - 5) == 9"),
    ] {
        let output = verifyta(flags, query, &Scratch::new());
        assert!(output.code == 1 && !output.stdout.contains("satisfied"), "{}", output.stdout);
        assert_eq!(output.stdout.matches("\n -- ").count(), 1);
        assert!(starts_with_an_error(&output), "{query}: {}", output.stderr);
    }
}

/// Gamma reads standard error from the top, and takes what comes before `[error]` for a trace.
fn starts_with_an_error(output: &Output) -> bool {
    output.code == 1 && output.stderr.lines().next().is_some_and(|line| line.contains("[error] "))
}

#[test]
fn a_file_without_queries_is_not_met_with_silence() {
    let output = verifyta(&["-q"], "// none\n", &Scratch::new());
    assert!(output.code == 0 && output.stderr.contains("[error] there are no queries"), "{}", output.stderr);
}

#[test]
fn a_model_that_is_wrong_or_not_analysed_is_an_error() {
    let scratch = Scratch::new();
    let query = scratch.file("m.q", "A[] !P.B");
    let guarded = |guard| {
        format!("clock x; process P() {{ state A, B; init A; trans A -> B {{ guard {guard}; }}; }} system P;")
    };
    for (model, line) in [
        (guarded("y > 2"), "m.xta:1: [error] `y` is not declared"),
        (guarded("x > 2.5"), "m.q:1: [error] formula 1 has no verdict: "),
        (String::new(), "is empty.\n"),
    ] {
        let output = clockplan(["verifyta", "-C", "-t0", &scratch.file("m.xta", model), &query]);
        assert!(starts_with_an_error(&output) && output.stderr.contains(line), "{}", output.stderr);
    }
    assert!(starts_with_an_error(&clockplan(["verifyta", &scratch.path("none.xml"), &query])));
}

#[test]
fn the_memory_limit_has_the_line_that_callers_look_for() {
    let model = "int a, b; process P() { state A; init A; trans A -> A { select i : int[0,99]; \
                 assign a = (a * 7 + i) % 30000, b = (b + a) % 30000; }; } system P;";
    let scratch = Scratch::new();
    let files = [scratch.file("m.xta", model), scratch.file("m.q", "A[] a + b >= 0")];
    let output = clockplan(["verifyta", "--memory", "1", &files[0], &files[1]]);
    assert!(output.stdout.contains("\nOut of memory") && starts_with_an_error(&output), "{}", output.stdout);
}

#[test]
fn the_summary_has_five_lines_and_tuning_changes_nothing() {
    let tuning = "-qu -b -W -N -T -Z -H27 -n2 --nosummary --reuse-statespace --hashtable-size=27 --search-order 1 \
                  --convex-hull --bitstate-hashing --state-representation=1 --extrapolation 4 --seed=7 --silence";
    let output = verifyta(&Vec::from_iter(tuning.split(' ')), "A[] true", &Scratch::new());
    let lines = Vec::from_iter(output.stdout.lines().skip(2).map(|it| it.replace(char::is_numeric, "")));
    let expected = [
        " -- Formula is satisfied.",
        " -- States stored :  states",
        " -- States explored :  states",
        " -- CPU user time used :  ms",
        " -- Virtual memory used :  KiB",
        " -- Resident memory used :  KiB",
    ];
    assert_eq!((lines, output.stderr), (expected.map(str::to_owned).into(), String::new()));
}

#[test]
fn flags_that_would_change_the_meaning_are_refused() {
    for flags in [&["-t3"][..], &["-w2"], &["-c1"], &["--exploration", "1"], &["--query-index", "1"]] {
        let output = verifyta(flags, "E<> B.d", &Scratch::new());
        assert!(output.stdout.is_empty() && starts_with_an_error(&output), "{flags:?}");
    }
}

#[test]
fn one_query_can_be_picked_and_keeps_its_strategy() {
    let queries = "strategy S = control: A<> B.d\nA[] B.c\nE<> B.d under S";
    let output = verifyta(&["-q", "--query-index", "2"], queries, &Scratch::new());
    assert_eq!(output.stdout, "\nVerifying formula 3 at m.q:3\n -- Formula is satisfied.\n");
}

#[test]
fn traces_go_to_standard_error() {
    let output = verifyta(&["-t1"], "A[] not (B.d && x >= 2)", &Scratch::new());
    assert!(output.stdout.ends_with(" -- Formula is NOT satisfied.\nShowing counter example.\n"));
    assert!(
        output.stderr.starts_with("\nState:\n( First.a B.c )\nx=0 n=7 B.m=0\n\nDelay: "),
        "{}",
        output.stderr
    );
    assert!(output.stderr.contains("\n  B.c->B.d { 1, go?, m = 1 }\n"), "{}", output.stderr);
    assert!(
        output.stderr.ends_with("\nDelay: 2\n\nState:\n( First.b B.d )\nx=2 n=5 B.m=1\n"),
        "{}",
        output.stderr
    );
    let output = verifyta(&["-t1", "-y"], "E<> B.d", &Scratch::new());
    assert!(output.stderr.starts_with("\nState:\n( First.a B.c )\nx<=3, n=7, B.m=0\n"), "{}", output.stderr);
}

#[test]
fn xtr_files_have_zones_selections_and_all_variables() {
    let scratch = Scratch::new();
    let output = verifyta(&["-t0", "-f", "run"], "A[] true\nE<> B.d", &scratch);
    assert_eq!((output.code, output.stderr.as_str()), (0, "Writing example trace to run-2.xtr\n"));
    // Clock 1 is x. A bound is twice its constant, plus 1 if it is strict.
    let start = "0 0 |.|0 1 0|.|1 0 6|.|.|7 5 0 |.|";
    let after = "1 1 |.|0 1 0|.|.|5 5 1 |.|0 0 5 ; 1 1 ; .|";
    let written = scratch.read("run-2.xtr");
    assert_eq!(written.replace('\n', "|"), format!("{start}{after}.|"));
    assert!(starts_with_an_error(&verifyta(&["-t0", "-f", "no/run"], "E<> B.d", &scratch)));
}

#[test]
fn clocks_that_run_together_form_a_cycle_from_their_initial_values() {
    let scratch = Scratch::new();
    let model = scratch
        .file("m.xta", "clock x, y, z = 2; process P() { state A; init A; } system P; query { E<> P.A }");
    assert_eq!(clockplan(["verifyta", "-t0", "-f", &scratch.path("run"), &model]).code, 0);
    let written = scratch.read("run-1.xtr");
    assert_eq!(written.replace('\n', "|"), "0 |.|0 1 0|.|1 2 0|.|2 3 -4|.|3 1 4|.|.||.|.|");
}

#[test]
fn the_intermediate_format_names_what_an_xtr_file_numbers() {
    let scratch = Scratch::new();
    let compile = |model| {
        output_of(command().args(["verifyta", &scratch.file("m.xta", model)]).env("UPPAAL_COMPILE_ONLY", "1"))
    };
    let expected = "layout|0:clock:0:t(0)|1:clock:1:x|2:var:-32768:32767:7:0:n|3:var:-32768:32767:5:1:First.limit|\
        4:var:-32768:32767:0:2:B.m|5:location::a|6:location::b|7:location::c|8:location::d||instructions||\
        processes|0:5:First|1:7:B||locations|5:0:0|6:0:1|7:1:1|8:1:1||edges|0:5:6:2:3:4|1:8:7:5:6:1|1:7:8:1:7:8||\
        expressions|0:::x <= 3|1:::1|2:::x > 1 && i == limit|3:::go!|4:::n = i, x = 0|5:::false|6:::0|7:::go?|8:::m = 1|";
    let output = compile(MODEL);
    assert_eq!(
        (output.code, output.stdout.replace('\n', "|").as_str(), output.stderr.as_str()),
        (0, expected, "")
    );
    let output = compile("system Nobody;");
    assert!(output.stdout.is_empty() && starts_with_an_error(&output));
}

#[test]
fn an_xml_trace_has_no_character_that_xml_bars() {
    let scratch = Scratch::new();
    let model =
        "process P() { state a, b; init a; trans a -> b { guard \"\u{1}\" != \"\u{ffff}\"; }; } system P;";
    let files = [scratch.file("m.xta", model), scratch.file("m.q", "E<> P.b")];
    assert_eq!(clockplan(["verifyta", "-t0", "-X", &scratch.path("run"), &files[0], &files[1]]).code, 0);
    roxmltree::Document::parse(&std::fs::read_to_string(scratch.path("run1.xml")).unwrap()).unwrap();
}

#[test]
fn xml_traces_have_the_system_and_each_state() {
    let scratch = Scratch::new();
    let output = verifyta(&["-t1", "-X", "run"], "A[] true\nE<> B.d", &scratch);
    assert_eq!((output.code, output.stderr.as_str()), (0, "Writing example trace to run2.xml\n"));
    let text = scratch.read("run2.xml");
    let tree = roxmltree::Document::parse(&text).unwrap();
    let all = |tag: &str, attributes: &[&str]| {
        let values = |it: roxmltree::Node| {
            Vec::from_iter(attributes.iter().map(|&name| it.attribute(name).unwrap())).join(",")
        };
        Vec::from_iter(tree.descendants().filter(|it| it.has_tag_name(tag)).map(values))
    };
    assert_eq!(all("variable", &["id", "name"]), ["sys.n,n", "First.limit,limit", "B.m,m"]);
    assert_eq!(all("edge", &["id", "from", "to"])[2], "B.Edge2,B.c,B.d");
    assert_eq!(all("transition", &["from", "to", "edges"]), ["State1,State2,First.Edge1 B.Edge2 "]);
    assert_eq!(all("node", &["location_vector", "dbm_instance"]), ["LocVec1,DBM1 ", "LocVec2,DBM2 "]);
    assert_eq!(all("location_vector", &["locations"]), ["First.a B.c ", "First.b B.d "]);
    assert_eq!(all("variable_state", &["value"]), ["7", "5", "0", "5", "5", "1"]);
    let bounds = all("clockbound", &["clock1", "clock2", "comp", "bound"]);
    assert_eq!([&bounds[2], &bounds[6]], ["sys.x,sys.t(0),<=,3", "sys.x,sys.t(0),<,inf"]);
    let guard = tree.descendants().find(|it| it.has_tag_name("guard")).unwrap();
    assert_eq!(guard.text(), Some("x > 1 && i == limit"));
}

#[test]
fn the_train_gate_demo_is_answered_as_wrappers_call_it() {
    let Some(model) = corpus("uppaal-models/Demos/Symbolic/train-gate.xml") else { return };
    let scratch = Scratch::new();
    let output = clockplan([
        "verifyta",
        model.to_str().unwrap(),
        "-f",
        &scratch.path("t"),
        "-t",
        "1",
        "--query-index",
        "3",
    ]);
    assert!(
        output.stdout.ends_with("formula 4 at /nta/queries/query[5]/formula\n -- Formula is satisfied.\n")
    );
    assert!(output.stderr.starts_with("Writing example trace to "));
}

#[test]
fn the_version_names_both_programs() {
    let version = clockplan(["verifyta", "-v"]).stdout;
    assert!(version.starts_with("clockplan ") && version.contains(" UPPAAL 4."));
}
