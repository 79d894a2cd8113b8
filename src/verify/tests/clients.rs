//! The reductions of the exploration core where it matters how runs end, or who wins.

use super::*;
use crate::limits::budgets::{self, Changes};
use crate::strategy::TimeLock;
use crate::testing::{Trial, for_each_seed, random_clients, random_hazard, unless_weakened};

const WORK: u64 = 500_000;

fn compare(trial: &mut Trial, model: &str, texts: &[String]) {
    let (game, queries) = load(model, &Vec::from_iter(texts.iter().map(String::as_str)));
    for query in queries.chunks(1) {
        trial.note("query", &query[0].text);
        let found = trial.with_each_reduction(|limits| {
            let limits = limits.with_budget(WORK);
            let answer = Verifier::new(&game, query, VerifyOptions::default(), &limits).next()?;
            let Verdict { holds, solution, .. } = unless_weakened(answer.verdict)?;
            match solution.as_ref().and_then(|it| it.time_lock.as_ref()) {
                Some(TimeLock::Unknown) => None,
                time_lock => Some((holds, time_lock.is_some(), solution.and_then(|it| it.finish.clone()))),
            }
        });
        found.iter().for_each(|it| trial.saw(it.0));
    }
}

#[test]
fn no_reduction_changes_how_runs_end() {
    for_each_seed(20, &[("partial order", 5), ("symmetry", 4), ("true", 4), ("false", 4)], |trial| {
        let (model, hazard) = (random_clients(&trial.dice), random_hazard(&trial.dice));
        trial.note("model", &model);
        let texts = [
            format!("E<> deadlock && {}", trial.dice.pick(["true", "paused", "U.Done", "t == 2"])),
            format!("E<> !deadlock && {hazard}"),
            "A<> has_ticked && t >= 1".into(),
            format!("{} --> t >= 1", trial.dice.pick([hazard, "has_ticked", "U.Done"])),
        ];
        compare(trial, &model, &texts);
    });
}

#[test]
fn no_reduction_changes_who_wins() {
    for_each_seed(20, &[("partial order", 8), ("symmetry", 4), ("true", 4), ("false", 4)], |trial| {
        let (model, hazard) = (random_clients(&trial.dice), random_hazard(&trial.dice));
        trial.note("model", &model);
        let mode = trial.dice.pick(["control", "control_t*", "E<> control"]);
        let texts = [
            format!("{mode}: A[ !{hazard} U U.Done ]"),
            "control: A[] !(U.Old && has_ticked && t > 1)".into(),
        ];
        compare(trial, &model, &texts);
    });
}

/// The controller wins by waiting for the coin, although nothing reads what it does itself.
#[test]
fn the_partial_order_does_not_make_the_controller_move_first() {
    let model = "chan heads, tails; bool bad;
        process U() { state A, L, R; commit A; init A; trans A -> L {}, A -> R {},
          L -u-> L { sync heads?; assign bad = true; }, R -u-> R { sync tails?; assign bad = true; }; }
        process Coin() { state Air, H, T; commit Air; init Air; trans Air -u-> H {}, Air -u-> T {},
          H -u-> H { sync heads!; }, T -u-> T { sync tails!; }; }
        process Clock() { clock x; state A { x <= 1 }, B; init A; trans A -u-> B { guard x == 1; }; }
        system U, Coin, Clock;";
    let (game, queries) = load(model, &["control: A[ !bad U Clock.B ]"]);
    let answer = Verifier::new(&game, &queries, VerifyOptions::default(), &Limits::default()).next().unwrap();
    assert!(answer.verdict.unwrap().holds);
}

/// The zone in which `P` can move subsumes the one in which it cannot.
#[test]
fn the_partial_order_hides_no_deadlock_behind_a_clock_guard() {
    let model = "clock x; broadcast chan go;
        process P() { state A, K, B; commit K; init A; trans A -> K { sync go?; }, K -> B { guard x >= 2; }, B -> B {}; }
        process Q() { state A, K, B; commit K; init A; trans A -> K { sync go?; }, K -> B {}; }
        process S() { state A, B; init A; trans A -> B { guard x >= 2; sync go!; }, A -> B { guard x <= 1; sync go!; }; }
        system P, Q, S;";
    let (game, queries) = load(model, &["A[] not deadlock"]);
    let answer =
        || Verifier::new(&game, &queries, VerifyOptions::default(), &Limits::default()).next().unwrap();
    assert!(!Changes::of(&[(budgets::WALK_PERCENT, 0)]).during(answer).verdict.unwrap().holds);
}

/// A move of higher priority cuts the guard of `A -> B` in two.
#[test]
fn each_piece_of_a_move_has_its_clocks_sorted() {
    let model = "typedef int[0,2] id; clock g; broadcast chan hi; bool bad; chan priority default < hi;
        process P(const id me) { clock x; state A, B, C; urgent B; init A; trans A -u-> B { assign x = 0; },
          A -u-> C { guard x > 9; }, B -u-> C { }, B -u-> C { guard x > 0; assign bad = true; }; }
        process Q() { state S; init S; trans S -u-> S { guard g >= 2 && g <= 3; sync hi!; }; } system P, Q;";
    assert_all_reductions_say(true, model, &[("symmetry", 1)]);
}

/// Only an edge that can never be taken writes `P(2).slow`, so its LU bounds take that for a constant.
#[test]
fn a_late_symmetry_puts_no_value_where_the_clock_bounds_rule_it_out() {
    for (guard, is_safe) in [("z >= 3", false), ("z < 3", true)] {
        let model = format!(
            "bool bad; process P(const int[1,2] me) {{ clock z; bool slow; int[0,3] n;
              state New, A, B, C, D, E; commit New; urgent D; init New; trans
              New -u-> A {{ guard me == 1; assign slow = true; }}, New -u-> A {{ guard me == 2; }},
              A -u-> A {{ guard z <= n; assign n = 2; }}, A -u-> B {{ guard z >= 5; }}, B -u-> D {{ guard slow; }},
              D -u-> E {{ guard {guard}; assign bad = true; }}, D -u-> C {{ }}; }} system P;"
        );
        assert_all_reductions_say(is_safe, &model, &[]);
    }
}

/// Only `P(1).k` can be out of range, so `P(0).m` cannot matter and is left out of the state.
#[test]
fn a_late_symmetry_puts_no_meta_value_where_it_is_left_out() {
    for (test, is_invalid) in [("m > 0", true), ("m == 0", false)] {
        let model = format!(
            "int[0,2] n; bool done; int a[2]; meta int t;
            process P(const int[0,1] id) {{ int[0,5] k; meta int[0,1] m; state I, A, B, C; init I; trans
              I -> A {{ assign k = 5 * id, n++; }}, A -> B {{ guard n == 2 && (k == 0 || done); assign m = 1; }},
              B -> C {{ assign t = {test} ? a[k] : 0, done = true; }}; }} system P;"
        );
        for verdict in answers(&model, &["n == 2 --> n == 2", "control: A[] n <= 2"], None) {
            match verdict {
                Ok(verdict) => assert!(verdict.holds && !is_invalid),
                Err(stop) => assert!(matches!(stop, Stop::Invalid { .. }) && is_invalid, "{stop:?}"),
            }
        }
    }
}

fn assert_all_reductions_say(is_safe: bool, model: &str, reducing: &[(&str, u64)]) {
    let (game, queries) = load(model, &["control: A[] !bad", "A[] !bad", "bad --> false"]);
    for_each_seed(1, reducing, |trial| {
        let found = trial.with_each_reduction(|limits| {
            let answers = Verifier::new(&game, &queries, VerifyOptions::default(), limits);
            Some(Vec::from_iter(answers.map(|it| it.verdict.unwrap().holds)))
        });
        assert_eq!(found, Some(vec![is_safe; 3]));
    });
}
