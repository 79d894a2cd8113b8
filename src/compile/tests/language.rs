//! What models mean.

use crate::compile::Settings;
use crate::compile::testing::{load, load_with};
use crate::limits::budgets::{self, Changes};
use crate::model::*;

fn model(declarations: &str, invariant: &str, labels: &str) -> String {
    format!(
        "{declarations}\nprocess P() {{ state A {invariant}; init A; trans A -> A {{ {labels} }}; }}\nsystem P;"
    )
}

/// The value of `r` after the update, which no budget of the compiler may change.
fn result(declarations: &str, update: &str) -> Result<i32, InvalidKind> {
    let run = || {
        let (game, _) =
            load(&model(&format!("int32_t r; {declarations}"), "", &format!("assign {update};")), &[]);
        assert_eq!(game.obstacles, []);
        let mut machine = Machine::new(&game);
        machine.take(&[EdgeId::new(0)]).map_err(|invalid| invalid.kind)?;
        Ok(machine.state[1])
    };
    let usual = run();
    for changes in Changes::each_least(budgets::UNROLLED_VALUES, budgets::CELLS_TO_FOLD) {
        assert_eq!(changes.during(run), usual, "{update} with {changes:?}");
    }
    usual
}

#[test]
fn operators_bind_and_compute_as_in_uppaal() {
    for (expression, value) in [
        ("two + 3 * 4", 14),
        ("two - 3 - 4", -5),
        ("-7 / two * 10 + -7 % two", -31),
        ("1 << two + 1", 8),
        ("8 <? 1 << two", 4),
        ("1 >? two < 2", 0),
        ("1 | two ^ 3 & 5", 3),
        ("two & 1 == 0", 0),
        ("not two == 1", 0),
        ("not 0 and 0", 0),
        ("1 or 0 and 0", 1),
        ("1 or 0 imply 0", 0),
        ("0 imply 0 imply 0", 0),
        ("two xor 1", 0),
        ("two && 5", 1),
        ("two || 0", 1),
        ("true && two", 1),
        ("two == true", 0),
        ("0 ? 1 : two ? 2 : 3", 2),
        ("two * two ** 3", 16),
        ("2147483647 + two", i32::MIN + 1),
        ("-2147483648", i32::MIN),
        ("abs(1 - two * 4)", 7),
        ("sum (i : int[2,10]) i * 10", 540),
        ("sum (i : int[1,100]) i * two", 10100),
        ("forall (i : int[0,99]) exists (j : int[0,200]) j == i * two", 1),
        ("exists (i : int[1,0]) true", 0),
        ("fint(pow(2.0, 10) / 3)", 341),
        ("UINT8_MAX + INT16_MIN", -32513),
    ] {
        assert_eq!(result("int two = 2;", &format!("r = {expression}")), Ok(value), "{expression}");
    }
}

#[test]
fn updates_and_functions_run_as_written() {
    const PAIR: &str = "typedef struct { int a; int b[2]; } pair; pair make(int v) { pair p = { v, { v + 1, v + 2 } }; return p; }";
    for (declarations, update, value) in [
        ("bool b;", "b = 5, r = b", 1),
        ("bool b;", "b |= 2, r = b", 1),
        ("int i = 1;", "r = i++ * 10 + i", 12),
        ("int i, j;", "(r == 0 ? j : i) = 4, r = j", 4),
        ("int i, j;", "r == 0 ? i = 1 : j = 2, r = i * 10 + j", 10),
        ("int i;", "++(i = 3), r = i", 4),
        ("int a[2];", "(a[a[0]] = 1) = 5, r = a[0] * 10 + a[1]", 50),
        ("int a[2], i;", "++((a[i] = ++i) += 2), r = a[0] * 10 + a[1]", 40),
        (
            "typedef struct { clock t; int i; } S; S s; int f(S p) { p.i += 3; return p.i; }",
            "s.i = 1, r = f(s) * 10 + s.i",
            41,
        ),
        ("int a[int[1,2]][3] = {{1,2,3},{4,5,6}}; int i = 2;", "r = a[i][i] * 10 + a[1][i - 1]", 62),
        ("int a[3], i; void f(int &x) { i++; x = 7; }", "f(a[i]), r = a[0] * 10 + a[1]", 70),
        (
            "int a[3], i; void f(int &x) { x++; } void g(int &y[3]) { f(y[i++]); f(y[i]); }",
            "g(a), r = a[0] + a[1] + i",
            3,
        ),
        (
            "int a[2] = {1,2}; int f(int c[2]) { a[0] = 9; c[1] = 5; return c[0]; }",
            "r = f(a) * 10 + a[1]",
            12,
        ),
        ("int i, j; void f(int &x) { x = 3; }", "f(i == 0 ? j : i), r = j", 3),
        ("int f(const int &x) { return x + 1; }", "r = f(r + 4)", 5),
        ("int f() { int n; n++; return n; } int g() { r = 0; return f(); }", "r = g() + g()", 2),
        ("int f(int v) { int a[2]; a[v]++; return a[0] + a[1]; }", "r = f(r) + f(r + 1)", 2),
        ("int f(int a, int b) { return a * 10 + b; }", "r = f(r + 1, f(r, 2))", 12),
        ("int f() { for (i : int[0,9]) if (i * i > r + 10) return i; return -1; }", "r = f()", 4),
        (
            "int f() { int i, n; for (i = 0; i < 4; i++) n += i; do n++; while (false); return n + r; }",
            "r = f()",
            7,
        ),
        ("int x = 1; int f() { int y = x; { int x = 5; y += x; } return y + x; }", "r = f()", 7),
        ("int f(int n) { return n * n; } const int K = f(3); int a[K];", "a[8] = K, r = a[8]", 9),
        ("const int BIG = 100000;", "r = BIG", 100000),
        ("struct { int a; int b; } s = { b: 1, a: 2 };", "r = s.a * 10 + s.b", 21),
        (
            "chan c[2]; bool f(chan &a, chan &b) { return a == b; }",
            "r = f(c[r], c[0]) * 10 + f(c[r], c[1])",
            10,
        ),
        ("double d; double f() { r++; return 0.5; }", "d = f() + f()", 2),
        (PAIR, "r = make(1).b[1] * 10 + make(4).a", 34),
        (PAIR, "r = (make(1) == make(2)) * 10 + (make(r) == make(0))", 1),
        (
            &format!("{PAIR} const pair C = make(1), D = make(5); pair p, q;"),
            "p = q = (r > 0 ? C : D), r = p.b[0]",
            6,
        ),
    ] {
        assert_eq!(result(declarations, update), Ok(value), "{declarations} {update}");
    }
}

#[test]
fn invalid_evaluations_are_left_for_the_run() {
    let out_of = |value, high| InvalidKind::OutOfRange { name: None, value, range: Range { low: 0, high } };
    assert_eq!(result("", "r = 1 / 0"), Err(InvalidKind::DivisionByZero));
    assert_eq!(result("", "r = 1 / r > 0 && false"), Err(InvalidKind::DivisionByZero));
    assert_eq!(result("", "r = false && 1 / r > 0"), Ok(0));
    assert_eq!(result("int a[2];", "r = a[2]"), Err(InvalidKind::BadIndex { value: 2, range: Range::BOOL }));
    assert_eq!(result("int[0,3] f() { return 4; }", "r = f()"), Err(out_of(4, 3)));
    assert_eq!(result("int a[2]; void f(int &x) {}", "f(a[r + 2])"), Err(out_of(2, 1)));
    assert_eq!(result("void f() { assert(r > 0); }", "f()"), Err(InvalidKind::AssertionFailed));
}

/// What a guard asks of `x` (1) and `y` (2) in the initial state.
fn asked(guard: &str) -> Option<Vec<(usize, usize, bool, i64)>> {
    let (game, _) =
        load(&model("clock x, y; bool yes = true; int n = 4;", "", &format!("guard {guard};")), &[]);
    let mut clocks = Vec::new();
    let holds = Machine::new(&game).convex(&game.actions[0].guard, &mut clocks).unwrap();
    holds.then(|| clocks.iter().map(|it| (it.left.index(), it.right.index(), it.strict, it.limit)).collect())
}

#[test]
fn clock_constraints_become_bounds_on_differences() {
    assert_eq!(asked("x < 5"), Some(vec![(1, 0, true, 5)]));
    assert_eq!(asked("n <= x"), Some(vec![(0, 1, false, -4)]));
    assert_eq!(asked("x == n"), Some(vec![(0, 1, false, -4), (1, 0, false, 4)]));
    assert_eq!(asked("x - 1 > y + n"), Some(vec![(2, 1, true, -5)]));
    assert_eq!(asked("x < 5 || yes"), Some(vec![]));
    assert_eq!(asked("yes imply x <= 2.0"), Some(vec![(1, 0, false, 2)]));
    assert_eq!(asked("(yes ? y : x) < 1"), Some(vec![(2, 0, true, 1)]));
    assert_eq!(asked("forall (i : int[1,2]) x > i"), Some(vec![(0, 1, true, -1), (0, 1, true, -2)]));
    assert_eq!(asked("x < 5 && !yes"), None);
}

#[test]
fn a_clock_bound_does_not_wrap() {
    const DECLARED: &str =
        "clock x; int32_t least = INT32_MIN, most = INT32_MAX; const int T[2] = { 1, INT32_MAX };
        int one = 1; int32_t low() { return least; }";
    let limits = |guard: &str| {
        let (game, _) = load(&model(DECLARED, "", &format!("guard {guard};")), &[]);
        let mut clocks = Vec::new();
        let evaluated = Machine::new(&game).convex(&game.actions[0].guard, &mut clocks);
        evaluated.ok().map(|_| clocks[0].limit)
    };
    for guard in
        ["x >= INT32_MIN", "x >= least", "x > low()", "x - 1 <= most", "x - one <= most", "x - 1 < T[one]"]
    {
        assert_eq!(limits(guard), None, "{guard}");
    }
    for guard in
        ["x >= one << 31", "x - one * 50000 * 40000 <= one * 50000 * 40000", "x - (one << 30) < one << 30"]
    {
        assert_eq!(limits(guard), None, "{guard}");
    }
    assert_eq!(limits("x <= one * 50000 * 40000"), Some(2_000_000_000));
    let most = i64::from(i32::MAX);
    for (guard, limit) in [("x <= most", most), ("x >= most", -most), ("x + one <= INT32_MAX", most - 1)] {
        assert_eq!(limits(guard), Some(limit), "{guard}");
    }
}

#[test]
fn an_unused_template_leaves_no_trace() {
    let used = model("clock x = 1;", "", "guard x > 2;");
    let unused =
        "process Q() { clock y = 5; chan c; int v = 1; state A; init A; trans A -> A { sync c!; }; }";
    assert_eq!(load(&format!("{used} {unused}"), &[]).0, load(&used, &[]).0);
}

#[test]
fn the_only_process_of_a_set_has_its_argument_checked() {
    let (game, queries) =
        load("int k = 1; process P(const int[0,0] id) { state A; init A; } system P;", &["E<> P(k).A"]);
    let Property::Possibly(Condition::Data(test)) = &queries[0].property else { panic!() };
    assert!(Machine::new(&game).eval(test).is_err());
}

#[test]
fn rates_keep_their_conditions() {
    let invariant = "{ (b imply x' == 0) && y' == 1 && (b || z' == 0) }";
    let (game, _) = load(&model("clock x, y, z; bool b;", invariant, ""), &[]);
    assert_eq!(game.processes[0].locations[0].rates.len(), 2);
    assert_eq!(Machine::new(&game).stopped_clocks(), Ok(vec![ClockId::new(3)]));
}

#[test]
fn decoration_vanishes_and_the_rest_is_an_obstacle() {
    const DECLARED: &str = "clock x, c; hybrid clock h; double d; int i, n = 3; urgent chan u; void f() { int k = fint(d); if (k > 0 && x > 1) d = k; }";
    for (invariant, labels, is_obstacle, clocks) in [
        ("{ h' == d * 2 }", "assign d = random(1), h = d, f();", false, 3),
        ("{ c' == 2.5 }", "guard x > 1;", false, 2),
        ("{ c' == n }", "assign c = x;", false, 2),
        ("", "guard false && d > 1;", false, 3),
        ("{ c' == 2 }", "guard c > 1;", true, 3),
        ("", "guard d > 1;", true, 3),
        ("{ h <= 1 }", "", true, 3),
        ("", "guard x < 1.5;", true, 3),
        ("", "assign i = fint(random(3));", true, 3),
        ("{ c <= 1 }", "assign c = x;", true, 3),
        ("", "guard x > 1; sync u!;", true, 3),
    ] {
        let (game, _) = load(&model(DECLARED, invariant, labels), &[]);
        assert_eq!(
            (!game.obstacles.is_empty(), game.clocks.len()),
            (is_obstacle, clocks),
            "{invariant} {labels}"
        );
    }
}

#[test]
fn a_constant_outside_its_range_is_an_obstacle() {
    let (game, _) = load(&model("const int[0,3] K = 15; int a[4], b = K;", "", ""), &[]);
    assert_eq!(game.obstacles[0].reason, "15 is outside the range [0,3] of the constant `K`");
}

#[test]
fn the_sample_has_the_expected_shape() {
    let (game, _) = load(super::SAMPLE, &[]);
    let names: Vec<&str> = game.processes.iter().map(|process| &*process.name).collect();
    assert_eq!(names, ["Worker(0)", "Worker(1)", "Top"]);
    assert_eq!(game.clocks.raw, ["0", "busy[0]", "busy[1]", "total"]);
    assert_eq!(game.cells.last().map(|cell| (&*cell.name, cell.initial)), Some(("Top.rounds", 3)));
    assert_eq!((game.actions.len(), game.edges.len(), game.obstacles.len()), (9, 11, 0));
    let branches: Vec<_> =
        game.actions[1].edges.iter().map(|&edge| game.edges[edge].branches.clone()).collect();
    assert_eq!(branches, [[2], [3]]);
}

#[test]
fn a_parameter_that_nothing_writes_is_a_constant() {
    let text = "process P(int[0,1] id, int[0,1] n) { state A; init A; trans A -> A { guard id == 1; assign n = 1; }; } system P;";
    let (game, _) = load(text, &[]);
    let cells: Vec<&str> = game.cells.iter().skip(4).map(|cell| &*cell.name).collect();
    assert_eq!(cells, ["P(0,0).n", "P(0,1).n", "P(1,0).n", "P(1,1).n"]);
    let live: Vec<usize> = game.processes.iter().map(|process| process.locations[0].outgoing.len()).collect();
    assert_eq!(live, [0, 0, 1, 1]);
}

#[test]
fn a_function_sees_the_names_where_it_stands() {
    let text = "int r, v = 1; process P() { void f(int &to) { to = v; } int v = 2; state A; init A; trans A -> A { assign f(r); }; } system P;";
    let (game, _) = load(text, &[]);
    let mut machine = Machine::new(&game);
    machine.take(&[EdgeId::new(0)]).unwrap();
    assert_eq!(machine.state[1], 1);
}

#[test]
fn the_syntax_of_uppaal_3_passes_variables_by_reference() {
    let text = "const N 2, M N + 1; int v, select; clock x;
        process P(int to; const a, b; clock c) { state A { c <= b, c <= 9 }; init A; trans A -> A { guard to == 0, c > a; assign to := b; }, -> A {}; }
        Q := P(v, N, M, x); system Q;";
    let (game, _) = load(text, &[]);
    let mut machine = Machine::new(&game);
    machine.take(&[EdgeId::new(0)]).unwrap();
    assert_eq!((machine.state, game.actions.len()), (vec![0, 3, 0], 2));
}

#[test]
fn priorities_rise_to_the_right() {
    let text = "chan a, b[2], c; chan priority a, b[0] < default < c; chan d; process P() { state A; init A; } Q = P(); R = P(); system P < Q, R;";
    let (game, _) = load(text, &[]);
    assert_eq!(game.channels.iter().map(|it| it.priority).collect::<Vec<_>>(), [0, 0, 1, 2, 1]);
    assert_eq!(game.processes.iter().map(|it| it.priority).collect::<Vec<_>>(), [0, 1, 1]);
    assert_eq!(game.default_priority, 1);
}

#[test]
fn settings_override_constants_and_owners() {
    let text = "const int N = 1; int a[N]; chan c;
        process S(const int[0,1] id) { const int K = 1; int k = K; state A; init A; trans A -u-> A { sync c!; }; }
        process R() { state A; init A; trans A -u-> A { sync c?; }, A -> A {}; } system S, R;";
    let settings = Settings {
        constants: vec![("N".into(), 2), ("S.K".into(), 7)],
        controller: Some(vec!["S(1)".into()]),
    };
    let (game, _) = load_with(text, &[], &settings);
    assert_eq!(game.initial_state(), [0, 0, 0, 0, 0, 7, 7]);
    let owned: Vec<bool> = game.actions.iter().map(|action| action.owner == Owner::Controller).collect();
    assert_eq!(owned, [false, true, true, false]);
}

#[test]
fn queries_have_their_kinds() {
    let file = [
        "/* a\ncomment */ A[] forall (i : id_t) Worker(i).Work \\\n imply busy[i] <= 3 // more",
        "strategy S = control : A[ length < 3 U jobs == 2 ]",
        "E<> Worker(length % 2).Work under S",
        "control: A[] (jobs < 3 && A<> Top.Run)",
        "control_t*(N * 5, 0): A<> jobs == 1",
        "sup{Top.Run}: total, jobs + 1",
        "Worker(0).Work --> not deadlock",
        "E<> level > 1",
        "Pr[<=10](<> jobs > 0)",
        "{ jobs } control: A[] true",
    ];
    let (game, queries) = load(super::SAMPLE, &file);
    assert_eq!(queries[0].text, "A[] forall (i : id_t) Worker(i).Work imply busy[i] <= 3");
    assert_eq!((queries[1].defines.as_deref(), queries[2].under.as_deref()), (Some("S"), Some("S")));
    let Property::Possibly(Condition::Data(chosen)) = &queries[2].property else { panic!() };
    let mut machine = Machine::new(&game);
    machine.state[0] = 1;
    assert_eq!(machine.eval(chosen), Ok(1));
    machine.state[game.cells.iter().position(|cell| cell.name == "length").unwrap()] = 1;
    assert_eq!(machine.eval(chosen), Ok(0));
    assert!(matches!(queries[3].property, Property::Control(ControlMode::Plain, Winning::Recurrent { .. })));
    assert!(matches!(queries[4].property, Property::Control(ControlMode::Fastest { limit: Some(10) }, _)));
    assert!(
        matches!(&queries[5].property, Property::Values { measures, .. } if measures[1].text == "jobs + 1")
    );
    assert!(matches!(queries[6].property, Property::LeadsTo(_, Condition::Deadlock(false))));
    assert!(
        queries[7..].iter().all(|query| matches!(query.property, Property::Unsupported(_)))
            && queries.len() == 10
    );
}
