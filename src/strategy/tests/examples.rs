//! Small games, each about one rule.

use super::*;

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

#[test]
fn the_controller_need_not_move_while_a_forced_sender_has_no_receiver() {
    let wins = |label: &str| {
        let timer = format!("process T() {{ state A {{ x <= 2 }}; init A; trans A -u-> A {{ {label} }}; }}");
        let model = format!(
            "clock x; chan tick; {timer} process P() {{ state A, B; init A; trans A -> B {{}}; }} system T, P;"
        );
        solved(&model, "control: A[] !P.B").wins
    };
    assert!(wins("sync tick!;"));
    assert!(!wins("guard x < 2; sync tick!;"));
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
