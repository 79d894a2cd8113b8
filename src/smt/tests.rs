use super::*;
use crate::compile::testing::{load, load_condition};
use crate::limits::Limits;
use crate::limits::budgets::{self, Changes};
use crate::model::*;
use crate::testing::{Trial, for_each_seed, large_factor, random_predicate, scaled, unless_weakened};
use crate::verify::{QueryEngine, TraceWish, Verifier, VerifyOptions};

/// The number of moves and the time of the witness, or why there is none.
fn answer(model: &str, target: &str) -> String {
    let (game, target) = load_condition(model, target);
    match reach(&game, &target, Depths { min: None, max: Some(12) }, &Limits::default()) {
        Ok(BoundedReach::Found(run)) => format!("{} moves, at {}", run.moves.len(), run.end),
        Ok(BoundedReach::Unreachable) => "unreachable".into(),
        Err(Stop::Invalid { invalid, run }) => format!("{} after {} moves", invalid.kind, run.moves.len()),
        Err(Stop::Undecided { reason, .. } | Stop::Internal(reason)) => reason,
        Err(Stop::Limit(limit)) => limit.to_string(),
    }
}

const STOPWATCH: &str = "clock x, work, now;
    process P() { state Run { x <= 2 }, Pause { x <= 3 && work' == 0 }; init Run;
        trans Run -> Pause { guard x == 2; assign x = 0; }, Pause -> Run { guard x == 3; assign x = 0; }; }
    system P;";

#[test]
fn stopwatches_are_exact() {
    assert_eq!(answer(STOPWATCH, "work == 5"), "4 moves, at 11");
    let (game, target) = load_condition(STOPWATCH, "work == 3");
    let moves = [0, 1].map(|edge| vec![EdgeId::from_raw(edge)]);
    let end = |moves| time_path(&game, moves, &target, &Limits::default()).unwrap().map(|run| run.end);
    assert_eq!((end(&moves), end(&moves[..1])), (Some(whole_time(6)), None));
}

#[test]
fn a_missing_witness_needs_a_proof() {
    let counter = "int[0,100] n; process P() { state A; init A; trans A -> A { guard n < 40; assign n += 2; }; } system P;";
    assert!(answer(counter, "n == 40").starts_with("no run of up to 12 moves"));
    assert_eq!(answer(counter, "n > 50"), "unreachable");
    assert_eq!(answer(STOPWATCH, "P.Run && x > 2"), "unreachable");
    let flips =
        "bool a, b; process P() { state A; init A; trans A -> A { assign a = !a, b = !b; }; } system P;";
    assert_eq!(answer(flips, "a != b"), "unreachable");
}

#[test]
fn invalid_evaluations_come_with_their_run() {
    let with = |labels: &str| {
        let start = "int[0,2] n; int a[2]; clock x; process P() { state A { x <= 0 }; init A; trans A -> A {";
        answer(&format!("{start} {labels} }}; }} system P;"), "false")
    };
    assert_eq!(with("assign n++;"), "3 is outside the range [0,2] of `n` after 2 moves");
    assert_eq!(
        with("guard a[n] == 0; assign n++;"),
        "index 2 is outside the array's range [0,1] after 2 moves"
    );
    assert_eq!(with("assign n++, a[0] = 1 / (2 - n);"), "division by zero after 1 moves");
    assert_eq!(with("guard n < 2 && a[n] == 0; assign n++;"), "unreachable");
}

#[test]
fn loops_are_unrolled_as_far_as_a_run_needs() {
    let model = "int n, steps;
        int collatz(int from) {
            int count = 0;
            while (from != 1) { from = from % 2 == 0 ? from / 2 : 3 * from + 1; count++; }
            return count;
        }
        process P() { state A, B, C; init A;
            trans A -> B { select i : int[25,28]; assign n = i; }, B -> C { assign steps = collatz(n); }; }
        system P;";
    assert_eq!(answer(model, "steps == 111 && n == 27"), "2 moves, at 0");
    assert_eq!(answer(model, "steps == 110"), "unreachable");
    let counting = "int n, steps; void count() { while (steps < n) steps++; }
        process P() { state A, B, C; init A; trans A -> B { select i : int[0,99]; assign n = i; }, B -> C { assign count(); }; }
        system P;";
    assert_eq!(answer(counting, "steps == 99"), "2 moves, at 0");
    assert_eq!(answer(counting, "P.C && steps != n"), "unreachable");
}

#[test]
fn induction_counts_the_moves_with_long_loops() {
    let with = |condition: &str, target: &str| {
        let model = format!(
            "int n = 20, c; bool is_long() {{ int i = 0; while (i < n) i++; return i > 18; }}
            process P() {{ state A, B; init A; trans A -> A {{ {condition} }}, A -> B {{ assign n = 1; }}; }} system P;"
        );
        answer(&model, target)
    };
    assert_eq!(with("assign c += is_long() && c < 3;", "c == 3"), "3 moves, at 0");
    assert_eq!(with("guard is_long() && c < 3; assign c++;", "c == 3"), "3 moves, at 0");
    assert_eq!(with("guard c < 3; assign c++;", "is_long() && c == 3"), "3 moves, at 0");
}

/// Each call changes `r` by code of another kind; the solver must find the arguments that the interpreter confirms.
#[test]
fn functions_mean_what_they_mean_to_the_interpreter() {
    let bodies = [
        "for (i : int[0,3]) { if (list[i] == a) return i; } return -1;",
        "int i = 0; do { i += b; if (i > 6) return i - a; } while (i < a); return i;",
        "int i; int s = 0; for (i = 0; i < a; i++) { s += list[i % 4] * b; } return s;",
        "swap(list[a % 4], list[b]); return list[0] * 10 + list[3];",
        "pair p = { a, b }; pairs[b % 2] = p; return pairs[0] == pairs[1] ? 7 : pairs[1].low;",
        "return (sum (i : int[0,3]) (list[i] > a)) + 10 * (exists (i : int[0,3]) list[i] == b);",
        "return ((a << b) ^ (a | 5)) % 7 - (a <? b) + (-a >> 1);",
        "if (a > 2 && b++ > 1) { a--; } else if (b == 1) { return 9; } return a * b;",
    ];
    for body in bodies {
        let model = format!(
            "typedef struct {{ int low; int high; }} pair; pair pairs[2]; int list[4] = {{ 4, 1, 3, 1 }}; int a, b, r;
            void swap(int &x, int &y) {{ int t = x; x = y; y = t; }}
            int f(int a, int b) {{ {body} }}
            process P() {{ state A, B, C; init A;
                trans A -> B {{ select i : int[0,5], j : int[1,3]; assign a = i, b = j; }}, B -> C {{ assign r = f(a, b); }}; }}
            system P;"
        );
        let (game, _) = load(&model, &[]);
        let r = game.cells.iter().position(|cell| cell.name == "r").unwrap();
        let mut cases = Vec::new();
        for first in Concrete::initial(&game).enabled().unwrap() {
            let mut state = Concrete::initial(&game);
            state.take(&first).unwrap();
            let second = state.enabled().unwrap().remove(0);
            state.take(&second).unwrap();
            let [a, b, r] = [r - 2, r - 1, r].map(|cell| state.machine.state[cell]);
            cases.push(format!("(a == {a} && b == {b} && r == {r})"));
        }
        assert_eq!(answer(&model, &format!("P.C && !({})", cases.join(" || "))), "unreachable", "{body}");
        assert_eq!(answer(&model, &format!("P.C && {}", cases[13])), "2 moves, at 0", "{body}");
    }
}

#[test]
fn wide_values_wrap_and_bound_clocks() {
    let model = "int32_t n = 1; clock x;
        process P() { state A, B, C, D { x <= n % 1000 + 1000 }; init A;
            trans A -> B { select i : int[0,299]; assign n = i; }, B -> C { assign n = n * 16777216 + 7; }, C -> D { }; }
        system P;";
    assert_eq!(answer(model, "P.D && n == -16777209 && x >= 791"), "3 moves, at 791");
    assert_eq!(answer(model, "P.D && n == -16777209 && x > 791"), "unreachable");
}

#[test]
fn deadlock_looks_through_every_delay() {
    let model = "clock x; process P() { state A { x <= 5 }, B; init A; trans A -> B { guard x > 2 && x < 5; }, B -> B { }; } system P;";
    assert_eq!(answer(model, "deadlock"), "0 moves, at 5");
    assert_eq!(answer(model, "deadlock && x < 5"), "unreachable");
}

const DEPTH: usize = 6;

/// A random game and target, and the fewest moves that zones need to get there.
fn random_search(trial: &mut Trial) -> (String, String, Option<usize>) {
    let [first, second, third] = [(); 3].map(|()| random_predicate(&trial.dice));
    let third = if trial.dice.one_in(4) { "deadlock" } else { &third };
    let (model, target) = (trial.game(), format!("{first} && {second} && {third}"));
    trial.note("target", &target);
    let (game, queries) = load(&model, &[&format!("E<> {target}")]);
    let options = VerifyOptions {
        engine: QueryEngine::Zones,
        trace: Some(TraceWish::Shortest),
        ..VerifyOptions::default()
    };
    let verdict =
        Verifier::new(&game, &queries, options, &Limits::default()).next().unwrap().verdict.unwrap();
    (model, target, verdict.run.map(|run| run.moves.len()))
}

fn moves_of(answer: BoundedReach) -> Option<usize> {
    match answer {
        BoundedReach::Found(run) => Some(run.moves.len()),
        BoundedReach::Unreachable => None,
    }
}

fn fewest_moves(model: &str, target: &str) -> Analysed<Option<usize>> {
    let (game, target) = load_condition(model, target);
    reach(&game, &target, Depths { min: None, max: Some(DEPTH) }, &Limits::default()).map(moves_of)
}

fn compare_with_zones(factor: i64, trial: &mut Trial) {
    let (model, target, shortest) = random_search(trial);
    trial.note("factor", factor);
    match fewest_moves(&scaled(&model, factor), &target) {
        Err(Stop::Undecided { reason, .. })
            if reason.starts_with("no run") && shortest.is_none_or(|it| it > DEPTH) => {}
        found => {
            assert_eq!(found, Ok(shortest));
            trial.saw(if shortest.is_some() { "reachable" } else { "unreachable" });
        }
    }
}

const BOTH_VERDICTS: &[(&str, u64)] = &[("reachable", 15), ("unreachable", 15)];

#[test]
fn bmc_and_zones_agree_on_reachability() {
    for_each_seed(20, BOTH_VERDICTS, |trial| compare_with_zones(1, trial));
}

#[test]
fn a_scaled_game_has_the_same_witnesses() {
    for_each_seed(15, BOTH_VERDICTS, |trial| compare_with_zones(large_factor(trial.seed), trial));
}

#[test]
fn budgets_change_no_witness() {
    for_each_seed(30, BOTH_VERDICTS, |trial| {
        let (model, target, shortest) = random_search(trial);
        if let Some(found) =
            unless_weakened(trial.small_budgets(0, 1).during(|| fewest_moves(&model, &target)))
        {
            assert_eq!(found, shortest);
            trial.saw(if shortest.is_some() { "reachable" } else { "unreachable" });
        }
    });
}

/// Few random games have loops, wide values or broadcasts with many answers.
#[test]
fn no_budget_of_formulas_at_its_least_changes_a_witness() {
    let model = "int[0,3] n, steps; clock x; broadcast chan all; chan priority default < all;
        void count() { int i = 0; while (i < 2) i++; while (steps < n) steps++; }
        process P() { state A, B, C; init A;
            trans A -> B { select i : int[1,3]; assign n = i, x = i; }, B -> C { guard x > 4; sync all!; assign count(); }; }
        process Q() { state A, B { n * n < 9 }; init A; trans A -> B { sync all?; }, A -> A { guard n < 3; sync all?; }; }
        system P, Q;";
    for changes in Changes::each_least(budgets::BROADCAST_ANSWERS, budgets::INDUCTION_TERMS) {
        for (target, expected) in [("steps == 2 && Q.B", Some(2)), ("steps == 3", None)] {
            let (game, target) = load_condition(model, target);
            let found = changes.during(|| reach(&game, &target, Depths::default(), &Limits::default()));
            let found = unless_weakened(found).map(moves_of);
            assert!(found.is_none_or(|it| it == expected), "{found:?} with {changes:?}");
        }
    }
    assert_eq!(fewest_moves(model, "steps == 2 && Q.B"), Ok(Some(2)));
    assert_eq!(fewest_moves(model, "steps == 3"), Ok(None));
}
