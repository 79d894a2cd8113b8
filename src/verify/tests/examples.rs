//! Small models whose answers can be worked out on paper.

use super::*;
use crate::limits::budgets::{self, Changes};

/// Bouyer's automaton, whose error location every extrapolation that ignores diagonals reaches.
#[test]
fn diagonals_are_not_abstracted_away() {
    let model = "clock x1, x2, x3, x4;
        process P() { state a, b, c, d, e, f, g, Error; init a; trans
            a -> b { guard x3 <= 3; assign x1 = 0, x3 = 0; }, b -> c { guard x2 == 3; assign x2 = 0; },
            c -> d { guard x1 == 2; assign x1 = 0; }, d -> c { guard x2 == 2; assign x2 = 0; },
            c -> e { guard x1 == 2; assign x1 = 0; }, e -> f { guard x2 == 2; assign x2 = 0; },
            f -> g { guard x1 == 3; assign x1 = 0; }, g -> Error { guard x2 - x1 > 2 && x4 - x3 < 2; }; }
        system P;";
    assert_eq!(
        verdicts(model, &["E<> P.Error", "E<> P.g && x2 - x1 > 2", "E<> P.g && x4 - x3 < 2"]),
        [false, true, true]
    );
}

const TICKER: &str = "clock x, now; int[0,5] n;
    process P() { state a { x <= 3 }, b { x < 2 }; init a; trans
        a -> b { guard x >= 2; assign x = 0, n = (n + 2) % 6; }, b -> a { guard x >= 1; assign x = 0; }; }
    system P;";

#[test]
fn values_have_exact_ends() {
    let values = |query| answers(TICKER, &[query], None).remove(0).unwrap().values;
    let extent = |low, high: Option<(i64, bool)>| ValueRange {
        low: Extremum { value: low, open: false },
        high: high.map(|(value, open)| Extremum { value, open }),
    };
    assert_eq!(values("sup{P.b}: x")[0][0].high, Some(Extremum { value: 2, open: true }));
    assert_eq!(values("sup: now")[0][0].high, None);
    assert_eq!(values("inf{P.b && n == 0}: now")[0][0].low, Extremum { value: 8, open: false });
    assert_eq!(values("bounds: n")[0], [0, 2, 4].map(|it| extent(it, Some((it, false)))));
    assert_eq!(
        values("bounds{P.b && n == 2 && now < 15}: now")[0],
        [extent(2, Some((5, true))), extent(11, Some((15, true)))]
    );
}

#[test]
fn optima_and_bounds_keep_to_a_strategy() {
    let model = "clock x, now;
        process P() { state A, Fast, Slow, G; init A;
            trans A -> Fast { assign x = 0; }, Fast -> G { guard x >= 1; }, A -> Slow { assign x = 0; },
                  Slow -> G { guard x >= 4; }, G -> G { assign x = 0; }; }
        system P;";
    let queries =
        ["strategy S = control: A[] !P.Fast && x <= 6", "control_t*: A<> P.G under S", "sup: x, now under S"];
    let found: Vec<Verdict> = answers(model, &queries, None).into_iter().map(Result::unwrap).collect();
    assert_eq!(found[1].solution.as_ref().unwrap().finish.as_ref().unwrap().time, whole_time(4));
    assert_eq!(
        Vec::from_iter(found[2].values.iter().map(|it| it[0].high)),
        [Some(Extremum { value: 6, open: false }), None]
    );
}

#[test]
fn traces_are_shortest_or_fastest() {
    let model = "clock x; process P() { state a, b, c; init a; trans
        a -> c { guard x >= 9; }, a -> b { guard x >= 1; }, b -> c { guard x > 2; }; } system P;";
    let run = |trace| answers(model, &["E<> P.c"], Some(trace)).remove(0).unwrap().run.unwrap();
    assert_eq!((run(TraceWish::Shortest).moves.len(), run(TraceWish::Shortest).end), (1, whole_time(9)));
    assert_eq!(
        (run(TraceWish::Fastest).moves.len(), run(TraceWish::Fastest).end),
        (2, Time::new(5.into(), 2.into()))
    );
}

#[test]
fn an_invalid_update_comes_with_its_run() {
    let model = "clock x; int[0,2] n; process P() { state a; init a; trans a -> a { guard x == 1; assign x = 0, n++; }; } system P;";
    for query in ["A[] true", "A<> false && n == 7 || x > 1 && n < 0", "sup: n", "control: A[] true"] {
        let model = if query.starts_with("A<>") {
            model.replace("state a", "state a { x <= 1 }")
        } else {
            model.replace("->", "-u->")
        };
        let Err(Stop::Invalid { invalid, run }) = answers(&model, &[query], None).remove(0) else {
            panic!("{query}")
        };
        assert_eq!(
            (invalid.kind.to_string().as_str(), run.moves.len(), run.end),
            ("3 is outside the range [0,2] of `n`", 2, whole_time(3))
        );
    }
}

#[test]
fn a_guard_that_time_rules_out_hides_its_invalid_update() {
    let model = "clock x; int[0,0] n; process P() { state a { x <= 1 }; init a; trans a -> a { guard x > 1; assign n++; }; } system P;";
    assert_eq!(verdicts(model, &["A[] n == 0"]), [true]);
}

#[test]
fn meta_variables_count_only_where_they_are_read() {
    let model = "meta int moves, passed, kept; int[0,3] got; chan c;
        process P() { state a; init a; trans a -> a { select i : int[1,3]; sync c!; assign moves++, passed = i, kept = 1; }; }
        process Q() { state a, b; init a; trans a -> a { sync c?; assign got = passed; }, a -> b { guard kept == 1; }; }
        system P, Q;";
    assert_eq!(verdicts(model, &["E<> got == 3", "E<> Q.b", "A[] got > 0 || Q.a"]), [true, true, true]);
    assert_eq!(load(model, &[]).0.scratch_cells(&Footprint::default(), || Ok(())), Ok(vec![2, 3]));
}

#[test]
fn a_stopwatch_witness_is_confirmed() {
    let model = "clock x, work; process P() { state run { x <= 2 }, idle { x <= 3 && work' == 0 }, done; urgent done; init run; trans
        run -> idle { guard x >= 1; assign x = 0; }, idle -> done { guard x == 3; }; } system P;";
    assert_eq!(
        verdicts(model, &["E<> P.done && work == 2", "E<> P.done && work > 2", "A<> P.done"]),
        [true, false, true]
    );
    assert_eq!(
        answers(model, &["sup: work"], None).remove(0).unwrap().values[0][0].high,
        Some(Extremum { value: 2, open: false })
    );
}

#[test]
fn threads_change_no_verdict() {
    let model = "typedef int[1,6] id; int[0,6] turn;
        process P(const id me) { clock x; state idle, ask { x <= 2 }, wait, own; init idle; trans
            idle -> ask { guard turn == 0; assign x = 0; }, ask -> wait { assign x = 0, turn = me; },
            wait -> ask { guard turn == 0; assign x = 0; }, wait -> own { guard x > 2 && turn == me; }, own -> idle { assign turn = 0; }; }
        system P;";
    let (game, queries) =
        load(model, &["A[] (sum (i : id) P(i).own) <= 1", "E<> P(6).own && forall (i : int[1,5]) P(i).wait"]);
    let run = |threads| {
        let limits = Limits::new(None, None, threads);
        Verifier::new(&game, &queries, VerifyOptions::default(), &limits)
            .map(|it| (it.verdict.unwrap().holds, it.statistics.stored))
            .collect::<Vec<_>>()
    };
    assert_eq!(run(1), [(true, 2378), (true, 2378)]);
    assert_eq!(run(3), run(1));
}

#[test]
fn a_stopwatch_in_a_diagonal_is_not_abstracted() {
    let model = "clock x, y, z; process P() { state A, M, B { x' == 0 }, Bad; urgent M; init A; trans
        A -> M { guard z == 10; assign y = 0; }, A -> M { guard z == 100; assign y = 0; },
        M -> B {}, B -> Bad { guard y == 20 && x - y > 5; }; } system P;";
    assert_eq!(verdicts(model, &["A[] !P.Bad"]), [false]);
}

#[test]
fn a_meta_counter_may_pass_through_functions_and_copies() {
    let model = |declared: &str, update: &str| {
        format!(
            "meta int n; {declared} process P() {{ state A; init A; trans A -> A {{ assign {update}; }}; }} system P;"
        )
    };
    for (declared, update) in [
        ("int next(int k) { return k + 1; }", "n = next(n)"),
        ("void f() { int k = n; k++; n = k; }", "f()"),
        ("int get() { return n; } void put(int k) { n = k; }", "put(get() + 1)"),
        ("meta int a[2], b[2];", "a[0]++, b = a"),
    ] {
        assert_eq!(verdicts(&model(declared, update), &["A[] P.A"]), [true], "{update}");
    }
    // Something else depends on the value, or the range says something.
    for (declared, update) in [
        ("int next(int[0,5] k) { return k + 1; }", "n = next(n)"),
        ("int v; void f() { int k = n; n = k + 1; v = 1 / (k - 3); }", "f()"),
        ("bool a[3]; void f() { int k = n; n = k + 1; a[k] = true; }", "f()"),
        ("void f() { int k = n * 10000; }", "f(), n = 5"),
    ] {
        assert!(
            matches!(answers(&model(declared, update), &["A[] P.A"], None)[0], Err(Stop::Invalid { .. })),
            "{declared}"
        );
    }
    let read = model("int next(int k) { return k + 1; } bool v;", "n = next(n) % 9, v = next(n) == 5");
    assert_eq!(verdicts(&read, &["E<> v"]), [true]);
}

#[test]
fn a_meta_counter_hides_no_invalid_evaluation() {
    for (declared, update) in [
        ("meta int t; int a[4];", "t = m > 2 ? a[k] : 0"),
        ("meta int t[4];", "m > 2 && t[k]++"),
        ("meta int[0,3] t;", "m <= 2 || (t = k)"),
        ("meta int t; int a[4][2];", "t = m > 2 && a[k] == a[0]"),
        ("void f(int[0,3] v) {} void g() { if (m > 2) f(k); }", "g()"),
        ("int a[4]; void f(int &v) {} void g() { if (m > 2) f(a[k]); }", "g()"),
        ("int f() {} void h() {} void g() { if (m > 2) CALL; }", "g()"),
    ] {
        let answer = |k: i32| {
            let declared = declared.replace("CALL", if k > 3 { "f()" } else { "h()" });
            let model = format!(
                "meta int m; int k = {k}; {declared}
                process P() {{ state A; init A; trans A -> A {{ assign m++, {update}; }}; }} system P;"
            );
            answers(&model, &["A[] P.A"], None).remove(0)
        };
        assert!(matches!(answer(4), Err(Stop::Invalid { .. })), "{declared}");
        // This search ends only because the counter is left out.
        assert!(answer(3).unwrap().holds, "{declared}");
    }
}

#[test]
fn a_meta_counter_counts_if_it_resets_a_clock_or_has_a_range() {
    let resets = "clock x; meta int m; int f() { if (m == 1) x = 0; return m + 1; }
        process P() { state A, B, C; init A; trans A -> B { guard x >= 5; assign m = f(); }, B -> C { assign m = f(); }; } system P;";
    assert_eq!(verdicts(resets, &["E<> P.C && x < 5"]), [true]);
    let overflows =
        "meta int[0,3] m; process P() { state A; init A; trans A -> A { assign m++; }; } system P;";
    assert!(matches!(answers(overflows, &["A[] P.A"], None)[0], Err(Stop::Invalid { .. })));
}

#[test]
fn values_beside_stopwatches_are_exact_or_called_outer_bounds() {
    let model = |resumes: &str| {
        format!("clock t, w, p; process Job() {{ state Run {{ w <= 7 }}, Held {{ w' == 0 && p <= 3 }}, Again {{ w <= 7 }}, Done; urgent Done; init Run;
            trans Run -> Held {{ assign p = 0; }}, Held -> Again {{ guard {resumes}; }}, Again -> Done {{ guard w >= 7; }}; }} system Job;")
    };
    let ends = answers(&model("p >= 2"), &["sup{Job.Done}: t, w, p", "inf{Job.Done}: t"], None);
    let [sup, inf] = [0, 1].map(|it| ends[it].clone().unwrap().values);
    let closed = |value| Extremum { value, open: false };
    assert_eq!(Vec::from_iter(sup.iter().map(|it| it[0].high)), [10, 7, 10].map(|it| Some(closed(it))));
    assert_eq!(inf[0][0].low, closed(9));
    let Err(Stop::Undecided { reason, .. }) =
        answers(&model("p < 3"), &["sup{Job.Done}: t, w"], None).remove(0)
    else {
        panic!()
    };
    assert!(reason.ends_with("t < 10 (an outer bound); w <= 7 (exact)"), "{reason}");
}

#[test]
fn a_strategy_forbids_a_move_to_bad_values_of_a_state_that_is_otherwise_won() {
    let model = "clock x; process P() { state A, T; init A;
        trans A -> T { assign x = 0; }, A -> T { guard x >= 5; }; } system P;";
    let queries =
        ["strategy S = control: A[] !(P.T && x < 2)", "E<> P.T && x < 2 under S", "E<> P.T under S"];
    assert_eq!(verdicts(model, &queries), [true, false, true]);
}

#[test]
fn too_few_raises_among_stopwatches_give_no_supremum() {
    let model = "clock t, x, w; int[0,20] n; process P() { state A { x <= 1 && w' == 0 }, B; urgent B; init A;
        trans A -> A { guard x == 1 && n < 20; assign x = 0, n++; }, A -> B { guard n == 20 && w == 0; }; } system P;";
    let sup = |raises| {
        let verdict = Changes::of(&[(budgets::STOPWATCH_BOUND_RAISES, raises)])
            .during(|| answers(model, &["sup{P.B}: t"], None).remove(0));
        verdict.map(|it| it.values[0][0].high.map(|it| it.value))
    };
    assert!(matches!(sup(0), Err(Stop::Undecided { .. })));
    assert_eq!(sup(10), Ok(Some(21)));
}
