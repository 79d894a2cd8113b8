//! Small games, each about one rule.

use super::*;
use crate::limits::budgets::{self, Changes};

fn process(locations: &str, edges: &str) -> String {
    format!("clock x, y; int[0,3] v; process P() {{ state {locations}; init A; trans {edges}; }} system P;")
}

#[test]
fn the_environment_moves_only_when_its_process_cannot_wait() {
    let wins = |locations, edges| solved(&process(locations, edges), "control: A<> P.G").wins;
    assert!(wins("A, G", "A -> G {}"));
    assert!(!wins("A, G", "A -u-> G {}"));
    assert!(wins("A { x <= 5 }, G", "A -u-> G {}"));
    assert!(wins("A { x < 5 }, G", "A -u-> G { guard x > 4; }"));
    assert!(!wins("A { x <= 5 }, G", "A -u-> G { guard x < 5; }"));
    assert!(!wins("A { x <= 5 }, B, G", "A -u-> G {}, A -> B {}"));
    assert!(wins("A { x <= 5 }, B, G", "A -u-> G {}, A -> B { guard x < 5; }"));
}

#[test]
fn the_controller_must_move_where_time_stops() {
    let wins = |edges| solved(&process("A { x <= 5 }, B", edges), "control: A[] !P.B").wins;
    assert!(!wins("A -> B {}"));
    assert!(wins("A -> B { guard x < 5; }"));
}

/// `P` can only do harm, and `T` has these locations and edges.
fn beside_a_timer(locations: &str, edges: &str) -> Solution {
    let trans = if edges.is_empty() { String::new() } else { format!("trans {edges};") };
    let model = format!(
        "clock x; chan tick; process T() {{ state {locations}; init A; {trans} }}
         process P() {{ state A, B; init A; trans A -> B {{}}; }} system T, P;"
    );
    attempt(&model, "control: A[] !P.B", Request { time_lock: true, strategy: true, ..Request::default() })
        .unwrap()
}

#[test]
fn a_process_that_stops_time_and_takes_part_in_no_move_forces_nobody() {
    for edges in
        ["", "A -u-> A { sync tick!; }", "A -u-> A { guard x < 2; sync tick!; }", "A -> A { sync tick?; }"]
    {
        for (locations, end) in [("A { x <= 2 }", 2), ("A; urgent A", 0), ("A; commit A", 0)] {
            let solution = beside_a_timer(locations, edges);
            let run = Run { end: whole_time(end), ..Run::default() };
            assert_eq!((solution.wins, solution.time_lock), (true, Some(TimeLock::Needed(run))), "{edges}");
        }
    }
}

#[test]
fn a_time_lock_counts_only_where_every_strategy_allows_it() {
    let moves = |locations, edges| match beside_a_timer(locations, edges).time_lock {
        Some(TimeLock::Needed(run)) => Some((run.moves.len(), run.end)),
        other => other.map(|it| panic!("{it:?}")),
    };
    assert_eq!(moves("A { x <= 2 }", "A -> A { assign x = 0; }"), None);
    assert_eq!(moves("A, B { x <= 2 }", "A -> B {}"), None);
    assert_eq!(moves("A { x <= 2 }", "A -> A {}"), Some((0, whole_time(2))));
    // The controller could keep out of `Own`, so the run that counts is the longer one.
    let edges =
        "A -> Free { guard x == 0; }, Free -> Own {}, A -u-> B { guard x == 0; }, B -u-> C {}, C -u-> D {}";
    let locations = "A, Free, Own { x <= 3 }, B { x <= 4 }, C { x <= 5 }, D { x <= 7 }";
    assert_eq!(moves(locations, edges), Some((3, whole_time(7))));
}

#[test]
fn a_search_for_a_time_lock_that_is_cut_short_says_so() {
    let no_work = [(budgets::TIME_LOCK_WORK, 0), (budgets::TIME_LOCK_FACTOR, 0)];
    for tiny in [&no_work[..], &[(budgets::TIME_LOCK_STATES, 0)]] {
        let solution =
            Changes::of(tiny).during(|| beside_a_timer("A { x <= 2 }", "A -> A { assign x = 0; }"));
        assert_eq!((solution.wins, solution.time_lock), (true, Some(TimeLock::Unknown)));
    }
}

#[test]
fn a_safe_strategy_does_not_stand_still_while_it_has_a_good_move() {
    let model = "clock x; process T() { state A { x <= 2 }; init A; }
        process P() { state A; init A; trans A -> A { assign x = 0; }; } system T, P;";
    assert_eq!(solved(model, "control: A[] true").strategy.unwrap().size(), 1);
}

#[test]
fn the_second_argument_of_the_fastest_game_is_kept_in_reserve() {
    let model =
        process("A, B, G", "A -> B { guard x >= 2; assign v = 1; }, B -> G { guard x >= 5; assign v = 0; }");
    let wins = |bounds| solved(&model, &format!("control_t*({bounds}): A<> P.G")).wins;
    assert_eq!(["10, 5", "10, 6", "4, -1", "4", "5"].map(wins), [true, false, true, false, true]);
    assert_eq!(
        ["10, 5 * v", "10, 6 * v", "10, P.A * 8", "10, P.A * 9"].map(wins),
        [true, false, true, false]
    );
}

#[test]
fn the_environment_wins_ties_and_picks_branches() {
    let wins = |locations, edges| solved(&process(locations, edges), "control: A<> P.G").wins;
    assert!(!wins("A, B, G", "A -> G { guard x >= 2; }, A -u-> B { guard x >= 2; }"));
    assert!(!wins("A, B, G", "A -> G { guard x > 2; }, A -u-> B { guard x > 2; }"));
    assert!(wins("A, B, G", "A -> G { guard x >= 2; }, A -u-> B { guard x > 2; }"));
    assert!(!wins("A, B, G; branchpoint F", "A -> F {}, F -> G {}, F -> B {}"));
    assert!(wins("A, B, G; branchpoint F", "A -> F {}, F -> G {}, F -> B {}, B -> G {}"));
}

#[test]
fn diagonal_guards_are_exact() {
    let wins = |least: i32| {
        let edges =
            format!("A -u-> B {{ guard x >= 2; assign y = 0; }}, B -> G {{ guard x - y >= {least}; }}");
        solved(&process("A { x <= 4 }, B, G", &edges), "control: A<> P.G").wins
    };
    assert!(wins(2) && !wins(3));
}

#[test]
fn a_safe_strategy_moves_as_late_as_it_can() {
    let model = process("A", "A -> A { assign x = 0; }");
    let strategy = solved(&model, "control: A[] x <= 5").strategy.unwrap();
    let [Rule { advice: Advice::Wait, .. }, Rule { when, .. }] = &strategy.situations[0].rules[..] else {
        panic!("{strategy:?}");
    };
    assert!(when.iter().flatten().map(|it| it.limit.abs()).eq([5, 5]), "{when:?}");
}

#[test]
fn an_invalid_update_is_reported_with_its_run() {
    let stop =
        attempt(&process("A, G", "A -u-> A { assign v++; }"), "control: A[] !P.G", Request::default()).err();
    assert!(matches!(&stop, Some(Stop::Invalid { run, .. }) if run.moves.len() == 3), "{stop:?}");
}

#[test]
fn an_invalid_update_that_only_a_hull_reaches_is_no_fault() {
    // Forty zones with `x - y` even, whose hull has the odd values too.
    let edges =
        "A -u-> A { guard y == 2; assign y = 0; }, A -u-> G { guard x == 79 && y == 0; assign v = v + 9; }";
    assert!(solved(&process("A { y <= 2 }, G", edges), "control: A[] !P.G").wins);
}

#[test]
fn stopwatches_are_undecided() {
    let stop = attempt(
        &process("A { x' == 0 }, G", "A -> G { guard x > 1; }"),
        "control: A<> P.G",
        Request::default(),
    );
    assert!(matches!(stop, Err(Stop::Undecided { span: Some(_), .. })));
}

#[test]
fn the_optimum_is_the_worst_case_of_the_best_route() {
    let model = process(
        "A, Fast { x <= 9 }, Sure { x <= 6 }, G",
        "A -> Fast { assign x = 0; }, A -> Sure { guard x > 1; assign x = 0; }, Fast -u-> G {}, Sure -u-> G {}",
    );
    let finish = solved(&model, "control_t*: A<> P.G").finish;
    assert_eq!(finish, Some(Finish { time: whole_time(7), attained: false }));
}
