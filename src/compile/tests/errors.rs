//! What is an error. UPPAAL's own parser gives the same verdicts, except where a test says otherwise.

use super::try_load;
use crate::model::Property;

const DECLARED: &str =
    "const int N = 2; int i, a[2]; int[0,3] small; bool b; clock x, y; double d; chan c; urgent chan u;
    typedef scalar[2] side; side s; int w() { return i++; } int r(int &k) { return k; }";

fn errors_in(declarations: &str, labels: &str) -> Vec<(String, String)> {
    let text = format!(
        "{DECLARED}\n{declarations}\nprocess P() {{ state A; init A; trans A -> A {{ {labels} }}; }}\nsystem P;"
    );
    try_load(&text).errors().into_iter().map(|(code, place)| (code.into(), place.into())).collect()
}

#[test]
fn a_wrong_label_has_one_error_in_its_place() {
    for (labels, code, place) in [
        ("guard not (x < 5);", "bad-constraint", "not (x < 5)"),
        ("guard b && (x < 5 || y < 3);", "bad-constraint", "(x < 5 || y < 3)"),
        ("guard x != 5;", "bad-constraint", "x != 5"),
        ("guard x' == 0;", "bad-constraint", "x' == 0"),
        ("guard exists (k : int[0,0]) x < k;", "bad-constraint", "exists (k : int[0,0]) x < k"),
        ("guard deadlock;", "bad-constraint", "deadlock"),
        ("guard i = 1;", "side-effect", "i = 1"),
        ("guard w() > 0;", "side-effect", "w()"),
        ("guard r(i) > 0;", "side-effect", "i"),
        ("guard x;", "type-mismatch", "x"),
        ("guard s == 0;", "type-mismatch", "s == 0"),
        ("guard a[s] == 0;", "type-mismatch", "s"),
        ("guard nothing + 1 > a[0] && b;", "unknown-name", "nothing"),
        ("guard x =< 5;", "old-syntax", "=<"),
        ("guard x < 5, b;", "old-syntax", ","),
        ("select k : bool;", "bad-type", "bool"),
        ("select k : int[0,i];", "not-constant", "i"),
        ("sync i!;", "type-mismatch", "i"),
        ("assign N = 1;", "not-assignable", "N"),
        ("assign i = d;", "type-mismatch", "d"),
        ("assign i = x;", "type-mismatch", "x"),
        ("assign x += 1;", "type-mismatch", "x += 1"),
        ("assign b++;", "type-mismatch", "b"),
        ("assign r(small);", "type-mismatch", "small"),
        ("assign r(1);", "not-assignable", "1"),
        ("assign r();", "argument-count", "r()"),
        ("assign i = 2147483648;", "syntax", "2147483648"),
    ] {
        assert_eq!(errors_in("", labels), [(code.into(), place.into())], "{labels}");
    }
}

#[test]
fn a_wrong_declaration_has_one_error_in_its_place() {
    for (declaration, code, place) in [
        ("int f() { return f(); }", "recursion", "f()"),
        ("int f() { if (b) return 1; }", "missing-return", "f"),
        ("void f() { return 1; }", "type-mismatch", "1"),
        ("void f() { i = 1; int k; k = 2; }", "syntax", "int k;"),
        ("void f() { for (int k = 0; k < 1; k++) i = k; }", "syntax", "int"),
        ("void f() { for (k : int[0,1]) k = 1; }", "not-assignable", "k"),
        ("void f(int k) { int l[k]; l[0] = 1; }", "not-constant", "k"),
        ("int k = i;", "not-constant", "i"),
        ("int k = ; int l = k;", "syntax", ";"),
        ("const int k; int l[k];", "bad-initialiser", "k"),
        ("unknown k; void f() { k.a[0] = 1; }", "unknown-name", "unknown"),
        ("bool i;", "duplicate-name", "i"),
        ("process Q() { state B, C; branchpoint C; init B; }", "duplicate-name", "C"),
        ("urgent int k;", "bad-type", "urgent int"),
        ("process Q() { state B; init B; trans B -> B { guard typo; }; }", "unknown-name", "typo"),
        ("process Q(chan &k) { state B; init B; } R = Q(u);", "type-mismatch", "u"),
        ("process Q(int k) { state B; init B; } R = Q(i);", "not-constant", "i"),
        // UPPAAL finds these only when it builds the system.
        ("int[0,1] k = 5;", "out-of-range", "5"),
        ("int k[2] = {1};", "bad-initialiser", "{1}"),
        ("const int k = 1 / 0;", "invalid-evaluation", "1 / 0"),
    ] {
        assert_eq!(errors_in(declaration, ""), [(code.into(), place.into())], "{declaration}");
    }
}

#[test]
fn names_that_later_versions_reserved_stay_free() {
    let declared = "int sum, abs, exit, priority, string, A; typedef int[0,1] int8_t; int8_t double;";
    assert_eq!(errors_in(declared, "assign sum = abs + exit + priority + string + double;"), []);
}

#[test]
fn one_run_finds_every_error() {
    let found = errors_in("int k = 1 +; void f() { i = ; i = one; }", "guard two; sync c; assign i = three;");
    let places: Vec<&str> = found.iter().map(|(_, place)| place.as_str()).collect();
    assert_eq!(places, [";", ";", "one", "two", ";", "three"]);
}

#[test]
fn a_broken_query_breaks_no_other() {
    let mut loaded = try_load(super::SAMPLE);
    let file = loaded
        .sources
        .add("queries", "E<> Top.Walk\nA[] (\nE<> jobs++ > 0\nE<> true under S\nE<> Top.Run".into());
    let mut found = Vec::new();
    let queries = loaded.compiled.unwrap().queries(&loaded.sources, file, &mut found).unwrap();
    let broken: Vec<bool> = queries.iter().map(|query| query.property == Property::Broken).collect();
    assert_eq!(broken, [true, true, true, true, false]);
    for query in &queries[..4] {
        assert_eq!(
            found.iter().filter(|it| query.span.contains(it.span.unwrap())).count(),
            1,
            "{}",
            query.text
        );
    }
}

#[test]
fn a_query_that_cannot_be_compiled_is_never_answered() {
    let mut loaded = try_load(
        "int k; bool huge() { int a[4000000]; return a[k] == 0; }
        process P() { state A; init A; } process Empty(const int[1,0] id) { state A; init A; } system P, Empty;",
    );
    let file = loaded.sources.add("queries", "E<> Empty(k).A\nE<> huge()\nE<> huge()".into());
    let queries = loaded.compiled.unwrap().queries(&loaded.sources, file, &mut Vec::new()).unwrap();
    assert_eq!(Vec::from_iter(queries.iter().map(|query| &query.property)), [&Property::Broken; 3]);
}
