//! Queries on random games: against regions, against each other, scaled, and under small budgets.

use super::*;
use crate::explore::Walks;
use crate::limits::budgets::{self, Changes};
use crate::testing::*;

fn yes_or_no_queries(trial: &mut Trial) -> Vec<String> {
    let [p, q, r] = [(); 3].map(|()| random_predicate(&trial.dice));
    vec![
        format!("E<> {p} && {q}"),
        format!("A[] {p} || {r}"),
        format!("E<> deadlock && {r}"),
        format!("E[] {p}"),
        format!("A<> {q}"),
        format!("A<> {r} || deadlock"),
        format!("{p} --> {r}"),
    ]
}

fn any_trace(trial: &mut Trial) -> Option<TraceWish> {
    let trace = Some(trial.dice.pick([TraceWish::Any, TraceWish::Shortest, TraceWish::Fastest]));
    trial.note("trace", format!("{trace:?}"));
    trace
}

#[test]
fn zones_agree_with_regions() {
    let cases =
        Vec::from_iter((0..7).flat_map(|index| [true, false].map(|it| format!("query {index} is {it}"))));
    for_each_seed(100, &Vec::from_iter(cases.iter().map(|it| (it.as_str(), 30))), |trial| {
        let (model, texts) = (trial.game(), yes_or_no_queries(trial));
        let (game, queries) = load_owned(&model, &texts);
        let conditions = queries.iter().flat_map(|query| match &query.property {
            Property::LeadsTo(cause, effect) => vec![cause, effect],
            Property::Possibly(it) | Property::Invariantly(it) => vec![it],
            Property::PotentiallyAlways(it) | Property::Eventually(it) => vec![it],
            other => panic!("{other:?}"),
        });
        let network = Network::new(&game, &Vec::from_iter(conditions));
        let Some(regions) = Regions::of(&network) else { return trial.saw("too many regions") };
        let (options, limits) =
            (VerifyOptions { trace: any_trace(trial), ..VerifyOptions::default() }, no_limits());
        // A query alone has the coarsest abstraction, and queries together share a search.
        for together in queries.chunks(if trial.dice.one_in(4) { queries.len() } else { 1 }) {
            for (query, answer) in together.iter().zip(Verifier::new(&game, together, options, &limits)) {
                let expected = regions.verdict(&query.property);
                assert_eq!(answer.verdict.map(|it| it.holds), Ok(expected), "{}", query.text);
                let index = queries.iter().position(|it| it == query).unwrap();
                trial.saw(format!("query {index} is {expected}"));
            }
        }
    });
}

#[test]
fn clock_bounds_agree_with_reachability() {
    for_each_seed(30, &[("bounded", 10), ("unbounded", 20), ("above 0", 40)], |trial| {
        let (model, when) = (trial.game(), random_predicate(&trial.dice));
        trial.note("when", &when);
        let [sup, inf] = ["sup", "inf"].map(|word| {
            answers(&model, &[&format!("{word}{{{when}}}: x")], None).remove(0).unwrap().values.remove(0)
        });
        let reaches = |bound: String| verdicts(&model, &[&format!("E<> {when} && x {bound}")])[0];
        assert_eq!(reaches(">= 0".into()), !sup.is_empty());
        match sup.first().map(|it| it.high) {
            Some(Some(Extremum { value, open })) => {
                let found =
                    [format!("> {}", value - 1), format!(">= {value}"), format!("> {value}")].map(reaches);
                assert_eq!(found, [true, !open, false]);
                trial.saw("bounded");
            }
            Some(None) => {
                assert!(reaches("> 12".into()));
                trial.saw("unbounded");
            }
            None => {}
        }
        if let Some(Extremum { value, open }) = inf.first().map(|it| it.low) {
            let found =
                [format!("< {value}"), format!("<= {value}"), format!("< {}", value + 1)].map(reaches);
            assert_eq!(found, [false, !open, true]);
            trial.saw(if value > 0 { "above 0" } else { "from 0" });
        }
    });
}

fn queries_of_all_kinds(trial: &mut Trial) -> Vec<String> {
    let (mut texts, when) = (yes_or_no_queries(trial), random_predicate(&trial.dice));
    let clock = trial.dice.pick(["x", "y", "z"]);
    texts.extend([format!("sup{{{when}}}: {clock}"), format!("inf{{{when}}}: {clock}")]);
    texts.push(format!("bounds{{{when} && {clock} <= 4 * K}}: {clock}"));
    texts
}

fn on_zones(game: &Game, query: &Query, trace: Option<TraceWish>, limits: &Limits) -> Analysed<Essence> {
    let options = VerifyOptions { engine: QueryEngine::Zones, trace, ..VerifyOptions::default() };
    Ok(essence(query, answer_alone(game, query, options, limits).verdict?))
}

/// Ends the few searches that would take longer than all others together.
const WORK: u64 = 200_000;

/// The queries that are not too much work, and their answers with the usual budgets.
fn answered<'t>(model: &str, texts: &'t [String], trace: Option<TraceWish>) -> (Vec<&'t str>, Vec<Essence>) {
    let texts = Vec::from_iter(texts.iter().map(String::as_str));
    let (game, queries) = load(model, &texts);
    let answer = |(text, query)| match on_zones(&game, query, trace, &no_limits().with_budget(WORK)) {
        Err(Stop::Limit(_)) => None,
        essence => Some((text, essence.unwrap())),
    };
    texts.into_iter().zip(&queries).filter_map(answer).unzip()
}

#[test]
fn a_scaled_game_has_the_scaled_answers() {
    for_each_seed(50, &[("a scaled bound", 3)], |trial| {
        let (model, texts, trace) = (trial.game(), queries_of_all_kinds(trial), any_trace(trial));
        let ((texts, expected), factor) = (answered(&model, &texts, trace), large_factor(trial.seed));
        trial.note("factor", factor);
        let (game, queries) = load(&scaled(&model, factor), &texts);
        for (query, (holds, mut ends)) in queries.iter().zip(expected) {
            trial.note("query", &query.text);
            for end in ends.iter_mut().flatten().filter(|it| it.value != 0) {
                end.value *= factor;
                trial.saw("a scaled bound");
            }
            assert_eq!(on_zones(&game, query, trace, &limits_when_scaled(WORK)), Ok((holds, ends)));
        }
    });
}

#[test]
fn budgets_change_no_verdict() {
    const ROUNDS: u64 = 2;
    for_each_seed(50, &[("answered", 2), ("weakened", 40)], |trial| {
        let (model, texts, trace) = (trial.game(), queries_of_all_kinds(trial), any_trace(trial));
        let (texts, expected) = answered(&model, &texts, trace);
        for round in 0..ROUNDS {
            trial.small_budgets(round, ROUNDS).during(|| {
                let (game, queries) = load(&model, &texts);
                for (query, expected) in queries.iter().zip(&expected) {
                    // Some budgets count only where there are threads.
                    let (threads, work) = (1 + round as usize, WORK >> trial.dice.below(6));
                    trial.note("query", format!("{}, with {threads} threads and work {work}", query.text));
                    let found =
                        on_zones(&game, query, trace, &Limits::new(None, None, threads).with_budget(work));
                    let found = unless_weakened(found).inspect(|found| assert_eq!(found, expected));
                    trial.saw(if found.is_some() { "answered" } else { "weakened" });
                }
            });
        }
    });
}

#[test]
fn walks_find_most_witnesses_and_no_false_one() {
    let (found, missed) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    for_each_seed(40, &[("found", 4), ("none", 10)], |trial| {
        let model = trial.game();
        let text = format!("E<> {} && {}", random_predicate(&trial.dice), random_predicate(&trial.dice));
        trial.note("query", &text);
        let ((game, queries), limits) = (load(&model, &[&text]), no_limits());
        let (target, _) = sought(&queries[0].property).unwrap();
        let system = System::new(&game, &Observed::new([&target], Precision::Reachability), &limits).unwrap();
        let targets = [&target];
        let mut walks = Walks::new(&system, &targets, &limits);
        walks.go_on(100_000, &[0]);
        let search = || on_zones(&game, &queries[0], Some(TraceWish::Any), &limits);
        let (exists, _) = Changes::least(budgets::WALK_PERCENT).during(search).unwrap();
        let is_found = walks.found[0].is_some();
        assert!(exists || !is_found);
        let count = if is_found { &found } else { &missed };
        count.set(count.get() + u32::from(exists));
        trial.saw(if is_found {
            "found"
        } else if exists {
            "missed"
        } else {
            "none"
        });
    });
    assert!(found.get() >= 4 * missed.get(), "{found:?} and {missed:?}");
}
