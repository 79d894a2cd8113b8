//! Large input is read, and input past a limit is refused without a crash.

use super::{try_load, with_full_stack};
use crate::limits::budgets::caps;
use crate::model::{EdgeId, Machine};

fn model(declarations: &str, labels: &str) -> String {
    format!(
        "int32_t i; int a[1]; clock x; {declarations} process P() {{ state A; init A; trans A -> A {{ {labels} }}; }} system P;"
    )
}

/// Models that nest `n` deep, each in its own way.
fn nestings(n: usize) -> Vec<String> {
    let update = |before: &str, after: &str| {
        model("", &format!("assign i = {}0{};", before.repeat(n), after.repeat(n)))
    };
    let function = |before: &str, after: &str| {
        model(&format!("void f() {{ {}i++;{} }}", before.repeat(n), after.repeat(n)), "assign f();")
    };
    let calls: String = (1..=n / 2).map(|k| format!("void f{k}(int32_t &v) {{ f{}(v); }}", k - 1)).collect();
    vec![
        update("(", ")"),
        update("!", ""),
        update("i + ", ""),
        update("a[", "]"),
        update("i == 1 ? 1 : ", ""),
        function("{", "}"),
        function("if (i == 1) i = 2; else ", ""),
        model(&format!("void f0(int32_t &v) {{ v++; }} {calls}"), &format!("assign f{}(i);", n / 2)),
    ]
}

fn assert_refused(text: &str) {
    let loaded = try_load(text);
    assert_eq!(
        loaded.errors().first().map(|error| error.0),
        Some("limit"),
        "{}",
        &text[..text.len().min(200)]
    );
}

#[test]
fn nesting_works_up_to_the_limit() {
    with_full_stack(|| {
        for text in nestings(caps::NESTING as usize - 10) {
            let game = try_load(&text).compiled.unwrap_or_else(|| panic!("{}", &text[..200])).game;
            assert_eq!(Machine::new(&game).take(&[EdgeId::new(0)]), Ok(()));
        }
        nestings(2 * caps::NESTING as usize).iter().for_each(|text| assert_refused(text));
    });
}

#[test]
fn chains_of_one_connective_have_no_limit() {
    let guard =
        format!("guard {}true; assign {}i++;", "i < 9 && x > 1 && ".repeat(20_000), "i++, ".repeat(20_000));
    assert_eq!(try_load(&model("", &guard)).compiled.unwrap().game.edges[0].update.len(), 20_001);
}

#[test]
fn sizes_past_a_limit_are_refused() {
    with_full_stack(|| {
        assert_refused(&model("int big[100000][100000];", ""));
        assert_refused(&model(&format!("int deep{};", "[1]".repeat(200)), ""));
        assert_refused(&model("", "select p : int, q : int;"));
        assert_refused(&model("int f() { while (true) {} return 1; } const int K = f();", ""));
        assert_refused("process P(int a, int b) { state A; init A; } system P;");
        assert_refused(&format!("<nta>{}", "<a>".repeat(100_000)));
    });
}
