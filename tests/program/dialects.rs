//! What other versions and relatives of UPPAAL write, and the corners of its language.

use serde_json::Value;

use crate::common::{Scratch, clockplan};

fn verify(model: &str, queries: &[&str], flags: &[&str]) -> Value {
    let scratch = Scratch::new();
    let start = ["verify", &scratch.file("m.xta", model), "--json"].map(str::to_owned);
    let queries = queries.iter().map(|it| format!("--query={it}"));
    clockplan(start.into_iter().chain(queries).chain(flags.iter().map(|&it| it.to_owned()))).json()
}

/// The first letter of each result: satisfied, not satisfied, undecided or error.
fn letters(json: &Value) -> String {
    let results = json["results"].as_array().unwrap_or_else(|| panic!("{json}"));
    results.iter().map(|it| &it["result"].as_str().unwrap()[..1]).collect()
}

fn verdicts(model: &str, queries: &[&str]) -> String {
    letters(&verify(model, queries, &["--trace"]))
}

fn codes(json: &Value) -> Vec<&str> {
    json["diagnostics"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

fn looping(declarations: &str, labels: &str) -> String {
    format!("{declarations} process P() {{ state A; init A; trans A -> A {{ {labels} }}; }} system P;")
}

const COIN: &str = "clock x; broadcast chan side[2]; chan catch; int[0,1] k;
    process Coin() { state Up { x <= 2 }, Down, Caught; branchpoint Air; init Up;
        trans Up -u-> Air { guard x >= 1; assign k = 1; }, Air -> Down { sync side[k]!; probability 1; },
              Air -> Down { probability 3; }, Air -> Caught { sync catch!; }; }
    process Eye() { state Shut, Open, Zero, One; commit Open; init Shut;
        trans Shut -> Open {}, Open -u-> Zero { sync side[0]?; }, Open -u-> One { sync side[1]?; }; }
    system Coin, Eye;";

#[test]
fn an_edge_and_a_branch_that_synchronises_are_one_move() {
    // So it can answer a committed process, and its channel is chosen before any update.
    let queries = [
        "E<> Eye.Zero",
        "E<> Eye.One",
        "E<> Coin.Down && Eye.Shut",
        "E<> Coin.Caught",
        "A[] Coin.Up || (Coin.Down && k == 1 && x >= 1)",
        "control: A<> Coin.Down",
        "control: A<> Eye.Zero",
    ];
    assert_eq!(verdicts(COIN, &queries), "snsnssn");
    assert_eq!(letters(&verify(COIN, &queries[..2], &["--engine=bmc"])), "sn");
    // The controller must not get to pick the branch.
    assert_eq!(letters(&verify(COIN, &queries, &["--controller=Coin"])), "snsnsuu");
    for (plain, labelled) in
        [("{ probability 3", "{ guard k == 0; probability 3"), ("assign k", "sync catch?; assign k")]
    {
        assert_eq!(verdicts(&COIN.replace(plain, labelled), &queries[..1]), "u");
    }
    let scratch = Scratch::new();
    let model = scratch.file("coin.xta", COIN);
    let plan =
        |goal, controller| clockplan(["plan", &model, "--goal", goal, "--controller", controller]).code;
    assert_eq!([plan("Coin.Down", "Eye"), plan("Eye.One", "Eye"), plan("Coin.Down", "Coin")], [0, 1, 3]);
    let query = scratch.file("coin.q", "E<> Eye.Zero");
    assert_eq!(clockplan(["verifyta", "-t1", "-f", &scratch.path("run"), &model, &query]).code, 0);
    assert!(scratch.read("run-1.xtr").ends_with("\n0 1 ; 0 0 ; 1 1 ; .\n.\n"));
}

#[test]
fn strings_are_equal_if_their_characters_are() {
    let model = r#"const string ADMIN = "ro\ot", NONE = ""; int[0,1] i;
        bool is_admin(const string& name) { return name == ADMIN; }
        bool differ(string a, string b) { return a != b; }
        string pick() { return i == 0 ? "guest" : "root"; }
        process Login(const string who) { state Out, In; init Out; trans Out -> In { guard is_admin(who); assign i = 1; }; }
        Good = Login("root"); Other = Login("Root"); system Good, Other;"#;
    let queries =
        ["E<> Good.In", "E<> Other.In", "A[] differ(pick(), ADMIN) == Good.Out", r#"A[] NONE == """#];
    assert_eq!(verdicts(model, &queries), "snss");
    assert_eq!(letters(&verify(model, &queries[..2], &["--engine=bmc"])), "sn");
    assert_eq!(
        verdicts(model, &["E<> ADMIN == 0", "E<> ADMIN < NONE", "E<> ADMIN", "E<> 1 != ADMIN"]),
        "eeee"
    );
}

#[test]
fn meta_counters_neither_overflow_nor_add_states() {
    for (declarations, update) in [
        ("meta int n; void count() { n++; }", "count()"),
        ("meta int n[3];", "n[i]++"),
        ("meta int n;", "n = n + i + 1"),
        (
            "meta struct { int calls, total; } s; void add(int &to, int by) { to += by; }",
            "add(s.calls, 1), add(s.total, i)",
        ),
        (
            "meta int n, most; void count() { if (n < 1000) n++; else n = 0; if (n > most) most = n; }",
            "count()",
        ),
        ("meta int n[3], last; void count() { for (k : int[0,2]) n[k] += k; }", "count(), last = n[i]--"),
    ] {
        let json = verify(
            &looping(declarations, &format!("select i : int[0,2]; assign {update};")),
            &["A[] not deadlock"],
            &[],
        );
        assert_eq!(
            (letters(&json).as_str(), &json["results"][0]["states"]["stored"]),
            ("s", &1.into()),
            "{update}"
        );
    }
    let model = looping("int[0,9] v; meta int n;", "guard v < 9; assign n += 10000, v++;");
    assert_eq!(verdicts(&model, &["E<> v == 9", "E<> n == 90000", "E<> n == 100000"]), "ssn");
}

#[test]
fn a_meta_variable_that_something_depends_on_is_part_of_the_state() {
    for (function, verdict) in [
        ("void f() { n++; if (n == 5) b = true; }", "s"),
        ("void f() { n++; m = n; b = m == 5; }", "s"),
        ("void f() { if (n++ < 5) return; b = true; }", "s"),
        ("void f() { if (n < 5) n++; else m = 1; b = m; }", "s"),
        ("void f() { int k = n; n++; b = k == 5; }", "s"),
        ("void f() { n++ == 5 && (b = true); }", "s"),
        ("void f() { n++; m = 1 / (5 - n); }", "e"),
        ("meta int a[5]; void f() { a[n++]++; }", "e"),
    ] {
        let model = looping(&format!("bool b; meta int n, m; {function}"), "guard !b; assign f();");
        assert_eq!(verdicts(&model, &["E<> b"]), verdict, "{function}");
    }
}

#[test]
fn xta_can_hold_its_queries() {
    let model = looping("int[0,3] v;", "guard v < 2; assign v++;")
        + "\nquery { A[] v < 3 && v >= 0 } // Why.\nquery { sup{v < 2}:\n v }\nquery { v == 0 --> v == 3 }\nquery { E<> w }";
    assert_eq!(verdicts(&model, &[]), "ssne");
    let scratch = Scratch::new();
    let path = scratch.file("m.xta", model.replace("E<> w", ""));
    assert!(clockplan(["verifyta", "-q", &path]).stdout.contains("m.xta:3\n -- Formula is satisfied."));
    assert_eq!(verdicts(&clockplan(["export", &path, "--to", "xml"]).stdout, &[]), "ssn");
}

#[test]
fn a_clock_starts_at_its_initial_value() {
    let model = "const int K = 3; clock x = K, t, c[2] = { 0, 7 };
        process P() { state A { x <= 5 }, B; init A; trans A -> B { guard x >= 5 && c[1] - c[0] == 7; }; } system P;";
    let queries = ["E<> P.B && t == 2", "E<> P.B && t < 2", "E<> x < 3"];
    for engine in ["--engine=zones", "--engine=bmc"] {
        let json = verify(model, &queries, &[engine, "--trace"]);
        assert!(letters(&json).starts_with('s') && json["results"][0]["trace"][0]["time"] == "2", "{json}");
        assert!(!letters(&json)[1..].contains('s'), "{json}");
        let scratch = Scratch::new();
        let plan = clockplan(["plan", &scratch.file("m.xta", model), "--goal=P.B", engine, "--json"]).json();
        assert_eq!(plan["steps"][0]["time"], "2");
    }
    assert_eq!(verdicts(model, &queries), "snn");
    assert_eq!(verify(model, &["control_t*: A<> P.B"], &[])["results"][0]["finish"], "2");
    for value in ["2.5", "-1", "6"] {
        assert_eq!(verdicts(&model.replace("x = K", &format!("x = {value}")), &queries[..1]), "u");
    }
}

#[test]
fn the_comparisons_of_uppaal_3_are_read_and_exported_in_todays_form() {
    let model =
        "clock x; process P { state A { x =< 2 }, B; init A; trans A -> B { guard x => 1; }; } system P;";
    let queries = ["E<> P.B && x == 1", "E<> P.B && x < 1", "E<> P.A && x > 2"];
    let json = verify(model, &queries, &[]);
    assert_eq!((letters(&json).as_str(), codes(&json)), ("snn", vec![]));
    assert_eq!(verdicts(model, &["A[] P.B => x > 0"]), "e");
    // By itself, `=>` may be meant as an implication.
    assert_eq!(codes(&verify(&model.replace("=<", "<="), &queries, &[])), ["old-syntax"]);
    let scratch = Scratch::new();
    let exported = clockplan(["export", &scratch.file("m.xta", model), "--to", "xta"]).stdout;
    assert!(exported.contains("x <= 2") && exported.contains("x >= 1"), "{exported}");
}

#[test]
fn words_that_bound_more_loosely_get_a_warning_in_old_files() {
    for (text, warnings) in [
        ("not a && b", 1),
        ("a && not a || b", 1),
        ("a and b || a", 1),
        ("a || b and a || b", 1),
        ("not a and b", 0),
        ("(not a) && b", 0),
        ("not (a && b)", 0),
        ("!a && b", 0),
        ("(a and b) || a", 0),
        ("a && b || a", 0),
        ("a and b or a", 0),
        ("a or b ? a : b", 1),
        ("a ? a : b and a", 1),
        ("a || b ? a : b", 0),
    ] {
        for (constant, warnings) in [("const N 1;", 2 * warnings), ("const int N = 1;", 0)] {
            let model = looping(&format!("{constant} int a, b;"), &format!("guard {text};"));
            assert_eq!(
                codes(&verify(&model, &[&format!("E<> {text}")], &[])),
                vec!["precedence"; warnings],
                "{text}"
            );
        }
    }
}

#[test]
fn a_cost_that_nothing_reads_changes_no_verdict() {
    let model = "clock x; int n; meta int remaining; void pay() { cost += n++; }
        process P() { state Work { x <= 3 && cost' == 2 * n }, Done; init Work;
            trans Work -> Done { guard x >= 1; assign cost += 5, pay(), remaining = 0; }; } system P;";
    let json =
        verify(model, &["E<> P.Done && n == 1", "E<> P.Done && x < 1", "E<> cost < 9", "inf: cost"], &[]);
    assert_eq!((letters(&json).as_str(), codes(&json)), ("snuu", vec!["not-analysed"]));
    for text in
        [&json["diagnostics"][0]["message"], &json["results"][2]["reason"], &json["results"][3]["reason"]]
    {
        assert!(text.as_str().unwrap().contains("CORA"), "{text}");
    }
    assert_eq!(verdicts(&model.replace("x >= 1", "cost < 4"), &["E<> P.Done"]), "u");
    // A model's own `cost` is an ordinary variable, and one that is only read is a mistake.
    assert_eq!(verdicts(&looping("int cost;", "guard cost < 4; assign cost += 2;"), &["E<> cost == 4"]), "s");
    assert_eq!(codes(&verify(&looping("", "guard cost < 4;"), &["E<> true"], &[])), ["unknown-name"]);
}

#[test]
fn the_queries_of_ecdar_are_undecided_and_the_others_answered() {
    let model = looping("broadcast chan go;", "sync go!;") + " IO P { go! }";
    let queries = [
        "simulation: { P } <= { P }",
        r"refinement: (P || P) <= (P \ P : A[] not P.A)",
        "consistency: (P : A[] A<> P.A)",
        "E<> P.A",
    ];
    let json = verify(&model, &queries, &[]);
    assert_eq!(letters(&json), "uuus");
    assert!((0..3).all(|it| json["results"][it]["reason"].as_str().unwrap().contains("ECDAR")), "{json}");
}

#[test]
fn a_merge_conflict_is_named() {
    let conflict =
        |ours: &str, theirs: &str| format!("\n<<<<<<< HEAD\n{ours}\n=======\n{theirs}\n>>>>>>> other\n");
    let xml = |inside: &str| {
        format!(
            "<nta><template><name>P</name><location id='a'/>{inside}<init ref='a'/></template><system>system P;</system></nta>"
        )
    };
    for (model, severity, line) in [
        (looping(&conflict("int a;", "int b;"), ""), "error", 2),
        (
            looping(&conflict("int a;", "int b;"), "").replace('\n', "\r\n").trim_start().to_owned(),
            "error",
            1,
        ),
        (looping("int a;\n=======\nint b;", ""), "error", 2),
        (xml(&conflict("<location id='b'/>", "")), "error", 2),
        (xml("\n=======\n>>>>>>> other\n"), "warning", 3),
        (looping(&format!("/*{}*/", conflict("a", "b")), ""), "warning", 2),
    ] {
        let json = verify(&model, &["E<> true"], &[]);
        let first = &json["diagnostics"][0];
        assert!(first["message"].as_str().unwrap().contains("merge conflict"), "{json}");
        assert_eq!(
            (&first["severity"], &first["line"], codes(&json).len()),
            (&severity.into(), &line.into(), 1)
        );
    }
    assert_eq!(codes(&verify(&looping("/*\n=======\n*/", ""), &["E<> true"], &[])), [""; 0]);
    let json = verify(&looping("", ""), &[&conflict("E<> true", "E<> false")], &[]);
    assert_eq!(letters(&json), "esene");
    assert!(json["diagnostics"][0]["message"].as_str().unwrap().contains("merge conflict"), "{json}");
}
