//! Each way of doing less, against the same query without any.

use super::*;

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

/// One reduction by its name, or `"all"` or `"none"`.
fn only(wanted: &str) -> Changes {
    assert!(["all", "none"].contains(&wanted) || REDUCTIONS.iter().any(|it| it.0 == wanted), "{wanted}");
    let value = |(name, budget, on)| (budget, if wanted == name || wanted == "all" { on } else { 0 });
    Changes::of(&REDUCTIONS.map(value))
        .and(&[(budgets::SOLO_EFFORT, 1), (budgets::SYMMETRY_WAITING_ZONES, 0)])
}

fn answer(game: &Game, query: &Query, threads: usize) -> QueryAnswer {
    let options = VerifyOptions { trace: Some(TraceWish::Any), ..VerifyOptions::default() };
    answer_alone(game, query, options, &Limits::new(None, None, threads).with_budget(WORK))
}

/// A trace with a loop turns the reductions of states off.
fn answer_without_trace(game: &Game, query: &Query) -> QueryAnswer {
    answer_alone(game, query, VerifyOptions::default(), &no_limits())
}

fn crowd(trial: &mut Trial, query: impl Fn(&str, &str) -> Vec<String>) -> (Game, Vec<Query>) {
    let model = random_crowd(&trial.dice);
    trial.note("model", &model);
    let texts = query(random_crowd_predicate(&trial.dice), random_crowd_predicate(&trial.dice));
    load_owned(&model, &texts)
}

#[test]
fn each_reduction_keeps_every_answer() {
    let cases = [
        ("bounds by variables", 20),
        ("partial order", 20),
        ("symmetry", 4),
        ("walks", 8),
        ("dead variables", 10),
    ];
    for_each_seed(60, &cases, |trial| {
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
        for query in &queries {
            let essence = |verdict| essence(query, verdict);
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
    });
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
        let (game, queries) = load_owned(&model, &texts);
        for queries in [&queries[..1], &queries[1..2], &queries[2..]] {
            let last_answer = |name| {
                let limits = no_limits().with_budget(WORK);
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

/// A crowd can nearly always idle, which ends a search for maximal runs at once. These processes mostly have to go on.
fn restless_crowd(dice: &Dice) -> String {
    let edge = |arrow: &str| {
        let guard = dice.pick(["true", "x >= 1", "x >= 2", "x > 1 && last != me", "x >= 1 && done < 2"]);
        let update = dice.pick(["", ", last = me", ", note = done", ", done = note", ", note = 1"]);
        dice.edge(arrow, guard, "", &format!("x = 0{update}"))
    };
    let mut edges = Vec::from_iter(["A -> B", "B -> C", "A -> C"].map(edge));
    edges.extend(dice.one_in(4).then(|| edge("C -> B")));
    if dice.all_but_one_in(4) {
        edges.extend([dice.edge("B -> C", "x == 2", "", "x = 0"), dice.edge("A -> B", "x == 2", "", "")]);
    }
    edges.push(dice.edge("C -> D", "x >= 1", "", "done = (done + 1) % 4"));
    let body = "clock x; int[0,3] note; state A { x <= 2 }, B { x <= 2 }, C { x <= 3 }, D; init A;";
    let template = process("P(const id me)", body, edges);
    format!("typedef int[1,3] id; int[1,4] last = 4; int[0,3] done;\n{template}system P;")
}

#[test]
fn no_reduction_changes_whether_a_maximal_run_exists() {
    let cases = [("dead variables", 6), ("symmetry of graphs", 6), ("true", 4), ("false", 4)];
    for_each_seed(60, &cases, |trial| {
        let model = restless_crowd(&trial.dice);
        let goals = ["forall (i : id) P(i).D", "done == 3", "P(1).D", "exists (i : id) P(i).C && P(i).x > 2"];
        let goal = trial.dice.pick(goals);
        let cause = trial.dice.pick(["(exists (i : id) P(i).B)", "P(2).C", "done == 1"]);
        trial.note("model", &model);
        let (game, queries) = load_owned(&model, &[format!("A<> {goal}"), format!("{cause} --> {goal}")]);
        for query in &queries {
            trial.note("query", &query.text);
            let plain = only("none").during(|| answer(&game, query, 1));
            let expected = plain.verdict.unwrap().holds;
            trial.saw(expected);
            for name in ["dead variables", "symmetry of graphs", "all"] {
                let reduced = only(name).during(|| answer_without_trace(&game, query));
                assert_eq!(reduced.verdict.unwrap().holds, expected, "{name}");
                if reduced.statistics.stored < plain.statistics.stored {
                    trial.saw(name);
                }
            }
        }
    });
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
            let essence = || unless_weakened(answer(&game, query, 1).verdict).map(|it| essence(query, it));
            let Some(expected) = only("none").during(essence) else { continue };
            for (budget, least, most) in cuts {
                let cut = (budget, if trial.seed % 2 == 0 { least } else { trial.dice.pick(least..=most) });
                trial.note("cut", format!("{cut:?}"));
                let Some(found) = only("all").and(&[cut]).during(essence) else { continue };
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
        let (game, queries) = load(model, &[query]);
        let answer = || answer_without_trace(&game, &queries[0]);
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
