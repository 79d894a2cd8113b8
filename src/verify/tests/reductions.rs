//! Each way of doing less, against the same query without any.

use super::*;
use crate::explore::Walks;
use crate::limits::budgets::{self, Budget, Changes};
use crate::strategy::TimeLock;
use crate::testing::*;

/// Each with the value at which it cuts in at once.
const REDUCTIONS: [(&str, Budget, usize); 7] = [
    ("dead variables", budgets::DEAD_VARIABLES_WORK, 1_000_000),
    ("symmetry of graphs", budgets::GRAPH_SYMMETRY_WORK, 1_000_000_000),
    ("memo", budgets::MEMO_SIZE, 1 << 24),
    ("bounds by variables", budgets::UNFOLDING_STEPS, 100_000),
    ("partial order", budgets::PARTIAL_ORDER, 1),
    ("symmetry", budgets::SYMMETRY_PERCENT, 1_000_000_000),
    ("walks", budgets::WALK_PERCENT, 300),
];
const WORK: u64 = 1_500_000;

fn only(wanted: &str) -> Changes {
    let value = |(name, budget, on)| (budget, if wanted == name || wanted == "all" { on } else { 0 });
    Changes::of(
        &[&REDUCTIONS.map(value)[..], &[(budgets::SOLO_EFFORT, 1), (budgets::SYMMETRY_WAITING_ZONES, 0)]]
            .concat(),
    )
}

fn answer(game: &Game, query: &Query, threads: usize) -> QueryAnswer {
    let (options, limits) = (
        VerifyOptions { trace: Some(TraceWish::Any), ..VerifyOptions::default() },
        Limits::new(None, None, threads).with_budget(WORK),
    );
    Verifier::new(game, std::slice::from_ref(query), options, &limits).next().unwrap()
}

fn crowd(trial: &mut Trial, query: impl Fn(&str, &str) -> Vec<String>) -> (Game, Vec<Query>) {
    let model = random_crowd(&trial.dice);
    trial.note("model", &model);
    let texts = query(random_crowd_predicate(&trial.dice), random_crowd_predicate(&trial.dice));
    load(&model, &Vec::from_iter(texts.iter().map(String::as_str)))
}

#[test]
fn no_reduction_changes_an_answer() {
    for_each_seed(
        60,
        &[
            ("bounds by variables", 20),
            ("partial order", 20),
            ("symmetry", 4),
            ("walks", 8),
            ("dead variables", 10),
        ],
        |trial| {
            let (game, queries) = crowd(trial, |p, q| {
                vec![
                    format!("E<> {p} && {q}"),
                    format!("E<> deadlock && {p}"),
                    format!("E<> !deadlock && {p}"),
                    format!("{p} --> {q}"),
                    format!("sup{{{p}}}: level, P(1).wait"),
                    format!("inf{{{q}}}: P(3).x"),
                ]
            });
            let essence =
                |it: Verdict| (it.holds, Vec::from_iter(it.values.iter().flatten().map(|it| it.low)));
            for query in &queries {
                trial.note("query", &query.text);
                let plain = only("none").during(|| answer(&game, query, 1));
                let Some(expected) = unless_weakened(plain.verdict).map(essence) else { continue };
                for name in REDUCTIONS.map(|it| it.0).into_iter().chain(["all"]) {
                    trial.note("reduction", name);
                    let reduced = only(name).during(|| answer(&game, query, 1));
                    let Some(found) = unless_weakened(reduced.verdict).map(essence) else { continue };
                    assert_eq!(found, expected);
                    assert!(name != "memo" || reduced.statistics == plain.statistics);
                    if reduced.statistics.stored < plain.statistics.stored {
                        trial.saw(name);
                    }
                }
            }
        },
    );
}

#[test]
fn no_reduction_changes_the_winner_of_a_game_or_what_its_strategy_allows() {
    let cases =
        [("dead variables", 6), ("symmetry of graphs", 6), ("won", 4), ("lost", 4), ("time-lock", 30)];
    for_each_seed(60, &cases, |trial| {
        let owned =
            |piece: &str| if trial.dice.one_in(2) { piece.replace("->", "-u->") } else { piece.into() };
        let model: String = random_crowd(&trial.dice).split_inclusive('\n').map(owned).collect();
        let [p, q] = [(); 2].map(|()| random_crowd_predicate(&trial.dice));
        trial.note("model", &model);
        let texts = [
            format!("control: A[] !({p} && {q})"),
            format!("control: A<> {p}"),
            format!("strategy S = control: A[] !({p})"),
            format!("E<> {q} under S"),
        ];
        trial.note("queries", texts.join("\n"));
        let (game, queries) = load(&model, &texts.each_ref().map(String::as_str));
        for queries in [&queries[..1], &queries[1..2], &queries[2..]] {
            let last_answer = |name| {
                let limits = Limits::default().with_budget(WORK);
                let answers =
                    || Verifier::new(&game, queries, VerifyOptions::default(), &limits).last().unwrap();
                let QueryAnswer { verdict, statistics } = only(name).during(answers);
                let verdict = match verdict {
                    Err(Stop::Undecided { reason, .. }) if reason.contains("its game is lost") => None,
                    verdict => unless_weakened(verdict),
                }?;
                let time_lock = verdict.solution.map_or(Some(false), |it| match it.time_lock {
                    Some(TimeLock::Unknown) => None,
                    ref other => Some(other.is_some()),
                })?;
                Some(((verdict.holds, time_lock), statistics.stored))
            };
            let Some((expected, all)) = last_answer("none") else { continue };
            trial.saw(match expected {
                (_, true) => "time-lock",
                (true, _) => "won",
                _ => "lost",
            });
            for name in ["dead variables", "symmetry of graphs", "all"] {
                trial.note("reduction", name);
                let Some((found, stored)) = last_answer(name) else { continue };
                assert_eq!(found, expected);
                if stored < all {
                    trial.saw(name);
                }
            }
        }
    });
}

/// A crowd can nearly always idle, which ends the search at once. These processes mostly have to go on.
#[test]
fn no_reduction_changes_whether_a_maximal_run_exists() {
    for_each_seed(
        60,
        &[("dead variables", 6), ("symmetry of graphs", 6), ("true", 4), ("false", 4)],
        |trial| {
            let dice = &trial.dice;
            let edge = |arrow: &str| {
                let guard =
                    dice.pick(["true", "x >= 1", "x >= 2", "x > 1 && last != me", "x >= 1 && done < 2"]);
                let update = dice.pick(["", ", last = me", ", note = done", ", done = note", ", note = 1"]);
                format!("{arrow} {{ guard {guard}; assign x = 0{update}; }}")
            };
            let mut edges = Vec::from_iter(["A -> B", "B -> C", "A -> C"].map(edge));
            edges.extend(dice.one_in(4).then(|| edge("C -> B")));
            edges.extend(
                dice.all_but_one_in(4)
                    .then(|| "B -> C { guard x == 2; assign x = 0; }, A -> B { guard x == 2; }".into()),
            );
            let model = format!(
            "typedef int[1,3] id; int[1,4] last = 4; int[0,3] done;
            process P(const id me) {{ clock x; int[0,3] note; state A {{ x <= 2 }}, B {{ x <= 2 }}, C {{ x <= 3 }}, D; init A;
              trans {}, C -> D {{ guard x >= 1; assign done = (done + 1) % 4; }}; }}
            system P;",
            edges.join(",\n")
        );
            let goal = dice.pick([
                "forall (i : id) P(i).D",
                "done == 3",
                "P(1).D",
                "exists (i : id) P(i).C && P(i).x > 2",
            ]);
            let cause = dice.pick(["(exists (i : id) P(i).B)", "P(2).C", "done == 1"]);
            let texts = [format!("A<> {goal}"), format!("{cause} --> {goal}")];
            trial.note("model", &model);
            let (game, queries) = load(&model, &texts.each_ref().map(String::as_str));
            for query in &queries {
                trial.note("query", &query.text);
                let plain = only("none").during(|| answer(&game, query, 1));
                let expected = plain.verdict.unwrap().holds;
                trial.saw(expected);
                for name in ["dead variables", "symmetry of graphs", "all"] {
                    let (queries, limits) = (std::slice::from_ref(query), Limits::default());
                    let reduced = only(name).during(|| {
                        Verifier::new(&game, queries, VerifyOptions::default(), &limits).next().unwrap()
                    });
                    assert_eq!(reduced.verdict.unwrap().holds, expected, "{name}");
                    if reduced.statistics.stored < plain.statistics.stored {
                        trial.saw(name);
                    }
                }
            }
        },
    );
}

/// The reductions are all on, and one budget behind them runs out at once or on the way.
#[test]
fn a_reduction_that_is_cut_short_changes_no_answer() {
    use budgets::*;
    let cuts = [
        (TRIAL_ITERATIONS, 0, 3),
        (MEMO_CELLS, 0, 3),
        (MEMO_MISSES, 0, 4),
        (MEMO_SIZE, 0, 2000),
        (UNFOLDING_STEPS, 0, 120),
        (DEAD_VARIABLES_WORK, 0, 600),
        (SYMMETRY_PERCENT, 0, 200),
        (SYMMETRY_NEIGHBOURS, 0, 2),
        (SYMMETRY_WAITING_ZONES, 0, 20),
        (SHARED_VALUES_PERCENT, 0, 100),
        (EFFORT_FOR_MORE_WALKS, 1, 100),
        (BOUNDS_FOR_MORE_WALKS, 1, 100),
    ];
    for_each_seed(20, &[("compared", 2)], |trial| {
        let (game, queries) = crowd(trial, |p, q| {
            vec![format!("E<> {p} && {q}"), format!("inf{{{q}}}: P(1).x, P(2).x, P(3).x")]
        });
        for query in &queries {
            trial.note("query", &query.text);
            let essence = || {
                let verdict = unless_weakened(answer(&game, query, 1).verdict)?;
                Some((verdict.holds, Vec::from_iter(verdict.values.iter().flatten().map(|it| it.low))))
            };
            let Some(expected) = only("none").during(essence) else { continue };
            for (budget, least, most) in cuts {
                let cut = (budget, if trial.seed % 2 == 0 { least } else { trial.dice.pick(least..=most) });
                trial.note("cut", format!("{cut:?}"));
                let on = REDUCTIONS.map(|(_, budget, on)| (budget, on));
                let changes =
                    Changes::of(&[&on[..], &[(SOLO_EFFORT, 1), cut, (SYMMETRY_WAITING_ZONES, 0)]].concat());
                let Some(found) = changes.during(essence) else { continue };
                assert_eq!(found, expected);
                trial.saw("compared");
            }
        }
    });
}

/// The guard needs `x`, and only the edge with the loop leads there.
#[test]
fn an_unfolding_that_gives_up_on_a_loop_loses_no_clock() {
    let model =
        "process P() { clock x, y; int[0,9] wait; void grow() { for (i : int[0,49]) if (wait < 5) wait++; }
        state A, B, C; urgent B; init A;
        trans A -> B { guard y >= 6; assign grow(); }, B -> C { guard x >= wait; }; } system P;";
    let (game, queries) = load(model, &["E<> P.C"]);
    for iterations in [0, 10, 1000] {
        let verdict = Changes::of(&[(budgets::TRIAL_ITERATIONS, iterations)])
            .during(|| answer(&game, &queries[0], 1))
            .verdict;
        assert_eq!(verdict.ok().map(|it| it.holds), Some(true), "{iterations}");
    }
}

#[test]
fn too_few_raises_among_stopwatches_give_no_supremum() {
    let model = "clock t, x, w; int[0,20] n; process P() { state A { x <= 1 && w' == 0 }, B; urgent B; init A;
        trans A -> A { guard x == 1 && n < 20; assign x = 0, n++; }, A -> B { guard n == 20 && w == 0; }; } system P;";
    let (game, queries) = load(model, &["sup{P.B}: t"]);
    let sup = |raises| {
        let verdict = Changes::of(&[(budgets::STOPWATCH_BOUND_RAISES, raises)])
            .during(|| answer(&game, &queries[0], 1))
            .verdict;
        verdict.map(|it| it.values[0][0].high.map(|it| it.value))
    };
    assert!(matches!(sup(0), Err(Stop::Undecided { .. })));
    assert_eq!(sup(10).ok(), Some(Some(21)));
}

#[test]
fn remembered_moves_and_effects_are_those_of_the_interpreter() {
    for_each_seed(120, &[("a broadcast left out", 20)], |trial| {
        let (game, _) = crowd(trial, |_, _| Vec::new());
        let (mut moves, mut effects) = (Moves::remembering(&game), Effects::remembering(&game));
        let listed =
            |moves: &Moves| Vec::from_iter(moves.iter().map(|it| (it.edges.to_vec(), it.guard.to_vec())));
        let (mut machine, mut plain) = (Machine::new(&game), Concrete::initial(&game));
        trial.small_budgets(0, 1).during(|| {
            for _ in 0..300 {
                plain.machine.state.clone_from(&machine.state);
                let mut expected = Moves::default();
                expected.collect(&mut plain.machine);
                moves.collect(&mut machine);
                assert_eq!((listed(&moves), &moves.invalid), (listed(&expected), &expected.invalid));
                plain.clocks.iter_mut().skip(1).for_each(|it| *it = whole_time(trial.rng.u8(..5)));
                let now = plain.moves_now();
                let enabled =
                    |moves| Vec::from_iter(listed(moves).into_iter().filter(|it| plain.meets(&it.1)));
                assert!(!expected.invalid.is_empty() || enabled(&now) == enabled(&expected));
                if now.len() < expected.len() {
                    trial.saw("a broadcast left out");
                }
                let (mut asked, mut plainly_asked) = (Vec::new(), Vec::new());
                assert_eq!(
                    effects.invariant(&mut machine, &mut asked),
                    plain.machine.invariant(&mut plainly_asked)
                );
                assert_eq!(
                    (asked, effects.may_delay(&mut machine)),
                    (plainly_asked, plain.machine.may_delay())
                );
                let Some((edges, _)) = trial.rng.choice(listed(&moves)) else { return };
                assert_eq!(effects.take(&mut machine, &edges), plain.machine.take(&edges));
                assert_eq!((&machine.state, &machine.resets), (&plain.machine.state, &plain.machine.resets));
            }
        });
    });
}

#[test]
fn walks_find_most_witnesses_and_no_false_one() {
    for_each_seed(40, &[("found", 4), ("none", 10)], |trial| {
        let model = random_game(&trial.dice);
        trial.note("model", &model);
        let text = format!("E<> {} && {}", random_predicate(&trial.dice), random_predicate(&trial.dice));
        let ((game, queries), limits) = (load(&model, &[&text]), Limits::default());
        let (target, _) = sought(&queries[0].property).unwrap();
        let (targets, system) = (
            [&target],
            System::new(&game, &Observed::new([&target], Precision::Reachability), &limits).unwrap(),
        );
        let mut walks = Walks::new(&system, &targets, &limits);
        walks.go_on(100_000, &[0]);
        let Some(expected) = unless_weakened(answer(&game, &queries[0], 1).verdict) else { return };
        assert!(expected.holds || walks.found[0].is_none(), "{text}");
        trial.saw(if walks.found[0].is_some() { "found" } else { "none" });
    });
}

#[test]
fn a_trace_is_the_same_on_any_number_of_threads() {
    for_each_seed(30, &[("run", 4)], |trial| {
        let (game, queries) = crowd(trial, |p, q| vec![format!("E<> {p} && level > 0 || {q}")]);
        let run = |threads| {
            unless_weakened(only("all").during(|| answer(&game, &queries[0], threads)).verdict)
                .map(|it| it.run)
        };
        if let Some((alone, together)) = run(1).zip(run(3)) {
            assert_eq!(alone, together);
            trial.saw(if alone.is_some() { "run" } else { "none" });
        }
    });
}

#[test]
fn the_partial_order_is_off_where_a_query_asks_if_a_run_is_stuck() {
    let blocked = "chan c; process P() { state U, A, B; urgent U; init U; trans U -> A {}, A -> B { sync c?; }, B -> B {}; }
        process Q() { state S, C, D; commit C; init S; trans S -> C {}, C -> D { sync c!; }; } system P, Q;";
    let last_move = "process P() { state U, A; urgent U; init U; trans U -> A {}; }
        process Q() { state S, D; init S; trans S -> D {}; } system P, Q;";
    for (model, query, holds) in [
        (blocked, "A[] not deadlock", false),
        (blocked, "Q.C --> Q.D", false),
        (last_move, "E<> Q.D && !deadlock", true),
    ] {
        let (game, queries) = load(model, &[query]);
        let verdict = only("partial order").during(|| answer(&game, &queries[0], 1)).verdict;
        assert_eq!(verdict.ok().map(|it| it.holds), Some(holds), "{query}");
    }
}

/// In one of two mirrored states, a false invariant comes before the one that divides by zero.
#[test]
fn symmetry_hides_no_invalid_invariant() {
    for (first, second) in [(2, 0), (0, 2)] {
        let model = format!(
            "typedef int[0,1] id; bool g; int[0,2] v[id] = {{1, 1}};
            process P(const id i) {{ state A, B {{ !g || 2 / v[i] == 2 }}, C {{ !g || 2 / v[i] == 2 }}; init A;
              trans A -> B {{ assign v[i] = {first}; }}, A -> C {{ assign v[i] = {second}; }}; }}
            process G() {{ state A, B; init A;
              trans A -> B {{ guard (exists (j : id) v[j] == 0) && (exists (j : id) v[j] == 2); assign g = true; }}; }}
            system P, G;"
        );
        let (game, queries) = load(&model, &["A[] !g"]);
        let verdict = only("symmetry").during(|| answer(&game, &queries[0], 1)).verdict;
        assert!(matches!(verdict, Err(Stop::Invalid { .. })));
    }
}

/// Only if the first client has the bad index is it ever evaluated.
#[test]
fn symmetry_hides_no_invalid_evaluation() {
    let model = "typedef int[0,2] id; int[0,2] slot[id]; bool ready[int[0,1]] = {true, false};
        process P(const id me) { state A; init A; trans A -> A { guard slot[me] == 0 && (sum (i : id) slot[i]) == 0; assign slot[me] = 2; }; }
        process Q() { state A, B; init A; trans A -> B { guard exists (i : id) ready[slot[i]]; }; } system P, Q;";
    let (game, queries) = load(model, &["A[] Q.A || Q.B"]);
    assert!(matches!(
        only("symmetry").during(|| answer(&game, &queries[0], 1)).verdict,
        Err(Stop::Invalid { .. })
    ));
}

/// The processes are alike after their first location, which gives their variables different values.
#[test]
fn symmetry_puts_no_value_where_it_would_be_lost_or_pass_the_clock_bounds() {
    let timers = |wait: &str| {
        format!(
            "process P(const int[0,1] i) {{ clock x, y; int[0,50] d; state I, A {{ y <= 1 && x <= d }}, B; commit I; init I;
              trans I -> A {{ assign d = {wait}; }}, A -> A {{ guard y == 1; assign y = 0; }}, A -> B {{ guard x >= d; }}; }}
            system P;"
        )
    };
    let process = |name: &str, update: &str| {
        format!(
            "process {name}() {{ int[0,9] d; state I, A, B, C; commit I; init I;
              trans I -u-> A {{ {update} }}, A -u-> B {{}}, B -u-> C {{ guard d == 5; }}; }}"
        )
    };
    let flags = |update| format!("{} {} system P, Q;", process("P", "assign d = 5;"), process("Q", update));
    let check = |model: &str, query: &str| {
        let ((game, queries), limits) = (load(model, &[query]), Limits::default());
        let answer = || Verifier::new(&game, &queries, VerifyOptions::default(), &limits).next().unwrap();
        let [plain, by_search, by_graph] =
            ["none", "symmetry", "symmetry of graphs"].map(|it| only(it).during(answer));
        let is_reduced =
            by_search.statistics.stored.min(by_graph.statistics.stored) < plain.statistics.stored;
        ([plain, by_search, by_graph].map(|it| it.verdict.unwrap().holds), is_reduced)
    };
    let (overtakes, both) = ("(P.C && Q.A || Q.C && P.A)", "P(0).B && P(1).B");
    for (model, query, holds) in [
        (timers("1 + 20 * i"), format!("E<> {both}"), true),
        (timers("1 + 20 * i"), format!("A<> {both}"), true),
        (timers("1 + 20 * i"), format!("P(0).A || P(1).A --> {both}"), true),
        (flags(""), format!("E<> {overtakes}"), true),
        (flags(""), format!("control: A[] !{overtakes}"), false),
    ] {
        assert_eq!(check(&model, &query).0, [holds; 3], "{query}");
    }
    let alike = flags("assign d = 5, d = 5;");
    assert_eq!(check(&alike, "A[] !(P.C && Q.I || Q.C && P.I)"), ([true; 3], true));
}
