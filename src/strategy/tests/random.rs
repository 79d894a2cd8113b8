//! Seeded random games, against the region graph.

use super::games::{model, objectives, predicate};
use super::oracle::RegionGame;
use super::*;
use crate::explore::{Judgement, Observed, Order, Precision, Search, System, ZoneGraph};
use crate::testing::{Network, Regions, Trial, for_each_seed};
use crate::verify::{TraceWish, Verifier, VerifyOptions};

fn conditions(winning: &Winning) -> [&Condition; 2] {
    let (Winning::Until { safe, goal }
    | Winning::WeakUntil { safe, goal }
    | Winning::Recurrent { safe, goal }) = winning;
    [safe, goal]
}

/// Gives `check` each game with its parsed objectives, and its regions.
fn for_each_game(cases: &[(&str, u64)], check: impl Fn(&Game, [&Winning; 6], &RegionGame, &mut Trial)) {
    for_each_seed(150, cases, |trial| {
        let (model, queries) =
            (model(&trial.dice), objectives(&trial.dice).map(|it| format!("control: {it}")));
        trial.note("model", &model);
        trial.note("queries", queries.join("\n"));
        let (game, queries) = load_owned(&model, &queries);
        let winnings = std::array::from_fn(|index| game_of(&queries[index]).1);
        let watched = Vec::from_iter(winnings.into_iter().flat_map(conditions).chain(game.conditions()));
        let network = Network::new(&game, &watched);
        let Some(regions) = Regions::of(&network) else { return trial.saw("too many regions") };
        check(&game, winnings, &RegionGame::new(&regions), trial);
    });
}

fn solver(game: &Game) -> impl Fn(ControlMode, &Winning, Request) -> Solution {
    |mode, winning, request| solve(game, &mode, winning, request, &no_limits()).unwrap()
}

const STRATEGY: Request = Request {
    under: None,
    complete: false,
    pursues_goal: false,
    time_lock: true,
    strategy: true,
    finish: false,
    starts: &[],
    outlives_goal: false,
    obliging: false,
};

#[test]
fn verdicts_and_winning_regions_are_those_of_the_region_graph() {
    let cases =
        Vec::from_iter((0..6).flat_map(|index| [true, false].map(|it| format!("query {index} is {it}"))));
    for_each_game(
        &Vec::from_iter(cases.iter().map(|it| (it.as_str(), 50))),
        |game, winnings, oracle, trial| {
            let solver = solver(game);
            for (index, winning) in winnings.into_iter().enumerate() {
                let expected = oracle.winning(winning);
                trial.saw(format!("query {index} is {}", expected[0]));
                assert_eq!(solver(ControlMode::Plain, winning, STRATEGY).wins, expected[0], "query {index}");

                let complete = solver(ControlMode::Plain, winning, Request { complete: true, ..STRATEGY });
                let (observed, limits) =
                    (Observed::new(conditions(winning), Precision::Regions), &no_limits());
                let system = System::new(game, &observed, limits).unwrap();
                let mut graph = ZoneGraph::new(&system, limits).unwrap();
                for (node, reached) in oracle.regions.reached_through(conditions(winning)[0]) {
                    let values = oracle.regions.network.values(&reached);
                    let state = graph.intern(values).unwrap();
                    let point: Vec<Time> =
                        graph.frame(state).clocks.iter().map(|&it| reached.clocks.exact(it)).collect();
                    let set = complete.winning(values, graph.frame(state));
                    let found = set.zones().iter().any(|zone| zone.contains(&point));
                    assert_eq!(found, expected[node], "query {index} at {values:?} {point:?}");
                }

                let helped = solver(ControlMode::Cooperative, winning, STRATEGY);
                assert_eq!(helped.wins, expected.contains(&true), "E<> of query {index}");
                if let Some(run) = helped.strategy.and_then(|it| it.lead_in) {
                    assert!(Concrete::replay(game, &run, limits).is_ok(), "lead-in of query {index}");
                }
            }
        },
    );
}

/// Without a strategy the attractors have no ranks, and recall their steps.
#[test]
fn each_way_of_solving_gives_the_verdict_of_the_region_graph() {
    use crate::limits::budgets::*;
    let hulls = [(ZONES_PER_STATE, 1), (FIRST_QUOTA, 2), (HULL_HEAD_START_WORK, 1)];
    let ways = [
        Changes::of(&hulls).and(&[(ZONE_BY_ZONE_PERCENT, 0)]),
        Changes::of(&hulls).and(&[(ZONE_BY_ZONE_PERCENT, 1 << 40)]),
        Changes::of(&hulls).and(&[(ZONE_BY_ZONE_PERCENT, 1 << 40), (OPPONENT_MOVE_COST, 0)]),
        Changes::of(&hulls),
        Changes::of(&[(STATES_PER_ZONE, 0), (UNCOLLECTED_ZONES, 0)]),
        Changes::of(&[(REMEMBERED_SUCCESSORS, 0), (REMEMBERED_UPDATES, 0)]),
        Changes::of(&[(REMEMBERED_SUCCESSORS, 3), (REMEMBERED_UPDATES, 30)]),
        Changes::default(),
    ];
    for_each_game(&[("won zone by zone", 30), ("lost zone by zone", 15)], |game, winnings, oracle, trial| {
        let solver = solver(game);
        for (index, winning) in winnings.into_iter().enumerate() {
            let expected = oracle.winning(winning)[0];
            for strategy in [false, true] {
                let request = Request { strategy, time_lock: false, ..STRATEGY };
                let found =
                    ways.each_ref().map(|way| way.during(|| solver(ControlMode::Plain, winning, request)));
                assert_eq!(found.each_ref().map(|it| it.wins), [expected; 8], "query {index}");
                if found[0].statistics != found[1].statistics {
                    trial.saw(if expected { "won zone by zone" } else { "lost zone by zone" });
                }
            }
        }
    });
}

#[test]
fn what_is_won_without_stopping_time_matches_the_region_graph() {
    let cases =
        [("time-lock", 20), ("time passes", 20), ("won past the goal", 50), ("lost past the goal", 30)];
    for_each_game(&cases, |game, [reach, avoid, until, weak, ..], plain, trial| {
        let Some((regions, ticks)) = Regions::with_metronome(plain.regions.network) else {
            return trial.saw("too many regions");
        };
        let (oracle, solver) = (RegionGame::new(&regions), solver(game));
        let unlocked = |winning| {
            let [safe, goal] = conditions(winning).map(|it| oracle.holding(it));
            oracle.unlocked(&safe, &goal, &ticks)
        };
        for winning in [avoid, weak] {
            let solution = solver(ControlMode::Plain, winning, STRATEGY);
            match solution.time_lock {
                Some(TimeLock::Needed(run)) => {
                    let limits = no_limits();
                    let mut last = Concrete::replay(game, &run, &limits).unwrap();
                    assert!(!unlocked(winning)[0] && last.satisfies(conditions(winning)[0]) == Ok(true));
                    trial.saw("time-lock");
                }
                Some(TimeLock::Unknown) => panic!("the search was cut short"),
                None if solution.wins => {
                    assert!(unlocked(winning)[0]);
                    trial.saw("time passes");
                }
                None => {}
            }
        }
        let expected = oracle.until(&unlocked(avoid), &oracle.holding(conditions(reach)[1]), false)[0];
        assert_eq!(
            solver(ControlMode::Plain, until, Request { outlives_goal: true, ..STRATEGY }).wins,
            expected
        );
        trial.saw(if expected { "won past the goal" } else { "lost past the goal" });
    });
}

#[test]
fn a_strategy_for_a_goal_reaches_it() {
    for_each_seed(1500, &[("won", 20), ("a strict bound", 400)], |trial| {
        let (model, bad, goal) = (model(&trial.dice), predicate(&trial.dice), predicate(&trial.dice));
        let (game, arrives) = match trial.dice.below(4) {
            0 => (format!("control: A[] (!{bad} && A<> {goal})"), format!("true --> {goal}")),
            1 => (format!("control_t*: A[ !{bad} U {goal} ]"), format!("A<> {goal}")),
            _ => (format!("control: A[ !{bad} U {goal} ]"), format!("A<> {goal}")),
        };
        // Under a strategy, `deadlock` knows only the moves that it allows.
        if game.contains("deadlock") {
            return;
        }
        trial.note("model", &model);
        trial.note("game", &game);
        let texts =
            [format!("strategy S = {game}"), format!("{arrives} under S"), format!("E<> {goal} under S")];
        let (game, queries) = load_owned(&model, &texts);
        let (options, limits) =
            (VerifyOptions { trace: Some(TraceWish::Any), ..VerifyOptions::default() }, no_limits());
        let mut verdicts = Verifier::new(&game, &queries, options, &limits).map(|it| it.verdict);
        let Some(solution) = verdicts.next().unwrap().unwrap().solution.filter(|it| it.wins) else { return };
        assert_eq!(Vec::from_iter(verdicts.map(|it| it.map(|it| it.holds))), [Ok(true), Ok(true)]);
        trial.saw("won");
        let pursuit = solution.supervision.as_ref().unwrap().pursuit.as_ref().unwrap();
        if pursuit.haste.values().any(|haste| !haste.soon.is_empty()) {
            trial.saw("a strict bound");
        }
    });
}

#[test]
fn games_under_a_strategy_match_the_region_graph() {
    for_each_game(&[("won", 30), ("lost", 30)], |game, [reach, avoid, until, ..], oracle, trial| {
        let solver = solver(game);
        let expected = oracle.until(&oracle.winning(avoid), &oracle.holding(conditions(reach)[1]), false)[0];
        let shield = solver(ControlMode::Plain, avoid, Request { complete: true, ..STRATEGY });
        if !shield.wins {
            return;
        }
        let refined =
            solver(ControlMode::Plain, reach, Request { under: Some(&shield), complete: true, ..STRATEGY });
        assert_eq!(refined.wins, expected, "under");
        trial.saw(if expected { "won" } else { "lost" });
        let finish = |winning, request| {
            solver(ControlMode::Plain, winning, Request { finish: true, ..request }).finish
        };
        let outliving = Request { outlives_goal: true, ..STRATEGY };
        let (under, unlocked) =
            (finish(reach, Request { under: Some(&shield), ..STRATEGY }), finish(until, outliving));
        // What may stop time is never slower, and is just as fast where time passes in all the winning region.
        let order = |it: &Option<Finish>| (it.is_none(), it.clone().map(|it| (it.time, !it.attained)));
        assert!(order(&under) <= order(&unlocked), "fastest under");
        if let Some((regions, ticks)) = Regions::with_metronome(oracle.regions.network) {
            let oracle = RegionGame::new(&regions);
            let [safe, never] = conditions(avoid).map(|it| oracle.holding(it));
            assert!(oracle.unlocked(&safe, &never, &ticks) != oracle.winning(avoid) || under == unlocked);
        }
        let bad = conditions(avoid)[0].negated();
        for supervisor in [&shield, &refined].into_iter().filter(|it| it.wins && !bad.mentions_deadlock()) {
            let observed = Observed::new([&bad], Precision::Regions).under(Some(supervisor));
            let (system, limits) = (&System::new(game, &observed, &no_limits()).unwrap(), &no_limits());
            let search =
                Search { system, targets: &[&bad], every_zone: false, order: Order::LargeFirst, limits };
            let outcome = search.run(|_| Ok(Judgement::Done));
            assert!(matches!(outcome.end, crate::explore::SearchEnd::Complete), "unsafe when supervised");
        }
    });
}

#[test]
fn the_optimum_is_the_tightest_deadline_that_can_be_met() {
    for_each_seed(600, &[("attained", 20), ("approached", 400)], |trial| {
        let (model, bad, goal) = (model(&trial.dice), predicate(&trial.dice), predicate(&trial.dice));
        trial.note("model", &model);
        trial.note("objective", format!("A[ !{bad} U {goal} ]"));
        let meets =
            |deadline: String| solved(&model, &format!("control: A[ !{bad} U {goal} && {deadline} ]")).wins;
        let within = |limit| solved(&model, &format!("control_t*({limit}, 0): A[ !{bad} U {goal} ]")).wins;
        let fastest = solved(&model, &format!("control_t*: A[ !{bad} U {goal} ]"));
        assert_eq!(fastest.wins, meets("true".into()));
        assert_eq!(fastest.wins, fastest.finish.is_some());
        let Some(Finish { time, attained }) = fastest.finish else { return };
        trial.saw(if attained { "attained" } else { "approached" });
        assert!(!meets(format!("t <= {time} - 1")) && meets(format!("t < {time} + 1")));
        assert_eq!(meets(format!("t <= {time}")), attained);
        assert_eq!((within(time.clone()), within(time + whole_time(1))), (attained, true));
    });
}
