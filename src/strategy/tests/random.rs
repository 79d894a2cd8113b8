//! Seeded random games, against the region graph.

use fastrand::Rng;

use super::oracle::RegionGraph;
use super::*;
use crate::explore::{Graph, Observed, Order, Precision, Search, System, Verdict};
use crate::testing::seeds;

const GAMES: u64 = 150;
const LARGEST: i32 = 3;

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

fn bound(rng: &mut Rng, operators: &[&str], least: i32) -> String {
    format!("{} {} {}", pick(rng, &["x", "y"]), pick(rng, operators), rng.i32(least..=LARGEST))
}

fn comparison(rng: &mut Rng) -> String {
    bound(rng, &["<", "<=", "==", ">=", ">"], 0)
}

fn edge(rng: &mut Rng, source: usize, controls: f32, branches: bool) -> String {
    let arrow = if rng.f32() < controls { "->" } else { "-u->" };
    let sync = pick(rng, &["", "", "", "", "", "", "", "", "a!", "a?", "b!", "b?", "u!", "u?"]);
    let mut guards = vec![pick(rng, &["true", "true", "true", "v == 0", "v == 1"]).to_owned()];
    if !sync.starts_with('u') {
        guards.extend((0..rng.usize(..3)).map(|_| comparison(rng)));
    }
    let sync = if sync.is_empty() { String::new() } else { format!("sync {sync};") };
    let update =
        pick(rng, &["v = v", "x = 0", "y = 0", "x = 0, v = 1 - v", "v = 1 - v", "y = 1", "x = 0, y = 0"]);
    let target = if branches && rng.usize(..4) == 0 {
        "B".into()
    } else {
        format!("L{}", (source + rng.usize(1..5)) % 3)
    };
    format!("L{source} {arrow} {target} {{ guard {}; {sync} assign {update}; }}", guards.join(" && "))
}

fn process(rng: &mut Rng, name: &str, controls: f32) -> String {
    let invariant =
        |rng: &mut Rng| if rng.bool() { bound(rng, &["<", "<=", "<="], 1) } else { "true".into() };
    let locations: Vec<_> = (0..3).map(|at| format!("L{at} {{ {} }}", invariant(rng))).collect();
    let marks = pick(rng, &["", "", "", "", "commit L1;", "urgent L1;", "urgent L2;"]);
    let branches = rng.usize(..3) == 0;
    let mut edges: Vec<_> =
        (0..rng.usize(3..7)).map(|index| edge(rng, index % 3, controls, branches)).collect();
    if branches {
        edges.extend(["B -> L1 { assign x = 0; }".into(), format!("B -> L{} {{ }}", rng.usize(..3))]);
    }
    let (locations, point) = (locations.join(", "), if branches { "branchpoint B;" } else { "" });
    format!(
        "process {name}() {{ state {locations}; {point} {marks} init L0; trans\n{};\n}}\n",
        edges.join(",\n")
    )
}

fn model(rng: &mut Rng, clocks: &str) -> String {
    let (first, second) = (process(rng, "P", 0.85), process(rng, "Q", 0.15));
    let order = pick(rng, &["P, Q", "P, Q", "P, Q", "P, Q", "P < Q"]);
    format!(
        "clock {clocks}; int[0,1] v; chan a; broadcast chan b; urgent chan u;\n{first}{second}system {order};"
    )
}

fn predicate(rng: &mut Rng) -> String {
    let place = pick(rng, &["P.L1", "P.L2", "P.L2", "Q.L1", "Q.L2", "v == 1"]);
    match rng.usize(..5) {
        0 | 1 => format!("({place})"),
        2 => format!("({place} && {})", comparison(rng)),
        3 => format!("({place} || {})", bound(rng, &[">", ">=", "=="], 2)),
        _ => format!("({place} && {})", pick(rng, &["Q.L0", "Q.L1", "P.L0", "v == 0", "deadlock"])),
    }
}

fn objectives(rng: &mut Rng) -> [String; 6] {
    let (bad, goal) = (predicate(rng), predicate(rng));
    [
        format!("A<> {goal}"),
        format!("A[] !{bad}"),
        format!("A[ !{bad} U {goal} ]"),
        format!("A[ !{bad} W {goal} ]"),
        format!("A[] A<> {goal}"),
        format!("A[] (!{bad} && A<> {goal})"),
    ]
}

fn conditions(winning: &Winning) -> [&Condition; 2] {
    let (Winning::Until { safe, goal }
    | Winning::WeakUntil { safe, goal }
    | Winning::Recurrent { safe, goal }) = winning;
    [safe, goal]
}

/// Gives `check` each game with its parsed objectives, its regions, and a solver that names the case if it fails.
fn for_each_game(
    first_seed: u64,
    mut check: impl FnMut(
        &Game,
        [&Winning; 6],
        &RegionGraph,
        &dyn Fn(ControlMode, &Winning, Request) -> Solution,
        &str,
    ),
) {
    for seed in seeds(GAMES).map(|seed| first_seed + seed) {
        let mut rng = Rng::with_seed(seed);
        let (model, queries) =
            (model(&mut rng, "x, y"), objectives(&mut rng).map(|it| format!("control: {it}")));
        let case = format!("seed {seed}\n{model}\n{queries:#?}");
        let (game, queries) = load(&model, &queries.each_ref().map(String::as_str));
        let solver = |mode, winning: &Winning, request: Request| {
            solve(&game, &mode, winning, request, &Limits::default())
                .unwrap_or_else(|stop| panic!("{stop:?} {case}"))
        };
        let winnings = std::array::from_fn(|index| game_of(&queries[index]).1);
        check(&game, winnings, &RegionGraph::new(&game, LARGEST), &solver, &case);
    }
}

const STRATEGY: Request = Request {
    under: None,
    complete: false,
    strategy: true,
    finish: false,
    starts: &[],
    outlives_goal: false,
    obliging: false,
};

#[test]
fn verdicts_and_winning_regions_are_those_of_the_region_graph() {
    let mut verdicts = [[0; 2]; 6];
    for_each_game(0, |game, winnings, regions, solver, case| {
        for (index, winning) in winnings.into_iter().enumerate() {
            let expected = regions.winning(winning);
            verdicts[index][usize::from(expected[0])] += 1;
            assert_eq!(
                solver(ControlMode::Plain, winning, STRATEGY).wins,
                expected[0],
                "query {index}, {case}"
            );

            let complete = solver(ControlMode::Plain, winning, Request { complete: true, ..STRATEGY });
            let system = System::new(game, &Observed::new(conditions(winning), Precision::Regions)).unwrap();
            let limits = &Limits::default();
            let mut graph = Graph::new(&system, limits).unwrap();
            for node in regions.reachable(&regions.holding(conditions(winning)[0])) {
                let Concrete { machine, clocks, .. } = &regions.nodes[node].state;
                let state = graph.intern(&machine.state).unwrap();
                let point: Vec<Time> =
                    graph.frame(state).clocks.iter().map(|&it| clocks[it].clone()).collect();
                let set = complete.winning(&machine.state, graph.frame(state));
                let found = set.zones().iter().any(|zone| zone.contains(&point));
                assert_eq!(found, expected[node], "query {index} at {:?} {clocks:?}, {case}", machine.state);
            }

            let helped = solver(ControlMode::Cooperative, winning, STRATEGY);
            assert_eq!(helped.wins, expected.contains(&true), "E<> of query {index}, {case}");
            if let Some(run) = helped.strategy.and_then(|it| it.lead_in) {
                assert!(Concrete::replay(game, &run, limits).is_ok(), "lead-in of query {index}, {case}");
            }
        }
    });
    assert!(verdicts.iter().flatten().all(|&count| count >= GAMES / 30), "one-sided games: {verdicts:?}");
}

#[test]
fn safety_past_the_goal_and_games_under_a_strategy_match_the_region_graph() {
    for_each_game(1_000_000, |game, [reach, avoid, until, ..], regions, solver, case| {
        let expected =
            regions.until(&regions.winning(avoid), &regions.holding(conditions(reach)[1]), false)[0];
        let outliving = Request { outlives_goal: true, ..STRATEGY };
        assert_eq!(solver(ControlMode::Plain, until, outliving).wins, expected, "{case}");

        let shield = solver(ControlMode::Plain, avoid, Request { complete: true, ..STRATEGY });
        if !shield.wins {
            return;
        }
        let refined =
            solver(ControlMode::Plain, reach, Request { under: Some(&shield), complete: true, ..STRATEGY });
        assert_eq!(refined.wins, expected, "under, {case}");
        let finish = |winning, request| {
            solver(ControlMode::Plain, winning, Request { finish: true, ..request }).finish
        };
        assert_eq!(
            finish(reach, Request { under: Some(&shield), ..STRATEGY }),
            finish(until, outliving),
            "fastest under, {case}"
        );
        let bad = conditions(avoid)[0].negated();
        for supervisor in [&shield, &refined].into_iter().filter(|it| it.wins && !bad.mentions_deadlock()) {
            let observed = Observed::new([&bad], Precision::Regions).under(Some(supervisor));
            let (system, limits) = (&System::new(game, &observed).unwrap(), &Limits::default());
            let search =
                Search { system, targets: &[&bad], every_zone: false, order: Order::LargeFirst, limits };
            let outcome = search.run(|_| Ok(Verdict::Done));
            assert!(matches!(outcome.end, crate::explore::End::Complete), "unsafe when supervised, {case}");
        }
    });
}

#[test]
fn the_optimum_is_the_tightest_deadline_that_can_be_met() {
    let mut kinds = [0; 2];
    for seed in seeds(4 * GAMES) {
        let mut rng = Rng::with_seed(seed);
        let (model, bad, goal) = (model(&mut rng, "x, y, t"), predicate(&mut rng), predicate(&mut rng));
        let case = format!("seed {seed}\n{model}\nA[ !{bad} U {goal} ]");
        let meets =
            |deadline: String| solved(&model, &format!("control: A[ !{bad} U {goal} && {deadline} ]")).wins;
        let within = |limit| solved(&model, &format!("control_t*({limit}, 0): A[ !{bad} U {goal} ]")).wins;
        let fastest = solved(&model, &format!("control_t*: A[ !{bad} U {goal} ]"));
        assert_eq!(fastest.wins, meets("true".into()), "{case}");
        assert_eq!(fastest.wins, fastest.finish.is_some(), "{case}");
        let Some(Finish { time, attained }) = fastest.finish else { continue };
        kinds[usize::from(attained)] += 1;
        assert!(!meets(format!("t <= {time} - 1")) && meets(format!("t < {time} + 1")), "{case}");
        assert_eq!(meets(format!("t <= {time}")), attained, "{case}");
        assert_eq!((within(time.clone()), within(time + whole_time(1))), (attained, true), "{case}");
    }
    assert!(kinds.iter().all(|&count| count >= 5), "one-sided games: {kinds:?}");
}
